//! BLAKE3 of many rows at once, straight from their columns.
//!
//! The blake3 crate's many-input routine wants each row's bytes side by side and a whole number of
//! 64-byte blocks. Our rows are neither, so the compression function is written out here, and
//! tested against that crate.

use cairo_stark_air::U256;
use cairo_stark_air::proof::Digest;
use rayon::prelude::*;

use super::Engine;
use super::backend::{Block, LANES};
use super::column::{Column, Shape};

pub const IV: [u32; 8] = [
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
];
const PERMUTATION: [usize; 16] = [2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8];
const CHUNK_START: u32 = 1;
const CHUNK_END: u32 = 2;
const PARENT: u32 = 4;
const ROOT: u32 = 8;
/// Field elements in one of BLAKE3's chunks.
pub const CHUNK_COLUMNS: usize = 32;

/// The inputs of a compression that all lanes share.
#[derive(Debug, Clone, Copy)]
pub struct Compression {
    /// Start from the initial value, not from the state.
    pub fresh: bool,
    counter: u32,
    length: u32,
    flags: u32,
}

impl Compression {
    /// The whole hash of a message of at most 64 bytes.
    pub const fn single(length: u32) -> Self {
        Self { fresh: true, counter: 0, length, flags: CHUNK_START | CHUNK_END | ROOT }
    }

    /// The block that starts at `column`, of a row of `width` elements.
    pub fn of_row(column: usize, width: usize) -> Self {
        let fresh = column.is_multiple_of(CHUNK_COLUMNS);
        let ends = column + 2 >= width || (column + 2).is_multiple_of(CHUNK_COLUMNS);
        let flags =
            [(fresh, CHUNK_START), (ends, CHUNK_END), (ends && width <= CHUNK_COLUMNS, ROOT)];
        Self {
            fresh,
            counter: (column / CHUNK_COLUMNS) as u32,
            length: 32 * (width - column).min(2) as u32,
            flags: flags.iter().map(|&(set, flag)| if set { flag } else { 0 }).sum(),
        }
    }
}

/// One 32-bit word of every lane.
pub trait Word: Copy {
    fn add(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn rotate<const BITS: i32>(self) -> Self;
}

#[inline(always)]
fn mix<W: Word>(v: &mut [W; 16], [a, b, c, d]: [usize; 4], x: W, y: W) {
    v[a] = v[a].add(x).add(v[b]);
    v[d] = v[d].xor(v[a]).rotate::<16>();
    v[c] = v[c].add(v[d]);
    v[b] = v[b].xor(v[c]).rotate::<12>();
    v[a] = v[a].add(y).add(v[b]);
    v[d] = v[d].xor(v[a]).rotate::<8>();
    v[c] = v[c].add(v[d]);
    v[b] = v[b].xor(v[c]).rotate::<7>();
}

#[inline(always)]
fn round<W: Word>(v: &mut [W; 16], m: &mut [W; 16]) {
    mix(v, [0, 4, 8, 12], m[0], m[1]);
    mix(v, [1, 5, 9, 13], m[2], m[3]);
    mix(v, [2, 6, 10, 14], m[4], m[5]);
    mix(v, [3, 7, 11, 15], m[6], m[7]);
    mix(v, [0, 5, 10, 15], m[8], m[9]);
    mix(v, [1, 6, 11, 12], m[10], m[11]);
    mix(v, [2, 7, 8, 13], m[12], m[13]);
    mix(v, [3, 4, 9, 14], m[14], m[15]);
    let before = *m;
    for (word, from) in m.iter_mut().zip(PERMUTATION) {
        *word = before[from];
    }
}

/// BLAKE3's compression function, cut to its chaining value.
#[inline(always)]
pub fn compress<W: Word>(
    how: Compression,
    mut chain: [W; 8],
    mut message: [W; 16],
    splat: impl Fn(u32) -> W,
) -> [W; 8] {
    let constants = [IV[0], IV[1], IV[2], IV[3], how.counter, 0, how.length, how.flags];
    let mut v = [chain[0]; 16];
    for i in 0..8 {
        (v[i], v[8 + i]) = (chain[i], splat(constants[i]));
    }
    // Written out, so that the permutation of the message happens at compile time.
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    for i in 0..8 {
        chain[i] = v[i].xor(v[8 + i]);
    }
    chain
}

/// Hashes the rows of a table whose columns arrive a few at a time.
pub struct RowHasher<'a> {
    engine: &'a Engine,
    shape: Shape,
    width: usize,
    absorbed: usize,
    /// The chaining value of each chunk begun.
    chunks: Vec<Column>,
}

