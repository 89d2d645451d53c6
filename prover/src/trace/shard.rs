//! One shard's trace, and spelling out its columns.

use std::ops::Range;

use cairo_stark_air::components::Source;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::POOLS;
use cairo_stark_air::{Header, U256};
use rayon::prelude::*;

use super::guards::Guards;
use super::lookups::{self, Entries, Panels};
use super::pool_columns::PoolColumns;
use super::pools::Share;
use super::regions::{self, Cells};
use super::slots::Slots;
use super::{Blinding, RunAnalysis, TraceError, cpu, relations};
use crate::engine::{MainTrace, Relations};

pub struct ShardTrace<'a> {
    pub(super) layout: &'a Layout,
    blinding: &'a Blinding,
    pub(super) analysis: &'a RunAnalysis,
    pub(super) first_step: usize,
    rows: usize,
    pub(super) pools: PoolColumns,
    sorted: PoolColumns,
    /// Of the instruction on each row of the paper's CPU.
    pub(super) flags: Vec<u16>,
    /// Its extension bits, if that has flags for them.
    pub(super) extensions: Vec<u8>,
    /// For each region.
    work: Vec<Box<dyn Cells + 'a>>,
    panels: Panels<'a>,
    relations: Relations,
}

/// What a shard takes from the buses, which depends on all shards.
pub(super) enum Taken<'a> {
    /// Its parts of the two sorted pools.
    Sorted([Share; 2]),
    Counted(Entries<'a>),
}

/// The bytes of a trace of this length, without what its regions store.
pub fn shard_bytes(rows: usize) -> usize {
    rows * (2 * size_of::<Slots>() + size_of::<u16>())
}

