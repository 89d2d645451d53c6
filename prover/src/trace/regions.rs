//! A region's slots and working cells, whether it is a builtin's or an extension's.

use cairo_stark_air::U256;
use cairo_stark_air::components::{Component, Region, Source};

use super::slots::Slots;
use super::{RunAnalysis, TraceError, builtins, extensions};

/// A region's working cells, in whatever form is compact. Rows are counted from the region's first.
pub(super) trait Cells: Send + Sync {
    /// Writes one cell of each row from `first` on.
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]);

    /// The same, but only if that cell fits 32 bits on every row.
    fn fill_small(&self, _cell: usize, _first: usize, _out: &mut [u32]) -> bool {
        false
    }
}

pub(super) fn slots(
    region: &Region,
    analysis: &RunAnalysis,
    slots: &mut [Slots],
) -> Result<(), TraceError> {
    match region.component.source {
        Source::Segment(segment) => builtins::slots(region, segment, analysis, slots),
        Source::Calls { extension, .. } => extensions::slots(region, extension, analysis, slots),
    }
}

pub(super) fn cells<'a>(
    region: &'a Region,
    analysis: &'a RunAnalysis,
) -> Result<Box<dyn Cells + 'a>, TraceError> {
    match region.component.source {
        Source::Segment(segment) => builtins::cells(region, segment, analysis),
        Source::Calls { extension, .. } => extensions::cells(region, extension, analysis),
    }
}

/// The bytes that one instance's [`Cells`] take.
pub fn stored_bytes(component: &Component) -> usize {
    match component.source {
        Source::Segment(_) => builtins::stored_cells(component) * size_of::<U256>(),
        Source::Calls { extension, .. } => extensions::stored_bytes(extension),
    }
}
