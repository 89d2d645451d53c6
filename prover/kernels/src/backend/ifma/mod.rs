//! The back end for AVX-512 IFMA: eight integers in five limbs of 52 bits.
//!
//! In that radix p is (1, 0, 0, 17 * 2^36, 2^43), so multiples of it are cheap. A vector is
//! *normalized* when each limb is below 2^52. Otherwise its limbs are signed and its value counts
//! modulo 2^260.

#![allow(unsafe_code)]

mod hashes;
mod modulus;
mod residues;

use std::arch::x86_64::*;
use std::sync::LazyLock;

use bytemuck::cast;
use cairo_stark_field::{Felt, U256};

use crate::arithmetic::{Arithmetic, Scalar, Sums, Vectors};
use crate::block::{Block, LANES};

/// Only [`Ifma::detect`] makes one.
#[derive(Clone, Copy)]
pub struct Ifma(());

type Limb = __m512i;
type Vector = [Limb; 5];

const MASK: u64 = (1 << 52) - 1;
const P: [u64; 5] = [1, 0, 0, 17 << 36, 1 << 43];
/// A butterfly's product is below this many p.
const PRODUCT_BOUND: u64 = 11;

/// Wraps intrinsics as safe methods of [`Ifma`], whose value is proof that the processor has them.
macro_rules! intrinsics {
    ($(fn $name:ident$(<$constant:ident: $kind:ty>)?($($argument:ident: $type:ty),*) = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name$(<const $constant: $kind>)?(self, $($argument: $type),*) -> Limb {
            // SAFETY: `self` exists, so the processor has the instruction; it touches no memory.
            unsafe { $intrinsic$(::<$constant>)?($($argument),*) }
        }
    )*};
}

impl Ifma {
    pub fn detect() -> Option<&'static Self> {
        let present = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma");
        present.then_some(&Self(()))
    }

    intrinsics! {
        fn broadcast(value: i64) = _mm512_set1_epi64;
        fn plus(a: Limb, b: Limb) = _mm512_add_epi64;
        fn minus(a: Limb, b: Limb) = _mm512_sub_epi64;
        fn and(a: Limb, b: Limb) = _mm512_and_si512;
        fn or(a: Limb, b: Limb) = _mm512_or_si512;
        fn least(a: Limb, b: Limb) = _mm512_min_epu64;
        fn widen(a: __m256i) = _mm512_cvtepu32_epi64;
        fn window<FIRST: i32>(high: Limb, low: Limb) = _mm512_alignr_epi64;
        fn left<BITS: u32>(a: Limb) = _mm512_slli_epi64;
        fn left_by(a: Limb, bits: Limb) = _mm512_sllv_epi64;
        fn right<BITS: u32>(a: Limb) = _mm512_srli_epi64;
        fn signed_right<BITS: u32>(a: Limb) = _mm512_srai_epi64;
        fn low(sum: Limb, a: Limb, b: Limb) = _mm512_madd52lo_epu64;
        fn high(sum: Limb, a: Limb, b: Limb) = _mm512_madd52hi_epu64;
        fn pick_wide(a: Limb, indexes: Limb, b: Limb) = _mm512_permutex2var_epi64;
        fn pick_narrow(a: Limb, indexes: Limb, b: Limb) = _mm512_permutex2var_epi32;
    }

    #[inline(always)]
    fn all(self, value: u64) -> Limb {
        self.broadcast(value as i64)
    }

    #[inline(always)]
    fn masked(self, limb: Limb) -> Limb {
        self.and(limb, self.all(MASK))
    }

    #[inline(always)]
    fn any_negative(self, limb: Limb) -> bool {
        // SAFETY: `self` exists, so the processor has the instruction.
        unsafe { _mm512_cmplt_epi64_mask(limb, self.all(0)) != 0 }
    }

    /// Adds each limb's excess to the next and leaves it in place too. That suits a multiplication,
    /// which reads only the low 52 bits of a limb.
    #[inline(always)]
    fn spill(self, mut value: Vector) -> Vector {
        for i in 0..4 {
            value[i + 1] = self.plus(value[i + 1], self.signed_right::<52>(value[i]));
        }
        value
    }

    /// Normalizes all limbs but the top one, which keeps the value's sign.
    #[inline(always)]
    fn carry_signed(self, value: Vector) -> Vector {
        let [a, b, c, d, top] = self.spill(value);
        [self.masked(a), self.masked(b), self.masked(c), self.masked(d), top]
    }

    /// A step of Montgomery's reduction. As p is 1 modulo 2^52, adding `-limb * p` clears the first
    /// of six limbs.
    #[inline(always)]
    fn clear_limb(self, sum: &mut [Limb]) {
        let multiple = self.minus(self.all(0), sum[0]);
        let carry = self.right::<52>(self.plus(sum[0], self.all(MASK)));
        sum[1] = self.plus(sum[1], carry);
        for j in 3..5 {
            sum[j] = self.low(sum[j], multiple, self.all(P[j]));
            sum[j + 1] = self.high(sum[j + 1], multiple, self.all(P[j]));
        }
    }

    /// Sets `a` to `sum`, which is `a + t`, and `b` to `a - t` plus enough p to keep it positive.
    #[inline(always)]
    fn finish_butterfly(self, a: &mut Vector, b: &mut Vector, sum: Vector) {
        for i in 0..5 {
            let twice = self.plus(self.plus(a[i], a[i]), self.all(PRODUCT_BOUND * P[i]));
            (a[i], b[i]) = (sum[i], self.minus(twice, sum[i]));
        }
    }
}

