//! `poseidon`.

use std::array::from_fn;

use cairo_stark_air::components::poseidon::{
    ROUNDS, ROUNDS_PER_ROW, ROWS, is_full, mix, round_constants,
};
use cairo_stark_air::{Builtin, Felt};

use super::bench::{Bench, Forgery, assert_results};
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::{edge_values, int, ours, random, seeded, theirs};
use crate::kit::run::Run;

pub fn sample(count: usize) -> Run {
    let mut rng = seeded(3);
    Run::of(Builtin::Poseidon, (0..count).map(|_| [0; 3].map(|_| random(&mut rng, 256))))
}

/// Every round constant and every entry of the matrix affects each result.
#[test]
fn results_are_those_of_starknet_crypto() {
    let edges = edge_values().into_iter().flat_map(|edge| [[edge; 3], [int(0), edge, int(2)]]);
    for run in [Run::of(Builtin::Poseidon, edges), sample(100)] {
        assert_results(Builtin::Poseidon, &run, |inputs| {
            let mut state = from_fn(|i| theirs(inputs[i]));
            starknet_crypto::poseidon_permute_comp(&mut state);
            state.map(ours).into()
        });
    }
}

/// The lies are about an element after a round.
fn forge(lies: &Lies) -> Forgery {
    let mut states = [[1, 2, 3].map(int); ROWS * ROUNDS_PER_ROW];
    for round in 0..states.len() - 1 {
        let cubed = |i: usize| if is_full(round) || i == 2 { 3 } else { 1 };
        let mixed = mix(from_fn(|i| (states[round][i] + round_constants(round)[i]).pow(cubed(i))));
        states[round + 1] = from_fn(|i| lies.tell(["a", "b", "c"][i], round, mixed[i]));
    }
    let rows: &[[[Felt; 3]; ROUNDS_PER_ROW]] = states.as_chunks().0;
    Forgery::new([states[0], states[ROUNDS]].concat(), rows)
}

#[test]
fn each_constraint_stops_a_cheat() {
    let control = forge(&truth());
    let mut bench = Bench::with_control(Builtin::Poseidon, &control);
    bench.wrong_cells(&control, &[["input"; 3], ["output"; 3]].concat());
    // Each position in a row, full and partial rounds, and the two before the result.
    for round in (0..ROUNDS_PER_ROW).chain([47, ROUNDS - 2, ROUNDS - 1]) {
        for element in ["a", "b", "c"] {
            let what = format_args!("a wrong {element} after round {round}");
            bench.forged(what, "round", &forge(&lie(element, round)));
        }
    }
    bench.finish();
}
