//! The hashes of many rows at once, straight from their columns.

use std::borrow::Cow;

use cairo_stark_field::U256;
use rayon::prelude::*;

use crate::blake3::{CHUNK_COLUMNS, Compression, ROOT};
use crate::block::{Block, LANES};
use crate::column::{Column, Shape};
use crate::device::Device;
use crate::keccak::{Absorption, STATE_BLOCKS};

/// A column holds a hash as a number, in that hash's order of bytes.
#[derive(Debug, Clone, Copy)]
pub enum Hash {
    /// Little-endian.
    Blake3,
    /// Big-endian. It keeps so many bytes, more than 24, and ends in zeros.
    Keccak { digest_bytes: usize },
}

impl Hash {
    /// The most columns that it takes to hash rows of this width.
    pub fn columns(self, width: usize) -> usize {
        match self {
            Self::Blake3 => width.div_ceil(CHUNK_COLUMNS),
            Self::Keccak { .. } => STATE_BLOCKS,
        }
    }
}

/// Hashes the rows of a table whose columns arrive a few at a time.
pub struct RowHasher<'a> {
    device: &'a Device,
    hash: Hash,
    shape: Shape,
    width: usize,
    absorbed: usize,
    /// The chaining value of each of BLAKE3's chunks that is begun, or Keccak's state.
    chunks: Vec<Column>,
}

impl<'a> RowHasher<'a> {
    pub fn new(device: &'a Device, hash: Hash, shape: Shape, width: usize) -> Self {
        Self { device, hash, shape, width, absorbed: 0, chunks: Vec::new() }
    }

    /// Takes the next columns, an even number unless they are the last.
    pub fn absorb(&mut self, columns: &[&Column]) {
        self.absorb_tiles(columns.len(), |column, index| columns[column].tile(index).into());
    }

    /// The same for `count` columns of which `tile` gives a tile, by column and tile.
    pub fn absorb_tiles<'t>(
        &mut self,
        count: usize,
        tile: impl Fn(usize, usize) -> Cow<'t, [Block]> + Sync,
    ) {
        let (first, end) = (self.absorbed, self.absorbed + count);
        self.absorbed = end;
        if let Hash::Keccak { digest_bytes } = self.hash {
            if first == 0 {
                let columns = if end == self.width { 1 } else { STATE_BLOCKS };
                self.chunks.resize_with(columns, || self.device.column(self.shape));
            }
            let how = Absorption { before: first, length: self.width, digest_bytes };
            return self.device.update_tiles(&mut self.chunks, |index, kept| {
                let tiles = Vec::from_iter((0..count).map(|column| tile(column, index)));
                self.device.backend.hashes.absorb(
                    how,
                    kept,
                    &Vec::from_iter(tiles.iter().map(|it| &it[..])),
                );
            });
        }
        for chunk in first / CHUNK_COLUMNS..end.div_ceil(CHUNK_COLUMNS) {
            if chunk == self.chunks.len() {
                self.chunks.push(self.device.column(self.shape));
            }
            let columns = first.max(chunk * CHUNK_COLUMNS)..end.min((chunk + 1) * CHUNK_COLUMNS);
            self.chunks[chunk].tiles_mut().for_each(|(index, state)| {
                for column in columns.clone().step_by(2) {
                    let right = (column + 1 < end).then(|| tile(column + 1 - first, index));
                    let how = Compression::of_row(column, self.width);
                    self.device.backend.hashes.compress(
                        how,
                        state,
                        &tile(column - first, index),
                        right.as_deref(),
                    );
                }
            });
        }
    }

    pub fn finish(mut self) -> Column {
        match self.hash {
            Hash::Blake3 => self.device.join_chunks(self.chunks, ROOT),
            Hash::Keccak { .. } => self.chunks.swap_remove(0),
        }
    }
}

impl Device {
    /// BLAKE3's tree: the left subtree has the largest power of two of chunks that leaves one.
    fn join_chunks(&self, mut chunks: Vec<Column>, flags: u32) -> Column {
        if chunks.len() == 1 {
            return chunks.remove(0);
        }
        let right = chunks.split_off(chunks.len().next_power_of_two() / 2);
        let (left, right) = (self.join_chunks(chunks, 0), self.join_chunks(right, 0));
        self.column_from_tiles(left.shape(), |index, out| {
            let how = Compression::parent(flags);
            self.backend.hashes.compress(how, out, left.tile(index), Some(right.tile(index)));
        })
    }

    /// The hash of two words, for each entry of two tiles.
    pub fn merge(&self, hash: Hash, out: &mut [Block], [left, right]: [&[Block]; 2]) {
        match hash {
            Hash::Blake3 => {
                self.backend.hashes.compress(Compression::single(64), out, left, Some(right))
            }
            Hash::Keccak { digest_bytes } => {
                let how = Absorption { before: 0, length: 2, digest_bytes };
                self.backend.hashes.absorb(how, &mut [out], &[left, right]);
            }
        }
    }

    /// The least nonce from 1 whose whole hash with `seed` is a multiple of `2^bits`. BLAKE3 takes a nonce in
    /// eight bytes, and Keccak as a word.
    pub fn grind(&self, hash: Hash, seed: U256, bits: usize) -> u64 {
        const BLOCKS: usize = 64;
        const BATCH: u64 = (BLOCKS * LANES) as u64;
        let seeds = vec![Block::from_fn(|_| seed); BLOCKS];
        let search = |[nonces, hashes]: &mut [Vec<Block>; 2], first: u64| {
            for (block, first) in nonces.iter_mut().zip((first..).step_by(LANES)) {
                block.0[0] = std::array::from_fn(|lane| first + lane as u64);
            }
            match hash {
                Hash::Blake3 => self.backend.hashes.compress(
                    Compression::single(40),
                    hashes,
                    &seeds,
                    Some(nonces),
                ),
                Hash::Keccak { .. } => {
                    self.merge(Hash::Keccak { digest_bytes: 32 }, hashes, [&seeds, nonces])
                }
            }
            let mut heads = hashes.iter().flat_map(|block| block.0[0]);
            Some(first + heads.position(|head| head.trailing_zeros() as usize >= bits)? as u64)
        };
        let batches = 64 * rayon::current_num_threads();
        let round = |round: usize| {
            let scratch = || [0; 2].map(|_| vec![Block::default(); BLOCKS]);
            let batches = (round * batches..(round + 1) * batches).into_par_iter().with_min_len(16);
            let found = batches
                .map_init(scratch, |scratch, batch| search(scratch, 1 + batch as u64 * BATCH));
            found.find_map_first(|nonce| nonce)
        };
        (0..).find_map(round).expect("the search does not end without a nonce")
    }
}
