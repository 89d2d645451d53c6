//! Products of limbs, column by column, and their reduction. A column has 64 bits, so each function
//! here works on one half of the lanes.

use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u64x4};

use super::halves::Halves;
use super::limbs::{BITS, LIMBS, MASK, TOP, Vector};

/// Steps of Montgomery's reduction after a product.
pub const STEPS: usize = 10;
const PIECE: usize = LIMBS / 3;

/// Limbs in the low bits of columns. They are yet to be masked.
pub type Quotient<S> = [u64x4<S>; LIMBS];
/// A product by Karatsuba's method, as the columns of D and of E. With the factors in three pieces,
/// in powers of X, D sums `a_s b_s X^s` and E sums `(a_s - a_t) (b_t - b_s) X^(s + t - 1)` for s < t.
/// The product is `D (1 + X + X^2) + E X`. These columns may wrap around.
pub type Partial<S> = [[u64x4<S>; 4 * PIECE - 1]; 2];

#[inline(always)]
pub fn constant<S: Halves>(simd: S, value: i32) -> S::Half {
    simd.opaque(simd.half(i32x8::splat(simd, value), 0))
}

/// One step of Montgomery's reduction: the multiple of p that clears a column, and the carry.
#[inline(always)]
pub fn clear<S: Halves>(simd: S, column: u64x4<S>) -> (u64x4<S>, u64x4<S>) {
    let raised = column + u64x4::splat(simd, MASK as u64);
    (!raised & MASK as u64, raised >> BITS)
}

/// What those multiples of p add to a column above the one that they clear. Of p's `17 * 2^24` in limb 6, the
/// `16 * 2^24` is a 1 in limb 7.
#[inline(always)]
pub fn plus_multiples<S: Halves>(
    mut column: u64x4<S>,
    index: usize,
    multiples: &[u64x4<S>],
) -> u64x4<S> {
    for (limb, shift) in [(6, 24), (7, 0), (TOP, BITS - 1)] {
        if let Some(&multiple) = multiples.get(index.wrapping_sub(limb)) {
            column += multiple << shift;
        }
    }
    column
}

#[inline(always)]
pub fn zero<S: Halves>(simd: S) -> Partial<S> {
    [[u64x4::splat(simd, 0); _]; 2]
}

/// Adds one half of `a * b`.
#[inline(always)]
pub fn add_product<S: Halves>(
    simd: S,
    sum: &mut Partial<S>,
    [a, b]: [&Vector<S>; 2],
    which: usize,
) {
    unrolled!(pair in [0 1 2 3 4 5] {
        let (s, t) = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)][pair];
        let (mut left, mut right) = ([simd.half(a[0], 0); PIECE], [simd.half(b[0], 0); PIECE]);
        for i in 0..PIECE {
            let (low, high) = (PIECE * s + i, PIECE * t + i);
            left[i] = simd.half(if s == t { a[low] } else { a[low] - a[high] }, which);
            right[i] = simd.half(if s == t { b[low] } else { b[high] - b[low] }, which);
        }
        let (part, power) = if s == t { (0, s) } else { (1, s + t - 1) };
        for i in 0..PIECE {
            for j in 0..PIECE {
                sum[part][PIECE * power + i + j] += simd.signed_times(left[i], right[j]);
            }
        }
    });
}

/// Divides a sum of products by R.
#[inline(always)]
pub fn narrow<S: Halves>(simd: S, [d, e]: &Partial<S>) -> Quotient<S> {
    divide::<S, STEPS>(
        simd,
        #[inline(always)]
        |index| {
            let mut column = u64x4::splat(simd, 0);
            for (columns, power) in [(d, 0), (d, 1), (d, 2), (e, 1)] {
                if let Some(&term) = columns.get(index.wrapping_sub(PIECE * power)) {
                    column += term;
                }
            }
            column
        },
    )
}

/// Divides the integer that has these columns by `2^(28 COUNT)`, which is R after a product.
#[inline(always)]
pub fn divide<S: Halves, const COUNT: usize>(
    simd: S,
    column: impl Fn(usize) -> u64x4<S>,
) -> Quotient<S> {
    let zero = u64x4::splat(simd, 0);
    let (mut multiples, mut limbs, mut carry) = ([zero; COUNT], [zero; LIMBS], zero);
    unrolled!(index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17] {
        let sum = plus_multiples(column(index) + carry, index, &multiples);
        if let Some(multiple) = multiples.get_mut(index) {
            (*multiple, carry) = clear(simd, sum);
        } else if index < COUNT + TOP {
            (limbs[index.saturating_sub(COUNT)], carry) = (sum, sum >> BITS);
        }
    });
    limbs[TOP] = carry;
    limbs
}

#[inline(always)]
pub fn join<S: Halves>(simd: S, [first, second]: [Quotient<S>; 2]) -> Vector<S> {
    let mut value = [i32x8::splat(simd, 0); LIMBS];
    for i in 0..LIMBS {
        value[i] = simd.join(first[i], second[i]) & MASK;
    }
    value
}
