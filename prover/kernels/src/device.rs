//! Whole columns, worked on by all threads.

use std::sync::Arc;

use cairo_stark_field::{Felt, U256};
use rayon::prelude::*;

use crate::backend::Backend;
use crate::block::{Block, LANES};
use crate::buffer::Pool;
use crate::column::{Column, Shape, side_by_side};
use crate::kernels::Kernels;

/// Blocks of each tile that are filled from one run of rows.
const STRIP: usize = 8;

/// A back end, and the memory for its columns.
pub struct Device {
    pub kernels: &'static dyn Kernels,
    pool: Arc<Pool>,
}

impl Device {
    pub fn new(backend: Backend) -> Self {
        Self { kernels: backend.0, pool: Arc::default() }
    }

    /// A column with arbitrary contents.
    pub fn column(&self, shape: Shape) -> Column {
        Column::new(&self.pool, shape)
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
        let tiles = side_by_side(columns.iter_mut().map(Column::blocks_mut), shape.height);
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
        self.column_from_tiles(columns[0].shape(), |index, tile| {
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
