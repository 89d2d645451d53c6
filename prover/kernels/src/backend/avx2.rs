//! The back end for AVX2: eight integers in nine limbs of 28 bits, one register to a limb.
//!
//! In that radix p is (1, 0, 0, 0, 0, 0, 17 * 2^24, 0, 2^27). A vector is *tidy* when no limb is
//! negative, each but the top one is below 2^28, and its value is below 2^252 + 2^247. Otherwise its
//! limbs are signed, and only its value modulo p counts. Products are 64 bits wide, so they are
//! taken for the even lanes and for the odd ones in turn.

#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::sync::LazyLock;

use bytemuck::cast;
use cairo_stark_field::{Felt, U256};

use super::portable::Portable;
use crate::arithmetic::{Arithmetic, Scalar};
use crate::blake3::{self, Compression, Word};
use crate::block::{Block, LANES};

/// Only [`Avx2::detect`] makes one.
#[derive(Clone, Copy)]
pub struct Avx2(());

const LIMBS: usize = 9;
const TOP: usize = LIMBS - 1;
const BITS: i32 = 28;
const MASK: u32 = (1 << BITS) - 1;
const HALF: u32 = 1 << (BITS - 1);
const P: [u32; LIMBS] = [1, 0, 0, 0, 0, 0, 17 << 24, 0, HALF];

type Limb = __m256i;
type Vector = [Limb; LIMBS];
/// The columns of a product, for four lanes.
type Columns = [Limb; 2 * LIMBS - 1];

/// Repeats a statement with a constant index. The compiler does not unroll nested loops this long.
macro_rules! unrolled {
    ($index:ident in [$($value:literal)*] $body:block) => {$({
        let $index: usize = $value;
        $body
    })*};
}

