//! A column of 256-bit values, in tiles that fit a core's cache.
//!
//! With `t` tiles, row `r` is entry `r / t` of tile `r % t`, and eight entries make a block. That
//! one layout suits every phase: a tile is one sub-NTT, and the next rows of a tile, like its
//! neighbours in a Merkle tree, are the same entries of the next tile.

use std::borrow::Cow;
use std::sync::Arc;

use cairo_stark_field::{Felt, U256, from_words, to_words};
use rayon::prelude::*;

use crate::block::{Block, LANES};
use crate::buffer::{Buffer, Pool};
use crate::tasks::in_small_tasks;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    pub tiles: usize,
    /// Blocks in a tile.
    pub height: usize,
}

impl Shape {
    /// The shape of `rows` evaluations, for a power of two from 64.
    pub fn of(rows: usize) -> Self {
        let height = 1 << rows.ilog2().div_ceil(2);
        Self { tiles: rows / LANES / height, height }
    }

    /// The shape that an NTT turns this one into.
    pub fn transposed(self) -> Self {
        Self { tiles: self.height / LANES, height: self.tiles * LANES }
    }

    pub fn rows(self) -> usize {
        self.tiles * self.height * LANES
    }
}

/// Entry `i` has piece `i` of each slice, so that threads can share the slices out by position.
pub(crate) fn side_by_side<'a, T>(
    slices: impl ExactSizeIterator<Item = &'a mut [T]>,
    piece: usize,
) -> Vec<Vec<&'a mut [T]>> {
    let (mut pieces, count) = (Vec::new(), slices.len());
    for slice in slices {
        pieces.resize_with(slice.len() / piece, || Vec::with_capacity(count));
        pieces.iter_mut().zip(slice.chunks_mut(piece)).for_each(|(all, piece)| all.push(piece));
    }
    pieces
}

pub struct Column {
    blocks: Buffer,
    shape: Shape,
}

impl Column {
    pub(crate) fn new(pool: &Arc<Pool>, shape: Shape) -> Self {
        Self { blocks: pool.take(shape.tiles * shape.height), shape }
    }

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub(crate) fn blocks_mut(&mut self) -> &mut [Block] {
        &mut self.blocks
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn tile(&self, index: usize) -> &[Block] {
        &self.blocks[index * self.shape.height..][..self.shape.height]
    }

    pub fn tile_mut(&mut self, index: usize) -> &mut [Block] {
        &mut self.blocks[index * self.shape.height..][..self.shape.height]
    }

    /// Each tile with its index.
    pub fn tiles_mut(&mut self) -> impl IndexedParallelIterator<Item = (usize, &mut [Block])> {
        in_small_tasks(self.blocks.par_chunks_mut(self.shape.height)).enumerate()
    }

    /// The column divided across its tiles: strip `i` has blocks `i * blocks..` of each tile.
    pub fn strips_mut(&mut self, blocks: usize) -> Vec<Vec<&mut [Block]>> {
        side_by_side(self.blocks.chunks_mut(self.shape.height), blocks)
    }

    pub fn get(&self, row: usize) -> U256 {
        let entry = row / self.shape.tiles;
        self.tile(row % self.shape.tiles)[entry / LANES].get(entry % LANES)
    }

    pub fn set(&mut self, row: usize, value: U256) {
        let entry = row / self.shape.tiles;
        self.tile_mut(row % self.shape.tiles)[entry / LANES]
            .set_words(entry % LANES, to_words(value));
    }

    /// The length of the greatest value, or 1.
    pub(crate) fn bits(&self) -> u32 {
        let mut all = [1, 0, 0, 0];
        for block in self.blocks() {
            for (all, lanes) in all.iter_mut().zip(block.0) {
                *all = lanes.into_iter().fold(*all, |all, word| all | word);
            }
        }
        U256::BITS - from_words(all).leading_zeros()
    }

    pub fn element(&self, row: usize) -> Felt {
        Felt::reduce(self.get(row))
    }

    /// The values `ahead` rows after those of a tile, wrapping around at the end.
    pub fn tile_ahead(&self, index: usize, ahead: usize) -> Cow<'_, [Block]> {
        let Shape { tiles, height } = self.shape;
        let tile = self.tile((index + ahead) % tiles);
        let entries = (index + ahead) / tiles % (height * LANES);
        if entries == 0 {
            return tile.into();
        }
        let (blocks, lanes) = (entries / LANES, entries % LANES);
        let shifted = |position: usize| {
            let [low, high] = [0, 1].map(|step| &tile[(position + blocks + step) & (height - 1)]);
            Block(std::array::from_fn(|word| {
                let both = [low.0[word], high.0[word]];
                both.as_flattened()[lanes..][..LANES].try_into().expect("eight lanes")
            }))
        };
        (0..height).map(shifted).collect()
    }
}