impl<'a> ShardTrace<'a> {
    pub(super) fn build(
        analysis: &'a RunAnalysis,
        first_step: usize,
        place @ (header, index, layout): (&Header, usize, &'a Layout),
        taken: &Taken<'a>,
        blinding: &'a Blinding,
    ) -> Result<Self, TraceError> {
        let rows = header.shards[index].rows;
        let (pools, sorted, (mut panels, dependent), entries): (_, _, (Panels, _), _) = match *taken
        {
            Taken::Sorted(ref shares) => {
                let pools = || -> Result<_, TraceError> {
                    let slots = analysis.slots(layout, first_step)?;
                    Ok(PoolColumns::of(&slots, [layout.last_row(rows), rows], shares))
                };
                let (pools, sorted) = rayon::join(pools, || PoolColumns::sorted(rows, shares));
                (pools?, sorted, Default::default(), None)
            }
            Taken::Counted(entries) => {
                let pools = lookups::pools(analysis, (layout, rows), entries.ways)?;
                let panels = lookups::panels(analysis, first_step, place, entries)?;
                (pools, PoolColumns::default(), panels, Some(entries))
            }
        };
        if layout.width > layout.panels.guards {
            let op1 = |step| {
                cpu::decode_step(step, analysis.state(step), &analysis.memory)
                    .map(|it| it.addresses[3])
            };
            let steps = (first_step..first_step + layout.states(rows)).into_par_iter();
            let addresses = steps.map(op1).collect::<Result<_, _>>()?;
            let ends = header.statement.guarded_ends().collect();
            panels.push((layout.panels.guards, Box::new(Guards { addresses, ends })));
        }
        let pcs = pools.addresses.first().map_or(&[][..], |pcs| &pcs[..layout.cpu_rows]);
        let flags = cpu::flags_at(pcs, &analysis.memory);
        let extensions = layout.calling_steps.map(|_| cpu::extensions_at(pcs, &analysis.memory));
        let work = layout.regions.iter().map(|region| {
            let table = entries.and_then(|it| lookups::table_cells(region, analysis, it));
            table.map_or_else(|| regions::cells(region, analysis), Ok)
        });
        let work = work.collect::<Result<_, _>>()?;
        let mut trace = Self {
            layout,
            blinding,
            analysis,
            first_step,
            rows,
            pools,
            sorted,
            flags,
            extensions: extensions.unwrap_or_default(),
            work,
            panels,
            relations: Relations::default(),
        };
        // No relation holds on random rows.
        if layout.blinding_rows == 0 {
            trace.relations = Relations(relations::find(&trace).chain(dependent).collect());
        }
        Ok(trace)
    }

    pub(super) fn pool_column(&self, column: usize) -> (&[u32], bool) {
        match column.checked_sub(self.layout.slots.end()) {
            Some(column) => self.sorted.column(column),
            None => self.pools.column(column - POOLS),
        }
    }

    /// The panel that has this column, and its own number for that.
    fn panel(&self, column: usize) -> Option<(&dyn Cells, usize)> {
        let mut panels = self.panels.iter().rev();
        panels.find_map(|(first, cells)| Some((&**cells, column.checked_sub(*first)?)))
    }

    /// The CPU's rows among these.
    fn steps(&self, rows: &Range<usize>) -> Range<usize> {
        rows.start..rows.end.min(self.layout.cpu_rows).max(rows.start)
    }

    /// The cells of each region that has this working column on some of these rows. Each comes with
    /// the region's own number for the first of those rows, and their places among `rows`.
    fn regions_in(
        &self,
        column: usize,
        rows: Range<usize>,
    ) -> impl Iterator<Item = (&dyn Cells, usize, Range<usize>)> {
        self.layout.regions.iter().zip(&self.work).filter_map(move |(region, work)| {
            let (start, end) = (rows.start.max(region.rows.start), rows.end.min(region.rows.end));
            (start < end && column - self.layout.first_work < region.component.width)
                .then(|| (&**work, start - region.rows.start, start - rows.start..end - rows.start))
        })
    }

    fn fill_work(&self, column: usize, rows: Range<usize>, out: &mut [U256]) {
        out.fill(U256::ZERO);
        let steps = self.steps(&rows);
        cpu::fill(self, column, steps.clone(), &mut out[..steps.len()]);
        for (cells, first, places) in self.regions_in(column, rows) {
            cells.fill(column - self.layout.first_work, first, &mut out[places]);
        }
    }

    fn fill_small_work(&self, column: usize, rows: Range<usize>, out: &mut [u32]) -> bool {
        out.fill(0);
        let steps = self.steps(&rows);
        let mut regions = self.regions_in(column, rows);
        regions.all(|(cells, first, places)| {
            cells.fill_small(column - self.layout.first_work, first, &mut out[places])
        }) && (steps.is_empty()
            || cpu::fill_small(self, column, steps.clone(), &mut out[..steps.len()]))
    }

    /// A gate of the bus of calls is 1 where an instance takes one, or where a step sends one.
    fn fill_gate<T: From<bool>>(&self, column: usize, first_row: usize, out: &mut [T]) {
        let cells = out.iter_mut().zip(first_row..);
        let taker = self.layout.regions.iter().find(|region| region.gate_column == Some(column));
        let Some((region, Source::Calls { row: own, .. })) =
            taker.map(|it| (it, it.component.source))
        else {
            let steps = &self.extensions[..self.layout.calling_steps.unwrap_or(0)];
            let sends = |row: usize| steps.get(row).is_some_and(|&bits| bits != 0);
            return cells.for_each(|(cell, row)| *cell = sends(row).into());
        };
        // The dummies come last.
        let made = self.analysis.calls_of(region).partition_point(|call| call.step.is_some());
        let period = region.component.rows;
        let rows = region.rows.start..region.rows.start + made * period;
        cells.for_each(|(cell, row)| {
            *cell = (rows.contains(&row) && row & (period - 1) == own).into()
        });
    }

    /// A mask follows the markers, and is random on every row.
    fn fill_marker<T: From<bool>>(&self, column: usize, first_row: usize, out: &mut [T]) {
        let ends = self.layout.marker_ends(self.rows);
        let end = ends.iter().nth(column - self.layout.first_marker).unwrap_or(0);
        out.iter_mut().zip(first_row..).for_each(|(cell, row)| *cell = (row < end).into());
    }
}

impl MainTrace for ShardTrace<'_> {
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]) {
        let rows = first_row..first_row + out.len();
        if column < self.layout.first_work {
            let ((cells, are_values), memory) = (self.pool_column(column), &self.analysis.memory);
            for (out, &cell) in out.iter_mut().zip(&cells[rows]) {
                *out = if are_values { memory.get_or_zero(cell) } else { cell.into() };
            }
        } else if column < self.layout.first_gate {
            self.fill_work(column, rows, out);
        } else if column < self.layout.first_marker {
            self.fill_gate(column, first_row, out);
        } else if let Some((panel, cell)) = self.panel(column) {
            panel.fill(cell, first_row, out);
        } else {
            self.fill_marker(column, first_row, out);
        }
        self.blinding.cover(column, self.rows, first_row, out);
    }

    fn fill_small(&self, column: usize, first_row: usize, out: &mut [u32]) -> bool {
        let rows = first_row..first_row + out.len();
        if rows.end + self.blinding.of(column).len() > self.rows {
            false
        } else if column < self.layout.first_work {
            let (cells, are_values) = self.pool_column(column);
            if !are_values {
                out.copy_from_slice(&cells[rows]);
            }
            !are_values
        } else if column < self.layout.first_gate {
            self.fill_small_work(column, rows, out)
        } else if column < self.layout.first_marker {
            self.fill_gate(column, first_row, out);
            true
        } else if let Some((panel, cell)) = self.panel(column) {
            panel.fill_small(cell, first_row, out)
        } else {
            self.fill_marker(column, first_row, out);
            true
        }
    }

    fn relations(&self) -> Relations {
        self.relations.clone()
    }

    fn blinding(&self, column: usize) -> &[U256] {
        self.blinding.of(column)
    }
}