impl Avx2 {
    pub fn detect() -> Option<&'static Self> {
        is_x86_feature_detected!("avx2").then_some(&Self(()))
    }

    intrinsics! {
        fn broadcast(value: i32) = _mm256_set1_epi32;
        fn plus(a: Limb, b: Limb) = _mm256_add_epi32;
        fn minus(a: Limb, b: Limb) = _mm256_sub_epi32;
        fn and(a: Limb, b: Limb) = _mm256_and_si256;
        fn or(a: Limb, b: Limb) = _mm256_or_si256;
        fn left<COUNT: i32>(a: Limb) = _mm256_slli_epi32;
        fn left_by(a: Limb, bits: Limb) = _mm256_sllv_epi32;
        fn right_by(a: Limb, bits: Limb) = _mm256_srlv_epi32;
        fn signed_right<COUNT: i32>(a: Limb) = _mm256_srai_epi32;
        fn wide_broadcast(value: i64) = _mm256_set1_epi64x;
        fn wide_plus(a: Limb, b: Limb) = _mm256_add_epi64;
        fn wide_minus(a: Limb, b: Limb) = _mm256_sub_epi64;
        fn wide_left<COUNT: i32>(a: Limb) = _mm256_slli_epi64;
        fn wide_right<COUNT: i32>(a: Limb) = _mm256_srli_epi64;
        fn times(a: Limb, b: Limb) = _mm256_mul_epu32;
        fn signed_times(a: Limb, b: Limb) = _mm256_mul_epi32;
        fn shuffle<ORDER: i32>(a: Limb) = _mm256_shuffle_epi32;
        fn blend<FROM_SECOND: i32>(a: Limb, b: Limb) = _mm256_blend_epi32;
    }

    #[inline(always)]
    fn all(self, value: u32) -> Limb {
        self.broadcast(value as i32)
    }

    #[inline(always)]
    fn masked(self, limb: Limb) -> Limb {
        self.and(limb, self.all(MASK))
    }

    /// The even lanes, or the odd ones, where a multiplication reads them.
    #[inline(always)]
    fn half(self, mut value: Vector, odd: usize) -> Vector {
        if odd == 1 {
            for limb in &mut value {
                *limb = self.shuffle::<0b11_11_01_01>(*limb);
            }
        }
        value
    }

    /// The low 32 bits of two halves' 64-bit lanes, in their places.
    #[inline(always)]
    fn join(self, even: Limb, odd: Limb) -> Limb {
        self.blend::<0b1010_1010>(even, self.shuffle::<0b10_10_00_00>(odd))
    }

    /// Takes off the multiple of p that the top limb shows, which leaves that limb below 2^27.
    #[inline(always)]
    fn fold(self, mut value: Vector) -> Vector {
        let quotient = self.signed_right::<{ BITS - 1 }>(value[TOP]);
        value[0] = self.minus(value[0], quotient);
        value[6] = self.minus(value[6], self.left::<24>(quotient));
        value[7] = self.minus(value[7], quotient);
        value[TOP] = self.and(value[TOP], self.all(HALF - 1));
        value
    }

    /// Takes any limbs, with a top one below 2^31 - 8 in magnitude, to ones of at most 2^29.
    #[inline(always)]
    fn squeeze(self, value: Vector) -> Vector {
        let mut result = value;
        for i in 0..TOP {
            result[i] = self.masked(value[i]);
        }
        for i in 0..TOP {
            result[i + 1] = self.plus(result[i + 1], self.signed_right::<BITS>(value[i]));
        }
        self.fold(result)
    }

    /// Brings all limbs but the top one to 28 bits from `-offset` on, and keeps the value.
    #[inline(always)]
    fn ripple(self, mut value: Vector, offset: u32) -> Vector {
        for i in 0..TOP {
            let raised = self.plus(value[i], self.all(offset));
            value[i + 1] = self.plus(value[i + 1], self.signed_right::<BITS>(raised));
            value[i] = self.minus(self.masked(raised), self.all(offset));
        }
        value
    }

    /// Adds p in the lanes where `mask` is set.
    #[inline(always)]
    fn plus_p(self, mut value: Vector, mask: Limb) -> Vector {
        for i in [0, 6, TOP] {
            value[i] = self.plus(value[i], self.and(mask, self.all(P[i])));
        }
        value
    }

    #[inline(always)]
    fn doubled(self, mut value: Vector, times: u32) -> Vector {
        for _ in 0..times {
            for limb in &mut value {
                *limb = self.plus(*limb, *limb);
            }
            value = self.squeeze(value);
        }
        value
    }

    /// One step of Montgomery's reduction: the multiple of p that clears a column, and the carry.
    #[inline(always)]
    fn clear(self, column: Limb) -> (Limb, Limb) {
        let multiple =
            self.and(self.wide_minus(self.all(0), column), self.wide_broadcast(MASK.into()));
        (multiple, self.wide_right::<BITS>(self.wide_plus(column, multiple)))
    }

    /// What those multiples of p add to a column above the one that they clear.
    #[inline(always)]
    fn plus_multiples(self, mut column: Limb, index: usize, multiples: &[Limb]) -> Limb {
        if let Some(&multiple) = multiples.get(index.wrapping_sub(6)) {
            column = self.wide_plus(column, self.times(multiple, self.all(P[6])));
        }
        if let Some(&multiple) = multiples.get(index.wrapping_sub(TOP)) {
            column = self.wide_plus(column, self.wide_left::<{ BITS - 1 }>(multiple));
        }
        column
    }

    /// Adds column `index` of `a * b`.
    #[inline(always)]
    fn plus_column(self, mut sum: Limb, index: usize, a: &Vector, b: &Vector) -> Limb {
        unrolled!(i in [0 1 2 3 4 5 6 7 8] {
            if let Some(&other) = b.get(index.wrapping_sub(i)) {
                sum = self.wide_plus(sum, self.times(a[i], other));
            }
        });
        sum
    }

    /// Divides by R. `column` adds one column to a carry. The limbs are yet to be masked.
    #[inline(always)]
    fn divide(self, column: impl Fn(Limb, usize) -> Limb) -> Vector {
        const STEPS: usize = Avx2::RADIX_BITS / BITS as usize;
        let (mut multiples, mut limbs, mut carry) =
            ([self.all(0); STEPS], [self.all(0); LIMBS], self.all(0));
        unrolled!(index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17] {
            let sum = self.plus_multiples(column(carry, index), index, &multiples);
            if let Some(multiple) = multiples.get_mut(index) {
                (*multiple, carry) = self.clear(sum);
            } else {
                (limbs[index.saturating_sub(STEPS)], carry) = (sum, self.wide_right::<BITS>(sum));
            }
        });
        limbs[TOP] = carry;
        limbs
    }

    #[inline(always)]
    fn join_masked(self, [even, odd]: [Vector; 2]) -> Vector {
        let mut value = even;
        for i in 0..LIMBS {
            value[i] = self.masked(self.join(even[i], odd[i]));
        }
        value
    }

    /// `b * w` for one half, with each limb but the top one plus 2^27 and yet to be masked.
    ///
    /// The twiddle has each limb's weight times w already reduced, so the sum is below 2^35 p in
    /// magnitude, and two steps of Montgomery's reduction leave it from just below 0 to just above p.
    #[inline(always)]
    fn times_twiddle(self, b: &Vector, twiddle: &[[u32; LIMBS]; LIMBS]) -> Vector {
        // AVX2 has no signed shift of 64 bits, so each column is raised by this, less what the carry
        // brings of the last one's. A column is below 9 * 2^59 + 2^58 in magnitude.
        const RAISED: u64 = 1 << 63;
        let (mut multiples, mut limbs, mut carry) =
            ([self.all(0); 2], [self.all(0); LIMBS], self.all(0));
        unrolled!(index in [0 1 2 3 4 5 6 7 8 9] {
            let brought = if index == 0 { 0 } else { RAISED >> BITS };
            let centre = if index < 2 { 0 } else { u64::from(HALF) };
            let mut sum = self.wide_broadcast((RAISED - brought + centre) as i64);
            if let Some(weights) = twiddle.get(index) {
                unrolled!(i in [0 1 2 3 4 5 6 7 8] {
                    sum = self.wide_plus(sum, self.signed_times(b[i], self.all(weights[i])));
                });
            }
            sum = self.wide_plus(self.plus_multiples(sum, index, &multiples), carry);
            if let Some(multiple) = multiples.get_mut(index) {
                (*multiple, carry) = self.clear(sum);
            } else {
                (limbs[index.saturating_sub(2)], carry) = (sum, self.wide_right::<BITS>(sum));
            }
        });
        // What it brings of the raise lies above its low 32 bits.
        limbs[TOP] = carry;
        limbs
    }

    /// The 32-bit words of a block. Its lanes come in an order that [`Self::unsplit`] undoes.
    #[inline(always)]
    fn split(self, block: &Block) -> [Limb; 8] {
        let mut words = [self.all(0); 8];
        for (pair, word) in words.as_chunks_mut().0.iter_mut().zip(block.0) {
            let [a, b]: [Limb; 2] = cast(word);
            *pair =
                [self.join(a, b), self.blend::<0b1010_1010>(self.shuffle::<0b11_11_01_01>(a), b)];
        }
        words
    }

    #[inline(always)]
    fn unsplit(self, words: [Limb; 8]) -> Block {
        let mut block = Block::default();
        for (word, &[low, high]) in block.0.iter_mut().zip(words.as_chunks().0) {
            let second = self.blend::<0b1010_1010>(self.shuffle::<0b11_11_01_01>(low), high);
            *word = cast([self.join(low, high), second]);
        }
        block
    }
}

