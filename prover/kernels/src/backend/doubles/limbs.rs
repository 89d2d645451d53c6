//! Integers in five limbs, each a double: their carries, and their place in a block.
//!
//! A limb is a fraction of the next one's unit: they count `2^50, 2^100, 2^150, 2^200` and `2^251`.
//! So the first four are multiples of 2^-50 and exact below 8 in magnitude, and the top one is a
//! multiple of 2^-51 and exact below 4. Limbs are *normalized* when each is within 1/2 + 2^-40 of
//! zero.

use cairo_stark_field::{Felt, MODULUS};
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, mask64x4, u64x4};

pub const LIMBS: usize = 5;
pub const TOP: usize = LIMBS - 1;
pub const BITS: u32 = 50;
const MASK: u64 = (1 << BITS) - 1;
/// The least step of each limb but the top one.
pub const STEP: f64 = 1.0 / (1u64 << BITS) as f64;
const STEPS: [f64; LIMBS] = [STEP, STEP, STEP, STEP, STEP / 2.0];
pub const P: [f64; LIMBS] = [STEP, 0.0, 0.0, 17.0 / 256.0, 1.0];

/// Four integers.
pub type Limbs<S> = [f64x4<S>; LIMBS];

/// The normalized limbs of an element.
pub fn of(value: Felt) -> [f64; LIMBS] {
    let value = value.to_u256().as_i256();
    let mut rest = if value > (MODULUS / 2).as_i256() { value - MODULUS.as_i256() } else { value };
    std::array::from_fn(|i| {
        let spare = if i == TOP { 0 } else { u64::BITS - BITS };
        let limb = rest.as_i64() << spare >> spare;
        rest = (rest - i128::from(limb)) >> BITS;
        limb as f64 * STEPS[i]
    })
}

/// `a * b + c`, rounded once.
#[inline(always)]
pub fn fused<S: Simd>(a: f64x4<S>, b: impl SimdInto<f64x4<S>, S>, c: f64x4<S>) -> f64x4<S> {
    a.mul_add_precise(b, c)
}

/// Normalizes exact limbs, or normalized ones times at most 2^7. The top one's whole part counts p.
#[inline(always)]
pub fn carry<S: Simd>(mut value: Limbs<S>) -> Limbs<S> {
    let mut whole = value[TOP].round_ties_even();
    value[TOP] -= whole;
    value[3] = fused(whole, -P[3], value[3]);
    unrolled!(i in [0 1 2 3] {
        let own = value[i].round_ties_even();
        value[i] = fused(whole, if i == 0 { -P[0] } else { STEP }, value[i] - own);
        whole = own;
    });
    value[TOP] = fused(whole, STEPS[TOP], value[TOP]);
    value
}

/// Takes the 64-bit words of integers below 2^252 to normalized limbs.
#[inline(always)]
pub fn from_words<S: Simd>(simd: S, words: [u64x4<S>; 4]) -> Limbs<S> {
    let mut value = [f64x4::splat(simd, 0.0); LIMBS];
    unrolled!(i in [0 1 2 3 4] {
        // Limb i starts `14 i` bits before word i.
        let early = (u64::BITS - BITS) * i as u32;
        let bits = match i {
            0 => words[0] & MASK,
            TOP => words[3] >> (u64::BITS - early),
            _ => (words[i - 1] >> (u64::BITS - early) | words[i] << early) & MASK,
        };
        // The last place of this power of two is the limb's step.
        let power = STEPS[i] / f64::EPSILON;
        value[i] = (bits | power.to_bits()).bitcast::<f64x4<S>>() - power;
    });
    carry(value)
}

/// Takes normalized limbs to the words of their residues.
#[inline(always)]
pub fn to_words<S: Simd>(simd: S, value: Limbs<S>) -> [u64x4<S>; 4] {
    let zero = f64x4::splat(simd, 0.0);
    let mut is_negative = value[TOP].simd_lt(zero);
    loop {
        let mut raised = value;
        unrolled!(i in [0 3 4] {
            raised[i] += is_negative.select(f64x4::splat(simd, P[i]), zero);
        });
        let (words, borrows) = pack(simd, raised);
        // Where the top limb is zero, a lower one has the sign.
        if !borrows.any_true() {
            return words;
        }
        is_negative |= borrows;
    }
}

/// The words of limbs that are at most 1 in magnitude, and which of the integers are negative.
#[inline(always)]
fn pack<S: Simd>(simd: S, value: Limbs<S>) -> ([u64x4<S>; 4], mask64x4<S>) {
    // The bits of `6 + x` are those of 6 plus x in steps, and likewise for 3 and the top limb.
    const CARRIED: u64 = 6f64.to_bits() >> BITS;
    let mut limbs = [u64x4::splat(simd, 0); LIMBS];
    let mut carry = u64x4::splat(simd, 0);
    unrolled!(i in [0 1 2 3 4] {
        let brought = if i == 0 { 0.0 } else { CARRIED as f64 * STEPS[i] };
        let bits = (value[i] + (6.0 * STEPS[i] / STEP - brought)).bitcast::<u64x4<S>>() + carry;
        (limbs[i], carry) = (if i == TOP { bits - 3f64.to_bits() } else { bits & MASK }, bits >> BITS);
    });
    let mut words = [carry; 4];
    unrolled!(i in [0 1 2 3] {
        let early = (u64::BITS - BITS) * i as u32;
        words[i] = limbs[i] >> early | limbs[i + 1] << (BITS - early);
    });
    (words, limbs[TOP].cast_signed().simd_lt(0))
}
