//! Cyclic convolution modulo one small prime q, on eight consecutive coefficients at once.
//!
//! `x^n - 1` is split down to factors `x^8 - c`, so all lanes of a butterfly have one twiddle, and
//! the remainders are multiplied term by term. As in Harvey's *Faster arithmetic for
//! number-theoretic transforms*, values stay below 4 q on the way down and below 2 q on the way up.

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u64x4};

use super::halves::Halves;
use crate::block::{LANES, prefetch};
use crate::convolution::Lanes;
use crate::primes::{Factor, Prime};

/// Vectors that go through the lowest levels together, in the first-level cache.
const RUN: usize = 256;

/// Arithmetic modulo q.
#[derive(Clone, Copy)]
pub struct Modulus<S: Halves> {
    simd: S,
    once: u32x8<S>,
    twice: u32x8<S>,
    /// `1 / q` modulo 2^32.
    inverse: u32x8<S>,
}

/// A [`Factor`] in every lane.
type Twiddle<S> = [u32x8<S>; 2];

impl<S: Halves> Modulus<S> {
    /// `q - 1` is a multiple of 2^16, so its square is one of 2^32.
    #[inline(always)]
    pub fn new(simd: S, q: u32) -> Self {
        let (once, inverse) = (u32x8::splat(simd, q), u32x8::splat(simd, 2u32.wrapping_sub(q)));
        Self { simd, once, twice: once + once, inverse }
    }

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> u32x8<S> {
        u32x8::load_array_ref(self.simd, lanes)
    }

    #[inline(always)]
    fn twiddle(self, factor: &Factor) -> Twiddle<S> {
        [u32x8::splat(self.simd, factor.value), u32x8::splat(self.simd, factor.quotient)]
    }

    /// Takes a value below 4 q to one below 2 q.
    #[inline(always)]
    fn halve(self, value: u32x8<S>) -> u32x8<S> {
        value.min(value - self.twice)
    }

    /// Takes a value below 2 q to one below q.
    #[inline(always)]
    fn reduce(self, value: u32x8<S>) -> u32x8<S> {
        value.min(value - self.once)
    }

    /// Reads a vector whose lanes are all the same.
    #[inline(always)]
    fn constant(self, value: u32x8<S>) -> S::Half {
        self.simd.half(value.cast_signed(), 0)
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
    fn down(self, a: u32x8<S>, b: u32x8<S>, w: Twiddle<S>) -> (u32x8<S>, u32x8<S>) {
        let (a, term) = (self.halve(a), self.times(b, w));
        (a + term, a + self.twice - term)
    }

    /// Undoes that, but for a factor of 2. It takes `-1 / w`.
    #[inline(always)]
    fn up(self, a: u32x8<S>, b: u32x8<S>, back: Twiddle<S>) -> (u32x8<S>, u32x8<S>) {
        (self.halve(a + b), self.times(b + self.twice - a, back))
    }

    /// The root's butterflies, whose twiddle is 1 in both directions.
    #[inline(always)]
    fn root(self, plane: &mut [Lanes]) {
        let (low, high) = plane.split_at_mut(plane.len() / 2);
        for (low, high) in low.iter_mut().zip(high) {
            let (a, b) = (self.load(low), self.load(high));
            (*low, *high) = (self.halve(a + b).into(), self.halve(a + self.twice - b).into());
        }
    }

    /// Two levels below each node of `size` vectors, from this one on.
    #[inline(always)]
    fn levels<const DOWN: bool>(
        self,
        prime: &Prime,
        values: &mut [Lanes],
        size: usize,
        node: usize,
    ) {
        for (node, values) in (node..).zip(values.chunks_exact_mut(size)) {
            let factor = |node| if DOWN { &prime.twiddles[node] } else { prime.back(node) };
            let top = self.twiddle(factor(node));
            let (left, right) =
                (self.twiddle(factor(2 * node)), self.twiddle(factor(2 * node + 1)));
            let (first, rest) = values.split_at_mut(size / 4);
            let (second, rest) = rest.split_at_mut(size / 4);
            let (third, fourth) = rest.split_at_mut(size / 4);
            for (((w, x), y), z) in first.iter_mut().zip(second).zip(third).zip(fourth) {
                let (mut a, mut b) = (self.load(w), self.load(x));
                let (mut c, mut d) = (self.load(y), self.load(z));
                if DOWN {
                    ((a, c), (b, d)) = (self.down(a, c, top), self.down(b, d, top));
                    ((a, b), (c, d)) = (self.down(a, b, left), self.down(c, d, right));
                } else {
                    ((a, b), (c, d)) = (self.up(a, b, left), self.up(c, d, right));
                    ((a, c), (b, d)) = (self.up(a, c, top), self.up(b, d, top));
                }
                (*w, *x, *y, *z) = (a.into(), b.into(), c.into(), d.into());
            }
        }
    }

    /// Multiplies a run of remainders by those of the spectrum.
    #[inline(always)]
    fn multiply(self, prime: &Prime, run: &mut [Lanes], spectrum: &[Lanes], first: usize) {
        // Each factor k as `c k` and then k, so that any `x^i k` is eight words in a row.
        let mut windows = [[[0; LANES]; 2]; RUN + 1];
        let factors = windows.iter_mut().zip(&spectrum[first..]).zip(&mut *run);
        for (((window, factor), value), leaf) in factors.zip(first..) {
            let twiddle = self.twiddle(&prime.twiddles[leaf / 2]);
            let wrapped = self.reduce(self.times(self.load(factor), twiddle));
            *window = [if leaf % 2 == 0 { wrapped } else { self.once - wrapped }.into(), *factor];
            *value = self.reduce(self.halve(self.load(value))).into();
        }
        let (simd, words) = (self.simd, windows.as_flattened().as_flattened());
        for (index, value) in run[..RUN].iter_mut().enumerate() {
            prefetch(spectrum.as_ptr().wrapping_add(first + RUN + index));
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

    /// Goes depth first, so that each level works in the nearest cache that holds it. With a
    /// spectrum, it multiplies by that and comes back up.
    #[inline(always)]
    pub fn traverse(self, prime: &Prime, plane: &mut [Lanes], spectrum: Option<&[Lanes]>) {
        let length = plane.len();
        let sizes = (1..=length.ilog2() / 2).map(|levels| 1usize << (2 * levels));
        let has_odd_level = length.ilog2() % 2 == 1;
        if has_odd_level {
            self.root(plane);
        }
        for start in (0..length).step_by(RUN) {
            let end = start + RUN;
            for size in sizes.clone().rev().filter(|size| start % size == 0) {
                let values = &mut plane[start..][..size.max(RUN)];
                self.levels::<true>(prime, values, size, start / size);
            }
            let Some(spectrum) = spectrum else {
                for value in &mut plane[start..end] {
                    *value = self.reduce(self.halve(self.load(value))).into();
                }
                continue;
            };
            self.multiply(prime, &mut plane[start..end], spectrum, start);
            for size in sizes.clone().filter(|size| end % size == 0) {
                let start = end - size.max(RUN);
                self.levels::<false>(prime, &mut plane[start..end], size, start / size);
            }
        }
        if has_odd_level && spectrum.is_some() {
            self.root(plane);
        }
    }
}
