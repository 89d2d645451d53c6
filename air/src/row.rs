//! The columns that every row begins with: the [`Pools`], any sorted copies and the working cells.

use crate::algebra::{Columns, columns};

/// Slots that each pool has on a row, under products.
pub const SLOTS: usize = 4;
/// The first memory slots of each filler row are (0, 0) and stand in for public cells.
pub const PUBLIC_SLOTS: usize = 2;

columns! {
    pub struct Access<T> {
        pub address: T,
        pub value: T,
    }

    /// One row's share of the memory and of the 16-bit range checks.
    pub struct Pools<T> {
        pub memory: [Access<T>; SLOTS],
        pub range: [T; SLOTS],
    }
}

/// Under products, the first column of the pools, of their sorted copies and of the working cells.
pub const POOLS: usize = 0;
pub const SORTED: usize = Pools::<usize>::WIDTH;
pub const WORK: usize = 2 * Pools::<usize>::WIDTH;

/// A number of slots in each pool.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SlotCounts {
    pub memory: usize,
    pub range: usize,
}

impl SlotCounts {
    pub const PAPER: Self = Self { memory: SLOTS, range: SLOTS };

    pub const fn new(memory: usize, range: usize) -> Self {
        Self { memory, range }
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(self.memory.max(other.memory), self.range.max(other.range))
    }

    /// The first column of a memory slot.
    pub fn memory_column(slot: usize) -> usize {
        POOLS + slot * Access::<usize>::WIDTH
    }

    /// The column of a 16-bit slot, in a row that has this many slots.
    pub fn range_column(self, slot: usize) -> usize {
        Self::memory_column(self.memory) + slot
    }

    /// The column after the pools.
    pub fn end(self) -> usize {
        self.range_column(self.range)
    }
}

/// The column numbers of a group that starts at column `first`.
pub fn numbered<C: Columns<Cell = usize>>(first: usize) -> C {
    C::starting_at(first, |column| column)
}
