//! Arithmetic modulo a prime q below 2^30.
//!
//! As in Harvey's *Faster arithmetic for number-theoretic transforms*, a loose value is below 4 q.

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u64x4};

use super::halves::Halves;
use crate::block::{LANES, prefetch};
use crate::convolution::cyclic::{Modular, RUN};
use crate::convolution::primes::Factor;

pub type Lanes = [u32; LANES];

#[derive(Clone, Copy)]
pub struct Modulus<S: Halves> {
    simd: S,
    once: u32x8<S>,
    twice: u32x8<S>,
    /// `1 / q` modulo 2^32.
    inverse: u32x8<S>,
}

type Twiddle<S> = [u32x8<S>; 2];

impl<S: Halves> Modulus<S> {
    #[inline(always)]
    pub fn new(simd: S, q: u64) -> Self {
        let q = q as u32;
        let (once, inverse) = (u32x8::splat(simd, q), u32x8::splat(simd, 2u32.wrapping_sub(q)));
        Self { simd, once, twice: once + once, inverse }
    }

    /// Takes a value below 4 q to one below 2 q.
    #[inline(always)]
    fn halve(self, value: u32x8<S>) -> u32x8<S> {
        value.min(value - self.twice)
    }

    /// Takes a value below 2 q to one below q.
    #[inline(always)]
    fn lower(self, value: u32x8<S>) -> u32x8<S> {
        value.min(value - self.once)
    }

    /// Reads a vector whose lanes are all the same.
    #[inline(always)]
    fn constant(self, value: u32x8<S>) -> S::Half {
        self.simd.opaque(self.simd.half(value.cast_signed(), 0))
    }

    /// Shoup's multiplication. It takes any value to one below 2 q.
    #[inline(always)]
    fn times(self, value: u32x8<S>, [w, quotient]: Twiddle<S>) -> u32x8<S> {
        let (simd, quotient) = (self.simd, self.constant(quotient));
        let first = simd.times(simd.half(value.cast_signed(), 0), quotient);
        let second = simd.times(simd.half(value.cast_signed(), 1), quotient);
        value * w - simd.join_high(first, second).cast_unsigned() * self.once
    }

    /// Montgomery's reduction. It divides sums below `2^33 q` by 2^32, and leaves them below 2 q.
    #[inline(always)]
    pub fn narrow(self, mut sums: [u64x4<S>; 2]) -> u32x8<S> {
        let simd = self.simd;
        for sum in &mut sums {
            let multiple = simd.times(simd.low_words(*sum), self.constant(self.inverse));
            *sum -= simd.times(simd.low_words(multiple), self.constant(self.once));
        }
        let signed = simd.join_high(sums[0], sums[1]).cast_unsigned();
        signed.min(signed + self.once)
    }

    /// `(a + w b, a - w b)`.
    #[inline(always)]
    fn split(self, a: u32x8<S>, b: u32x8<S>, w: Twiddle<S>) -> (u32x8<S>, u32x8<S>) {
        let (a, term) = (self.halve(a), self.times(b, w));
        (a + term, a + self.twice - term)
    }

    /// Undoes that, but for a factor of 2. It takes `-1 / w`.
    #[inline(always)]
    fn merge(self, a: u32x8<S>, b: u32x8<S>, back: Twiddle<S>) -> (u32x8<S>, u32x8<S>) {
        (self.halve(a + b), self.times(b + self.twice - a, back))
    }
}

impl<S: Halves> Modular for Modulus<S> {
    type Lanes = Lanes;
    type Vector = u32x8<S>;
    type Twiddle = Twiddle<S>;

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> u32x8<S> {
        u32x8::load_array_ref(self.simd, lanes)
    }

    #[inline(always)]
    fn store(self, value: u32x8<S>) -> Lanes {
        value.into()
    }

    #[inline(always)]
    fn widen(self, cells: &Lanes) -> u32x8<S> {
        self.load(cells)
    }

    #[inline(always)]
    fn twiddle(self, &Factor { value, quotient }: &Factor) -> Twiddle<S> {
        [u32x8::splat(self.simd, value as u32), u32x8::splat(self.simd, quotient as u32)]
    }

    #[inline(always)]
    fn reduce(self, value: u32x8<S>) -> u32x8<S> {
        self.lower(self.halve(value))
    }

    #[inline(always)]
    fn root(self, [a, b]: [u32x8<S>; 2]) -> [u32x8<S>; 2] {
        [self.halve(a + b), self.halve(a + self.twice - b)]
    }

    #[inline(always)]
    fn down(
        self,
        [a, b, c, d]: [u32x8<S>; 4],
        [top, left, right]: [Twiddle<S>; 3],
    ) -> [u32x8<S>; 4] {
        let ((a, c), (b, d)) = (self.split(a, c, top), self.split(b, d, top));
        let ((a, b), (c, d)) = (self.split(a, b, left), self.split(c, d, right));
        [a, b, c, d]
    }

    #[inline(always)]
    fn up(self, [a, b, c, d]: [u32x8<S>; 4], [top, left, right]: [Twiddle<S>; 3]) -> [u32x8<S>; 4] {
        let ((a, b), (c, d)) = (self.merge(a, b, left), self.merge(c, d, right));
        let ((a, c), (b, d)) = (self.merge(a, c, top), self.merge(b, d, top));
        [a, b, c, d]
    }

    #[inline(always)]
    fn multiply(
        self,
        run: &mut [Lanes; RUN],
        spectrum: &[Lanes; RUN],
        twiddles: &[Factor],
        scale: Twiddle<S>,
    ) {
        // Each factor k as `c k` and then k, so that any `x^i k` is eight words in a row.
        let mut windows = [[[0; LANES]; 2]; RUN + 1];
        let factors = windows.iter_mut().zip(spectrum).zip(&mut *run);
        for (node, ((window, factor), value)) in factors.enumerate() {
            let twiddle = self.twiddle(&twiddles[node / 2]);
            let wrapped = self.lower(self.times(self.load(factor), twiddle));
            *window = [if node % 2 == 0 { wrapped } else { self.once - wrapped }.into(), *factor];
            *value = self.lower(self.times(self.load(value), scale)).into();
        }
        let (simd, words) = (self.simd, windows.as_flattened().as_flattened());
        for (index, value) in run.iter_mut().enumerate() {
            prefetch(spectrum.as_ptr().wrapping_add(RUN + index));
            let mut sums = [u64x4::splat(simd, 0); 2];
            unrolled!(power in [0 1 2 3 4 5 6 7] {
                let term = self.constant(u32x8::splat(simd, value[power]));
                let window = &words[(2 * index + 1) * LANES - power..];
                sums[0] += simd.times(term, simd.load_half(window, 0));
                sums[1] += simd.times(term, simd.load_half(window, 1));
            });
            *value = self.narrow(sums).into();
        }
    }
}
