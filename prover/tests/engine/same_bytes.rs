//! The engine's proofs against those of Winterfell's own prover, byte for byte.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::proof::HashFunction;
use cairo_stark_air::{Contents, Counts, Parameters};
use cairo_stark_prover::Options;
use cairo_stark_prover::internals::engine::reference::Winterfell;
use cairo_stark_prover::internals::engine::{Backend, Engine};
use cairo_stark_prover::internals::run_with;
use cairo_stark_prover::internals::trace::RunAnalysis;

use crate::cut::{BLINDED, COVERING, LEAN, cut, cut_for_lookups, evenly, uncut};
use crate::{BUILTIN_CASES, backends, chain, execution, file, program};

fn assert_same_bytes(name: &str, parameters: Parameters, shards: usize) {
    let trace = cut(execution(name), parameters, evenly(shards)).unwrap();
    let expected = file(&Winterfell { on_phase: &|_| () }, &trace, 0);
    for backend in backends() {
        assert!(file(&Engine::silent(backend), &trace, 0) == expected, "{name}: {parameters:?}");
    }
}

#[test]
fn every_blowup_that_covers_the_degree_gives_winterfells_bytes() {
    for name in ["cases/empty", "workloads/fib_1k"] {
        for (blowup, stages) in [(2, 2), (2, 4), (4, 1), (4, 2), (8, 1), (16, 1)] {
            assert_same_bytes(name, Parameters { blowup, stages, ..COVERING }, 1);
        }
    }
}

#[test]
fn keccak_gives_winterfells_bytes() {
    let keccak = Parameters { hash: HashFunction::Keccak, queries: 20, ..COVERING };
    for (name, blowup) in [("cases/empty", 128), ("workloads/fib_1k", 32), ("cases/poseidon", 4)] {
        assert_same_bytes(name, Parameters { blowup, ..keccak }, 1);
    }
}

#[test]
fn every_fri_shape_gives_winterfells_bytes() {
    for (folding, max_remainder) in [(2, 128), (4, 128), (4, 256), (8, 256), (16, 256)] {
        let parameters = Parameters { blowup: 2, stages: 2, folding, max_remainder, ..COVERING };
        assert_same_bytes("workloads/fib_1k", parameters, 1);
    }
}

#[test]
fn every_builtin_gives_winterfells_bytes() {
    for name in BUILTIN_CASES {
        assert_same_bytes(&format!("cases/{name}"), COVERING, 1);
    }
}

#[test]
fn both_extensions_under_a_fingerprint_give_winterfells_bytes() {
    // The last shard has the long filler of the 16-bit pool, so it is kept narrow.
    let parts = |whole: Contents| {
        let mut parts = evenly(4)(Contents { steps: whole.steps - 1, ..whole });
        parts.push(Contents { steps: 1, instances: Counts::default(), ..whole });
        parts
    };
    let trace = cut(chain(3), COVERING, parts).unwrap();
    let expected = file(&Winterfell { on_phase: &|_| () }, &trace, 0);
    backends().for_each(|backend| assert!(file(&Engine::silent(backend), &trace, 0) == expected));
}

#[test]
fn lookups_give_winterfells_bytes() {
    let in_bytes = |whole: Contents| {
        evenly(4)(Contents { bitwise: Shape { in_bytes: true, ..whole.bitwise }, ..whole })
    };
    for trace in [
        cut_for_lookups(
            execution("workloads/fib_1k"),
            Parameters { blowup: 2, ..COVERING },
            evenly(2),
        ),
        cut_for_lookups(execution("cases/bitwise"), COVERING, in_bytes),
        cut_for_lookups(chain(3), COVERING, evenly(2)),
    ] {
        let trace = trace.unwrap();
        let expected = file(&Winterfell { on_phase: &|_| () }, &trace, 0);
        backends()
            .for_each(|backend| assert!(file(&Engine::silent(backend), &trace, 0) == expected));
    }
}

#[test]
fn three_composition_columns_give_winterfells_bytes() {
    let parameters = Parameters { stages: 2, ..COVERING };
    let trace = cut(execution("cases/modular"), parameters, evenly(1)).unwrap();
    assert_eq!(
        cairo_stark_air::System::new(&trace.header, &trace.layouts, 0).unwrap().widths()[2],
        3
    );
    assert_same_bytes("cases/modular", parameters, 1);
}

#[test]
fn shards_with_and_without_fingerprints_give_winterfells_bytes() {
    for shards in [2, 5] {
        assert_same_bytes("workloads/fib_1k", COVERING, shards);
    }
}

#[test]
fn zero_knowledge_gives_winterfells_bytes_for_the_same_blinding() {
    for (name, blowup) in [("cases/empty", 2), ("cases/preimage", 4)] {
        let options = Options::default().program_input(r#"{"secret": 1}"#).zero_knowledge(true);
        let options = options.sizes("steps=64".parse().unwrap());
        let analysis = RunAnalysis::of(run_with(&program(name), &options).unwrap()).unwrap();
        let trace = uncut(analysis, Parameters { blowup, ..BLINDED });
        let expected = file(&Winterfell { on_phase: &|_| () }, &trace, 0);
        // The second of these builds the shard again after the exchange.
        for first_held in [0, 1] {
            assert!(file(&Engine::silent(Backend::fastest()), &trace, first_held) == expected);
        }
        let saving = Engine { saves_memory: true, ..Engine::silent(Backend::fastest()) };
        assert!(file(&saving, &trace, 0) == expected);
    }
}

#[test]
fn neither_threads_nor_rebuilding_change_the_proof() {
    let trace =
        cut(execution("cases/bitwise"), Parameters { grinding: 12, ..LEAN }, evenly(5)).unwrap();
    let prove = |threads: usize, first_held: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| file(&Engine::silent(Backend::fastest()), &trace, first_held))
    };
    let expected = prove(1, 0);
    for (threads, first_held) in [(2, 5), (3, 1), (7, 4)] {
        assert!(prove(threads, first_held) == expected, "{threads}, {first_held}");
    }
}
