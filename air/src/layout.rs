//! Where things lie in a shard's trace.
//!
//! Columns: the pools, their sorted copies, the working cells, one marker for the CPU and one for
//! each region, and then the auxiliary ones. Rows: CPU steps, one region for each builtin that has
//! instances, filler, and a last row that no constraint sees as its current row.
//!
//! Zero knowledge adds the epilogue's steps to the CPU's, and blinding rows after the last. Each of
//! the two has a marker, and masks follow the markers.

use std::cmp::Reverse;

use crate::algebra::Columns;
use crate::components::{self, Region, cpu};
use crate::header::{Contents, Counts, Header, InvalidHeader};
use crate::limits::BLINDING_ROWS;
use crate::row::{PUBLIC_SLOTS, WORK};
use crate::{Builtin, Statement};

#[derive(Debug, Clone)]
pub struct Layout {
    /// The steps, the state after them, and further steps until the first region is aligned.
    /// Without steps there are none.
    pub cpu_rows: usize,
    /// By falling period, so that each starts at a multiple of its own with no gap before it.
    pub regions: Vec<Region>,
    /// With zero knowledge, the CPU row on which the epilogue starts.
    pub epilogue: Option<usize>,
}

impl Layout {
    /// The layout of a shard that follows the `earlier` instances of each builtin.
    pub fn of(statement: &Statement, contents: &Contents, earlier: &Counts) -> Self {
        let mut used = components::all(contents.bitwise).to_vec();
        used.retain(|component| contents.instances[component.builtin as usize] > 0);
        used.sort_by_key(|component| Reverse(component.rows));
        let alignment = used.first().map_or(1, |component| component.rows);
        let epilogue = statement.epilogue(|_| 0).filter(|_| contents.steps > 0);
        let epilogue = epilogue.map(|(_, epilogue)| epilogue.instructions.len());
        let cpu_rows = match contents.steps {
            0 => 0,
            steps => (steps + 1 + epilogue.unwrap_or(0)).next_multiple_of(alignment),
        };
        let mut end = cpu_rows;
        let regions = used.into_iter().map(|component| {
            let (builtin, start) = (component.builtin, end);
            let (first, count) = (earlier[builtin as usize], contents.instances[builtin as usize]);
            let segment = statement.segment(builtin).expect("the instances are the statement's");
            end = end.saturating_add(count.saturating_mul(component.rows));
            Region {
                component,
                rows: start..end,
                address: segment.start + first * builtin.cells(),
                ends_segment: first + count == statement.instances(builtin),
            }
        });
        Self {
            cpu_rows,
            regions: regions.collect(),
            epilogue: epilogue.map(|_| contents.steps + 1),
        }
    }

    /// The layouts of consecutive shards, from the first.
    pub fn of_each(statement: &Statement, shards: impl Iterator<Item = Contents>) -> Vec<Self> {
        let mut earlier = Counts::default();
        let layouts = shards.map(|contents| {
            let layout = Self::of(statement, &contents, &earlier);
            earlier.iter_mut().zip(contents.instances).for_each(|(total, count)| *total += count);
            layout
        });
        layouts.collect()
    }

    /// Checks everything that the constraints take for granted, and gives each shard's layout.
    pub fn of_all(header: &Header) -> Result<Vec<Self>, InvalidHeader> {
        header.validate()?;
        let layouts = Self::of_each(&header.statement, header.shards.iter().map(|it| it.contents));
        for (index, (layout, shard)) in layouts.iter().zip(&header.shards).enumerate() {
            let (needed, rows) = (layout.rows_with(0), shard.rows);
            if needed > rows {
                return Err(InvalidHeader::TooFewRows { shard: index, needed, rows });
            }
        }
        let (cells, room) = (header.statement.public_cells().count(), stand_ins(header, &layouts));
        if cells > room { Err(InvalidHeader::PublicRoom { cells, room }) } else { Ok(layouts) }
    }

    pub fn region(&self, builtin: Builtin) -> Option<&Region> {
        self.regions.iter().find(|region| region.component.builtin == builtin)
    }

    /// The first filler row.
    pub fn filler_start(&self) -> usize {
        self.regions.last().map_or(self.cpu_rows, |region| region.rows.end)
    }

    pub fn blinding_rows(&self) -> usize {
        self.epilogue.map_or(0, |_| BLINDING_ROWS)
    }

    /// The rows that it takes to have this many of filler.
    pub fn rows_with(&self, filler: usize) -> usize {
        self.filler_start().saturating_add(filler + 1 + self.blinding_rows())
    }

    /// The row after the filler, in a trace of this length.
    pub fn last_row(&self, rows: usize) -> usize {
        rows - 1 - self.blinding_rows()
    }

    /// The (0, 0) slots of the filler, in a trace of this length.
    pub fn stand_ins(&self, rows: usize) -> usize {
        PUBLIC_SLOTS * (self.last_row(rows) - self.filler_start())
    }

    /// The row after the CPU's, if it has any, and after each region's. Marker `i` is 1 above row
    /// `ends[i]` and 0 from there on, so a region's selector is its marker minus the one before.
    /// With zero knowledge the program's steps end before those, and the filler after them.
    pub fn ends(&self, rows: usize) -> impl Iterator<Item = usize> {
        let cpu = (self.cpu_rows > 0).then_some(self.cpu_rows);
        let regions = self.regions.iter().map(|region| region.rows.end);
        let live = self.epilogue.map(|_| self.last_row(rows));
        self.epilogue.into_iter().chain(cpu).chain(regions).chain(live)
    }

    /// The first marker's column.
    pub fn markers(&self) -> usize {
        let cpu = if self.cpu_rows > 0 { cpu::Cpu::<usize>::WIDTH } else { 0 };
        WORK + self.regions.iter().map(|region| region.component.width).fold(cpu, usize::max)
    }

    /// Columns in the main segment, without the masks.
    pub fn width(&self) -> usize {
        let hiding = 2 * usize::from(self.epilogue.is_some());
        self.markers() + usize::from(self.cpu_rows > 0) + self.regions.len() + hiding
    }
}

/// The (0, 0) slots of all shards. The first public cell is repeated until there is one for each.
pub(crate) fn stand_ins(header: &Header, layouts: &[Layout]) -> usize {
    layouts.iter().zip(&header.shards).map(|(layout, shard)| layout.stand_ins(shard.rows)).sum()
}
