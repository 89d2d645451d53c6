//! Proofs whose quotients need cosets outside the LDE domain, or whose LDE domain contains the
//! trace domain. Winterfell's prover cannot make them, so its verifier judges them.

use std::sync::Arc;

use cairo_lang_casm::casm;
use cairo_stark_air::proof::HeaderHash;
use cairo_stark_air::{Contents, Extension, Parameters, System};
use cairo_stark_prover::internals::engine::{Backend, Engine};
use cairo_stark_prover::internals::plan::{Cost, Extras};
use cairo_stark_prover::internals::run;
use cairo_stark_prover::internals::shards::Committed;
use cairo_stark_prover::internals::trace::Trace;
use cairo_stark_verifier::{Policy, verify};

use crate::assembler::Assembler;
use crate::cut::{LEAN, cut, evenly};
use crate::{BUILTIN_CASES, backends, chain, execution, file};

/// Also checks the planner's bound on the memory against what the columns took.
fn assert_proves(backend: Backend, name: &str, blowup: usize, stages: usize, opens_trace: bool) {
    let parameters = Parameters { blowup, stages, opens_trace, ..LEAN };
    let trace = cut(execution(name), parameters, evenly(1)).unwrap();
    let (engine, what) = (Engine::silent(backend), format!("{name}: {parameters:?}"));
    verify(&file(&engine, &trace, 0), &Policy::default()).expect(&what);
    let (taken, bound) =
        (engine.device.peak_bytes(), Cost::of(&trace.header.shards[0], Extras::None, false).peak);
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
fn each_extension_proves_at_blowup_2() {
    for name in ["opcodes/blake_felts", "opcodes/qm31_operations"] {
        assert_proves(Backend::fastest(), name, 2, 1, true);
        assert_proves(Backend::fastest(), name, 2, 2, false);
    }
}

/// What the columns of the first shard take, on an engine that proves no other.
fn peak_of_first(trace: &Trace) -> u64 {
    let header = HeaderHash::of(&trace.header);
    let commit = |engine: &Engine, index| {
        let system = Arc::new(System::new(&trace.header, &trace.layouts, index).unwrap());
        let main = trace.shard(index).unwrap();
        let shard = Committed::new(engine, index, system, &main);
        (shard.first_message(engine, &main, header), shard, main)
    };
    let [engine, other] = [(); 2].map(|()| Engine::silent(Backend::fastest()));
    let (first, shard, main) = commit(&engine, 0);
    shard.finish(&engine, &main, &header.exchange(&[first, commit(&other, 1).0]));
    engine.device.peak_bytes() as u64
}

#[test]
fn the_planner_bounds_the_memory_of_a_shard_of_one_extension() {
    let squares = Assembler::new(&[])
        .code(casm!([ap + 0] = 3, ap++; [ap + 0] = 1000, ap++;))
        .qm31(casm!([ap + 0] = [ap + -2] * [ap + -2], ap++;))
        .code(casm!([ap + -2] = [ap + 0] + 1, ap++; jmp rel (-3) if [ap + -1] != 0; ret;));
    let squares = run(squares.executable().as_bytes()).unwrap();
    for (extension, execution) in [(Extension::Blake2s, chain(60)), (Extension::Qm31, squares)] {
        let apart = |mut rest: Contents| {
            let mut own = Contents::default();
            own.instances[extension] = std::mem::take(&mut rest.instances[extension]);
            vec![own, rest]
        };
        for (blowup, opens_trace) in [(2, true), (4, false)] {
            let trace = cut(execution.clone(), Parameters { blowup, opens_trace, ..LEAN }, apart);
            let trace = trace.unwrap();
            let (taken, bound) = (
                peak_of_first(&trace),
                Cost::of(&trace.header.shards[0], Extras::None, false).peak,
            );
            assert!(taken <= bound, "{extension} at blowup {blowup}: {taken} bytes, not {bound}");
        }
    }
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

#[test]
fn an_engine_that_holds_no_coset_makes_the_same_proof_in_less_memory() {
    let names = ["workloads/fib_1k", "cases/all_builtins", "opcodes/qm31_operations"];
    for (name, (blowup, stages)) in names.into_iter().zip([(2, 1), (2, 4), (4, 2)]) {
        let parameters = Parameters { blowup, stages, opens_trace: false, ..LEAN };
        let trace = cut(execution(name), parameters, evenly(1)).unwrap();
        let [usual, saving] = [false, true].map(|saves_memory| {
            let engine = Engine { saves_memory, ..Engine::silent(Backend::fastest()) };
            let (bytes, taken) = (file(&engine, &trace, 0), engine.device.peak_bytes() as u64);
            let bound = Cost::of(&trace.header.shards[0], Extras::None, saves_memory).peak;
            assert!(taken <= bound, "{name}: {taken} bytes, not {bound}");
            (bytes, taken)
        });
        assert!(usual.0 == saving.0 && saving.1 < usual.1 * 3 / 4, "{name}");
    }
    for name in ["workloads/fib_1k", "cases/poseidon", "cases/keccak"] {
        assert_proves(Backend::fastest(), name, 16, 1, false);
    }
}
