//! Operations on whole columns. Each shares the tiles out among all threads, and runs one of the
//! [`Kernels`] on each.

use std::ops::Range;
use std::sync::Arc;

use cairo_stark_field::Felt;
use rayon::prelude::*;

use crate::backend::Backend;
use crate::block::{Block, LANES, prefetch};
use crate::buffer::{Buffer, Pool};
use crate::column::{Column, Shape, side_by_side};
use crate::interpreter::Program;
use crate::kernels::Kernels;
use crate::rows::Rows;
use crate::tasks::in_small_tasks;

/// Blocks of each tile that are filled from one run of rows.
const STRIP: usize = 8;

/// A back end, and the memory for its columns.
pub struct Device {
    pub kernels: &'static dyn Kernels,
    pub(crate) backend: Backend,
    pool: Arc<Pool>,
}

impl Device {
    pub fn new(backend: Backend) -> Self {
        Self { kernels: backend.kernels, backend, pool: Arc::default() }
    }

    /// The most memory that columns have taken so far.
    pub fn peak_bytes(&self) -> usize {
        self.pool.peak_bytes()
    }

    pub(crate) fn buffer(&self, blocks: usize) -> Buffer {
        self.pool.take(blocks)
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

    pub fn copy(&self, column: &Column) -> Column {
        self.column_from_tiles(column.shape(), |index, tile| {
            tile.copy_from_slice(column.tile(index))
        })
    }

    /// `update` takes one tile of each column.
    pub fn update_tiles(
        &self,
        columns: &mut [Column],
        update: impl Fn(usize, &mut [&mut [Block]]) + Sync,
    ) {
        let Some(shape) = columns.first().map(Column::shape) else { return };
        let tiles = side_by_side(columns.iter_mut().map(Column::blocks_mut), shape.height);
        in_small_tasks(tiles.into_par_iter())
            .enumerate()
            .for_each(|(index, mut tiles)| update(index, &mut tiles));
    }

    /// Runs a program on inputs that are never whole columns: `fill` writes consecutive rows of
    /// one of them, from the row that it is given. On rows that pass `is_zero`, the outputs are zero.
    pub fn evaluate_by_rows(
        &self,
        shape: Shape,
        program: &Program,
        fill: impl Fn(usize, usize, &mut Rows) + Sync,
        is_zero: impl Fn(Range<usize>) -> bool + Sync,
    ) -> Vec<Column> {
        // A run of rows is these few blocks of each tile.
        let piece = (16 / shape.tiles).clamp(1, shape.height);
        let (blocks, rows) = (piece * shape.tiles, piece * shape.tiles * LANES);
        let mut columns: Vec<Column> = program.outputs.iter().map(|_| self.column(shape)).collect();
        let mut runs: Vec<Vec<_>> = (0..shape.height / piece).map(|_| Vec::new()).collect();
        for column in &mut columns {
            runs.iter_mut().zip(column.strips_mut(piece)).for_each(|(run, strip)| run.push(strip));
        }
        let scratch = || {
            let blocks = |count| vec![vec![Block::default(); blocks]; count];
            (Rows::new(rows), blocks(program.inputs), blocks(program.outputs.len()))
        };
        in_small_tasks(runs.into_par_iter()).enumerate().with_min_len(4).for_each_init(
            scratch,
            |(values, inputs, outputs), (index, mut strips)| {
                let first = index * rows;
                if is_zero(first..first + rows) {
                    return strips.iter_mut().flatten().for_each(|it| it.fill(Block::default()));
                }
                for (input, blocks) in inputs.iter_mut().enumerate() {
                    // The results go to every tile, and writing there would wait for each in turn.
                    let targets = strips.get(input).into_iter().flatten();
                    targets.flat_map(|piece| piece.iter()).for_each(|block| prefetch(block));
                    fill(input, first, values);
                    values.scatter(self.kernels, &mut Vec::from_iter(blocks.chunks_mut(piece)));
                }
                let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
                let mut results: Vec<_> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
                self.kernels.evaluate(program, &inputs, &mut results);
                for (strip, blocks) in strips.iter_mut().zip(results) {
                    let pieces = strip.iter_mut().zip(blocks.chunks(piece));
                    pieces.for_each(|(target, piece)| target.copy_from_slice(piece));
                }
            },
        );
        columns
    }

    /// `fill` writes consecutive rows, from the one that it is given.
    pub fn column_from_rows(&self, shape: Shape, fill: impl Fn(usize, &mut Rows) + Sync) -> Column {
        let rows = STRIP * LANES * shape.tiles;
        let mut column = self.column(shape);
        in_small_tasks(column.strips_mut(STRIP).into_par_iter()).enumerate().for_each_init(
            || Rows::new(rows),
            |values, (index, mut strip)| {
                fill(index * rows, values);
                values.scatter(self.kernels, &mut strip);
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
    pub fn combine(&self, shape: Shape, terms: &[(&Column, Felt)], constant: Felt) -> Column {
        let weights = Vec::from_iter(terms.iter().map(|term| term.1));
        self.column_from_tiles(shape, |index, tile| {
            let inputs = Vec::from_iter(terms.iter().map(|term| term.0.tile(index)));
            self.kernels.combine(tile, &inputs, &weights, constant);
        })
    }

    /// `column * factors / R`.
    pub fn scaled(&self, mut column: Column, factors: &Column) -> Column {
        column.tiles_mut().for_each(|(index, tile)| self.kernels.scale(tile, factors.tile(index)));
        column
    }

    /// `numerator / column`. No row may be zero.
    pub fn inverse(&self, mut column: Column, numerator: Felt) -> Column {
        column.tiles_mut().for_each(|(_, tile)| self.kernels.invert(tile, numerator));
        column
    }
}
