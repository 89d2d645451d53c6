//! Where things lie in the trace.
//!
//! Columns: the [`Pools`], their sorted copies, the working cells, one marker for each region, and
//! then the auxiliary products. Rows: CPU steps, one region for each builtin that the run used,
//! filler, and a last row that no constraint sees as its current row.

use std::ops::Range;

use crate::algebra::{Columns, columns};
use crate::components::{self, Component, cpu};
use crate::{Builtin, Statement};

/// Slots that each pool has on a row.
pub const SLOTS: usize = 4;
/// The first memory slots of each filler row are (0, 0) and stand in for public cells.
pub const PUBLIC_SLOTS: usize = 2;

columns! {
    pub struct Access<T> {
        pub address: T,
        pub value: T,
    }

    /// One row's share of the memory and of the 16-bit range checks.
    pub struct Pools<T> {
        pub memory: [Access<T>; SLOTS],
        pub range: [T; SLOTS],
    }
}

/// The first column of the pools, of their sorted copies and of the working cells.
pub const POOLS: usize = 0;
pub const SORTED: usize = Pools::<usize>::WIDTH;
pub const WORK: usize = 2 * Pools::<usize>::WIDTH;

/// The column numbers of a group that starts at column `first`.
pub fn numbered<C: Columns<Cell = usize>>(first: usize) -> C {
    C::starting_at(first, |column| column)
}

/// The rows of one builtin.
#[derive(Debug, Clone)]
pub struct Region {
    pub component: &'static Component,
    pub rows: Range<usize>,
    /// The address of the first instance.
    pub address: usize,
}

impl Region {
    pub fn instances(&self) -> usize {
        self.rows.len() / self.component.rows
    }
}

#[derive(Debug, Clone)]
pub struct Layout {
    /// The steps, then `jmp rel 0` at least once and until the first region is aligned.
    pub cpu_rows: usize,
    /// By falling period, so that each starts at a multiple of its own with no gap before it.
    pub regions: Vec<Region>,
}

impl Layout {
    /// The layout that the statement's step count and segments imply. They must have passed
    /// [`Statement::check_segments`].
    pub fn of(statement: &Statement) -> Self {
        let used: Vec<_> = components::BY_FALLING_PERIOD
            .into_iter()
            .filter_map(|component| Some((component, statement.segment(component.builtin)?)))
            .filter(|(_, segment)| !segment.is_empty())
            .collect();
        let alignment = used.first().map_or(1, |(component, _)| component.rows);
        let cpu_rows = (statement.steps + 1).next_multiple_of(alignment);
        let mut end = cpu_rows;
        let regions = used.into_iter().map(|(component, segment)| {
            let start = end;
            let instances = segment.len() / component.builtin.cells();
            end = end.saturating_add(instances.saturating_mul(component.rows));
            Region { component, rows: start..end, address: segment.start }
        });
        Self { cpu_rows, regions: regions.collect() }
    }

    pub fn region(&self, builtin: Builtin) -> Option<&Region> {
        self.regions.iter().find(|region| region.component.builtin == builtin)
    }

    /// The first filler row.
    pub fn filler_start(&self) -> usize {
        self.regions.last().map_or(self.cpu_rows, |region| region.rows.end)
    }

    /// The row after the CPU's and after each region's. Marker `i` is 1 above row `ends[i]` and 0
    /// from there on, so a region's selector is its marker minus the one before.
    pub fn ends(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.cpu_rows).chain(self.regions.iter().map(|region| region.rows.end))
    }

    /// The first marker's column.
    pub fn markers(&self) -> usize {
        let widths = self.regions.iter().map(|region| region.component.width);
        WORK + widths.fold(cpu::Cpu::<usize>::WIDTH, usize::max)
    }

    /// Columns in the main segment.
    pub fn width(&self) -> usize {
        self.markers() + 1 + self.regions.len()
    }
}
