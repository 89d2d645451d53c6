//! The back end for WebAssembly's vectors, all on [32-bit integers](super::narrow). Doubles would need a fused
//! multiply-add, which WebAssembly does not promise.
//!
//! Between carries a vector's limbs are signed, and only its value modulo p counts.

mod twiddle;

use std::sync::OnceLock;

use cairo_stark_field::Felt;
use fearless_simd::Level;

use self::twiddle::Twiddle;
use super::Backend;
use super::narrow::limbs::{BITS, HALF, LIMBS, MASK, TOP, Vector, fold};
use super::narrow::{Halves, Narrow};
use super::portable::Portable;
use crate::arithmetic::{Arithmetic, Scalar, Sums, Vectors};
use crate::block::{Block, LANES};

pub fn detect() -> Option<Backend> {
    let simd = Level::new().as_wasm_simd128()?;
    static BACKEND: OnceLock<Backend> = OnceLock::new();
    Some(*BACKEND.get_or_init(|| {
        let kernels = Box::leak(Box::new(Narrow(simd)));
        Backend { name: "simd128", kernels, hashes: kernels, residues: Some(kernels) }
    }))
}

/// Takes a normalized vector, and leaves its limbs at most 2^28 + 2^23 in magnitude.
#[inline(always)]
fn shifted<S: Halves>(value: Vector<S>, shift: u32) -> Vector<S> {
    if shift == 0 {
        return value;
    }
    let mut result = value;
    for i in 0..LIMBS {
        result[i] = value[i] << shift & if i == TOP { HALF - 1 } else { MASK };
    }
    for i in 0..TOP {
        result[i + 1] |= value[i] >> (BITS - shift);
    }
    // As in `fold`, but this quotient times 2^24 does not fit a limb.
    let quotient = value[TOP] >> (BITS - 1 - shift);
    result[0] -= quotient;
    result[6] -= quotient << 24 & MASK;
    result[7] -= quotient + (quotient >> 4);
    result
}

/// `(a + term, a - term)`, where each limb of the term but the top one is plus 2^27, and yet to be masked.
#[inline(always)]
fn add_and_subtract<S: Halves>(a: &mut Vector<S>, b: &mut Vector<S>, raised: Vector<S>) {
    for (i, limb) in raised.into_iter().enumerate() {
        let term = if i == TOP { limb } else { (limb & MASK) - HALF };
        (a[i], b[i]) = (a[i] + term, a[i] - term);
    }
}

impl<S: Halves> Arithmetic for Narrow<S> {
    type Sums = Self;
    type Twiddle = Twiddle;
    type Weight = Scalar;
    /// A limb has 31 bits.
    const MAX_TERMS: usize = 6;
    const PAIRS: bool = false;

    #[inline(always)]
    fn sums(self) -> Self {
        self
    }

    fn twiddle(self, value: Felt) -> Twiddle {
        twiddle::new(value)
    }

    fn weight(self, value: Felt) -> Scalar {
        self.scalar(value * Felt::two_to(Self::RADIX_BITS), 0)
    }

    #[inline(always)]
    fn transpose(self, blocks: &[Block; LANES], out: &mut [Block; LANES]) {
        Portable.transpose(blocks, out);
    }

    #[inline(always)]
    fn add_shifted(
        self,
        mut sum: Vector<S>,
        value: Vector<S>,
        shift: u32,
        is_negative: bool,
    ) -> Vector<S> {
        for (sum, term) in sum.iter_mut().zip(shifted(value, shift)) {
            *sum = if is_negative { *sum - term } else { *sum + term };
        }
        sum
    }

    #[inline(always)]
    fn mul(self, a: Vector<S>, b: Vector<S>) -> Vector<S> {
        self.narrow(self.mul_add(self.wide_zero(), a, b))
    }

    #[inline(always)]
    fn times(self, value: Vector<S>, weight: &Scalar) -> Vector<S> {
        self.mul(value, self.splat(weight))
    }

    #[inline(always)]
    fn weighted<'a, const WAYS: usize>(
        self,
        terms: impl Iterator<Item = (&'a [Vector<S>; WAYS], &'a Scalar)>,
    ) -> [Vector<S>; WAYS] {
        self.weigh(terms)
    }

    /// The product's limbs are at most 2^27 in magnitude, but for a little in the top one. A loaded limb is below
    /// 2^28 and its top one about 2^27, so 14 levels stay within 31 bits.
    #[inline(always)]
    fn butterfly(self, a: &mut Vector<S>, b: &mut Vector<S>, w: &Twiddle) {
        add_and_subtract(a, b, twiddle::times(self.0, b, w));
    }

    #[inline(always)]
    fn plain_butterfly(self, a: &mut Vector<S>, b: &mut Vector<S>) {
        let mut raised = fold(*b);
        for i in 0..TOP {
            raised[i] += HALF;
            raised[i + 1] += raised[i] >> BITS;
        }
        add_and_subtract(a, b, raised);
    }
}
