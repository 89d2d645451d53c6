//! The rows of `keccak`.

use std::array::from_fn;

use cairo_stark_air::components::keccak::{
    IOTA, Keccak, LANES, MOVES, PACKED_LANES, PACKS, ROUNDS, ROWS, SLICES, STAGE_ROWS, Slice,
    WORD_BITS, WORDS, beside, lowest_slice,
};
use cairo_stark_air::{Felt, U256};

use super::{Fault, Instance};

type State = [u64; LANES];
const WORD_BYTES: usize = WORD_BITS / 8;

pub(super) fn fill(instance: &mut Instance<'_>) -> Result<Vec<Felt>, Fault> {
    let input = instance.inputs_below(WORD_BITS)?;
    // The rows take a hundred times as long as the result.
    if instance.work.is_empty() {
        let output = stages(input).nth(ROUNDS).expect("each round has a stage");
        return Ok(words(output.state).into());
    }
    let (rows, output) = rows(input);
    instance.set_rows(rows);
    Ok(output.into())
}

fn stages(input: [U256; WORDS]) -> impl Iterator<Item = Stage> {
    let bytes = input.map(|word| word.to_le_bytes()[..WORD_BYTES].to_vec()).concat();
    let mut bits = undo_chi(from_fn(|lane| u64::from_le_bytes(bytes.as_chunks().0[lane])));
    IOTA.into_iter().map(move |constant| {
        let stage = Stage::new(bits, constant);
        for (lane, (rotation, destination)) in MOVES.into_iter().enumerate() {
            bits[destination] = stage.mixed[lane].rotate_left(rotation as u32);
        }
        stage
    })
}

/// The rows, and the permuted words. Each input must be below `2^WORD_BITS`.
pub fn rows(input: [U256; WORDS]) -> (Vec<Keccak<Felt>>, [Felt; WORDS]) {
    let mut rows = Vec::with_capacity(ROWS);
    for stage in stages(input) {
        rows.extend((0..STAGE_ROWS).map(|row| stage.row(lowest_slice(row))));
    }
    rows[ROWS - 1].continues = Felt::ZERO;
    let output = rows[ROUNDS * STAGE_ROWS].words;
    (rows, output)
}

fn chi(state: State) -> State {
    from_fn(|lane| state[lane] ^ (!state[beside(lane, 1)] & state[beside(lane, 2)]))
}

/// On five bits, chi has order four.
fn undo_chi(state: State) -> State {
    chi(chi(chi(state)))
}

struct Stage {
    bits: State,
    corner: u64,
    /// After iota.
    state: State,
    parity: [u64; 5],
    effect: [u64; 5],
    /// After theta.
    mixed: State,
}

impl Stage {
    fn new(bits: State, constant: u64) -> Self {
        let mut state = chi(bits);
        let corner = state[0];
        state[0] ^= constant;
        let parity: [u64; 5] = from_fn(|x| (0..5).fold(0, |sum, y| sum ^ state[x + 5 * y]));
        let effect: [u64; 5] =
            from_fn(|x| parity[(x + 4) % 5] ^ parity[(x + 1) % 5].rotate_left(1));
        let mixed = from_fn(|lane| state[lane] ^ effect[lane % 5]);
        Self { bits, corner, state, parity, effect, mixed }
    }

    fn slice(&self, position: usize) -> Slice<Felt> {
        let bit = |lane: u64| Felt::from((lane >> position) & 1 == 1);
        let ones = |x: usize| (0..5).map(|y| (self.state[x + 5 * y] >> position) & 1).sum::<u64>();
        Slice {
            bits: self.bits.map(bit),
            corner: bit(self.corner),
            parity: self.parity.map(bit),
            pairs: from_fn(|x| (ones(x) / 2).into()),
            effect: self.effect.map(bit),
        }
    }

    fn row(&self, lowest: usize) -> Keccak<Felt> {
        // The bit positions of this row and of the later ones.
        let remaining = u64::MAX >> (64 - SLICES - lowest);
        let unmoved = MOVES.map(|(rotation, destination)| {
            (self.bits[destination] & remaining).rotate_right(rotation as u32)
        });
        Keccak {
            slices: from_fn(|s| self.slice(lowest + s)),
            top_parity: self.parity.map(|lane| (lane >> 63).into()),
            source: pack(unmoved),
            target: pack(self.mixed.map(|lane| lane >> lowest >> SLICES)),
            words: words(self.state.map(|lane| lane & remaining)),
            continues: Felt::ONE,
        }
    }
}

/// The little-endian integers in each `size` bytes of the state.
fn integers<const N: usize>(state: State, size: usize) -> [Felt; N] {
    let bytes = state.map(u64::to_le_bytes);
    let mut chunks = bytes.as_flattened().chunks(size);
    from_fn(|_| {
        let (mut padded, chunk) = ([0; 32], chunks.next().unwrap_or_default());
        padded[..chunk.len()].copy_from_slice(chunk);
        Felt::reduce(U256::from_le_bytes(padded))
    })
}

fn pack(state: State) -> [Felt; PACKS] {
    integers(state, 8 * PACKED_LANES)
}

fn words(state: State) -> [Felt; WORDS] {
    integers(state, WORD_BYTES)
}
