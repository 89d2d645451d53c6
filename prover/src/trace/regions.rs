//! A region's slots and working cells, whether it is a builtin's or an extension's.

use cairo_stark_air::U256;
use cairo_stark_air::components::{Component, Region, Source};

use super::slots::Slots;
use super::{RunAnalysis, TraceError, builtins, extensions};

/// A region's working cells or a panel's cells, in whatever form is compact. Both cells and rows are
/// counted from its first.
pub(super) trait Cells: Send + Sync {
    /// Writes one cell of each row from `first` on.
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]);

    /// The same, but only if they fit 32 bits.
    fn fill_small(&self, _cell: usize, _first: usize, _out: &mut [u32]) -> bool {
        false
    }
}

/// [`Cells::fill`], for a cell that is always small.
pub(super) fn widen(cells: &impl Cells, cell: usize, first: usize, out: &mut [U256]) {
    let mut small = vec![0; out.len()];
    assert!(cells.fill_small(cell, first, &mut small), "it is always small");
    out.iter_mut().zip(small).for_each(|(out, small)| *out = small.into());
}

pub(super) fn slots(
    region: &Region,
    analysis: &RunAnalysis,
    slots: &mut [Slots],
) -> Result<(), TraceError> {
    match region.component.source {
        Source::Segment(segment) => builtins::slots(region, segment, analysis, slots),
        Source::Calls { extension, .. } => extensions::slots(region, extension, analysis, slots),
        Source::Table(_) => Ok(()),
    }
}

pub(super) fn cells<'a>(
    region: &'a Region,
    analysis: &'a RunAnalysis,
) -> Result<Box<dyn Cells + 'a>, TraceError> {
    match region.component.source {
        Source::Segment(segment) => builtins::cells(region, segment, analysis),
        Source::Calls { extension, .. } => extensions::cells(region, extension, analysis),
        Source::Table(_) => unreachable!("a table's cells follow from its entries"),
    }
}

/// The bytes that one instance's [`Cells`] take.
pub fn stored_bytes(component: &Component) -> usize {
    match component.source {
        Source::Segment(_) => builtins::stored_cells(component) * size_of::<U256>(),
        Source::Calls { extension, .. } => extensions::stored_bytes(extension),
        Source::Table(_) => 0,
    }
}
