//! The columns that every row begins with: the [`Pools`], their sorted copies and the working cells.

use crate::algebra::{Columns, columns};

/// Slots that each pool has on a row.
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

/// The first column of the pools, of their sorted copies and of the working cells.
pub const POOLS: usize = 0;
pub const SORTED: usize = Pools::<usize>::WIDTH;
pub const WORK: usize = 2 * Pools::<usize>::WIDTH;

/// The column numbers of a group that starts at column `first`.
pub fn numbered<C: Columns<Cell = usize>>(first: usize) -> C {
    C::starting_at(first, |column| column)
}
