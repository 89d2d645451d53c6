//! Where things lie in a shard's trace.
//!
//! Columns: the pools, their sorted copies, the working cells, the gates of the bus of calls, the
//! markers, and then the auxiliary ones. Rows: CPU steps, one region for each builtin or extension that
//! has instances, filler, and a last row that no constraint sees as its current row.
//!
//! A padded statement adds an epilogue to the CPU's steps. Zero knowledge also adds blinding rows after
//! the last row. Each of the two has a marker, and with blinding, masks follow the markers.
//!
//! Under lookups there are no sorted copies, and only the slots that some region claims. The steps lie
//! beside the regions and not above them: the markers are followed by [`Panels`]. Under either argument, any
//! guards come last.

use std::cmp::Reverse;
use std::ops::Deref;

use crate::algebra::Columns;
use crate::components::calls::ExtensionFlags;
use crate::components::cpu::Cpu;
use crate::components::{Markers, Region, Source, lookup_cpu};
use crate::header::{Contents, Header, InvalidHeader};
use crate::limits::BLINDING_ROWS;
use crate::row::{PUBLIC_SLOTS, SlotCounts, WORK};
use crate::{Argument, Counts, Kind, Statement};

/// The rows and columns that a shard's contents take, wherever in the run they lie. It is cheap
/// enough for a planner to try many.
#[derive(Debug, Clone, Copy)]
pub struct Dimensions {
    /// The steps, the state after them, and further steps until the first region is aligned.
    /// Without steps there are none, and neither are there under lookups.
    pub cpu_rows: usize,
    /// Under lookups, the shard's own steps.
    steps_beside: usize,
    /// The row after those and all regions.
    pub filler_start: usize,
    pub blinding_rows: usize,
    pub slots: SlotCounts,
    pub first_work: usize,
    /// The column after the working cells. If the CPU has the extensions' flags, its gate is there.
    /// Each extension's region has a further one.
    pub first_gate: usize,
    pub first_marker: usize,
    pub panels: Panels,
    /// Columns in the main segment, without the masks.
    pub width: usize,
}

/// The first column of each part that has columns of its own, on all rows. One that a shard lacks starts
/// where the next does.
#[derive(Debug, Clone, Copy)]
pub struct Panels {
    pub cpu: usize,
    pub memory_table: usize,
    pub range_table: usize,
    pub guards: usize,
}

impl Dimensions {
    /// Under an exact statement.
    pub fn of(contents: &Contents) -> Self {
        Self::with(contents, None, false)
    }

    /// `epilogue` has the steps of a padded statement's.
    fn with(contents: &Contents, epilogue: Option<usize>, is_blinded: bool) -> Self {
        let (mut alignment, mut region_rows, mut work) = (1, 0usize, 0);
        let (mut gates, mut markers, mut claimed) = (0, 0, SlotCounts::default());
        for (component, instances) in contents.components() {
            region_rows = region_rows.saturating_add(instances.saturating_mul(component.rows));
            (alignment, work) = (component.rows.max(alignment), component.width.max(work));
            claimed = claimed.max(component.slots);
            gates += usize::from(component.has_gate());
            markers += 1;
        }
        let (slots, first_work, steps_beside) = match contents.argument {
            Argument::Products => (SlotCounts::PAPER, WORK, 0),
            Argument::Lookups => (claimed, claimed.end(), contents.steps),
        };
        let (mut cpu_rows, mut cpu_width) = (0, 0);
        if steps_beside > 0 {
            cpu_width = lookup_cpu::width(contents.has_extension_flags);
        } else if contents.steps > 0 {
            cpu_rows = (contents.steps + 1 + epilogue.unwrap_or(0)).next_multiple_of(alignment);
            let flags = usize::from(contents.has_extension_flags);
            work = work.max(Cpu::<usize>::WIDTH + flags * ExtensionFlags::<usize>::WIDTH);
            gates += flags;
            markers += flags + 1 + usize::from(epilogue.is_some()) + usize::from(is_blinded);
        }
        let cpu = first_work + work + gates + markers;
        let memory_table = cpu + cpu_width;
        let range_table = memory_table + contents.lanes.memory_width();
        let guards = range_table + contents.lanes.range_width();
        Self {
            cpu_rows,
            steps_beside,
            filler_start: cpu_rows.saturating_add(region_rows),
            blinding_rows: usize::from(is_blinded) * BLINDING_ROWS,
            slots,
            first_work,
            first_gate: first_work + work,
            first_marker: first_work + work + gates,
            panels: Panels { cpu, memory_table, range_table, guards },
            width: guards + if contents.steps > 0 { contents.guards } else { 0 },
        }
    }

    /// The rows that it takes to have this many of filler.
    pub fn rows_with(&self, filler: usize) -> usize {
        let rows = self.filler_start.saturating_add(filler).max(self.steps_beside);
        rows.saturating_add(1 + self.blinding_rows)
    }

    /// The row after the filler, in a trace of this length.
    pub fn last_row(&self, rows: usize) -> usize {
        rows - 1 - self.blinding_rows
    }

