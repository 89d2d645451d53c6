//! How the engine reads the main trace.
//!
//! It asks for some rows of one column at a time, and may ask again. So the trace need never be a
//! matrix of field elements, at 32 bytes a cell.

use cairo_stark_air::{Felt, U256};
use cairo_stark_kernels::Rows;

use super::relations::Relations;

/// The main segment of a shard's trace.
pub trait MainTrace: Sync {
    /// Writes one column's cells, from `first_row` on, as integers below p.
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]);

    /// The same in 32 bits. It returns false if the cells may not fit. If it succeeds for some
    /// rows, it must succeed for any part of them.
    fn fill_small(&self, _column: usize, _first_row: usize, _out: &mut [u32]) -> bool {
        false
    }

    /// In 32 bits if it can.
    fn fill_rows(&self, column: usize, first_row: usize, out: &mut Rows) {
        if !self.fill_small(column, first_row, out.small()) {
            self.fill(column, first_row, out.large());
        }
    }

    /// The same in a trace of this length, where the rows may run past the last and on from the first.
    fn fill_around(&self, column: usize, first_row: usize, rows: usize, out: &mut Rows) {
        if first_row + out.count() <= rows {
            return self.fill_rows(column, first_row, out);
        }
        let (before, wrapped) = out.large().split_at_mut(rows - first_row);
        self.fill(column, first_row, before);
        self.fill(column, 0, wrapped);
    }

    /// Known linear relations among the columns. The proof is the same without them, and takes
    /// longer.
    fn relations(&self) -> Relations {
        Relations::default()
    }

    /// With zero knowledge, the random values that replace the last cells of an auxiliary column.
    /// Those columns are numbered after the main ones.
    fn blinding(&self, _column: usize) -> &[U256] {
        &[]
    }

    fn cell(&self, column: usize, row: usize) -> Felt {
        let mut cell = [U256::ZERO];
        self.fill(column, row, &mut cell);
        Felt::reduce(cell[0])
    }
}
