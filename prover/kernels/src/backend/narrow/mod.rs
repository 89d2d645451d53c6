//! What AVX2, NEON and WebAssembly do on 32-bit integers: long sums of products, hashes and convolutions.
//!
//! A vector is eight integers in nine limbs of 28 bits. It is *normalized* when no limb is
//! negative, each but the top one is below 2^28, and its value is below 2^252 + 2^247.

mod halves;
mod hashes;
pub mod limbs;
mod modulus;
pub mod products;
mod residues;

use bytemuck::cast;
use cairo_stark_field::Felt;
use fearless_simd::i32x8;
use fearless_simd::prelude::*;

pub use self::halves::Halves;
use self::limbs::{BITS, LIMBS, TOP, Vector, fold, plus_p, ripple, squeeze};
use self::products::{Partial, STEPS, join};
use crate::arithmetic::{Scalar, Sums, Vectors};
use crate::block::Block;

#[derive(Clone, Copy)]
pub struct Narrow<S>(pub S);

impl<S: Halves> Vectors for Narrow<S> {
    type Vector = Vector<S>;
    const RADIX_BITS: usize = STEPS * BITS as usize;

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.vectorize(work)
    }

    /// Sums are signed, and need no multiples.
    fn scalar(self, value: Felt, _multiples: usize) -> Scalar {
        let mut words = [0; LIMBS + 1];
        words[..LIMBS].copy_from_slice(&limbs::of(value.to_u256()));
        Scalar(cast(words))
    }

    #[inline(always)]
    fn splat(self, value: &Scalar) -> Vector<S> {
        let words: &[i32; LIMBS + 1] = bytemuck::cast_ref(&value.0);
        let mut vector = [i32x8::splat(self.0, 0); LIMBS];
        for i in 0..LIMBS {
            vector[i] = i32x8::splat(self.0, words[i]);
        }
        self.0.opaque(vector)
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Vector<S> {
        limbs::from_words(limbs::words(self.0, block))
    }

    #[inline(always)]
    fn store(self, value: Vector<S>) -> Block {
        limbs::block(self.0, limbs::to_words(value))
    }

    #[inline(always)]
    fn add(self, mut sum: Vector<S>, value: Vector<S>) -> Vector<S> {
        for (sum, term) in sum.iter_mut().zip(value) {
            *sum += term;
        }
        sum
    }

    /// A squeezed value lies within 2^225 of the range from 0 to 2^251, so one p makes it positive.
    #[inline(always)]
    fn carry(self, value: Vector<S>) -> Vector<S> {
        ripple(plus_p(squeeze(value), i32x8::splat(self.0, -1)))
    }

    /// Folding is seldom one p too many.
    #[inline(always)]
    fn reduce(self, value: Vector<S>) -> Vector<S> {
        let value = ripple(fold(value));
        let negative = value[TOP].simd_lt(0);
        if negative.any_true() { ripple(plus_p(value, value[TOP] >> 31)) } else { value }
    }
}

impl<S: Halves> Sums for Narrow<S> {
    /// For each half.
    type Wide = [Partial<S>; 2];
    /// A column has 64 bits, and each product adds less than 9.2 * 2^56.
    const MAX_PRODUCTS: usize = 24;

    #[inline(always)]
    fn wide_zero(self) -> Self::Wide {
        [products::zero(self.0); 2]
    }

    #[inline(always)]
    fn mul_add(self, mut sum: Self::Wide, a: Vector<S>, b: Vector<S>) -> Self::Wide {
        unrolled!(half in [0 1] {
            products::add_product(self.0, &mut sum[half], [&a, &b], half);
        });
        sum
    }

    #[inline(always)]
    fn narrow(self, [first, second]: Self::Wide) -> Vector<S> {
        join(self.0, [products::narrow(self.0, &first), products::narrow(self.0, &second)])
    }
}
