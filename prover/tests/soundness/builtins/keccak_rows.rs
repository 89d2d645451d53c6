//! Forges the rows of `keccak`, in field arithmetic so that a cell need not be a bit.
//!
//! The lies are about lane 0, column 0, or the first packed cell or word. Those about a slice are
//! indexed by [`position`], the others by row.

use std::array::from_fn;

use cairo_stark_air::components::gadgets::bit;
use cairo_stark_air::components::keccak::{
    IOTA, Keccak, LANES, MOVES, PACKED_LANES, PACKS, ROUNDS, ROWS, SLICES, STAGE_ROWS, Slice,
    WORD_BITS, WORDS, beside, lowest_slice,
};
use cairo_stark_air::{Felt, U256};
use cairo_stark_prover::internals::trace::builtins::keccak;

use super::bench::Forgery;
use crate::kit::lies::Lies;
use crate::kit::numbers::{int, small};

pub const OUTPUT_ROW: usize = ROUNDS * STAGE_ROWS;

pub fn position(stage: usize, slice: usize) -> usize {
    64 * stage + slice
}

fn xor(a: Felt, b: Felt) -> Felt {
    a + b - (a + a) * b
}

/// The cells of a slice but for theta's effect, and its state after iota.
fn slice(mut bits: [Felt; LANES], at: usize, lies: &Lies) -> (Slice<Felt>, [Felt; LANES]) {
    bits[0] = lies.tell("bit", at, bits[0]);
    let chi = |i: usize| xor(bits[i], (Felt::ONE - bits[beside(i, 1)]) * bits[beside(i, 2)]);
    let mut state: [Felt; LANES] = from_fn(chi);
    let corner = lies.tell("corner", at, state[0]);
    state[0] = xor(corner, ((IOTA[at / 64] >> (at % 64)) & 1).into());

    let sums: [i64; 5] = from_fn(|x| small(state[x..].iter().step_by(5).copied().sum()));
    let (mut parity, mut pairs) = (sums.map(|sum| int(sum & 1)), sums.map(|sum| int(sum >> 1)));
    let told = lies.tell("parity", at, parity[0]);
    if told != parity[0] {
        parity[0] = told;
        pairs[0] = lies.tell("pairs", at, (int(sums[0]) - told) / int(2));
    }
    (Slice { bits, corner, parity, pairs, effect: [Felt::ZERO; 5] }, state)
}

/// One stage from its bits by slice. Returns its rows and the packed lanes that it hands on.
fn stage(index: usize, bits: &[[Felt; LANES]], lies: &Lies) -> (Vec<Keccak<Felt>>, [Felt; PACKS]) {
    let powers: Vec<Felt> = int(2).powers().take(WORD_BITS).collect();
    let (mut slices, states): (Vec<_>, Vec<_>) =
        (0..64).map(|z| slice(bits[z], position(index, z), lies)).unzip();
    let mut rows = vec![Keccak { continues: Felt::ONE, ..Keccak::default() }; STAGE_ROWS];
    let first_row = index * STAGE_ROWS;

    let (mut top_parity, mut target) = (slices[63].parity, [Felt::ZERO; PACKS]);
    for (i, row) in rows.iter_mut().enumerate() {
        top_parity[0] = lies.tell("top_parity", first_row + i, top_parity[0]);
        target[0] = lies.tell("target", first_row + i, target[0]);
        (row.top_parity, row.target) = (top_parity, target);
        for z in (lowest_slice(i)..lowest_slice(i) + SLICES).rev() {
            let below = if z == 0 { top_parity } else { slices[z - 1].parity };
            let mut effect = from_fn(|x| xor(slices[z].parity[(x + 4) % 5], below[(x + 1) % 5]));
            effect[0] = lies.tell("effect", position(index, z), effect[0]);
            slices[z].effect = effect;
            row.slices[z % SLICES] = slices[z];
            target = target.map(|packed| packed + packed);
            for (lane, &value) in states[z].iter().enumerate() {
                let weight = powers[64 * (lane % PACKED_LANES)];
                target[lane / PACKED_LANES] += xor(value, effect[lane % 5]) * weight;
            }
        }
    }

    let (mut source, mut words) = ([Felt::ZERO; PACKS], [Felt::ZERO; WORDS]);
    for (i, row) in rows.iter_mut().enumerate().rev() {
        for z in lowest_slice(i)..lowest_slice(i) + SLICES {
            for (lane, (rotation, destination)) in MOVES.into_iter().enumerate() {
                let weight = powers[64 * (lane % PACKED_LANES) + (z + 64 - rotation) % 64];
                source[lane / PACKED_LANES] += slices[z].bits[destination] * weight;
                let place = 64 * lane + z;
                words[place / WORD_BITS] += states[z][lane] * powers[place % WORD_BITS];
            }
        }
        words[0] = lies.tell("words", first_row + i, words[0]);
        (row.source, row.words) = (source, words);
    }
    (rows, target)
}

/// The bits by slice that rho and pi make of packed lanes.
fn unpack(packed: [Felt; PACKS]) -> Vec<[Felt; LANES]> {
    let packed = packed.map(Felt::to_u256);
    let mut bits = vec![[Felt::ZERO; LANES]; 64];
    for (lane, (rotation, destination)) in MOVES.into_iter().enumerate() {
        for z in 0..64 {
            let value = bit(packed[lane / PACKED_LANES], 64 * (lane % PACKED_LANES) + z);
            bits[(z + rotation) % 64][destination] = value.into();
        }
    }
    bits
}

pub fn rows(input: [U256; WORDS], lies: &Lies) -> Vec<Keccak<Felt>> {
    let mut packed = keccak::rows(input).0[0].source;
    let mut rows = Vec::new();
    for index in 0..ROWS / STAGE_ROWS {
        let (mut stage_rows, handed_on) = stage(index, &unpack(packed), lies);
        stage_rows[0].source = std::mem::replace(&mut packed, handed_on);
        rows.extend(stage_rows);
    }
    rows[ROWS - 1].continues = Felt::ZERO;
    rows
}

/// With the memory cells that the rows spell.
pub fn forgery(rows: &[Keccak<Felt>]) -> Forgery {
    Forgery::new([rows[0].words, rows[OUTPUT_ROW].words].concat(), rows)
}
