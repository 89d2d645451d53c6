//! Prefetching, interleaved with arithmetic.
//!
//! One core reads memory about as fast as it does an NTT on it, so the two must overlap. A kernel
//! lists the blocks that it will need, and asks for one of them with each multiplication.

use crate::block::{Block, prefetch};

/// Addresses that are only ever prefetched, so they need not stay valid.
#[derive(Default)]
pub struct Lookahead {
    blocks: Vec<*const Block>,
    asked: usize,
}

impl Lookahead {
    /// For a kernel that reads many inputs side by side and is at `position` in each. Lists the next
    /// page of one input after another, as memory serves long runs faster than single blocks.
    #[inline(always)]
    pub fn follow(&mut self, inputs: &[&[Block]], position: usize) {
        const PAGE: usize = 4096 / size_of::<Block>();
        if position.is_multiple_of(PAGE) {
            self.blocks.clear();
            self.asked = 0;
            for input in inputs.iter().filter(|input| input.len() > PAGE) {
                self.push(input, position + PAGE, PAGE);
            }
        }
    }

    /// Lists `count` blocks from `first` blocks into `slice`. They may lie past its end, where a
    /// column has the tile that this thread is likely to take next.
    #[inline(always)]
    pub fn push(&mut self, slice: &[Block], first: usize, count: usize) {
        self.blocks.extend((first..first + count).map(|index| slice.as_ptr().wrapping_add(index)));
    }

    #[inline(always)]
    pub fn step(&mut self) {
        if let Some(&block) = self.blocks.get(self.asked) {
            prefetch(block);
            self.asked += 1;
        }
    }
}
