//! BLAKE3 and Keccak in AVX-512.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Ifma, Limb};
use crate::arithmetic::Vectors;
use crate::blake3::{self, Compression};
use crate::block::Block;
use crate::hashes::Rounds;
use crate::keccak::{self, State};

impl Ifma {
    /// Splits the 64-bit words of two blocks into 32-bit words of 16 lanes.
    #[inline(always)]
    fn split(self, [first, second]: [&Block; 2], out: &mut [Lanes16]) {
        const LOW: [u32; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];
        const HIGH: [u32; 16] = [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31];
        for word in 0..4 {
            let (a, b) = (cast(first.0[word]), cast(second.0[word]));
            out[2 * word] = Lanes16(self.pick_narrow(a, cast(LOW), b));
            out[2 * word + 1] = Lanes16(self.pick_narrow(a, cast(HIGH), b));
        }
    }
}

impl Rounds for Ifma {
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
        const FIRST: [u32; 16] = [0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23];
        const SECOND: [u32; 16] = [8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31];
        let splat = |word: u32| Lanes16(cast([word; 16]));
        let mut chain = blake3::IV.map(splat);
        if !how.fresh {
            self.split([&state[0], &state[1]], &mut chain);
        }
        let mut message = [splat(0); 16];
        self.split(left, &mut message[..8]);
        self.split(right, &mut message[8..]);
        let result = blake3::compress(how, chain, message, splat);
        for word in 0..4 {
            let (low, high) = (result[2 * word].0, result[2 * word + 1].0);
            state[0].0[word] = cast(self.pick_narrow(low, cast(FIRST), high));
            state[1].0[word] = cast(self.pick_narrow(low, cast(SECOND), high));
        }
    }

    #[inline(always)]
    fn permute(self, state: &mut State) {
        keccak::permute(state, |word| Lanes8(cast(*word)), |word, out| *out = cast(word.0));
    }
}

/// Eight 64-bit words. Only methods of [`Ifma`] make one.
#[derive(Clone, Copy)]
struct Lanes8(Limb);

impl keccak::Word for Lanes8 {
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: an `Ifma` made `self`, so the processor has the instruction.
        Self(unsafe { _mm512_xor_si512(self.0, other.0) })
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        // SAFETY: as above.
        Self(unsafe { _mm512_andnot_si512(self.0, other.0) })
    }

    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        // SAFETY: as above.
        Self(unsafe { _mm512_rolv_epi64(self.0, _mm512_set1_epi64(bits.into())) })
    }
}

/// Sixteen 32-bit words. Only methods of [`Ifma`] make one.
#[derive(Clone, Copy)]
struct Lanes16(Limb);

impl blake3::Word for Lanes16 {
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: an `Ifma` made `self`, so the processor has the instruction.
        Self(unsafe { _mm512_add_epi32(self.0, other.0) })
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: as above.
        Self(unsafe { _mm512_xor_si512(self.0, other.0) })
    }

    #[inline(always)]
    fn rotate<const BITS: i32>(self) -> Self {
        // SAFETY: as above.
        Self(unsafe { _mm512_ror_epi32::<BITS>(self.0) })
    }
}
