//! Where things lie in the trace.
//!
//! Columns: the pools, their sorted copies, the working cells, one marker for each region, and
//! then the auxiliary products. Rows: CPU steps, one region for each builtin that the run used,
//! filler, and a last row that no constraint sees as its current row.

use crate::algebra::Columns;
use crate::components::{self, Region, cpu};
use crate::row::{PUBLIC_SLOTS, WORK};
use crate::{Builtin, InvalidStatement, Statement};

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

    /// The layout of a valid statement whose trace has room for it.
    pub fn checked(statement: &Statement) -> Result<Self, InvalidStatement> {
        statement.validate()?;
        let layout = Self::of(statement);
        let public_rows = statement.public_cells().count().div_ceil(PUBLIC_SLOTS);
        let needed = layout.filler_start().saturating_add(public_rows + 1);
        if needed > statement.rows {
            return Err(InvalidStatement::TooFewRows { needed, rows: statement.rows });
        }
        Ok(layout)
    }

    /// How often the first public cell is repeated, so that there is one public cell for each
    /// (0, 0) slot of the filler rows.
    pub fn public_padding(&self, statement: &Statement) -> usize {
        PUBLIC_SLOTS * (statement.rows - 1 - self.filler_start()) - statement.public_cells().count()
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
