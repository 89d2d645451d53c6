//! A finished run in flat memory: what every way of running a program hands to the trace builder.

use std::collections::BTreeMap;

pub use cairo_stark_air::Registers;
use cairo_stark_air::{Felt, Program, U256};

use crate::padding::Padding;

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
    /// With this, the segments and the stack lie where [`crate::padding::statement`] has them.
    pub padding: Option<Padding>,
    /// About the most memory that it took to get this, with its inputs.
    pub run_bytes: u64,
}

impl Execution {
    /// The memory that this takes, or a little less.
    pub fn bytes(&self) -> usize {
        size_of_val(self.program.bytecode())
            + self.registers.capacity() * size_of::<Registers>()
            + size_of_val(&self.memory.cells[..])
    }
}

/// Memory by address, as canonical integers. A cell that nothing wrote is a hole.
#[derive(Debug, Clone, Default)]
pub struct Memory {
    cells: Vec<U256>,
    /// For a memory that is mostly holes, where each page lies among the cells. The first page
    /// there is all holes.
    pages: Option<Vec<u32>>,
}

impl Memory {
    /// No field element has this value.
    const HOLE: U256 = U256::MAX;
    const PAGE: usize = 16;

    /// Holes at every address below `len`.
    pub fn with_len(len: usize) -> Self {
        Self { cells: vec![Self::HOLE; len], pages: None }
    }

    /// The same, but it takes room only near the cells that are set, and cannot grow.
    pub fn sparse(len: usize) -> Self {
        Self { pages: Some(vec![0; len.div_ceil(Self::PAGE)]), ..Self::with_len(Self::PAGE) }
    }

    /// One more than the highest address that has room.
    pub fn end(&self) -> usize {
        self.pages.as_ref().map_or(self.cells.len(), |pages| pages.len() * Self::PAGE)
    }

    #[inline]
    pub fn get(&self, address: usize) -> Option<U256> {
        let place = match &self.pages {
            Some(pages) => Self::place(*pages.get(address / Self::PAGE)?, address),
            None => address,
        };
        self.cells.get(place).copied().filter(|&value| value != Self::HOLE)
    }

    /// A hole holds zero, and so does address 0, which only the stand-ins for public cells have.
    #[inline]
    pub fn get_or_zero(&self, address: u32) -> U256 {
        self.get(address as usize).filter(|_| address != 0).unwrap_or_default()
    }

    /// Stores `value`, which must be below p, growing the memory if needed.
    #[inline]
    pub fn set(&mut self, address: usize, value: U256) {
        let place = self.pages.as_mut().map_or(address, |pages| {
            let page = &mut pages[address / Self::PAGE];
            if *page == 0 {
                *page = self.cells.len().div_ceil(Self::PAGE) as u32;
            }
            Self::place(*page, address)
        });
        if place >= self.cells.len() {
            self.cells.resize(place + 1, Self::HOLE);
        }
        self.cells[place] = value;
    }

    #[inline]
    fn place(page: u32, address: usize) -> usize {
        page as usize * Self::PAGE + address % Self::PAGE
    }
}
