//! BLAKE3 and Keccak in AVX2, NEON and WebAssembly.

use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u64x4};

use super::{Halves, Narrow, limbs};
use crate::arithmetic::Vectors;
use crate::blake3::{self, Compression};
use crate::block::Block;
use crate::hashes::Rounds;
use crate::keccak::{self, State};

impl<S: Halves> Rounds for Narrow<S> {
    #[inline(always)]
    fn with_instructions(self, work: impl FnOnce()) {
        self.enable(work);
    }

    #[inline(always)]
    fn compress(
        self,
        how: Compression,
        state: &mut [Block; 2],
        left: [&Block; 2],
        right: [&Block; 2],
    ) {
        let simd = self.0;
        for (half, state) in state.iter_mut().enumerate() {
            let mut chain = limbs::words(simd, state);
            if how.fresh {
                for (word, first) in chain.iter_mut().zip(blake3::IV) {
                    *word = i32x8::splat(simd, first.cast_signed());
                }
            }
            let mut message = [chain[0]; 16];
            message[..8].copy_from_slice(&limbs::words(simd, left[half]));
            message[8..].copy_from_slice(&limbs::words(simd, right[half]));
            let result = blake3::compress(
                how,
                chain,
                message,
                #[inline(always)]
                |word| i32x8::splat(simd, word.cast_signed()),
            );
            *state = limbs::block(simd, result);
        }
    }

    #[inline(always)]
    fn permute(self, state: &mut State) {
        for half in 0..2 {
            keccak::permute(
                state,
                #[inline(always)]
                |word| word.as_chunks::<4>().0[half].simd_into(self.0),
                #[inline(always)]
                |word: u64x4<S>, out| out.as_chunks_mut::<4>().0[half] = word.into(),
            );
        }
    }
}

impl<S: Simd> keccak::Word for u64x4<S> {
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        !self & other
    }

    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        self << bits | self >> (64 - bits)
    }
}

impl<S: Simd> blake3::Word for i32x8<S> {
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn rotate<const BITS: i32>(self) -> Self {
        limbs::right(self, BITS as u32) | self << (32 - BITS as u32)
    }
}
