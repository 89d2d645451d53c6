//! Proofs that Winterfell's prover cannot make, judged by its verifier.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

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

/// The counts are worked out in `docs/architecture.md`. They leave out the later layers of FRI.
#[test]
fn a_cpu_trace_takes_the_documented_transforms() {
    for (stages, opens_trace, expected) in [(1, false, 200), (1, true, 170), (4, true, 126)] {
        let trace = cut(
            execution("workloads/fib_1k"),
            Parameters { stages, opens_trace, ..LEAN },
            evenly(1),
        );
        let count = AtomicUsize::new(0);
        let tick = |_| _ = count.fetch_add(1, Relaxed);
        file(&Engine { tick: &tick, ..Engine::silent(Backend::fastest()) }, &trace.unwrap(), 0);
        assert_eq!(count.into_inner(), expected, "{stages}, {opens_trace}");
    }
}