fn limbs(value: U256) -> [u64; 5] {
    std::array::from_fn(|i| (value >> (52 * i as u32)).as_u64() & MASK)
}

/// Normalizes limbs modulo 2^260.
fn normalize(mut limbs: [u64; 5]) -> Scalar {
    for i in 0..4 {
        limbs[i + 1] = limbs[i + 1].wrapping_add_signed(limbs[i] as i64 >> 52);
    }
    Scalar(limbs.map(|limb| limb & MASK))
}

#[target_feature(enable = "avx512f,avx512ifma")]
fn with_ifma<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Vectors for Ifma {
    type Vector = Vector;
    const RADIX_BITS: usize = 260;

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `self` exists, so the processor has both features.
        unsafe { with_ifma(work) }
    }

    fn scalar(self, value: Felt, multiples: usize) -> Scalar {
        let limbs = limbs(value.to_u256());
        normalize(std::array::from_fn(|i| limbs[i] + multiples as u64 * P[i]))
    }

    #[inline(always)]
    fn splat(self, Scalar([a, b, c, d, e]): &Scalar) -> Vector {
        [self.all(*a), self.all(*b), self.all(*c), self.all(*d), self.all(*e)]
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        let [a, b, c, d]: [Limb; 4] = cast(*block);
        [
            self.masked(a),
            self.masked(self.or(self.right::<52>(a), self.left::<12>(b))),
            self.masked(self.or(self.right::<40>(b), self.left::<24>(c))),
            self.masked(self.or(self.right::<28>(c), self.left::<36>(d))),
            self.right::<16>(d),
        ]
    }

    #[inline(always)]
    fn store(self, [a, b, c, d, e]: Vector) -> Block {
        cast([
            self.or(a, self.left::<52>(b)),
            self.or(self.right::<12>(b), self.left::<40>(c)),
            self.or(self.right::<24>(c), self.left::<28>(d)),
            self.or(self.right::<36>(d), self.left::<16>(e)),
        ])
    }

    #[inline(always)]
    fn add(self, sum: Vector, value: Vector) -> Vector {
        self.add_shifted(sum, value, 0, false)
    }

    #[inline(always)]
    fn carry(self, value: Vector) -> Vector {
        let mut value = self.carry_signed(value);
        value[4] = self.masked(value[4]);
        value
    }

    /// Subtracts `floor(value / 2^251) p`, which is seldom one p too many.
    #[inline(always)]
    fn reduce(self, mut value: Vector) -> Vector {
        let quotient = self.right::<43>(value[4]);
        value[0] = self.minus(value[0], quotient);
        value[3] = self.minus(value[3], self.low(self.all(0), quotient, self.all(P[3])));
        value[4] = self.and(value[4], self.all(P[4] - 1));
        value = self.carry_signed(value);
        if self.any_negative(value[4]) {
            let negative = self.signed_right::<63>(value[4]);
            for i in [0, 3, 4] {
                value[i] = self.plus(value[i], self.and(negative, self.all(P[i])));
            }
            value = self.carry_signed(value);
        }
        value
    }
}

impl Sums for Ifma {
    type Wide = [Limb; 10];
    const MAX_PRODUCTS: usize = 128;

    #[inline(always)]
    fn wide_zero(self) -> [Limb; 10] {
        [self.all(0); 10]
    }

    #[inline(always)]
    fn mul_add(self, mut sum: [Limb; 10], a: Vector, b: Vector) -> [Limb; 10] {
        for i in 0..5 {
            for j in 0..5 {
                sum[i + j] = self.low(sum[i + j], a[j], b[i]);
                sum[i + j + 1] = self.high(sum[i + j + 1], a[j], b[i]);
            }
        }
        sum
    }

    #[inline(always)]
    fn narrow(self, mut sum: [Limb; 10]) -> Vector {
        for i in 0..5 {
            self.clear_limb(&mut sum[i..]);
        }
        self.carry_signed([sum[5], sum[6], sum[7], sum[8], sum[9]])
    }
}

impl Arithmetic for Ifma {
    type Sums = Self;
    type Twiddle = [[u64; 5]; 2];
    type Weight = Scalar;

