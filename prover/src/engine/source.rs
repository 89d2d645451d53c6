//! Where the engine gets a trace from.

use cairo_stark_air::U256;
use cairo_stark_kernels::{Column, Device, Shape};

/// The main segment of a trace.
pub trait MainTrace: Sync {
    /// Writes one column's cells, from `first_row` on, as integers below p.
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]);
}

pub fn main_column(device: &Device, shape: Shape, trace: &dyn MainTrace, index: usize) -> Column {
    device.column_from_rows(shape, |first_row, out| trace.fill(index, first_row, out))
}
