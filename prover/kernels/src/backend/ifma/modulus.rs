//! Arithmetic modulo a prime q just below 2^49.
//!
//! A multiplication reads only the low 52 bits of a word, so a value counts modulo 2^52, and any is
//! loose.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Ifma, Limb, MASK};
use crate::block::{LANES, prefetch};
use crate::convolution::cyclic::{Modular, RUN};
use crate::convolution::primes::Factor;

#[derive(Clone, Copy)]
pub struct Modulus {
    a: Ifma,
    zero: Limb,
    once: Limb,
    twice: Limb,
    four_times: Limb,
    /// `-q` modulo 2^52.
    negative: Limb,
    /// `-1 / q` modulo 2^52.
    inverse: Limb,
}

impl Modulus {
    #[inline(always)]
    pub fn new(a: Ifma, q: u64) -> Self {
        Self {
            a,
            zero: a.all(0),
            once: a.all(q),
            twice: a.all(2 * q),
            four_times: a.all(4 * q),
            negative: a.all(q.wrapping_neg()),
            inverse: a.all(q - 2),
        }
    }

    /// Takes any value to one below 2 q, by subtracting `floor(value / 2^49) q`.
    #[inline(always)]
    pub fn shrink(self, value: Limb) -> Limb {
        let a = self.a;
        a.low(value, a.high(self.zero, value, a.all(8)), self.negative)
    }

    /// Takes any value to one that has room for 4 q more.
    #[inline(always)]
    fn halve(self, value: Limb) -> Limb {
        // SAFETY: `self.a` exists, so the processor has the instructions; they touch no memory.
        unsafe {
            let is_high = _mm512_test_epi64_mask(value, self.a.all(1 << 51));
            _mm512_mask_sub_epi64(value, is_high, value, self.four_times)
        }
    }

    /// Shoup's multiplication. It takes any value to one below 2 q.
    #[inline(always)]
    fn times(self, value: Limb, [w, quotient]: [Limb; 2]) -> Limb {
        let a = self.a;
        a.low(a.low(self.zero, value, w), a.high(self.zero, value, quotient), self.negative)
    }

    /// Montgomery's reduction of the low and the high halves of products, which sum to less than
    /// `7 q * 2^52`. It divides by 2^52, and leaves them below 2 q.
    #[inline(always)]
    pub fn narrow(self, low: Limb, high: Limb) -> Limb {
        let a = self.a;
        let carry = a.right::<52>(a.plus(low, a.all(MASK)));
        self.shrink(a.high(a.plus(high, carry), a.low(self.zero, low, self.inverse), self.once))
    }

    /// `(x + w y, x - w y)`, each less than 2 q above x.
    #[inline(always)]
    fn split(self, x: Limb, y: Limb, w: [Limb; 2]) -> (Limb, Limb) {
        let term = self.times(y, w);
        (self.a.plus(x, term), self.difference(x, term, self.twice))
    }

    #[inline(always)]
    fn difference(self, x: Limb, y: Limb, bias: Limb) -> Limb {
        self.a.minus(self.a.plus(x, bias), y)
    }
}

impl Modular for Modulus {
    type Lanes = Limb;
    type Vector = Limb;
    type Twiddle = [Limb; 2];

    #[inline(always)]
    fn load(self, lanes: &Limb) -> Limb {
        *lanes
    }

    #[inline(always)]
    fn store(self, value: Limb) -> Limb {
        value
    }

    #[inline(always)]
    fn widen(self, cells: &[u32; LANES]) -> Limb {
        self.a.widen(cast(*cells))
    }

    #[inline(always)]
    fn twiddle(self, factor: &Factor) -> [Limb; 2] {
        [self.a.all(factor.value), self.a.all(factor.quotient)]
    }

    #[inline(always)]
    fn reduce(self, value: Limb) -> Limb {
        let value = self.a.masked(self.shrink(value));
        self.a.least(value, self.a.minus(value, self.once))
    }

    #[inline(always)]
    fn root(self, [x, y]: [Limb; 2]) -> [Limb; 2] {
        [self.shrink(self.a.plus(x, y)), self.shrink(self.difference(x, y, self.twice))]
    }

    #[inline(always)]
    fn down(self, [a, b, c, d]: [Limb; 4], [top, left, right]: [[Limb; 2]; 3]) -> [Limb; 4] {
        let (a, c) = self.split(self.halve(a), c, top);
        let (b, d) = self.split(self.halve(b), d, top);
        let ((a, b), (c, d)) = (self.split(a, b, left), self.split(c, d, right));
        [a, b, c, d]
    }

    #[inline(always)]
    fn up(self, [a, b, c, d]: [Limb; 4], [top, left, right]: [[Limb; 2]; 3]) -> [Limb; 4] {
        let (a, b) = (self.a.plus(a, b), self.times(self.difference(b, a, self.twice), left));
        let (c, d) = (self.a.plus(c, d), self.times(self.difference(d, c, self.twice), right));
        [
            self.shrink(self.a.plus(a, c)),
            self.shrink(self.a.plus(b, d)),
            self.times(self.difference(c, a, self.four_times), top),
            self.times(self.difference(d, b, self.twice), top),
        ]
    }

    #[inline(always)]
    fn multiply(
        self,
        run: &mut [Limb; RUN],
        spectrum: &[Limb; RUN],
        twiddles: &[Factor],
        scale: [Limb; 2],
    ) {
        let a = self.a;
        for value in &mut *run {
            *value = self.times(*value, scale);
        }
        for (node, (value, factor)) in run.iter_mut().zip(spectrum).enumerate() {
            prefetch(std::ptr::from_ref(factor).wrapping_add(RUN));
            // Any `x^i k` is eight words in a row of `c k` and then k.
            let wrapped = self.times(*factor, self.twiddle(&twiddles[node / 2]));
            let wrapped = if node % 2 == 0 { wrapped } else { a.minus(self.twice, wrapped) };
            let windows = [
                *factor,
                a.window::<7>(*factor, wrapped),
                a.window::<6>(*factor, wrapped),
                a.window::<5>(*factor, wrapped),
                a.window::<4>(*factor, wrapped),
                a.window::<3>(*factor, wrapped),
                a.window::<2>(*factor, wrapped),
                a.window::<1>(*factor, wrapped),
            ];
            let terms: &[u64; LANES] = bytemuck::cast_ref(value);
            let (mut low, mut high) = (self.zero, self.zero);
            for (&term, window) in terms.iter().zip(windows) {
                (low, high) = (a.low(low, window, a.all(term)), a.high(high, window, a.all(term)));
            }
            *value = self.narrow(low, high);
        }
    }
}
