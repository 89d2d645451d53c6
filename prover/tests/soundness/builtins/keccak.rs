//! `keccak`.

use std::array::from_fn;

use cairo_stark_air::components::keccak::{Keccak, LANES, ROUNDS, SLICES, STAGE_ROWS, WORDS};
use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_prover::internals::trace::builtins::keccak as honest;
use num_bigint::BigUint;

use super::bench::{Bench, assert_results};
use super::keccak_rows::{OUTPUT_ROW, forgery, position, rows};
use crate::kit::lies::{lie, truth};
use crate::kit::numbers::{big, felt, int, random, seeded};
use crate::kit::run::Run;

fn random_input(seed: usize) -> [Felt; WORDS] {
    let mut rng = seeded(seed as u64);
    from_fn(|_| random(&mut rng, 200))
}

pub fn sample(count: usize) -> Run {
    Run::of(Builtin::Keccak, (0..count).map(random_input))
}

/// The last `rounds` rounds of the permutation, by the keccak crate.
fn permute(words: &[Felt], rounds: usize) -> Vec<Felt> {
    let state: BigUint = words.iter().enumerate().map(|(i, &word)| big(word) << (200 * i)).sum();
    let digits = state.to_u64_digits();
    let mut lanes: [u64; LANES] = from_fn(|lane| digits.get(lane).copied().unwrap_or(0));
    keccak::p1600(&mut lanes, rounds);
    let bytes = lanes.map(u64::to_le_bytes);
    bytes.as_flattened().chunks(25).map(|word| felt(&BigUint::from_bytes_le(word))).collect()
}

#[test]
fn results_are_those_of_the_keccak_crate() {
    let full = Felt::two_to(200) - Felt::ONE;
    let edges = [[Felt::ZERO; WORDS], [full; WORDS], [Felt::two_to(199); WORDS]];
    let run = Run::of(Builtin::Keccak, edges.into_iter().chain((0..3).map(random_input)));
    assert_results(Builtin::Keccak, &run, |words| permute(words, ROUNDS));
}

/// This checks each round's constant on its own, and the rotations in every round.
#[test]
fn every_stage_holds_the_state_after_that_many_rounds() {
    for seed in 0..20 {
        let (rows, output) = honest::rows(random_input(seed).map(Felt::to_u256));
        for stage in 0..=ROUNDS {
            assert_eq!(permute(&rows[stage * STAGE_ROWS].words, ROUNDS - stage), output);
        }
    }
}

fn input(seed: usize) -> [U256; WORDS] {
    random_input(seed).map(Felt::to_u256)
}

/// Lies that are not bits, on slices where a column's sum can rise or fall by 2.
fn non_bits(bench: &mut Bench, honest: &[Keccak<Felt>]) {
    let slice =
        |at: usize| honest[at / 64 * STAGE_ROWS + (63 - at % 64) / SLICES].slices[at % SLICES];
    let inner = (position(1, 0)..position(ROUNDS, 0)).filter(|at| at % 64 < 63);
    let mut candidates = inner.filter(|&at| slice(at).pairs[0] == Felt::ONE);

    let lies = truth().add("parity", candidates.next().unwrap(), 2);
    bench.forged("a parity above 1", "slice__parity_bit", &forgery(&rows(input(0), &lies)));

    // With these values in lanes 1 and 4, chi carries lane 0 into no other lane.
    let suits = |&at: &usize| {
        let [own, above] = [at, at + 1].map(|at| slice(at).bits);
        [own[0], above[0], own[1], own[4]] == [0, 1, 0, 1].map(int)
    };
    let at = candidates.find(suits).unwrap();
    let lies = truth().add("bit", at, 2).add("bit", at + 1, -1);
    bench.forged("a bit of 2", "slice__bit", &forgery(&rows(input(0), &lies)));
}

#[test]
fn each_constraint_stops_a_cheat() {
    let true_rows = rows(input(0), &truth());
    let control = forgery(&true_rows);
    let mut bench = Bench::with_control(Builtin::Keccak, &control);
    bench.wrong_cells(&control, &["memory"; 2 * WORDS]);
    for first in [0, WORDS + 6] {
        // As one number of 1600 bits, the words are the same.
        let mut carried = control.clone();
        carried.cells[first] += Felt::two_to(200);
        carried.cells[first + 1] -= Felt::ONE;
        bench.forged("a word of 201 bits", "memory", &carried);
    }

    let flip = |name, stage, slice| truth().flip(name, position(stage, slice));
    let row = 9 * STAGE_ROWS;
    for (what, breaks, lies) in [
        ("a wrong bit after rho", "source", flip("bit", 1, 63)),
        ("a wrong bit in the last round", "source", flip("bit", ROUNDS, 0)),
        ("a wrong bit after chi", "slice__corner", flip("corner", ROUNDS, 17)),
        ("a wrong parity and half a pair", "slice__pairs", flip("parity", 3, 2)),
        ("a wrong parity", "slice__parity", flip("parity", 0, 5).set("pairs", 5, Felt::ONE)),
        ("a wrong effect", "slice__effect", flip("effect", ROUNDS - 1, 0)),
        ("a wrong parity carried round", "top_parity", truth().flip("top_parity", row)),
        ("a parity changed on the way", "same_top_parity", truth().flip("top_parity", row + 15)),
        ("a packed cell that starts at 1", "target_start", lie("target", row)),
        ("a wrong packed cell", "target", lie("target", row + 7)),
        ("a wrong input word", "words", lie("words", 15)),
        ("a wrong output word", "words", lie("words", OUTPUT_ROW)),
    ] {
        let forged = forgery(&rows(input(0), &lies));
        assert_ne!(forged.cells, control.cells, "{what}");
        bench.forged(what, breaks, &forged);
    }
    non_bits(&mut bench, &true_rows);

    let mut spliced = [&true_rows[..row], &rows(input(1), &truth())[row..]].concat();
    bench.forged("the later rounds of another input", "target", &forgery(&spliced));
    spliced[row - 1].continues = Felt::ZERO;
    bench.forged("the same, with the link turned off", "continues", &forgery(&spliced));
    bench.finish();
}
