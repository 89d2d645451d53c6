//! A column of 256-bit values, cut into tiles that fit a core's cache.
//!
//! With `t` tiles, row `r` is entry `r / t` of tile `r % t`, and eight entries make a block. That
//! one layout suits every phase: a tile is one sub-transform, and the next rows of a tile, like its
//! neighbours in a Merkle tree, are the same entries of the next tile.

use std::borrow::Cow;

use cairo_stark_air::{Felt, U256};
use rayon::prelude::*;

use super::Engine;
use super::backend::{Block, Buffer, LANES};

/// Blocks of each tile that are filled from one run of rows.
const STRIP: usize = 8;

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

    /// The shape that a transform turns this one into.
    pub fn transposed(self) -> Self {
        Self { tiles: self.height / LANES, height: self.tiles * LANES }
    }

    pub fn rows(self) -> usize {
        self.tiles * self.height * LANES
    }
}

/// Entry `i` has piece `i` of each slice, so that threads can share the slices out by position.
fn side_by_side<'a>(
    slices: impl ExactSizeIterator<Item = &'a mut [Block]>,
    piece: usize,
) -> Vec<Vec<&'a mut [Block]>> {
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
        self.blocks.par_chunks_mut(self.shape.height).enumerate()
    }

    /// The column cut across its tiles: strip `i` has blocks `i * blocks..` of each tile.
    pub fn strips_mut(&mut self, blocks: usize) -> Vec<Vec<&mut [Block]>> {
        side_by_side(self.blocks.chunks_mut(self.shape.height), blocks)
    }

    pub fn get(&self, row: usize) -> U256 {
        let entry = row / self.shape.tiles;
        self.tile(row % self.shape.tiles)[entry / LANES].get(entry % LANES)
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

impl Engine {
    /// A column with arbitrary contents.
    pub fn column(&self, shape: Shape) -> Column {
        Column { blocks: self.pool.take(shape.tiles * shape.height), shape }
    }

    pub fn column_from_tiles(
        &self,
        shape: Shape,
        fill: impl Fn(usize, &mut [Block]) + Sync,
    ) -> Column {
        let mut column = self.column(shape);
        column.tiles_mut().for_each(|(index, tile)| fill(index, tile));
        column
    }

    /// `fill` writes one tile of each of `count` columns.
    pub fn columns_from_tiles(
        &self,
        shape: Shape,
        count: usize,
        fill: impl Fn(usize, &mut [&mut [Block]]) + Sync,
    ) -> Vec<Column> {
        let mut columns: Vec<Column> = (0..count).map(|_| self.column(shape)).collect();
        let tiles =
            side_by_side(columns.iter_mut().map(|column| &mut column.blocks[..]), shape.height);
        tiles.into_par_iter().enumerate().for_each(|(index, mut tiles)| fill(index, &mut tiles));
        columns
    }

    /// `fill` writes consecutive rows, from the one that it is given.
    pub fn column_from_rows(
        &self,
        shape: Shape,
        fill: impl Fn(usize, &mut [U256]) + Sync,
    ) -> Column {
        let rows = STRIP * LANES * shape.tiles;
        let mut column = self.column(shape);
        column.strips_mut(STRIP).into_par_iter().enumerate().for_each_init(
            || vec![U256::ZERO; rows],
            |values, (index, mut strip)| {
                fill(index * rows, values);
                self.kernels.spread(values, &mut strip);
            },
        );
        column
    }

    /// Row `r` is `first * ratio^r + constant`.
    pub fn geometric(&self, shape: Shape, first: Felt, ratio: Felt, constant: Felt) -> Column {
        let lane_ratio = ratio.pow(shape.tiles as u64);
        let lanes: [Felt; LANES] = std::array::from_fn(|lane| first * lane_ratio.pow(lane as u64));
        let block_ratio = [lane_ratio.pow(LANES as u64); LANES];
        self.column_from_tiles(shape, |index, tile| {
            let shift = ratio.pow(index as u64);
            self.kernels.geometric(tile, lanes.map(|lane| lane * shift), block_ratio, constant);
        })
    }

    /// `constant + sum of weight * column`.
    pub fn combine(&self, columns: &[&Column], weights: &[Felt], constant: Felt) -> Column {
        self.column_from_tiles(columns[0].shape, |index, tile| {
            let inputs: Vec<_> = columns.iter().map(|column| column.tile(index)).collect();
            self.kernels.combine(tile, &inputs, weights, constant);
        })
    }

    pub fn product(&self, mut column: Column, factors: &Column) -> Column {
        column
            .tiles_mut()
            .for_each(|(index, tile)| self.kernels.multiply(tile, factors.tile(index)));
        column
    }

    /// No row may be zero.
    pub fn inverse(&self, mut column: Column) -> Column {
        column.tiles_mut().for_each(|(_, tile)| self.kernels.invert(tile));
        column
    }
}
