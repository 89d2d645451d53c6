//! One shard's trace, and spelling out its columns.

use std::ops::Range;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{POOLS, PUBLIC_SLOTS, Pools, SLOTS, SORTED, WORK, numbered};
use cairo_stark_air::{Builtin, U256};

use super::builtins::{self, bitwise};
use super::pools::Share;
use super::slots::Slots;
use super::{Noise, Survey, TraceError, cpu};
use crate::engine::MainTrace;

pub struct ShardTrace<'a> {
    layout: &'a Layout,
    noise: &'a Noise,
    pub(super) survey: &'a Survey,
    pub(super) first_step: usize,
    pub(super) slots: Vec<Slots>,
    /// `SLOTS` entries to a row.
    sorted_addresses: Vec<u32>,
    sorted_ranges: Vec<u32>,
    /// For each region, its working cells row by row. Those of bitwise are read off the memory.
    work: Vec<Vec<U256>>,
}

/// The bytes of a trace of this length, whose regions store this many working cells.
pub fn shard_bytes(rows: usize, stored_cells: usize) -> usize {
    2 * rows * size_of::<Slots>() + stored_cells * size_of::<U256>()
}

impl<'a> ShardTrace<'a> {
    pub(super) fn build(
        survey: &'a Survey,
        first_step: usize,
        (layout, rows): (&'a Layout, usize),
        [addresses, ranges]: &[Share; 2],
        noise: &'a Noise,
    ) -> Result<Self, TraceError> {
        let mut slots = survey.slots(layout, first_step)?;
        let mut filler = Slots::FREE;
        filler.addresses[..PUBLIC_SLOTS].fill(0);
        slots.reserve_exact(rows - slots.len());
        slots.resize(layout.last_row(rows), filler);
        addresses.fill_free(slots.iter_mut().flat_map(|row| &mut row.addresses));
        ranges.fill_free(slots.iter_mut().flat_map(|row| &mut row.ranges));
        slots.resize(rows, Slots { addresses: [0; SLOTS], ranges: [0; SLOTS] });

        let work = layout.regions.iter().map(|region| builtins::work(region, survey));
        Ok(Self {
            layout,
            noise,
            survey,
            first_step,
            slots,
            sorted_addresses: addresses.sorted(rows),
            sorted_ranges: ranges.sorted(rows),
            work: work.collect::<Result<_, _>>()?,
        })
    }

    fn sorted(&self, row: usize) -> Slots {
        Slots {
            addresses: self.sorted_addresses.as_chunks::<SLOTS>().0[row],
            ranges: self.sorted_ranges.as_chunks::<SLOTS>().0[row],
        }
    }

    fn fill_pools(
        &self,
        slots: impl Iterator<Item = Slots>,
        first: usize,
        column: usize,
        out: &mut [U256],
    ) {
        let (columns, memory) = (numbered::<Pools<usize>>(first), &self.survey.memory);
        let cells = out.iter_mut().zip(slots);
        if let Some(slot) = columns.memory.iter().position(|access| access.address == column) {
            cells.for_each(|(cell, row)| *cell = row.addresses[slot].into());
        } else if let Some(slot) = columns.memory.iter().position(|access| access.value == column) {
            cells.for_each(|(cell, row)| *cell = memory.get_or_zero(row.addresses[slot]));
        } else {
            cells.for_each(|(cell, row)| *cell = row.ranges[column - columns.range[0]].into());
        }
    }

    fn fill_work(&self, column: usize, rows: Range<usize>, out: &mut [U256]) {
        out.fill(U256::ZERO);
        let overlap = |with: &Range<usize>| {
            let shared = rows.start.max(with.start)..rows.end.min(with.end);
            (!shared.is_empty()).then_some(shared)
        };
        if let Some(steps) = overlap(&(0..self.layout.cpu_rows)) {
            cpu::fill(self, column, steps.clone(), &mut out[..steps.len()]);
        }
        for (region, work) in self.layout.regions.iter().zip(&self.work) {
            let (width, cell) = (region.component.width, column - WORK);
            let Some(shared) = overlap(&region.rows).filter(|_| cell < width) else { continue };
            let out = &mut out[shared.start - rows.start..][..shared.len()];
            let first = shared.start - region.rows.start;
            if region.component.builtin == Builtin::Bitwise {
                bitwise::spell(region, &self.survey.memory, cell, first, out);
            } else {
                out.iter_mut().zip(first..).for_each(|(out, row)| *out = work[row * width + cell]);
            }
        }
    }
}

impl MainTrace for ShardTrace<'_> {
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]) {
        let rows = first_row..first_row + out.len();
        let (markers, length) = (self.layout.markers(), self.slots.len());
        match column {
            POOLS..SORTED => self.fill_pools(self.slots[rows].iter().copied(), POOLS, column, out),
            SORTED..WORK => self.fill_pools(rows.map(|row| self.sorted(row)), SORTED, column, out),
            _ if column < markers => self.fill_work(column, rows, out),
            _ => {
                // A mask follows the markers, and is all noise.
                let end = self.layout.ends(length).nth(column - markers).unwrap_or(0);
                out.iter_mut().zip(rows).for_each(|(cell, row)| *cell = (row < end).into());
            }
        }
        self.noise.cover(column, length, first_row, out);
    }

    fn noise(&self, column: usize) -> &[U256] {
        self.noise.of(column)
    }
}
