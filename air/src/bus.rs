//! Buses: how rows that are far apart, or in different shards, agree on something.
//!
//! A row *sends* tuples on a bus, or *takes* them from it. The bus is *balanced* if, over all shards,
//! each tuple is taken as often as it is sent. A component only states its [`Message`]s. An
//! [`Argument`] then proves the balance.

use crate::Felt;
use crate::algebra::{Expr, NodeId, Scope};

/// The discriminant is its place in a shard's auxiliary columns and among its stated ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bus {
    /// (address, value): from each read to the sorted memory, or to the memory table.
    Memory,
    /// (value): from the 16-bit slots to their sorted copy, or to the range table.
    Range,
    /// A `components::calls::Call`: from an extension's step to the instance that checks it.
    Calls,
    /// A `components::lookup_cpu::Decoded`: from a step to the instruction table.
    Instructions,
    /// (x, y, x & y): from a bitwise instance to the byte table.
    Bytes,
}

impl Bus {
    pub const ALL: [Self; 5] =
        [Self::Memory, Self::Range, Self::Calls, Self::Instructions, Self::Bytes];

    /// The prefix of its constraints' names. The first two are the paper's.
    pub fn name(self) -> &'static str {
        match self {
            Self::Memory => "memory",
            Self::Range => "rc16",
            Self::Calls => "calls",
            Self::Instructions => "instructions",
            Self::Bytes => "bytes",
        }
    }

    /// The challenge from which its folded tuples are subtracted.
    pub fn point(self) -> Challenge {
        match self {
            Self::Memory => Challenge::MemoryPoint,
            Self::Range => Challenge::RangePoint,
            Self::Calls => Challenge::CallsPoint,
            Self::Instructions => Challenge::InstructionsPoint,
            Self::Bytes => Challenge::BytesPoint,
        }
    }
}

/// One value for each bus.
pub type PerBus<T> = [T; Bus::ALL.len()];

/// How a proof shows that its buses are balanced. The discriminant is its code in the file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Argument {
    /// The paper's sorted copies and running products: `components/products.rs`.
    #[default]
    Products = 0,
    /// Tables with counts, and running sums: `components/lookups.rs`. It has a CPU of its own.
    Lookups = 1,
}

impl Argument {
    /// Where a bus's running column starts, and so the end of a shard that has no part in that bus.
    pub fn start(self) -> Felt {
        match self {
            Self::Products => Felt::ONE,
            Self::Lookups => Felt::ZERO,
        }
    }

    /// The end that two shards would have as one.
    pub fn join(self, a: Felt, b: Felt) -> Felt {
        match self {
            Self::Products => a * b,
            Self::Lookups => a + b,
        }
    }

    /// The end that makes `total` when it is joined with `part`.
    pub fn without(self, total: Felt, part: Felt) -> Felt {
        match self {
            Self::Products => total / part,
            Self::Lookups => total - part,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Send,
    Take,
}

/// A tuple that rows put on a bus. It reads no periodic column.
#[derive(Debug, Clone)]
pub struct Message<T> {
    pub bus: Bus,
    pub side: Side,
    /// How often a row has the message; once when absent. The component must constrain it to 0 or 1,
    /// unless it is a lookup table's count. Under products, at most one gate on each side of a bus
    /// may be 1 on any row.
    pub gate: Option<T>,
    /// Equally long for all messages on a bus.
    pub tuple: Vec<T>,
}

impl<'a> Message<Expr<'a>> {
    /// `z - t_0 - alpha t_1 - alpha^2 t_2 - ...`, with the bus's own z.
    pub(crate) fn factor(&self, air: &Scope<'a>) -> Expr<'a> {
        let (point, alpha) = (air.challenge(self.bus.point()), air.challenge(Challenge::Fold));
        let powers = std::iter::successors(Some(alpha), |&power| Some(power * alpha));
        let terms = self.tuple[1..].iter().zip(powers).map(|(&entry, power)| power * entry);
        terms.fold(point - self.tuple[0], |factor, term| factor - term)
    }
}

/// Some of a row's messages. A product is multiplied by it, and a sum has it added.
#[derive(Debug, Clone, Copy)]
pub struct Fraction {
    pub numerator: NodeId,
    pub denominator: NodeId,
}

/// One bus's auxiliary columns in one shard.
#[derive(Debug, Clone)]
pub struct BusColumns {
    pub bus: Bus,
    /// The first. On each row it has the product or the sum of all earlier rows' fractions.
    pub column: usize,
    /// There is a column for each.
    pub fractions: Vec<Fraction>,
    /// Under lookups, the indexes of those whose denominators have the further columns.
    pub factors: Vec<usize>,
}

impl BusColumns {
    pub fn width(&self) -> usize {
        self.fractions.len() + self.factors.len()
    }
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
    InstructionsPoint,
    BytesPoint,
    /// The fingerprint's, across rows and across columns. Each shard has its own.
    Beta,
    Gamma,
}

impl Challenge {
    /// Those before [`Self::Beta`], which all shards share. They are drawn in this order.
    pub const SHARED: usize = Self::Beta as usize;
}

pub type Challenges = [Felt; Challenge::Gamma as usize + 1];
