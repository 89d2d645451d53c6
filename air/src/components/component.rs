//! How a builtin, an extension or a lookup table describes itself, to the layout and to the prover.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::{Instances, Marker, Region, region};
use crate::algebra::{Constraint, alone};
use crate::row::SlotCounts;
use crate::{Builtin, Extension, Felt, Kind, LookupTable};

/// The shape and the constraints of one kind of instance.
#[derive(Debug, Clone, Copy)]
pub struct Component {
    pub source: Source,
    /// Rows of one instance: a power of two.
    pub rows: usize,
    /// Its constraints see only so many of a row's slots. Under lookups, a shard has no others.
    pub slots: SlotCounts,
    /// Messages on each row, beside those of the slots.
    pub messages: usize,
    /// Working cells on each row.
    pub width: usize,
    /// Whether most of those are bits or other small numbers, which a proof can trim.
    pub has_small_cells: bool,
    /// A working cell that follows from the layout, and that gates constraints on all rows.
    pub fixed_cell: Option<usize>,
    pub(super) constrain: fn(&Instances<'_>),
}

/// Where an instance finds its operands.
#[derive(Debug, Clone, Copy)]
pub enum Source {
    /// In the next cells of a builtin's segment.
    Segment(Segment),
    /// In a call that it takes from the bus, on this one of its rows.
    Calls { extension: Extension, row: usize },
    /// It has none, and offers tuples to other rows.
    Table(LookupTable),
}

#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub builtin: Builtin,
    /// Which of its instance's cells a row reads in a memory slot. Slot 0 always reads one. Where
    /// this is `None`, the component either says where the slot reads, or leaves it free.
    pub cell: fn(row: usize, slot: usize) -> Option<usize>,
    /// Whether its rows put limbs into the 16-bit pool, or read addresses that [`Self::cell`] does
    /// not name. If not, its slots follow from its place alone.
    pub has_limbs: bool,
    /// The input cells of a valid instance at this address, to fill a padded segment with.
    pub dummy: fn(address: usize) -> Vec<Felt>,
}

/// What decides how much it costs to evaluate a component's constraints.
#[derive(Debug, Clone, Copy)]
pub struct Degrees {
    /// The highest of any constraint.
    pub with_gate: usize,
    /// The highest of any polynomial that a gate multiplies.
    pub without_gate: usize,
    /// How many different gates there are.
    pub gates: usize,
}

impl Component {
    pub fn kind(&self) -> Kind {
        match self.source {
            Source::Segment(segment) => segment.builtin.into(),
            Source::Calls { extension, .. } => extension.into(),
            Source::Table(table) => table.into(),
        }
    }

    pub fn segment(&self) -> Option<Segment> {
        if let Source::Segment(segment) = self.source { Some(segment) } else { None }
    }

    /// Whether it has a column that says which of its rows take a call.
    pub fn has_gate(&self) -> bool {
        matches!(self.source, Source::Calls { .. })
    }

    /// They are read off its constraints. Only a shape of one row, or one without limbs, changes them.
    pub fn degrees(&self) -> Degrees {
        static DEGREES: [[OnceLock<Degrees>; 4]; Kind::COUNT] =
            [const { [const { OnceLock::new() }; _] }; _];
        let shape = usize::from(self.rows == 1) + 2 * usize::from(self.slots.range == 0);
        *DEGREES[self.kind().index()][shape].get_or_init(|| {
            let after = self.slots.end() + self.width;
            let region = Region {
                component: *self,
                rows: 0..self.rows,
                first: 0,
                is_last: true,
                address: 0,
                slots: self.slots,
                first_work: self.slots.end(),
                gate_column: Some(after),
                has_dummies: false,
            };
            let own = alone(|air| {
                let marker = Marker::constrain(air, 0, after + 1, self.rows);
                region::constrain(air, air, &region, [Marker::none(air), marker]);
            });
            let gated = || own.transitions.iter().filter(|constraint| constraint.gate.is_some());
            let degree = |constraint: &Constraint| own.graph.degree(constraint.polynomial);
            Degrees {
                with_gate: own.degree(),
                without_gate: gated().map(degree).max().unwrap_or(0),
                gates: BTreeSet::from_iter(gated().map(|constraint| constraint.gate)).len(),
            }
        })
    }
}
