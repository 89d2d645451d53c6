//! The cells of the memory table and of the range table.

use cairo_stark_air::U256;
use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::lanes::{MemoryLane, RangeTable};
use cairo_stark_air::row::numbered;
use cairo_stark_runner::execution::Memory;

use crate::trace::regions::{Cells, widen};

pub struct MemoryLanes<'a> {
    pub memory: &'a Memory,
    pub first: usize,
    pub rows: usize,
    /// From the first address on. Any further address is not read.
    pub counts: &'a [u32],
}

impl MemoryLanes<'_> {
    /// For any cell but the address: where its lane starts among the shard's addresses, and whether it
    /// is the count.
    fn lane(&self, cell: usize) -> Option<(usize, bool)> {
        let (cell, width) = (cell.checked_sub(1)?, MemoryLane::<usize>::WIDTH);
        let is_count = cell % width == numbered::<MemoryLane<usize>>(0).count;
        Some((cell / width * (self.rows - 1), is_count))
    }

    /// A worker has only its shard's own cells, so the last row must not depend on another.
    fn value(&self, start: usize, row: usize) -> U256 {
        self.memory.get_or_zero((self.first + start + row.min(self.rows - 2)) as u32)
    }
}

impl Cells for MemoryLanes<'_> {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        let Some((start, false)) = self.lane(cell) else { return widen(self, cell, first, out) };
        out.iter_mut().zip(first..).for_each(|(out, row)| *out = self.value(start, row));
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        let mut rows = out.iter_mut().zip(first..);
        match self.lane(cell) {
            None => rows.for_each(|(out, row)| *out = (self.first + row) as u32),
            Some((start, true)) => {
                let own = self.counts.get(start..).unwrap_or_default();
                rows.for_each(|(out, row)| *out = own.get(row).copied().unwrap_or(0));
            }
            Some((start, false)) => {
                return rows.all(|(out, row)| {
                    self.value(start, row).try_into().map(|it| *out = it).is_ok()
                });
            }
        }
        true
    }
}

pub struct RangeLanes<'a> {
    pub table: RangeTable,
    /// From the least value on. They are missing if another shard has them.
    pub counts: &'a [u32],
}

impl Cells for RangeLanes<'_> {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        widen(self, cell, first, out);
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        let RangeTable { least, span, .. } = self.table;
        for (out, row) in out.iter_mut().zip(first..) {
            let Some(lane) = cell.checked_sub(1) else {
                *out = (least + row.min(span - 1)) as u32;
                continue;
            };
            // A value that is listed twice is counted where it comes first.
            let place = self.table.offset(lane) + row;
            let is_first = row < span && place >= lane * span;
            *out = self.counts.get(place).copied().filter(|_| is_first).unwrap_or(0);
        }
        true
    }
}
