//! Turns an [`Execution`] into a statement and the main trace that proves it.
//!
//! The trace is kept in a compact form, mostly addresses into the memory, and a column is spelled
//! out only when the engine asks for it.

pub mod builtins;
mod cpu;
mod error;
mod pools;
mod statement;

use std::ops::Range;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{POOLS, Pools, SLOTS, SORTED, WORK, numbered};
use cairo_stark_air::{Felt, Statement, U256};
use rayon::prelude::*;

pub use error::TraceError;
pub use statement::Outline;

use crate::engine::MainTrace;
use crate::execution::{Execution, Memory, Registers};

/// A slot that no constraint reads. It is given a hole, or a harmless repeat.
const FREE: u32 = u32::MAX;

/// One row's slots: addresses, and range-checked values.
#[derive(Debug, Clone, Copy)]
struct Slots {
    addresses: [u32; SLOTS],
    ranges: [u32; SLOTS],
}

impl Slots {
    const FREE: Self = Self { addresses: [FREE; SLOTS], ranges: [FREE; SLOTS] };
}

pub struct Trace {
    pub statement: Statement,
    pub layout: Layout,
    memory: Memory,
    registers: Vec<Registers>,
    slots: Vec<Slots>,
    sorted: pools::Sorted,
    /// For each region, its working cells row by row.
    work: Vec<Vec<Felt>>,
}

impl Trace {
    /// `outline` must be that of `execution`.
    pub fn build(execution: Execution, outline: Outline) -> Result<Self, TraceError> {
        let Execution { mut registers, mut memory, signatures, .. } = execution;
        let Outline { mut statement, layout } = outline;
        let last = *registers.last().expect("an outlined run has a state");
        registers.resize(layout.cpu_rows, last);

        let mut slots = Vec::with_capacity(statement.rows);
        slots.par_extend(rayon::iter::repeat_n(Slots::FREE, layout.filler_start()));
        cpu::decode(&registers, &memory, &mut slots[..layout.cpu_rows])?;
        let work = (layout.regions.iter())
            .map(|region| builtins::fill(region, &mut memory, &signatures, &mut slots))
            .collect::<Result<_, _>>()?;
        let sorted = pools::complete(&mut slots, &mut statement, &layout)?;
        Ok(Self { statement, layout, memory, registers, slots, sorted, work })
    }

    /// A hole holds zero, and so does address 0, which only the stand-ins for public cells have.
    fn value(&self, address: u32) -> U256 {
        self.memory.get(address as usize).filter(|_| address != 0).unwrap_or_default()
    }

    fn fill_pools(
        &self,
        slots: impl Iterator<Item = Slots>,
        first: usize,
        column: usize,
        out: &mut [U256],
    ) {
        let columns = numbered::<Pools<usize>>(first);
        let cells = out.iter_mut().zip(slots);
        if let Some(slot) = columns.memory.iter().position(|access| access.address == column) {
            cells.for_each(|(cell, row)| *cell = row.addresses[slot].into());
        } else if let Some(slot) = columns.memory.iter().position(|access| access.value == column) {
            cells.for_each(|(cell, row)| *cell = self.value(row.addresses[slot]));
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
            let width = region.component.width;
            for row in overlap(&region.rows).filter(|_| column - WORK < width).unwrap_or(0..0) {
                let cell = work[(row - region.rows.start) * width + column - WORK];
                out[row - rows.start] = cell.to_u256();
            }
        }
    }
}

/// The bytes that a [`Trace`] holds, for a memory of this many cells.
pub fn size(statement: &Statement, layout: &Layout, cells: usize) -> usize {
    let work: usize = layout.regions.iter().map(|it| it.rows.len() * it.component.width).sum();
    let slots = 2 * statement.rows * size_of::<Slots>();
    (work + cells) * size_of::<Felt>() + slots + layout.cpu_rows * size_of::<Registers>()
}

impl MainTrace for Trace {
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]) {
        let rows = first_row..first_row + out.len();
        let markers = self.layout.markers();
        match column {
            POOLS..SORTED => self.fill_pools(rows.map(|row| self.slots[row]), POOLS, column, out),
            SORTED..WORK => {
                self.fill_pools(rows.map(|row| self.sorted.row(row)), SORTED, column, out)
            }
            _ if column < markers => self.fill_work(column, rows, out),
            _ => {
                let end = self.layout.ends().nth(column - markers).expect("a column of the trace");
                out.iter_mut().zip(rows).for_each(|(cell, row)| *cell = (row < end).into());
            }
        }
    }
}
