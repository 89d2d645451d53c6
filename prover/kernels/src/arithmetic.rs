//! What a back end provides: field arithmetic on eight lanes at once.
//!
//! A vector holds each integer in limbs. It is *normalized* if its carries have been propagated, so
//! that each limb is small enough to multiply, and *reduced* if it is also below p. Each back end
//! states its own bounds. The rest of the prover uses ark-ff, which reduces after every operation.

use bytemuck::{Pod, Zeroable};
use cairo_stark_field::Felt;

use crate::block::{Block, LANES};

/// An integer in the form that one back end broadcasts.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Scalar(pub(crate) [u64; 5]);

/// A vector may hold any multiple of p on top of its residue, as long as it stays below this many p.
pub const HEADROOM: usize = 511;

/// Vectors of eight integers modulo p. A value of the type is proof that the processor has the
/// instructions.
///
/// Sums are not reduced, and not even carried: the caller keeps each value from 0 to [`HEADROOM`]
/// p, and has [`Self::carry`] normalize it before it is multiplied. A back end with less room keeps
/// its values smaller by itself, and then only their residues are as stated.
pub trait Vectors: Copy + Send + Sync + 'static {
    type Vector: Copy + 'static;
    /// Products of two vectors are divided by `R = 2^RADIX_BITS`.
    const RADIX_BITS: usize;

    /// Runs `work` with the instructions enabled. Only code inlined into it gains by that.
    fn enable<T>(self, work: impl FnOnce() -> T) -> T;

    /// `value + multiples * p`.
    fn scalar(self, value: Felt, multiples: usize) -> Scalar;
    fn splat(self, value: &Scalar) -> Self::Vector;

    /// Takes values below p, or what [`Self::store`] gave, to a normalized vector.
    fn load(self, block: &Block) -> Self::Vector;
    /// Takes a normalized vector below 2 p. What [`Self::reduce`] gave is stored below p.
    fn store(self, value: Self::Vector) -> Block;

    /// `sum + value`, for a normalized value.
    fn add(self, sum: Self::Vector, value: Self::Vector) -> Self::Vector;
    fn carry(self, value: Self::Vector) -> Self::Vector;
    /// Takes a normalized vector to a normalized one below p.
    fn reduce(self, value: Self::Vector) -> Self::Vector;
}

/// Sums of products that share one reduction.
pub trait Sums: Vectors {
    /// Such a sum, before the reduction.
    type Wide: Copy;
    const MAX_PRODUCTS: usize;

    fn wide_zero(self) -> Self::Wide;
    /// `sum + a * b`, for normalized factors and at most [`Self::MAX_PRODUCTS`] in all.
    fn mul_add(self, sum: Self::Wide, a: Self::Vector, b: Self::Vector) -> Self::Wide;
    /// `sum / R`, normalized, and below `sum / 2^260 + p`.
    fn narrow(self, sum: Self::Wide) -> Self::Vector;

    /// The sum of `value * weight / R`.
    #[inline(always)]
    fn weigh<'a, const WAYS: usize>(
        self,
        terms: impl Iterator<Item = (&'a [Self::Vector; WAYS], &'a Scalar)>,
    ) -> [Self::Vector; WAYS] {
        let mut sums = [self.wide_zero(); WAYS];
        for (values, weight) in terms {
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum = self.mul_add(*sum, *value, self.splat(weight));
            }
        }
        let mut totals = [self.splat(&Scalar::default()); WAYS];
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total = self.narrow(sum);
        }
        totals
    }
}

/// All that the kernels need.
pub trait Arithmetic: Vectors {
    /// What is fastest for long sums of products. Its vectors and its R can be other ones.
    type Sums: Sums;
    /// A constant, with what is precomputed to multiply by it. Both are aligned to at most 8 bytes.
    type Twiddle: Pod;
    type Weight: Pod;
    /// Terms that a normalized vector may take on before it is carried.
    const MAX_TERMS: usize = usize::MAX;
    /// Whether two vectors fit the registers. Working on both at once then hides their latency.
    const PAIRS: bool = true;

    fn sums(self) -> Self::Sums;
    fn twiddle(self, value: Felt) -> Self::Twiddle;
    fn weight(self, value: Felt) -> Self::Weight;

    /// Exchanges the block's index with the lane's.
    fn transpose(self, blocks: &[Block; LANES], out: &mut [Block; LANES]);

    /// `sum + value * 2^shift` or `sum - value * 2^shift`, for a normalized value and a shift of at
    /// most 7.
    fn add_shifted(
        self,
        sum: Self::Vector,
        value: Self::Vector,
        shift: u32,
        is_negative: bool,
    ) -> Self::Vector;

    /// `a * b / R`, for normalized factors. It is normalized, and below `a * b / 2^260 + p`.
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `value * weight`, with the bound of a product.
    fn times(self, value: Self::Vector, weight: &Self::Weight) -> Self::Vector;
    /// The sum of at most [`Sums::MAX_PRODUCTS`] of those, with the bound of [`Sums::narrow`].
    fn weighted<'a, const WAYS: usize>(
        self,
        terms: impl Iterator<Item = (&'a [Self::Vector; WAYS], &'a Self::Weight)>,
    ) -> [Self::Vector; WAYS];

    /// `(a + w b, a - w b)`, each at most 11 p above `a`. Nothing needs to be normalized, or
    /// becomes so.
    fn butterfly(self, a: &mut Self::Vector, b: &mut Self::Vector, w: &Self::Twiddle);
    /// The same for `w = 1`, and `b` below 11 p.
    fn plain_butterfly(self, a: &mut Self::Vector, b: &mut Self::Vector);
}
