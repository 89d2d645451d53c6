//! Buses: how rows that are far apart, or in different shards, agree on something.
//!
//! A row *sends* tuples on a bus, or *takes* them from it. The bus is *balanced* if, over all shards,
//! each tuple is taken as often as it is sent. A component only states its [`Message`]s. An
//! *argument* then proves the balance: `components/products.rs` does so by running products.

/// The discriminant is its place in a shard's auxiliary columns and among its stated ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bus {
    /// (address, value): from the memory slots to their sorted copy.
    Memory,
    /// (value): from the 16-bit slots to their sorted copy.
    Range,
    /// A `components::calls::Call`: from an extension's step to the instance that checks it.
    Calls,
}

impl Bus {
    pub const ALL: [Self; 3] = [Self::Memory, Self::Range, Self::Calls];

    /// The prefix of its constraints' names. The first two are the paper's.
    pub fn name(self) -> &'static str {
        match self {
            Self::Memory => "memory",
            Self::Range => "rc16",
            Self::Calls => "calls",
        }
    }

    /// The challenge from which its folded tuples are subtracted.
    pub fn point(self) -> Challenge {
        match self {
            Self::Memory => Challenge::MemoryPoint,
            Self::Range => Challenge::RangePoint,
            Self::Calls => Challenge::CallsPoint,
        }
    }
}

/// One value for each bus.
pub type PerBus<T> = [T; Bus::ALL.len()];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Send,
    Take,
}

/// A tuple that rows put on a bus. Its gate and its entries read only the current row's cells.
#[derive(Debug, Clone)]
pub struct Message<T> {
    pub bus: Bus,
    pub side: Side,
    /// 1 on the rows that have the message, and 0 on the others; all rows when absent. Of the gates on
    /// one side of a bus, at most one is 1 on any row. The component must constrain both.
    pub gate: Option<T>,
    pub tuple: Vec<T>,
}

/// The auxiliary columns' challenges. The discriminant is its place in [`Challenges`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Challenge {
    /// The paper's `z`.
    MemoryPoint,
    /// The paper's `alpha`. Its powers fold a tuple into one element.
    Fold,
    /// The paper's `z_rc`.
    RangePoint,
    CallsPoint,
    /// The fingerprint's, across rows and across columns. Each shard has its own.
    Beta,
    Gamma,
}

impl Challenge {
    /// Those before [`Self::Beta`], which all shards share. They are drawn in this order.
    pub const SHARED: usize = Self::Beta as usize;
}

pub type Challenges = [crate::Felt; Challenge::Gamma as usize + 1];
