//! Products with a constant for which each limb's weight times it is already reduced.
//!
//! The sum is below 2^35 p in magnitude, and two steps of Montgomery's reduction leave it from just
//! below 0 to just above p.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};
use cairo_stark_field::Felt;
use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u64x4};

use super::halves::Halves;
use super::limbs::{self, BITS, HALF, LIMBS, TOP, Vector};
use super::products::{clear, constant, plus_multiples};

const STEPS: usize = 2;
const PAIRS: usize = LIMBS / 2;
/// AVX2 has no signed shift of 64 bits, so each column is raised by this, less what the carry brings
/// of the last one's. A column is below 9 * 2^58 + 2^58 in magnitude.
const RAISED: u64 = 1 << 63;

/// What each limb of the other factor adds to one column: for limb i, that limb of
/// `w * 2^(28 (i + STEPS))` modulo p, at most 2^27 in magnitude.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Weights {
    /// Each with the higher limb's first.
    pairs: [[i32; 2]; PAIRS],
    top: i64,
    /// [`start`], less what [`Halves::crossed`] adds of the weights alone.
    start: u64,
}

pub type Twiddle = [Weights; LIMBS];

const fn start(column: usize) -> u64 {
    let brought = if column == 0 { 0 } else { RAISED >> BITS };
    RAISED - brought + if column < STEPS { 0 } else { HALF as u64 }
}

#[inline(always)]
pub fn new<S: Halves>(simd: S, w: Felt) -> Twiddle {
    static POWERS: LazyLock<[Felt; LIMBS]> =
        LazyLock::new(|| std::array::from_fn(|i| Felt::two_to(BITS as usize * (i + STEPS))));
    let mut rows = POWERS.map(|power| limbs::of((w * power).to_u256()));
    for row in &mut rows {
        for j in 0..TOP {
            let carry = (row[j] + HALF) >> BITS;
            (row[j], row[j + 1]) = (row[j] - (carry << BITS), row[j + 1] + carry);
        }
    }
    let zero = simd.pairs(i32x8::splat(simd, 0), i32x8::splat(simd, 0))[0];
    let mut twiddle = Twiddle::zeroed();
    for (j, weights) in twiddle.iter_mut().enumerate() {
        (weights.top, weights.start) = (rows[TOP][j].into(), start(j));
        for (i, pair) in weights.pairs.iter_mut().enumerate() {
            *pair = [rows[2 * i + 1][j], rows[2 * i][j]];
            weights.start = weights.start.wrapping_sub(simd.crossed(zero, *pair)[0]);
        }
    }
    twiddle
}

/// `b * w`. Each limb but the top one is plus 2^27, and yet to be masked. Those of b must be below
/// 15 * 2^27 in magnitude.
#[inline(always)]
pub fn times<S: Halves>(simd: S, b: &Vector<S>, twiddle: &Twiddle) -> Vector<S> {
    let zero = u64x4::splat(simd, 0);
    let (mut pairs, mut alone) = ([simd.pairs(b[0], b[1]); PAIRS], [zero; 2]);
    unrolled!(i in [0 1 2 3] {
        pairs[i] = simd.pairs(b[2 * i], b[2 * i + 1]);
        unrolled!(half in [0 1] {
            alone[half] += simd.crossed(pairs[i][half], [0; 2]);
        });
    });
    let (mut multiples, mut carries, mut limbs) = ([[zero; STEPS]; 2], [zero; 2], *b);
    unrolled!(index in [0 1 2 3 4 5 6 7 8 9] {
        let mut sums = [u64x4::splat(simd, start(index)); 2];
        if let Some(weights) = twiddle.get(index) {
            unrolled!(half in [0 1] {
                sums[half] = u64x4::splat(simd, weights.start) - alone[half];
            });
            unrolled!(i in [0 1 2 3] {
                unrolled!(half in [0 1] {
                    sums[half] += simd.crossed(pairs[i][half], weights.pairs[i]);
                });
            });
            unrolled!(half in [0 1] {
                let weight = constant(simd, weights.top as i32);
                sums[half] += simd.signed_times(simd.half(b[TOP], half), weight);
            });
        }
        unrolled!(half in [0 1] {
            sums[half] = plus_multiples(simd, sums[half], index, &multiples[half]) + carries[half];
            match multiples[half].get_mut(index) {
                Some(multiple) => (*multiple, carries[half]) = clear(simd, sums[half]),
                None => carries[half] = sums[half] >> BITS,
            }
        });
        if let Some(limb) = index.checked_sub(STEPS) {
            limbs[limb] = simd.join(sums[0], sums[1]);
        }
    });
    // What they bring of the raise lies above their low 32 bits.
    limbs[TOP] = simd.join(carries[0], carries[1]);
    limbs
}
