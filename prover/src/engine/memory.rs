//! How much memory a proof takes, and how to spend a budget.

use super::hash::CHUNK_COLUMNS;
use super::table::HASH_GROUP;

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

    /// The peak when no polynomial is held on every coset.
    pub fn least(&self) -> u64 {
        let blowup = self.blowup;
        let twists = blowup + 1;
        let trees = 3 * 2;
        let hashing =
            HASH_GROUP + self.polynomials.div_ceil(CHUNK_COLUMNS) + blowup.ilog2() as usize;
        // Eight pool columns and the products' parts, or the first FRI layer and its coefficients.
        let working = hashing.max(8 + 3).max(blowup + 3);
        // The later FRI layers and their twists; each is at most half as long as the one before.
        let small = blowup.div_ceil(2) + 2;
        let columns = self.polynomials + twists + trees + working + small;
        BASELINE + self.other + columns as u64 * self.column_bytes()
    }

    /// How many polynomials can be held on every coset, or `None` if even none is too many.
    pub fn resident(&self, budget: u64) -> Option<usize> {
        let spare = budget.checked_sub(self.least())?;
        let each = (self.blowup as u64 - 1) * self.column_bytes();
        Some((spare / each).min(self.polynomials as u64) as usize)
    }
}
