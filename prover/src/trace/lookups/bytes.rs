//! The rows of the byte table.

use std::ops::Range;

use cairo_stark_air::components::byte_table::{self, LOW_BITS, TUPLES};
use cairo_stark_air::row::numbered;
use cairo_stark_air::{Builtin, U256};
use cairo_stark_runner::execution::Memory;
use rayon::prelude::*;

use crate::trace::regions::{Cells, widen};

/// One row: the pairs that have this x, and these low bits of y.
#[derive(Debug, Clone, Copy)]
pub struct BytePairs {
    pub x: u8,
    pub low_y: u8,
    pub counts: [u32; TUPLES],
}

/// How often each pair occurs in the first `width` bits of the bitwise instances at these addresses, by
/// x and then y.
pub fn count(memory: &Memory, addresses: Range<usize>, width: usize) -> Vec<[u32; 256]> {
    let none = || vec![[0; 256]; 256];
    let instances = addresses.into_par_iter().step_by(Builtin::Bitwise.cells());
    let parts = instances.with_min_len(1 << 14).fold(none, |mut counts, address| {
        let [x, y] = [0, 1].map(|cell| memory.get_or_zero((address + cell) as u32).to_le_bytes());
        (0..width / 8).for_each(|at| counts[usize::from(x[at])][usize::from(y[at])] += 1);
        counts
    });
    let add = |mut all: Vec<[u32; 256]>, part: Vec<[u32; 256]>| {
        all.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(all, it)| *all += it);
        all
    };
    parts.reduce_with(add).unwrap_or_else(none)
}

impl BytePairs {
    /// The rows of the pairs that occur, with nothing counted yet. Two zeros always do, as a shard may
    /// spell more bytes than its operands need.
    pub fn listing(counts: &[[u32; 256]]) -> Vec<Self> {
        let rows = (0..=u8::MAX).flat_map(|x| (0..1 << LOW_BITS).map(move |low_y| (x, low_y)));
        let rows = rows.map(|(x, low_y)| Self { x, low_y, counts: [0; _] });
        rows.filter(|row| (row.x, row.low_y) == (0, 0) || row.among(counts) != [0; _]).collect()
    }

    pub fn add(&mut self, counts: &[[u32; 256]]) {
        let more = self.among(counts);
        self.counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
    }

    fn among(&self, counts: &[[u32; 256]]) -> [u32; TUPLES] {
        let (x, low_y) = (usize::from(self.x), usize::from(self.low_y));
        std::array::from_fn(|high| counts[x][high << LOW_BITS | low_y])
    }
}

pub struct Rows<'a>(pub &'a [BytePairs]);

impl Cells for Rows<'_> {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        widen(self, cell, first, out);
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        let cells = numbered::<byte_table::BytePairs<usize>>(0);
        for (out, &BytePairs { x, low_y, counts }) in out.iter_mut().zip(&self.0[first..]) {
            *out = match cell {
                _ if cell < cells.low_y[0] => (x >> cell & 1).into(),
                _ if cell < cells.low_and => (low_y >> (cell - cells.low_y[0]) & 1).into(),
                _ if cell == cells.low_and => (x & low_y).into(),
                _ => counts[cell - cells.counts[0]],
            };
        }
        true
    }
}
