//! Products with a constant for which each limb's weight times it is already reduced.
//!
//! The sum is below 2^35 p in magnitude, and two steps of Montgomery's reduction leave it from just below 0 to just
//! above p. A product of lanes costs three or four instructions, so Winograd's trick halves their number:
//! `a v + b w = (a + w) (b + v) - a b - v w`, where `a b` serves every column and `v w` is known.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};
use cairo_stark_field::{Felt, from_words, to_words};
use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u64x4};

use crate::backend::narrow::Halves;
use crate::backend::narrow::limbs::{self, BITS, HALF, LIMBS, TOP, Vector};
use crate::backend::narrow::products::{clear, constant, plus_multiples};

const STEPS: usize = 2;
const PAIRS: usize = LIMBS / 2;
/// Each column is raised by this, less what the carry brings of the last one's, so that none is negative. A column is
/// below 10 * 2^58 in magnitude.
const RAISED: u64 = 1 << 63;

/// What the other factor's limbs add to one column.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Column {
    /// [`start`], less the products of the weights' pairs.
    start: u64,
    /// For limb i, this column's limb of `w * 2^(28 (i + STEPS))` modulo p, at most 2^27 in magnitude.
    weights: [i32; LIMBS + 1],
}

pub type Twiddle = [Column; LIMBS];

const fn start(column: usize) -> u64 {
    let brought = if column == 0 { 0 } else { RAISED >> BITS };
    RAISED - brought + if column < STEPS { 0 } else { HALF as u64 }
}

pub fn new(w: Felt) -> Twiddle {
    // Each is divided by 2^256, so that a product's Montgomery form is the integer that is wanted.
    static POWERS: LazyLock<[Felt; LIMBS]> = LazyLock::new(|| {
        std::array::from_fn(|i| {
            Felt::from_montgomery(to_words(Felt::two_to(BITS as usize * (i + STEPS)).to_u256()))
        })
    });
    let mut twiddle = Twiddle::zeroed();
    for (i, &power) in POWERS.iter().enumerate() {
        let mut row = limbs::of(from_words((w * power).to_montgomery()));
        for j in 0..TOP {
            let carry = (row[j] + HALF) >> BITS;
            (row[j], row[j + 1]) = (row[j] - (carry << BITS), row[j + 1] + carry);
        }
        twiddle.iter_mut().zip(row).for_each(|(column, limb)| column.weights[i] = limb);
    }
    for (j, column) in twiddle.iter_mut().enumerate() {
        let pairs = column.weights.as_chunks().0.iter().map(|&[v, w]| i64::from(v) * i64::from(w));
        column.start = start(j).wrapping_sub_signed(pairs.sum());
    }
    twiddle
}

#[inline(always)]
fn product<S: Halves>(simd: S, half: usize, a: i32x8<S>, b: i32x8<S>) -> u64x4<S> {
    simd.signed_times(simd.half(a, half), simd.half(b, half))
}

/// `b * w`. Each limb but the top one is plus 2^27, and yet to be masked. Those of b must be below 15 * 2^27 in
/// magnitude.
#[inline(always)]
pub fn times<S: Halves>(simd: S, b: &Vector<S>, twiddle: &Twiddle) -> Vector<S> {
    let zero = u64x4::splat(simd, 0);
    let mut halves = [[zero; LIMBS]; 2];
    unrolled!(half in [0 1] {
        let mut alone = zero;
        for i in 0..PAIRS {
            alone += product(simd, half, b[2 * i], b[2 * i + 1]);
        }
        let (mut multiples, mut carry) = ([zero; STEPS], zero);
        unrolled!(index in [0 1 2 3 4 5 6 7 8 9] {
            let mut sum = u64x4::splat(simd, start(index));
            if let Some(Column { start, weights }) = twiddle.get(index) {
                sum = u64x4::splat(simd, *start) - alone + simd.signed_times(simd.half(b[TOP], half), constant(simd, weights[TOP]));
                for i in 0..PAIRS {
                    sum += product(simd, half, b[2 * i] + weights[2 * i + 1], b[2 * i + 1] + weights[2 * i]);
                }
            }
            sum = plus_multiples(sum, index, &multiples) + carry;
            match multiples.get_mut(index) {
                Some(multiple) => (*multiple, carry) = clear(simd, sum),
                None => (halves[half][index.saturating_sub(STEPS)], carry) = (sum, sum >> BITS),
            }
        });
        // What it brings of the raise lies above its low 32 bits.
        halves[half][TOP] = carry;
    });
    let mut limbs = *b;
    for i in 0..LIMBS {
        limbs[i] = simd.join(halves[0][i], halves[1][i]);
    }
    limbs
}
