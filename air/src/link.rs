//! What two neighbouring shards must agree on.

use crate::Felt;

/// The machine's state before one step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Registers {
    pub pc: u32,
    pub ap: u32,
    pub fp: u32,
}

/// The border between a shard and the next. Both assert it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Link {
    /// The state after the steps of all shards before the border.
    pub registers: Registers,
    /// The first sorted memory entry after the border. Lookups sort nothing, and leave the rest zero.
    pub address: u32,
    pub value: Felt,
    /// The first sorted 16-bit value after the border.
    pub range: u16,
}

impl From<Registers> for Link {
    fn from(registers: Registers) -> Self {
        Self { registers, address: 0, value: Felt::ZERO, range: 0 }
    }
}
