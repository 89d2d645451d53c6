//! Field arithmetic and hashing on eight lanes at once, with one implementation for each
//! instruction set. All of the engine's `unsafe` code is in this folder.

mod buffer;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod portable;
mod words;

use bytemuck::{Pod, Zeroable};
use cairo_stark_air::field::{from_words, to_words};
use cairo_stark_air::{Felt, U256};

use super::hash::Compression;
use super::kernels::Kernels;

pub use buffer::{Buffer, Pool};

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

/// Asks for a block to be brought near. The address need not be valid.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch(block: *const Block) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..4 {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it touches only the caches.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(block.cast::<i8>().wrapping_add(64 * line)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = block;
}

/// An integer in the form that one back end broadcasts.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scalar([u64; 5]);

/// A constant with what one back end precomputes to multiply by it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Twiddle([Scalar; 2]);

/// A vector may hold any multiple of p on top of its residue, as long as it stays below this many p.
pub const HEADROOM: usize = 511;

/// Vectors of eight integers modulo p. A value of the type is proof that the processor has the
/// instructions.
///
/// Sums are not reduced, and not even carried: the caller keeps each value from 0 to
/// [`HEADROOM`] p, and has [`Self::carry`] tidy it before it is multiplied.
pub trait Arithmetic: Copy + Send + Sync + 'static {
    type Vector: Pod;
    /// A sum of products, before their common reduction.
    type Wide: Copy;
    /// Products are divided by `R = 2^RADIX_BITS`.
    const RADIX_BITS: usize;

    /// Runs `work` with the instructions enabled. Only code inlined into it gains by that.
    fn enable<T>(self, work: impl FnOnce() -> T) -> T;

    /// `value + multiples * p`.
    fn scalar(self, value: Felt, multiples: usize) -> Scalar;
    fn twiddle(self, value: Felt) -> Twiddle;
    fn splat(self, value: &Scalar) -> Self::Vector;

    fn load(self, block: &Block) -> Self::Vector;
    /// Takes a tidy vector below 2 p, and keeps its integer values.
    fn store(self, value: Self::Vector) -> Block;

    /// Exchanges the block's index with the lane's.
    fn transpose(self, blocks: &[Block; LANES], out: &mut [Block; LANES]);

    /// `sum + value * 2^shift`, for a tidy value.
    fn add(self, sum: Self::Vector, value: Self::Vector, shift: u32) -> Self::Vector;
    /// `sum - value * 2^shift`, for a tidy value.
    fn sub(self, sum: Self::Vector, value: Self::Vector, shift: u32) -> Self::Vector;
    fn carry(self, value: Self::Vector) -> Self::Vector;
    /// Takes a tidy vector to a tidy one below p.
    fn reduce(self, value: Self::Vector) -> Self::Vector;

    fn wide_zero(self) -> Self::Wide;
    /// `sum + a * b`, for tidy factors and at most 128 products in all.
    fn mul_add(self, sum: Self::Wide, a: Self::Vector, b: Self::Vector) -> Self::Wide;
    /// `sum / R`, tidy, and below `sum / 2^260 + p`.
    fn narrow(self, sum: Self::Wide) -> Self::Vector;

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.narrow(self.mul_add(self.wide_zero(), a, b))
    }

    /// `(a + w b, a - w b)`, each at most 11 p above `a`. Nothing needs to be tidy, or becomes so.
    fn butterfly(self, a: &mut Self::Vector, b: &mut Self::Vector, w: &Twiddle);
    /// The same for `w = 1`, and `b` below 11 p.
    fn plain_butterfly(self, a: &mut Self::Vector, b: &mut Self::Vector);

    /// One BLAKE3 compression in each of the 16 lanes. The message is `left` and then `right`.
    fn compress(
        self,
        how: Compression,
        state: &mut [Block; 2],
        left: [&Block; 2],
        right: [&Block; 2],
    );
}

/// A choice of instruction set.
#[derive(Clone, Copy)]
pub struct Backend(pub(super) &'static dyn Kernels);

impl Backend {
    /// The fastest that this processor has, unless `CAIRO_STARK_BACKEND` is `portable`.
    pub fn detect() -> Self {
        let forced = std::env::var_os("CAIRO_STARK_BACKEND").is_some_and(|name| name == "portable");
        Self::vector().filter(|_| !forced).unwrap_or_else(Self::portable)
    }

    pub fn portable() -> Self {
        Self(&portable::Portable)
    }

    /// AVX-512 IFMA, if the processor has it.
    pub fn vector() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        return ifma::Ifma::detect().map(|ifma| Self(ifma));
        #[cfg(not(target_arch = "x86_64"))]
        None
    }
}
