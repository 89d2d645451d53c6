//! Where the engine gets a trace from.

use cairo_stark_air::{Felt, U256};
use cairo_stark_kernels::Rows;

use super::relations::Relations;

/// The main segment of a shard's trace.
pub trait MainTrace: Sync {
    /// Writes one column's cells, from `first_row` on, as integers below p.
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]);

    /// The same in 32 bits, unless it returns false. If it gives some rows, it gives any part of them.
    fn fill_small(&self, _column: usize, _first_row: usize, _out: &mut [u32]) -> bool {
        false
    }

    fn fill_rows(&self, column: usize, first_row: usize, out: &mut Rows) {
        if !self.fill_small(column, first_row, out.small()) {
            self.fill(column, first_row, out.large());
        }
    }

    /// Any that are known. The proof is the same without them, and takes longer.
    fn relations(&self) -> Relations {
        Relations::default()
    }

    /// What replaces the last cells of an auxiliary column, which is numbered after the main ones.
    fn noise(&self, _column: usize) -> &[U256] {
        &[]
    }

    fn cell(&self, column: usize, row: usize) -> Felt {
        let mut cell = [U256::ZERO];
        self.fill(column, row, &mut cell);
        Felt::reduce(cell[0])
    }
}
