//! Dependent columns and convolutions save NTTs, and change no byte of a proof.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cairo_stark_air::proof::{Digest, Stark};
use cairo_stark_air::row::{SLOTS, SORTED, WORK};
use cairo_stark_air::{CairoAir, Challenges, Ends, Felt, Parameters, System, U256};
use cairo_stark_prover::internals::engine::{Backend, Engine, MainTrace, ShardProver};
use cairo_stark_prover::internals::trace::Trace;

use crate::cut::{LEAN, cut, dealt, evenly};
use crate::{backends, execution, file};

/// As a trace, it knows of no relations. As a prover, it is told of none.
struct Plain<T>(T);

impl MainTrace for Plain<&dyn MainTrace> {
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]) {
        self.0.fill(column, first_row, out);
    }
}

impl<P: ShardProver> ShardProver for Plain<P> {
    type Committed = P::Committed;

    fn commit(&self, system: &System, trace: &dyn MainTrace) -> (Digest, P::Committed) {
        self.0.commit(system, &Plain(trace))
    }

    fn fingerprint(&self, system: &System, trace: &dyn MainTrace, at: Challenges) -> Option<Felt> {
        self.0.fingerprint(system, &Plain(trace), at)
    }

    fn prove(
        &self,
        system: &System,
        (trace, main): (&dyn MainTrace, P::Committed),
        challenges: Challenges,
        bind: &mut dyn FnMut(Ends) -> CairoAir,
    ) -> Stark {
        self.0.prove(system, (&Plain(trace), main), challenges, bind)
    }
}

/// The proof and its NTTs, without the relations and with them.
fn both_ways(trace: &Trace) -> [(Vec<u8>, usize); 2] {
    let count = AtomicUsize::new(0);
    let tick = |_| _ = count.fetch_add(1, Relaxed);
    let engine = || Engine { tick: &tick, ..Engine::silent(Backend::fastest()) };
    [
        (file(&Plain(engine()), trace, 0), count.swap(0, Relaxed)),
        (file(&engine(), trace, 0), count.swap(0, Relaxed)),
    ]
}

/// The counts are worked out in `docs/performance.md`. They leave out the later layers of FRI.
#[test]
fn a_cpu_trace_takes_at_most_the_documented_ntts() {
    for (stages, opens_trace, expected) in [(1, false, 197), (1, true, 167), (4, true, 125)] {
        let parameters = Parameters { stages, opens_trace, ..LEAN };
        let trace = cut(execution("workloads/fib_1k"), parameters, evenly(1)).unwrap();
        let [(_, plain), (_, fewer)] = both_ways(&trace);
        assert_eq!(plain, expected, "{stages}, {opens_trace}");
        assert!(fewer < plain, "{stages}, {opens_trace}");
    }
}

#[test]
fn relations_change_no_byte() {
    for (name, shards, blowup) in [("empty", 1, 4), ("all_builtins", 2, 2), ("memory_holes", 5, 2)]
    {
        let parameters = Parameters { blowup, ..LEAN };
        let trace = cut(execution(&format!("cases/{name}")), parameters, evenly(shards)).unwrap();
        let [(plain, _), (fewer, _)] = both_ways(&trace);
        assert!(plain == fewer, "{name}");
    }
}

/// With constant pools, its constraints fall below the degree of the composition polynomial.
#[test]
fn a_shard_can_be_all_constant() {
    for (stages, opens_trace) in [(1, false), (1, true), (2, true), (4, true)] {
        let parameters = Parameters { stages, opens_trace, ..LEAN };
        let in_third = |whole| dealt(whole, 4, |total, shard| total * (shard / 3));
        let trace = cut(execution("cases/empty"), parameters, in_third).unwrap();
        let relations = trace.shard(0).unwrap().relations();
        assert!((0..WORK).all(|column| relations.sum(column).terms.is_empty()));
        let [(plain, _), (fewer, _)] = both_ways(&trace);
        assert!(plain == fewer, "{stages}, {opens_trace}");
    }
}

#[test]
fn relations_hold_on_every_row() {
    let (mut constants, mut copies, mut sums) = (0, 0, 0);
    for name in ["empty", "range_check", "bitwise", "memory_holes", "dictionary", "poseidon"] {
        for shards in [1, 3] {
            let run = cut(execution(&format!("cases/{name}")), LEAN, evenly(shards)).unwrap();
            for (index, shard) in run.header.shards.iter().enumerate() {
                let trace = run.shard(index).unwrap();
                let relations = trace.relations();
                for (&column, sum) in &relations.0 {
                    assert!(sum.terms.iter().all(|term| !relations.is_dependent(term.0)));
                    for row in 0..shard.rows {
                        let expected = sum.value(|at| trace.cell(at, row));
                        assert_eq!(trace.cell(column, row), expected, "{name}: {column}, {row}");
                    }
                    *[&mut constants, &mut copies, &mut sums][sum.terms.len().min(2)] += 1;
                }
            }
        }
    }
    assert!(constants > 0 && copies > 0 && sums > 0);
}

/// A short run that range-checks large numbers is mostly filler, which repeats each address.
#[test]
fn free_slots_are_spent_on_equal_sorted_columns() {
    let run = cut(execution("cases/range_check"), LEAN, evenly(1)).unwrap();
    let relations = run.shard(0).unwrap().relations();
    let is_dependent = |&column: &usize| relations.is_dependent(column);
    assert!((SORTED..WORK).filter(is_dependent).count() >= 2 * (SLOTS - 1));
}

/// Only some back ends convolve, and only from 2^12 rows on.
#[test]
fn every_back_end_gives_the_same_bytes_on_the_trace_as_a_coset() {
    let trace = cut(execution("cases/range_check"), LEAN, evenly(1)).unwrap();
    assert!(trace.header.shards[0].rows >= 1 << 12);
    let files = Vec::from_iter(backends().map(|backend| file(&Engine::silent(backend), &trace, 0)));
    cairo_stark_verifier::verify(&files[0], &Default::default()).unwrap();
    assert!(files.iter().all(|file| *file == files[0]));
}
