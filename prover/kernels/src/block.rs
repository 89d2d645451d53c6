//! Eight values side by side: the unit of all storage and arithmetic.

use bytemuck::{Pod, Zeroable};
use cairo_stark_field::{U256, from_words, to_words};

pub const LANES: usize = 8;

/// Eight 256-bit integers, as `[word][lane]`: field elements below p, or hashes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [[u64; LANES]; 4]);

impl Block {
    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> U256) -> Self {
        let mut block = Self::default();
        for lane in 0..LANES {
            block.set_words(lane, to_words(value(lane)));
        }
        block
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> U256 {
        from_words(self.words(lane))
    }

    #[inline(always)]
    pub fn words(&self, lane: usize) -> [u64; 4] {
        [self.0[0][lane], self.0[1][lane], self.0[2][lane], self.0[3][lane]]
    }

    #[inline(always)]
    pub fn set_words(&mut self, lane: usize, words: [u64; 4]) {
        for (row, word) in self.0.iter_mut().zip(words) {
            row[lane] = word;
        }
    }
}

/// Asks for a value to be brought near. The address need not be valid.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(value: *const T) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..size_of::<T>().div_ceil(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it touches only the caches.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(value.cast::<i8>().wrapping_add(64 * line)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}
