//! A finished run in flat memory: what every way of running a program hands to the trace builder.

use std::collections::BTreeMap;

pub use cairo_stark_air::Registers;
use cairo_stark_air::{Felt, Program, U256};

/// An ECDSA signature, with `w` the inverse of `s` modulo the curve's order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Signature {
    pub r: Felt,
    pub w: Felt,
}

/// A run of `program`, loaded at address 1, from its start to its final `jmp rel 0`.
///
/// With n builtins, `[ap - 2] = ap` and `[ap - 1] = 0` for the first `ap`, the n segment starts
/// follow from `[ap]`, and the n stop pointers lie just below the last `ap`.
#[derive(Debug, Clone)]
pub struct Execution {
    pub program: Program,
    /// One entry for each step, then the state that has reached the final loop.
    pub registers: Vec<Registers>,
    pub memory: Memory,
    /// By the address of the instance's first cell.
    pub signatures: BTreeMap<usize, Signature>,
    /// The segments and the stack lie where [`crate::rounding::statement`] has them.
    pub zero_knowledge: bool,
}

/// Memory by address, as canonical integers. A cell that nothing wrote is a hole.
#[derive(Debug, Clone, Default)]
pub struct Memory(Vec<U256>);

impl Memory {
    /// No field element has this value.
    const HOLE: U256 = U256::MAX;

    /// Holes at every address below `len`.
    pub fn with_len(len: usize) -> Self {
        Self(vec![Self::HOLE; len])
    }

    /// One more than the highest address that has room.
    pub fn end(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn get(&self, address: usize) -> Option<U256> {
        self.0.get(address).copied().filter(|&value| value != Self::HOLE)
    }

    /// A hole holds zero, and so does address 0, which only the stand-ins for public cells have.
    #[inline]
    pub fn get_or_zero(&self, address: u32) -> U256 {
        self.get(address as usize).filter(|_| address != 0).unwrap_or_default()
    }

    /// Stores `value`, which must be below p, growing the memory if needed.
    #[inline]
    pub fn set(&mut self, address: usize, value: U256) {
        if address >= self.0.len() {
            self.0.resize(address + 1, Self::HOLE);
        }
        self.0[address] = value;
    }
}
