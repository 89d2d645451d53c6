//! The memory table and the range table, which take the sorted pools' place under lookups.
//!
//! Each has columns of its own, on all rows but the last. Its entries are consecutive, so one column
//! counts them off. A row can have several, each in a *lane*.

use crate::algebra::{Columns, Expr, Input, Scope, columns};
use crate::row::Access;
use crate::{Bus, Side};

/// How many entries each row of a shard has in the two tables.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Lanes {
    pub memory: usize,
    pub range: usize,
}

columns! {
    /// One lane of the memory table.
    pub struct MemoryLane<T> {
        pub value: T,
        pub count: T,
    }
}

impl Lanes {
    /// The columns of the memory table: the first lane's address, and then the lanes.
    pub fn memory_width(self) -> usize {
        usize::from(self.memory > 0) + self.memory * MemoryLane::<usize>::WIDTH
    }

    /// Those of the range table: the first lane's value, and then each lane's count.
    pub fn range_width(self) -> usize {
        usize::from(self.range > 0) + self.range
    }

    /// The addresses that they list in a trace of this length.
    pub fn addresses(self, rows: usize) -> u64 {
        self.memory as u64 * (rows as u64 - 1)
    }
}

/// Lists each address from `start` on once, with any value. The lanes follow each other, and so do the
/// shards, so no address can have two values.
pub(crate) fn memory_table(air: &Scope<'_>, first: usize, lanes: usize, rows: usize, start: u64) {
    let air = air.named("memory_table");
    let (address, next) = air.frame::<Expr>(first);
    air.assert("first_address", first, 0, start);
    air.require("next_address", next - address - 1);
    for lane in 0..lanes {
        let column = first + 1 + lane * MemoryLane::<usize>::WIDTH;
        let (MemoryLane { value, count }, _): (MemoryLane<Expr>, _) = air.frame(column);
        let address = address + lane as u64 * (rows as u64 - 1);
        air.when(count).put(Side::Take, Bus::Memory, Access { address, value });
    }
}

/// How the range table's lanes share the values between two bounds. The last ones may overlap.
#[derive(Debug, Clone, Copy)]
pub struct RangeTable {
    pub least: usize,
    /// The number of values in all, and in one lane.
    pub values: usize,
    pub span: usize,
}

impl RangeTable {
    pub fn new([least, greatest]: [u16; 2], lanes: usize) -> Self {
        let values = usize::from(greatest - least) + 1;
        Self { least: least.into(), values, span: values.div_ceil(lanes) }
    }

    /// How far a lane's values lie above the first lane's.
    pub fn offset(self, lane: usize) -> usize {
        (lane * self.span).min(self.values - self.span)
    }

    /// The first lane rises by 0 or 1 between two public values, so no lane leaves the bounds. To list a
    /// value twice does no harm.
    pub(crate) fn constrain(self, air: &Scope<'_>, first: usize, lanes: usize, rows: usize) {
        let air = air.named("range_table");
        let (value, next) = air.frame::<Expr>(first);
        air.assert("minimum", first, 0, self.least);
        air.require("diff_is_bit", (next - value).not_a_bit());
        air.assert("maximum", first, rows - 1, self.least + self.span - 1);
        for lane in 0..lanes {
            let count = air.input(Input::Current(first + 1 + lane));
            air.when(count).put(Side::Take, Bus::Range, value + self.offset(lane) as u64);
        }
    }
}
