//! Exact products of limbs. A fused multiply-add rounds a product onto a running sum, and a second
//! one finds what the rounding lost.

use std::sync::LazyLock;

use cairo_stark_field::Felt;
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::limbs::{self, BITS, LIMBS, Limbs, P, STEP, TOP, fused};

/// Doubles within 2 of this are the multiples of [`STEP`].
const CENTRE: f64 = 6.0;

/// A sum of products, which must stay below 2 in magnitude.
#[derive(Clone, Copy)]
struct Column<S: Simd> {
    /// [`CENTRE`] plus the sum, in whole steps.
    rounded: f64x4<S>,
    /// The rest: at most half a step for each product.
    rest: f64x4<S>,
}

impl<S: Simd> Column<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        // Adding to a negative zero changes nothing, so that addition is not compiled.
        Self { rounded: f64x4::splat(simd, CENTRE), rest: f64x4::splat(simd, -0.0) }
    }

    #[inline(always)]
    fn add(&mut self, a: f64x4<S>, b: f64x4<S>) {
        let rounded = fused(a, b, self.rounded);
        self.rest += fused(a, b, self.rounded - rounded);
        self.rounded = rounded;
    }

    /// What it gives to the next limb.
    #[inline(always)]
    fn high(self) -> f64x4<S> {
        self.rounded - CENTRE
    }

    /// What it gives to its own limb, plus `more`.
    #[inline(always)]
    fn low(self, more: f64x4<S>) -> f64x4<S> {
        fused(self.rest, 1.0 / STEP, more)
    }
}

/// A constant w. Row i has the normalized limbs of `w * 2^(50 i)`. The top row is doubled, as its
/// factor's step is half the others'.
pub type Weight = [[f64; LIMBS]; LIMBS];

pub fn weight(w: Felt) -> Weight {
    static POWERS: LazyLock<[Felt; LIMBS]> =
        LazyLock::new(|| std::array::from_fn(|i| Felt::two_to(BITS as usize * i)));
    let mut rows = POWERS.map(|power| limbs::of(w * power));
    rows[TOP] = rows[TOP].map(|limb| 2.0 * limb);
    rows
}

/// `value * weight`, for a normalized value. A column's sum is below 1.61, so the top limb is below
/// 3.31 and the others are below 4.51: each can take on a normalized one.
#[inline(always)]
pub fn times<S: Simd>(simd: S, value: Limbs<S>, weight: &Weight) -> Limbs<S> {
    let mut columns = [Column::new(simd); LIMBS];
    unrolled!(i in [0 1 2 3 4] {
        unrolled!(j in [4 0 1 2 3] {
            columns[j].add(value[i], f64x4::splat(simd, weight[i][j]));
        });
    });
    // What lies above the top limb counts p, and that many p are taken off.
    let quotient = columns[TOP].high();
    columns[3].add(quotient, f64x4::splat(simd, -P[3]));
    let mut product = value;
    product[0] = columns[0].low(-quotient);
    unrolled!(j in [1 2 3] {
        product[j] = columns[j].low(columns[j - 1].high());
    });
    product[TOP] =
        columns[TOP].low(fused(columns[3].rounded, 0.5, f64x4::splat(simd, -CENTRE / 2.0)));
    product
}

/// `a * b / 2^250` by Montgomery's reduction, for normalized factors. A column's sum is below 1.79,
/// so the limbs are exact.
#[inline(always)]
pub fn mul<S: Simd>(simd: S, mut a: Limbs<S>, mut b: Limbs<S>) -> Limbs<S> {
    // With these, the top limbs count 2^250.
    (a[TOP], b[TOP]) = (a[TOP] + a[TOP], b[TOP] + b[TOP]);
    let (mut multiples, mut product) = (a, a);
    let mut below = f64x4::splat(simd, -0.0);
    unrolled!(k in [0 1 2 3 4 5 6 7 8] {
        let mut column = Column::new(simd);
        unrolled!(i in [0 1 2 3 4] {
            if let Some(&other) = b.get(k.wrapping_sub(i)) {
                column.add(a[i], other);
            }
        });
        // Each of the first five limbs is cleared by taking off its fraction times p.
        if let Some(&multiple) = multiples.get(k.wrapping_sub(3)) {
            column.add(multiple, f64x4::splat(simd, -P[3]));
        }
        let limb = column.low(below);
        below = column.high();
        if let Some(index) = k.checked_sub(LIMBS) {
            product[index] = fused(multiples[index], -2.0, limb);
        } else {
            let whole = limb.round_ties_even();
            (multiples[k % LIMBS], below) = (limb - whole, fused(whole, STEP, below));
        }
    });
    product[TOP] = fused(below, 0.5, -multiples[TOP]);
    product
}
