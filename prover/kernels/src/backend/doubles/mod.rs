//! The back end for AVX2 and for NEON: eight integers in five limbs of 50 bits, each a double.
//!
//! Every operation on them is exact. Values are kept within about p / 2 of zero, so only their
//! residues count. Long sums of products, hashes and convolutions are faster on
//! [32-bit integers](super::narrow), since a double has no room to add many products up before
//! they are reduced.
//!
//! On a Zen 3, NTTs take about a quarter less time on doubles than on those integers, and
//! constraints a third less. Neither has been timed on an Intel or an Arm processor.
//!
//! A butterfly's twiddle holds each limb's weight already reduced, so one multiple of p is left to
//! take off. Other products are Montgomery's.

mod limbs;
mod products;

use std::sync::OnceLock;

use bytemuck::cast;
use cairo_stark_field::Felt;
use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x4, u64x4};

use self::limbs::{BITS, LIMBS, Limbs, fused};
use self::products::Weight;
use super::Backend;
use super::narrow::{Halves, Narrow};
use super::portable::Portable;
use crate::arithmetic::{Arithmetic, Scalar, Vectors};
use crate::block::{Block, LANES};

#[derive(Clone, Copy)]
struct Doubles<S>(S);

/// The first four lanes, and the last four.
type Vector<S> = [Limbs<S>; 2];

pub fn detect() -> Option<Backend> {
    #[cfg(target_arch = "x86_64")]
    let (name, simd) = ("avx2", Level::new().as_avx2()?);
    #[cfg(target_arch = "aarch64")]
    let (name, simd) = ("neon", Level::new().as_neon()?);
    static BACKEND: OnceLock<Backend> = OnceLock::new();
    Some(*BACKEND.get_or_init(|| {
        let (kernels, residues) = Box::leak(Box::new((Doubles(simd), Narrow(simd))));
        Backend { name, kernels, hashes: residues, residues: Some(residues) }
    }))
}

/// `(a + term, a - term)`.
#[inline(always)]
fn sum_and_difference<S: Simd>(a: Limbs<S>, term: Limbs<S>) -> (Limbs<S>, Limbs<S>) {
    let (mut sum, mut difference) = (a, a);
    for i in 0..LIMBS {
        (sum[i], difference[i]) = (a[i] + term[i], a[i] - term[i]);
    }
    (sum, difference)
}

impl<S: Halves> Vectors for Doubles<S> {
    type Vector = Vector<S>;
    const RADIX_BITS: usize = LIMBS * BITS as usize;

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(work)
    }

    /// Sums are signed, and need no multiples.
    fn scalar(self, value: Felt, _multiples: usize) -> Scalar {
        Scalar(cast(limbs::of(value)))
    }

    #[inline(always)]
    fn splat(self, value: &Scalar) -> Vector<S> {
        let mut limbs = [f64x4::splat(self.0, 0.0); LIMBS];
        for (limb, &bits) in limbs.iter_mut().zip(&value.0) {
            *limb = f64x4::splat(self.0, f64::from_bits(bits));
        }
        [limbs; 2]
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Vector<S> {
        let mut value = self.splat(&Scalar::default());
        unrolled!(half in [0 1] {
            let mut words = [u64x4::splat(self.0, 0); 4];
            for (word, lanes) in words.iter_mut().zip(&block.0) {
                *word = u64x4::from_slice(self.0, &lanes[4 * half..][..4]);
            }
            value[half] = limbs::from_words(self.0, words);
        });
        value
    }

    #[inline(always)]
    fn store(self, value: Vector<S>) -> Block {
        let mut block = Block::default();
        unrolled!(half in [0 1] {
            for (lanes, word) in block.0.iter_mut().zip(limbs::to_words(self.0, value[half])) {
                lanes.as_chunks_mut().0[half] = word.to_array();
            }
        });
        block
    }

    #[inline(always)]
    fn add(self, sum: Vector<S>, value: Vector<S>) -> Vector<S> {
        [sum_and_difference(sum[0], value[0]).0, sum_and_difference(sum[1], value[1]).0]
    }

    #[inline(always)]
    fn carry(self, [first, second]: Vector<S>) -> Vector<S> {
        [limbs::carry(first), limbs::carry(second)]
    }

    /// Every vector is stored below p.
    #[inline(always)]
    fn reduce(self, value: Vector<S>) -> Vector<S> {
        value
    }
}

impl<S: Halves> Arithmetic for Doubles<S> {
    type Sums = Narrow<S>;
    type Twiddle = Weight;
    type Weight = Weight;
    /// The top limb must stay below 4, and a term adds a little over 1 at most.
    const MAX_TERMS: usize = 3;
    const PAIRS: bool = false;

    #[inline(always)]
    fn sums(self) -> Narrow<S> {
        Narrow(self.0)
    }

    fn twiddle(self, value: Felt) -> Weight {
        products::weight(value)
    }

    fn weight(self, value: Felt) -> Weight {
        products::weight(value)
    }

    #[inline(always)]
    fn transpose(self, blocks: &[Block; LANES], out: &mut [Block; LANES]) {
        Portable.transpose(blocks, out);
    }

    /// It adds at most twice a normalized vector.
    #[inline(always)]
    fn add_shifted(
        self,
        mut sum: Vector<S>,
        value: Vector<S>,
        shift: u32,
        is_negative: bool,
    ) -> Vector<S> {
        let factor = f64::from(if is_negative { -1 } else { 1 } << shift);
        if shift > 1 {
            let mut term = value;
            for limb in term.as_flattened_mut() {
                *limb *= factor;
            }
            return self.add(sum, self.carry(term));
        }
        for (sum, &limb) in sum.as_flattened_mut().iter_mut().zip(value.as_flattened()) {
            *sum = fused(limb, factor, *sum);
        }
        sum
    }

    #[inline(always)]
    fn mul(self, mut a: Vector<S>, b: Vector<S>) -> Vector<S> {
        unrolled!(half in [0 1] {
            a[half] = limbs::carry(products::mul(self.0, a[half], b[half]));
        });
        a
    }

    #[inline(always)]
    fn times(self, mut value: Vector<S>, weight: &Weight) -> Vector<S> {
        unrolled!(half in [0 1] {
            value[half] = limbs::carry(products::times(self.0, value[half], weight));
        });
        value
    }

    #[inline(always)]
    fn weighted<'a, const WAYS: usize>(
        self,
        terms: impl Iterator<Item = (&'a [Vector<S>; WAYS], &'a Weight)>,
    ) -> [Vector<S>; WAYS] {
        let mut sums = [self.splat(&Scalar::default()); WAYS];
        for (values, weight) in terms {
            for (sum, value) in sums.as_flattened_mut().iter_mut().zip(values.as_flattened()) {
                *sum = limbs::carry(
                    sum_and_difference(*sum, products::times(self.0, *value, weight)).0,
                );
            }
        }
        sums
    }

    #[inline(always)]
    fn butterfly(self, a: &mut Vector<S>, b: &mut Vector<S>, w: &Weight) {
        unrolled!(half in [0 1] {
            let term = products::times(self.0, limbs::carry(b[half]), w);
            (a[half], b[half]) = sum_and_difference(limbs::carry(a[half]), term);
        });
    }

    #[inline(always)]
    fn plain_butterfly(self, a: &mut Vector<S>, b: &mut Vector<S>) {
        unrolled!(half in [0 1] {
            (a[half], b[half]) = sum_and_difference(limbs::carry(a[half]), limbs::carry(b[half]));
        });
    }
}