    /// `w`, and Shoup's quotient `floor(w R / p)`. With `r = w R mod p`, that is `-r / p` modulo R,
    /// and `-1 / p` is `p - 2` there.
    fn twiddle(self, value: Felt) -> Self::Twiddle {
        static RADIX: LazyLock<Felt> = LazyLock::new(|| Felt::two_to(Ifma::RADIX_BITS));
        let r = limbs((value * *RADIX).to_u256());
        let mut quotient = r.map(u64::wrapping_neg);
        let first = u128::from(r[0]) * u128::from(P[3]);
        let second = r[1].wrapping_mul(P[3]).wrapping_add(r[0].wrapping_mul(P[4]));
        quotient[3] = quotient[3].wrapping_add(first as u64 & MASK);
        quotient[4] = quotient[4].wrapping_add((first >> 52) as u64).wrapping_add(second);
        [self.scalar(value, 0).0, normalize(quotient).0]
    }

    /// Three perfect shuffles of 64 words transpose them.
    #[inline(always)]
    fn transpose(self, blocks: &[Block; LANES], out: &mut [Block; LANES]) {
        const LOW: [u64; 8] = [0, 8, 1, 9, 2, 10, 3, 11];
        const HIGH: [u64; 8] = [4, 12, 5, 13, 6, 14, 7, 15];
        for word in 0..4 {
            let mut rows = [self.all(0); LANES];
            for i in 0..LANES {
                rows[i] = cast(blocks[i].0[word]);
            }
            for _ in 0..3 {
                let before = rows;
                for i in 0..4 {
                    rows[2 * i] = self.pick_wide(before[i], cast(LOW), before[i + 4]);
                    rows[2 * i + 1] = self.pick_wide(before[i], cast(HIGH), before[i + 4]);
                }
            }
            for i in 0..LANES {
                out[i].0[word] = cast(rows[i]);
            }
        }
    }

    #[inline(always)]
    fn add_shifted(self, mut sum: Vector, value: Vector, shift: u32, is_negative: bool) -> Vector {
        for i in 0..5 {
            let term = self.left_by(value[i], self.all(shift.into()));
            sum[i] = if is_negative { self.minus(sum[i], term) } else { self.plus(sum[i], term) };
        }
        sum
    }

    #[inline(always)]
    fn sums(self) -> Self {
        self
    }

    fn weight(self, value: Felt) -> Scalar {
        self.scalar(value * Felt::two_to(Self::RADIX_BITS), 0)
    }

    #[inline(always)]
    fn mul(self, a: Vector, b: Vector) -> Vector {
        self.narrow(self.mul_add(self.wide_zero(), a, b))
    }

    #[inline(always)]
    fn times(self, value: Vector, weight: &Scalar) -> Vector {
        self.mul(value, self.splat(weight))
    }

    #[inline(always)]
    fn weighted<'a, const WAYS: usize>(
        self,
        terms: impl Iterator<Item = (&'a [Vector; WAYS], &'a Scalar)>,
    ) -> [Vector; WAYS] {
        self.weigh(terms)
    }

    /// Shoup's multiplication: with `q` close to `b w / p`, `b w - q p` needs only its low half.
    /// `q` leaves out the nine terms below its lowest limb and has one rounding of its own, so it
    /// is less than 11 short.
    #[inline(always)]
    fn butterfly(self, a: &mut Vector, b: &mut Vector, [w, shoup]: &Self::Twiddle) {
        let y = self.spill(*b);
        let mut q = [self.all(0); 5];
        let mut sum = *a;
        for i in 0..5 {
            let shoup = self.all(shoup[i]);
            for j in 4 - i..5 {
                q[i + j - 4] = self.high(q[i + j - 4], y[j], shoup);
                if i + j > 4 {
                    q[i + j - 5] = self.low(q[i + j - 5], y[j], shoup);
                }
            }
        }
        for i in 0..5 {
            let w = self.all(w[i]);
            for j in 0..5 - i {
                sum[i + j] = self.low(sum[i + j], y[j], w);
                if i + j < 4 {
                    sum[i + j + 1] = self.high(sum[i + j + 1], y[j], w);
                }
            }
        }
        // q p modulo 2^260 is q itself plus four terms in the two top limbs.
        let second = self.plus(q[1], self.right::<52>(q[0]));
        q[3] = self.low(q[3], q[0], self.all(P[3]));
        q[4] = self.high(q[4], q[0], self.all(P[3]));
        q[4] = self.plus(q[4], self.left::<43>(q[0]));
        q[4] = self.low(q[4], second, self.all(P[3]));
        for i in 0..5 {
            sum[i] = self.minus(sum[i], q[i]);
        }
        self.finish_butterfly(a, b, sum);
    }

    #[inline(always)]
    fn plain_butterfly(self, a: &mut Vector, b: &mut Vector) {
        self.finish_butterfly(a, b, self.add(*a, *b));
    }
}
