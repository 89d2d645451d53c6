//! The hashes that a back end provides, apart from its arithmetic, and their loops over one tile.

use crate::blake3::Compression;
use crate::block::{Block, prefetch};
use crate::keccak::{self, Absorption, State};
use crate::kernels::STREAM_AHEAD;

/// Each hash's inner function, on many lanes. A value of the type is proof that the processor has the instructions.
pub trait Rounds: Copy + Sync {
    /// Runs `work` with those enabled.
    fn with_instructions(self, work: impl FnOnce());

    /// One BLAKE3 compression in each of 16 lanes. The message is `left` and then `right`.
    fn compress(
        self,
        how: Compression,
        state: &mut [Block; 2],
        left: [&Block; 2],
        right: [&Block; 2],
    );

    /// Keccak's permutation in each of 8 lanes.
    fn permute(self, state: &mut State);
}

pub trait Hashes: Sync {
    /// An absent `right` is zero.
    fn compress(
        &self,
        how: Compression,
        state: &mut [Block],
        left: &[Block],
        right: Option<&[Block]>,
    );
    /// As [`keccak::absorb`].
    fn absorb(&self, how: Absorption, kept: &mut [&mut [Block]], inputs: &[&[Block]]);
}

impl<R: Rounds> Hashes for R {
    fn compress(
        &self,
        how: Compression,
        state: &mut [Block],
        left: &[Block],
        right: Option<&[Block]>,
    ) {
        // Blocks go two at a time, so a lone one goes with a copy of itself.
        if let [lone] = state {
            let mut pair = [*lone; 2];
            let right = right.map(|right| [right[0]; 2]);
            Hashes::compress(
                self,
                how,
                &mut pair,
                &[left[0]; 2],
                right.as_ref().map(|pair| &pair[..]),
            );
            *lone = pair[0];
            return;
        }
        let (a, zero) = (*self, Block::default());
        a.with_instructions(
            #[inline(always)]
            || {
                for (index, state) in state.as_chunks_mut::<2>().0.iter_mut().enumerate() {
                    let left = [&left[2 * index], &left[2 * index + 1]];
                    let right = right
                        .map_or([&zero; 2], |right| [&right[2 * index], &right[2 * index + 1]]);
                    for block in left.into_iter().chain(right) {
                        prefetch(std::ptr::from_ref(block).wrapping_add(STREAM_AHEAD));
                    }
                    Rounds::compress(a, how, state, left, right);
                }
            },
        );
    }

    fn absorb(&self, how: Absorption, kept: &mut [&mut [Block]], inputs: &[&[Block]]) {
        self.with_instructions(
            #[inline(always)]
            || {
                keccak::absorb(
                    how,
                    kept,
                    inputs,
                    #[inline(always)]
                    |state| self.permute(state),
                )
            },
        );
    }
}
