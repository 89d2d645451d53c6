//! Consecutive rows of one column, on their way to its tiles.

use cairo_stark_field::U256;

use crate::block::Block;
use crate::kernels::Kernels;

/// Most of a trace's cells fit 32 bits, and are moved several times faster as that.
pub struct Rows {
    count: usize,
    is_small: bool,
    small: Vec<u32>,
    large: Vec<U256>,
}

impl Rows {
    pub(crate) fn new(count: usize) -> Self {
        Self { count, is_small: false, small: Vec::new(), large: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Room for the values, with arbitrary contents. Of this and [`Self::large`], the last counts.
    pub fn small(&mut self) -> &mut [u32] {
        self.is_small = true;
        self.small.resize(self.count, 0);
        &mut self.small
    }

    pub fn large(&mut self) -> &mut [U256] {
        self.is_small = false;
        self.large.resize(self.count, U256::ZERO);
        &mut self.large
    }

    pub(crate) fn as_small(&self) -> Option<&[u32]> {
        self.is_small.then_some(&self.small)
    }

    /// Deals them out to one piece of each tile.
    pub(crate) fn scatter(&self, kernels: &dyn Kernels, pieces: &mut [&mut [Block]]) {
        match self.is_small {
            true => kernels.scatter_small(&self.small, pieces),
            false => kernels.scatter(&self.large, pieces),
        }
    }
}
