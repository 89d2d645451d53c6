//! BLAKE3 of many rows at once, straight from their columns.

use std::borrow::Cow;

use cairo_stark_field::U256;
use rayon::prelude::*;

use crate::blake3::{CHUNK_COLUMNS, Compression, ROOT};
use crate::block::{Block, LANES};
use crate::column::{Column, Shape};
use crate::device::Device;

/// Hashes the rows of a table whose columns arrive a few at a time.
pub struct RowHasher<'a> {
    device: &'a Device,
    shape: Shape,
    width: usize,
    absorbed: usize,
    /// The chaining value of each chunk begun.
    chunks: Vec<Column>,
}

impl<'a> RowHasher<'a> {
    pub fn new(device: &'a Device, shape: Shape, width: usize) -> Self {
        Self { device, shape, width, absorbed: 0, chunks: Vec::new() }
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
        for chunk in first / CHUNK_COLUMNS..end.div_ceil(CHUNK_COLUMNS) {
            if chunk == self.chunks.len() {
                self.chunks.push(self.device.column(self.shape));
            }
            let columns = first.max(chunk * CHUNK_COLUMNS)..end.min((chunk + 1) * CHUNK_COLUMNS);
            self.chunks[chunk].tiles_mut().for_each(|(index, state)| {
                for column in columns.clone().step_by(2) {
                    let right = (column + 1 < end).then(|| tile(column + 1 - first, index));
                    let how = Compression::of_row(column, self.width);
                    self.device.kernels.compress(
                        how,
                        state,
                        &tile(column - first, index),
                        right.as_deref(),
                    );
                }
            });
        }
        self.absorbed = end;
    }

    pub fn finish(self) -> Column {
        self.device.join_chunks(self.chunks, ROOT)
    }
}

impl Device {
    /// BLAKE3's tree: the left subtree has the largest power of two of chunks that leaves one.
    fn join_chunks(&self, mut chunks: Vec<Column>, flags: u32) -> Column {
        if chunks.len() == 1 {
            return chunks.remove(0);
        }
        let right = chunks.split_off(chunks.len().next_power_of_two() / 2);
        let how = Compression::parent(flags);
        self.compress_columns(how, &self.join_chunks(chunks, 0), &self.join_chunks(right, 0))
    }

    pub fn compress_columns(&self, how: Compression, left: &Column, right: &Column) -> Column {
        self.column_from_tiles(left.shape(), |index, out| {
            self.kernels.compress(how, out, left.tile(index), Some(right.tile(index)));
        })
    }

    /// The least nonce from 1 whose hash with `seed` starts with `bits` zero bits, as Winterfell's
    /// coin counts them.
    pub fn grind(&self, seed: [u8; 32], bits: usize) -> u64 {
        const BLOCKS: usize = 64;
        const BATCH: u64 = (BLOCKS * LANES) as u64;
        let seed = U256::from_le_bytes(seed);
        let seeds = vec![Block::from_fn(|_| seed); BLOCKS];
        let search = |[nonces, hashes]: &mut [Vec<Block>; 2], first: u64| {
            for (block, first) in nonces.iter_mut().zip((first..).step_by(LANES)) {
                block.0[0] = std::array::from_fn(|lane| first + lane as u64);
            }
            self.kernels.compress(Compression::single(40), hashes, &seeds, Some(nonces));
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