    /// The states that the CPU's rows have, in a trace of this length.
    pub fn states(&self, rows: usize) -> usize {
        if self.steps_beside > 0 { rows } else { self.cpu_rows }
    }

    /// Under products, the (0, 0) slots of the filler, in a trace of this length.
    pub fn stand_ins(&self, rows: usize) -> usize {
        PUBLIC_SLOTS * (self.last_row(rows) - self.filler_start)
    }
}

/// A shard's [`Dimensions`], to which it derefs, and its place in the run.
#[derive(Debug, Clone)]
pub struct Layout {
    dimensions: Dimensions,
    /// By falling period, so that each starts at a multiple of its own with no gap before it.
    pub regions: Vec<Region>,
    /// Under a padded statement, the CPU row on which the epilogue starts.
    pub epilogue: Option<usize>,
    /// If the paper's CPU has the extensions' flags, the shard's own steps. Only those send calls.
    pub calling_steps: Option<usize>,
}

impl Deref for Layout {
    type Target = Dimensions;

    fn deref(&self) -> &Dimensions {
        &self.dimensions
    }
}

impl Layout {
    /// The layout of a shard that follows the `earlier` instances of each kind.
    pub fn of(statement: &Statement, contents: &Contents, earlier: &Counts) -> Self {
        let epilogue = statement.epilogue(|_| 0).filter(|_| contents.steps > 0);
        let epilogue = epilogue.map(|(_, epilogue)| epilogue.instructions.len());
        let dimensions = Dimensions::with(contents, epilogue, statement.is_blinded());
        let mut used = Vec::from_iter(contents.components());
        used.sort_by_key(|(component, _)| Reverse(component.rows));
        let calling_steps =
            (dimensions.cpu_rows > 0 && contents.has_extension_flags).then_some(contents.steps);
        let mut gates = dimensions.first_gate + usize::from(calling_steps.is_some())..;
        let mut end = dimensions.cpu_rows;
        let regions = used.into_iter().map(|(component, count)| {
            let (first, start) = (earlier[component.kind()], end);
            let (address, gate_column) = match component.source {
                Source::Segment(it) => {
                    let segment = statement.segment(it.builtin).expect("it has instances");
                    (segment.start + first * it.builtin.cells(), None)
                }
                Source::Calls { .. } => (0, gates.next()),
                Source::Table(_) => (0, None),
            };
            end = end.saturating_add(count.saturating_mul(component.rows));
            Region {
                component,
                rows: start..end,
                first,
                is_last: first.saturating_add(count) == statement.instances(component.kind()),
                address,
                slots: dimensions.slots,
                first_work: dimensions.first_work,
                gate_column,
                has_dummies: statement.is_padded(),
            }
        });
        Self {
            dimensions,
            regions: regions.collect(),
            epilogue: epilogue.map(|_| contents.steps + 1),
            calling_steps,
        }
    }

    /// The layouts of consecutive shards, from the first.
    pub fn of_each(statement: &Statement, shards: impl Iterator<Item = Contents>) -> Vec<Self> {
        let mut earlier = Counts::default();
        let layouts = shards.map(|contents| {
            let layout = Self::of(statement, &contents, &earlier);
            earlier =
                Counts::from_fn(|kind| earlier[kind].saturating_add(contents.instances[kind]));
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
        if header.argument() == Argument::Lookups {
            return Ok(layouts);
        }
        let (cells, room) = (header.statement.public_cells().count(), stand_ins(header, &layouts));
        if cells > room { Err(InvalidHeader::PublicRoom { cells, room }) } else { Ok(layouts) }
    }

    pub fn region(&self, kind: impl Into<Kind>) -> Option<&Region> {
        let kind = kind.into();
        self.regions.iter().find(|region| region.component.kind() == kind)
    }

    /// The row on which each marker ends, in a trace of this length. It is 1 above that row, and 0
    /// from there on.
    pub fn marker_ends(&self, rows: usize) -> Markers<usize> {
        Markers {
            steps: self.calling_steps,
            program: self.epilogue,
            cpu: (self.cpu_rows > 0).then_some(self.cpu_rows),
            regions: self.regions.iter().map(|region| region.rows.end).collect(),
            live: (self.blinding_rows > 0).then(|| self.last_row(rows)),
        }
    }

    pub fn marker_columns(&self) -> Markers<usize> {
        self.marker_ends(self.rows_with(0)).map(|index, _| self.first_marker + index)
    }

    /// Whether a main column follows from the header alone, so that blinding leaves it as it is.
    pub fn is_fixed(&self, column: usize) -> bool {
        let fixed_cell = |it: &Region| it.component.fixed_cell.map(|cell| self.first_work + cell);
        (self.first_marker..self.panels.cpu).contains(&column)
            || self.regions.iter().any(|region| fixed_cell(region) == Some(column))
    }
}

/// The (0, 0) slots of all shards. The first public cell is repeated until there is one for each.
pub(crate) fn stand_ins(header: &Header, layouts: &[Layout]) -> usize {
    layouts.iter().zip(&header.shards).map(|(layout, shard)| layout.stand_ins(shard.rows)).sum()
}
