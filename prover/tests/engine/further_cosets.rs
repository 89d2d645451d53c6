//! Proofs whose quotients need cosets outside the LDE domain, or whose LDE domain contains the
//! trace domain. Winterfell's prover cannot make them, so its verifier judges them.

use cairo_stark_air::Parameters;
use cairo_stark_prover::internals::engine::{Backend, Engine};
use cairo_stark_prover::internals::plan::{Cost, Extras};
use cairo_stark_verifier::{Policy, verify};

use crate::cut::{LEAN, cut, evenly};
use crate::{BUILTIN_CASES, backends, execution, file};

/// Also checks the planner's bound on the memory against what the columns took.
fn assert_proves(backend: Backend, name: &str, blowup: usize, stages: usize, opens_trace: bool) {
    let parameters = Parameters { blowup, stages, opens_trace, ..LEAN };
    let trace = cut(execution(name), parameters, evenly(1)).unwrap();
    let (engine, what) = (Engine::silent(backend), format!("{name}: {parameters:?}"));
    verify(&file(&engine, &trace, 0), &Policy::default()).expect(&what);
    let (taken, bound) =
        (engine.device.peak_bytes(), Cost::of(&trace.header.shards[0], Extras::None).peak);
    assert!(taken as u64 <= bound, "{what}: {taken} bytes, not {bound}");
}

#[test]
fn every_builtin_proves_at_blowup_2() {
    for name in BUILTIN_CASES {
        assert_proves(Backend::fastest(), &format!("cases/{name}"), 2, 1, true);
        assert_proves(Backend::fastest(), &format!("cases/{name}"), 2, 2, false);
    }
    backends().for_each(|backend| assert_proves(backend, "cases/all_builtins", 2, 4, true));
}

#[test]
fn the_trace_can_be_a_coset_at_every_blowup() {
    for (blowup, stages) in
        [2, 4, 8, 16].into_iter().flat_map(|it| [1, 2, 4].map(|stages| (it, stages)))
    {
        backends()
            .for_each(|backend| assert_proves(backend, "workloads/fib_1k", blowup, stages, true));
    }
    assert_proves(Backend::fastest(), "cases/poseidon", 4, 1, true);
}