impl<'a> RowHasher<'a> {
    pub fn new(engine: &'a Engine, shape: Shape, width: usize) -> Self {
        Self { engine, shape, width, absorbed: 0, chunks: Vec::new() }
    }

    /// Takes the next `count` columns, an even number unless they are the last. `tile` gives a
    /// tile of one of them, by column and tile.
    pub fn absorb<'t>(&mut self, count: usize, tile: impl Fn(usize, usize) -> &'t [Block] + Sync) {
        let (first, end) = (self.absorbed, self.absorbed + count);
        for chunk in first / CHUNK_COLUMNS..end.div_ceil(CHUNK_COLUMNS) {
            if chunk == self.chunks.len() {
                self.chunks.push(self.engine.column(self.shape));
            }
            let columns = first.max(chunk * CHUNK_COLUMNS)..end.min((chunk + 1) * CHUNK_COLUMNS);
            self.chunks[chunk].tiles_mut().for_each(|(index, state)| {
                for column in columns.clone().step_by(2) {
                    let right = (column + 1 < end).then(|| tile(column + 1 - first, index));
                    let how = Compression::of_row(column, self.width);
                    self.engine.kernels.compress(how, state, tile(column - first, index), right);
                }
            });
        }
        self.absorbed = end;
    }

    pub fn finish(self) -> Column {
        self.engine.join_chunks(self.chunks, ROOT)
    }
}

impl Engine {
    /// BLAKE3's tree: the left subtree has the largest power of two of chunks that leaves one.
    fn join_chunks(&self, mut chunks: Vec<Column>, flags: u32) -> Column {
        if chunks.len() == 1 {
            return chunks.remove(0);
        }
        let right = chunks.split_off(chunks.len().next_power_of_two() / 2);
        let how = Compression { fresh: true, counter: 0, length: 64, flags: PARENT | flags };
        self.compress_columns(how, &self.join_chunks(chunks, 0), &self.join_chunks(right, 0))
    }

    pub fn compress_columns(&self, how: Compression, left: &Column, right: &Column) -> Column {
        self.column_from_tiles(left.shape(), |index, out| {
            self.kernels.compress(how, out, left.tile(index), Some(right.tile(index)));
        })
    }

    /// The least nonce from 1 whose hash with `seed` starts with `bits` zero bits, as Winterfell's
    /// coin counts them.
    pub fn grind(&self, seed: Digest, bits: usize) -> u64 {
        const BLOCKS: usize = 256;
        const BATCH: u64 = (BLOCKS * LANES) as u64;
        let seed = U256::from_le_bytes(winter_crypto::Digest::as_bytes(&seed));
        let seeds = vec![Block::from_fn(|_| seed); BLOCKS];
        let search = |first: u64| {
            let nonce = |block: usize, lane: usize| first + (block * LANES + lane) as u64;
            let nonces: Vec<Block> =
                (0..BLOCKS).map(|block| Block::from_fn(|lane| nonce(block, lane).into())).collect();
            let mut hashes = vec![Block::default(); BLOCKS];
            self.kernels.compress(Compression::single(40), &mut hashes, &seeds, Some(&nonces));
            let mut heads = hashes.iter().flat_map(|block| block.0[0]);
            Some(first + heads.position(|head| head.trailing_zeros() as usize >= bits)? as u64)
        };
        let batches = 8 * rayon::current_num_threads() as u64;
        let round = |round: u64| {
            let batches = (round * batches..(round + 1) * batches).into_par_iter();
            batches.find_map_first(|batch| search(1 + batch * BATCH))
        };
        (0..).find_map(round).expect("the search does not end without a nonce")
    }
}
