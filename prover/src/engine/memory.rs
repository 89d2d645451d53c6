//! How much memory a proof takes, and how to spend a budget.

use cairo_stark_kernels::CHUNK_COLUMNS;

use super::table::{GROUP, HELD_COSETS};

/// The program, its threads' stacks and scratch space, and what the allocator keeps.
const BASELINE: u64 = 48 << 20;

/// The sizes that the engine's memory depends on.
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    pub rows: usize,
    pub blowup: usize,
    /// Polynomials in all three tables.
    pub polynomials: usize,
    /// Bytes held outside the engine.
    pub other: u64,
}

impl Footprint {
    /// Each buffer can start up to 64 KiB into its pages.
    fn column_bytes(&self) -> u64 {
        32 * self.rows as u64 + (64 << 10)
    }

    /// The peak when no polynomial is resident.
    pub fn least(&self) -> u64 {
        let blowup = self.blowup;
        let twists = blowup + 1;
        let trees = 3 * 2;
        let hashing = GROUP + self.polynomials.div_ceil(CHUNK_COLUMNS) + blowup.ilog2() as usize;
        // A group's two temporary columns each, beside the composition polynomial's parts.
        let moving = 2 * GROUP + 4;
        // The first FRI layer, its coefficients and its tree.
        let fri = blowup + 3;
        // The later layers and their twists, and the folded coefficients.
        let small = blowup.div_ceil(2) + 2;
        let columns = self.polynomials + twists + trees + hashing.max(moving).max(fri) + small;
        BASELINE + self.other + columns as u64 * self.column_bytes()
    }

    /// How many polynomials can be resident, or `None` if even none is too many.
    pub fn resident(&self, budget: u64) -> Option<usize> {
        let spare = budget.checked_sub(self.least())?;
        // Its coefficients give way to its values only if those are on every coset.
        let further_columns = (self.blowup - 1).min(HELD_COSETS);
        let each = further_columns as u64 * self.column_bytes();
        Some((spare / each).min(self.polynomials as u64) as usize)
    }
}
