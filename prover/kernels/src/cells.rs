//! A column's values, in a quarter of the memory if they are small.

use std::borrow::Cow;

use bytemuck::{cast_slice, cast_slice_mut};
use cairo_stark_field::U256;
use rayon::prelude::*;

use crate::block::{Block, LANES};
use crate::buffer::Buffer;
use crate::column::{Column, Shape};
use crate::device::Device;
use crate::rows::Rows;

/// A small value is below twice any prime of a convolution.
pub(crate) const SMALL_BITS: u32 = 30;

/// Rows that are asked for at once: a few blocks of each tile.
fn run(shape: Shape) -> usize {
    shape.rows().min(16 * LANES * shape.tiles)
}

pub enum Cells {
    Small(Small),
    Large(Column),
}

pub struct Small {
    /// Row after row, and then each run of rows again, tile after tile.
    memory: Buffer,
    shape: Shape,
    pub(crate) sum: u64,
}

impl Small {
    fn from_rows(
        device: &Device,
        shape: Shape,
        fill: impl Fn(usize, &mut Rows) + Sync,
    ) -> Option<Self> {
        let mut memory = device.buffer(2 * shape.rows() * size_of::<u32>() / size_of::<Block>());
        let (by_row, by_tile) = cast_slice_mut::<_, u32>(&mut memory).split_at_mut(shape.rows());
        let run = run(shape);
        let runs = by_row.par_chunks_mut(run).zip(by_tile.par_chunks_mut(run)).enumerate();
        let sums = runs.map_init(
            || Rows::new(run),
            |rows, (index, (by_row, by_tile))| {
                fill(index * run, rows);
                let cells = rows.as_small()?;
                if cells.iter().fold(0, |all, cell| all | cell) >> SMALL_BITS != 0 {
                    return None;
                }
                by_row.copy_from_slice(cells);
                for (position, cells) in cells.chunks_exact(LANES * shape.tiles).enumerate() {
                    for (tile, out) in by_tile.chunks_exact_mut(run / shape.tiles).enumerate() {
                        out.as_chunks_mut::<LANES>().0[position] =
                            std::array::from_fn(|lane| cells[lane * shape.tiles + tile]);
                    }
                }
                Some(cells.iter().copied().map(u64::from).sum::<u64>())
            },
        );
        let sum = sums.sum::<Option<u64>>()?;
        Some(Self { memory, shape, sum })
    }

    pub(crate) fn cells(&self) -> &[u32] {
        &cast_slice(&self.memory)[..self.shape.rows()]
    }

    fn blocks(&self, tile: usize) -> Vec<Block> {
        let (run, mut blocks) = (run(self.shape), Vec::with_capacity(self.shape.height));
        let piece = run / self.shape.tiles;
        for run in cast_slice::<_, u32>(&self.memory)[self.shape.rows()..].chunks_exact(run) {
            let pieces = run[tile * piece..][..piece].as_chunks::<LANES>().0.iter();
            blocks.extend(pieces.map(|cells| Block::from_fn(|lane| cells[lane].into())));
        }
        blocks
    }
}

impl Cells {
    /// `fill` writes consecutive rows, from the one that it is given.
    pub fn from_rows(
        device: &Device,
        shape: Shape,
        fill: impl Fn(usize, &mut Rows) + Sync,
    ) -> Self {
        match Small::from_rows(device, shape, &fill) {
            Some(small) => Self::Small(small),
            None => Self::Large(device.column_from_rows(shape, fill)),
        }
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Small(small) => small.shape,
            Self::Large(column) => column.shape(),
        }
    }

    pub fn get(&self, row: usize) -> U256 {
        match self {
            Self::Small(small) => small.cells()[row].into(),
            Self::Large(column) => column.get(row),
        }
    }

    pub fn tile(&self, index: usize) -> Cow<'_, [Block]> {
        match self {
            Self::Small(small) => small.blocks(index).into(),
            Self::Large(column) => column.tile(index).into(),
        }
    }

    pub fn into_column(self, device: &Device) -> Column {
        match self {
            Self::Small(small) => device.column_from_tiles(small.shape, |index, tile| {
                tile.copy_from_slice(&small.blocks(index));
            }),
            Self::Large(column) => column,
        }
    }
}