fn limbs(value: U256) -> [u32; LIMBS] {
    std::array::from_fn(|i| (value >> (BITS as u32 * i as u32)).as_u32() & MASK)
}

#[target_feature(enable = "avx2")]
fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Arithmetic for Avx2 {
    type Vector = Vector;
    type Wide = [Columns; 2];
    /// Entry `[j][i]` is limb j of `w * 2^(28 i + 56)` modulo p.
    type Twiddle = [[u32; LIMBS]; LIMBS];
    const RADIX_BITS: usize = 280;
    /// A column has 64 bits, and each product adds less than 9.2 * 2^56.
    const MAX_PRODUCTS: usize = 24;

    #[inline(always)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: `self` exists, so the processor has the feature.
        unsafe { with_avx2(work) }
    }

    /// Sums are signed, and need no multiples.
    fn scalar(self, value: Felt, _multiples: usize) -> Scalar {
        let mut words = [0; LIMBS + 1];
        words[..LIMBS].copy_from_slice(&limbs(value.to_u256()));
        Scalar(cast(words))
    }

    fn twiddle(self, value: Felt) -> Self::Twiddle {
        static WEIGHTS: LazyLock<[Felt; LIMBS]> =
            LazyLock::new(|| std::array::from_fn(|i| Felt::two_to(BITS as usize * (i + 2))));
        let rows = WEIGHTS.map(|weight| limbs((value * weight).to_u256()));
        std::array::from_fn(|j| rows.map(|row| row[j]))
    }

    #[inline(always)]
    fn splat(self, value: &Scalar) -> Vector {
        let words: &[u32; LIMBS + 1] = bytemuck::cast_ref(&value.0);
        let mut vector = [self.all(0); LIMBS];
        for i in 0..LIMBS {
            vector[i] = self.all(words[i]);
        }
        vector
    }

    /// Limb i starts `4 i` bits before word i.
    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        let words = self.split(block);
        let mut value = [words[7]; LIMBS];
        value[0] = self.masked(words[0]);
        for i in 1..TOP {
            let low = self.right_by(words[i - 1], self.all(32 - 4 * i as u32));
            value[i] = self.masked(self.or(low, self.left_by(words[i], self.all(4 * i as u32))));
        }
        value
    }

    #[inline(always)]
    fn store(self, value: Vector) -> Block {
        let mut words = [value[TOP]; 8];
        for i in 0..7 {
            let low = self.right_by(value[i], self.all(4 * i as u32));
            words[i] = self.or(low, self.left_by(value[i + 1], self.all(28 - 4 * i as u32)));
        }
        self.unsplit(words)
    }

    #[inline(always)]
    fn transpose(self, blocks: &[Block; LANES], out: &mut [Block; LANES]) {
        Portable.transpose(blocks, out);
    }

    #[inline(always)]
    fn add(self, mut sum: Vector, value: Vector, shift: u32) -> Vector {
        for (sum, term) in sum.iter_mut().zip(self.doubled(value, shift)) {
            *sum = self.plus(*sum, term);
        }
        self.squeeze(sum)
    }

    #[inline(always)]
    fn sub(self, mut sum: Vector, value: Vector, shift: u32) -> Vector {
        for (sum, term) in sum.iter_mut().zip(self.doubled(value, shift)) {
            *sum = self.minus(*sum, term);
        }
        self.squeeze(sum)
    }

    /// A squeezed value lies within 2^225 of the range from 0 to 2^251, so one p makes it positive.
    #[inline(always)]
    fn carry(self, value: Vector) -> Vector {
        self.ripple(self.plus_p(self.squeeze(value), self.all(u32::MAX)), 0)
    }

    /// Folding is seldom one p too many.
    #[inline(always)]
    fn reduce(self, value: Vector) -> Vector {
        let value = self.ripple(self.fold(value), 0);
        let negative = self.signed_right::<31>(value[TOP]);
        // SAFETY: `self` exists, so the processor has the instruction.
        match unsafe { _mm256_movemask_epi8(negative) } {
            0 => value,
            _ => self.ripple(self.plus_p(value, negative), 0),
        }
    }

    #[inline(always)]
    fn wide_zero(self) -> [Columns; 2] {
        [[self.all(0); 2 * LIMBS - 1]; 2]
    }

    #[inline(always)]
    fn mul_add(self, mut sum: [Columns; 2], a: Vector, b: Vector) -> [Columns; 2] {
        unrolled!(odd in [0 1] {
            let (a, b) = (self.half(a, odd), self.half(b, odd));
            unrolled!(index in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16] {
                sum[odd][index] = self.plus_column(sum[odd][index], index, &a, &b);
            });
        });
        sum
    }

    #[inline(always)]
    fn narrow(self, sum: [Columns; 2]) -> Vector {
        let mut halves = [[self.all(0); LIMBS]; 2];
        unrolled!(odd in [0 1] {
            halves[odd] = self.divide(
                #[inline(always)]
                |carry, index| match sum[odd].get(index) {
                    Some(&column) => self.wide_plus(carry, column),
                    None => carry,
                },
            );
        });
        self.join_masked(halves)
    }

    #[inline(always)]
    fn mul(self, a: Vector, b: Vector) -> Vector {
        let mut halves = [a; 2];
        unrolled!(odd in [0 1] {
            let (a, b) = (self.half(a, odd), self.half(b, odd));
            halves[odd] = self.divide(
                #[inline(always)]
                |carry, index| self.wide_plus(self.plus_column(self.all(0), index, &a, &b), carry),
            );
        });
        self.join_masked(halves)
    }

    /// The product's limbs are at most 2^27 in magnitude, but for a little in the top one. A loaded
    /// limb is below 2^28 and its top one about 2^27, so 14 levels stay within 31 bits.
    #[inline(always)]
    fn butterfly(self, a: &mut Vector, b: &mut Vector, twiddle: &Self::Twiddle) {
        let even = self.times_twiddle(b, twiddle);
        // Otherwise the compiler keeps all 81 broadcasts for the second half, on the stack.
        let odd = self.times_twiddle(&self.half(*b, 1), std::hint::black_box(twiddle));
        for i in 0..LIMBS {
            let limb = self.join(even[i], odd[i]);
            let term = if i == TOP { limb } else { self.minus(self.masked(limb), self.all(HALF)) };
            (a[i], b[i]) = (self.plus(a[i], term), self.minus(a[i], term));
        }
    }

    #[inline(always)]
    fn plain_butterfly(self, a: &mut Vector, b: &mut Vector) {
        let term = self.ripple(self.fold(*b), HALF);
        for i in 0..LIMBS {
            (a[i], b[i]) = (self.plus(a[i], term[i]), self.minus(a[i], term[i]));
        }
    }

    #[inline(always)]
    fn compress(
        self,
        how: Compression,
        state: &mut [Block; 2],
        left: [&Block; 2],
        right: [&Block; 2],
    ) {
        let splat = |word: u32| Lanes8(cast([word; 8]));
        for (half, state) in state.iter_mut().enumerate() {
            let chain =
                if how.fresh { blake3::IV.map(splat) } else { self.split(state).map(Lanes8) };
            let message: [Limb; 16] = cast([self.split(left[half]), self.split(right[half])]);
            let result = blake3::compress(how, chain, message.map(Lanes8), splat);
            *state = self.unsplit(result.map(|word| word.0));
        }
    }
}

/// Eight 32-bit words. Only methods of [`Avx2`] make one.
#[derive(Clone, Copy)]
struct Lanes8(Limb);

impl Word for Lanes8 {
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(Avx2(()).plus(self.0, other.0))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        // SAFETY: an `Avx2` made `self`, so the processor has the instruction.
        Self(unsafe { _mm256_xor_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn rotate<const BITS: i32>(self) -> Self {
        let a = Avx2(());
        Self(a.or(a.right_by(self.0, a.broadcast(BITS)), a.left_by(self.0, a.broadcast(32 - BITS))))
    }
}
