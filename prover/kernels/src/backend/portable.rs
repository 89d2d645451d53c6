//! The back end for any processor: one lane at a time, on 64-bit words. A vector is normalized when
//! it is below p, and only butterflies leave one that is not.

use cairo_stark_field::Felt;
use cairo_stark_field::to_words;

use super::words::{self, P, Wide, Words};
use crate::arithmetic::{Arithmetic, Scalar, Sums, Vectors};
use crate::blake3::{self, Compression};
use crate::block::{Block, LANES};
use crate::hashes::Rounds;
use crate::keccak::{self, State};

#[derive(Clone, Copy)]
pub struct Portable;

type Vector = [Words; LANES];

#[inline(always)]
fn element(scalar: &Scalar) -> Words {
    [scalar.0[0], scalar.0[1], scalar.0[2], scalar.0[3]]
}

#[inline(always)]
fn add(a: Words, b: Words) -> Words {
    words::lift(words::sub(words::add(a, b), P))
}

#[inline(always)]
fn doubled(mut value: Vector, times: u32) -> Vector {
    for _ in 0..times {
        for lane in &mut value {
            *lane = add(*lane, *lane);
        }
    }
    value
}

/// `term` is between -p and p, so a value grows by less than 2 p, and 14 levels stay below 31 p.
#[inline(always)]
fn finish_butterfly(a: &mut Words, b: &mut Words, term: Words) {
    let raised = words::add(*a, P);
    (*a, *b) = (words::add(raised, term), words::sub(raised, term));
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi2")]
fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Vectors for Portable {
    type Vector = Vector;
    const RADIX_BITS: usize = 256;

    /// Where there is AVX2, the compiler uses it for the hashes, and `mulx` for the products.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") {
            // SAFETY: the processor has both features.
            return unsafe { with_avx2(work) };
        }
        work()
    }

    fn scalar(self, value: Felt, _multiples: usize) -> Scalar {
        let [a, b, c, d] = to_words(value.to_u256());
        Scalar([a, b, c, d, 0])
    }

    #[inline(always)]
    fn splat(self, value: &Scalar) -> Vector {
        [element(value); LANES]
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        let mut value = Vector::default();
        for (lane, words) in value.iter_mut().enumerate() {
            *words = block.words(lane);
        }
        value
    }

    #[inline(always)]
    fn store(self, value: Vector) -> Block {
        let mut block = Block::default();
        for (lane, words) in value.into_iter().enumerate() {
            block.set_words(lane, words);
        }
        block
    }

    #[inline(always)]
    fn add(self, sum: Vector, value: Vector) -> Vector {
        self.add_shifted(sum, value, 0, false)
    }

    #[inline(always)]
    fn carry(self, mut value: Vector) -> Vector {
        for lane in &mut value {
            *lane = words::reduce(*lane);
        }
        value
    }

    #[inline(always)]
    fn reduce(self, value: Vector) -> Vector {
        value
    }
}

impl Sums for Portable {
    type Wide = [Wide; LANES];
    const MAX_PRODUCTS: usize = 128;

    #[inline(always)]
    fn wide_zero(self) -> [Wide; LANES] {
        Default::default()
    }

    #[inline(always)]
    fn mul_add(self, mut sum: [Wide; LANES], a: Vector, b: Vector) -> [Wide; LANES] {
        for lane in 0..LANES {
            sum[lane] = words::add(sum[lane], words::product(a[lane], b[lane]));
        }
        sum
    }

    #[inline(always)]
    fn narrow(self, sum: [Wide; LANES]) -> Vector {
        let mut value = Vector::default();
        for (value, sum) in value.iter_mut().zip(&sum) {
            *value = words::reduce(words::add(words::narrow(*sum), P));
        }
        value
    }
}

impl Arithmetic for Portable {
    type Sums = Self;
    type Twiddle = Words;
    type Weight = Scalar;

    fn twiddle(self, value: Felt) -> Words {
        value.to_montgomery()
    }

    #[inline(always)]
    fn transpose(self, blocks: &[Block; LANES], out: &mut [Block; LANES]) {
        for (lane, out) in out.iter_mut().enumerate() {
            for (index, block) in blocks.iter().enumerate() {
                out.set_words(index, block.words(lane));
            }
        }
    }

    #[inline(always)]
    fn add_shifted(self, mut sum: Vector, value: Vector, shift: u32, is_negative: bool) -> Vector {
        for (sum, &term) in sum.iter_mut().zip(&doubled(value, shift)) {
            *sum = if is_negative { words::lift(words::sub(*sum, term)) } else { add(*sum, term) };
        }
        sum
    }

    #[inline(always)]
    fn mul(self, mut a: Vector, b: Vector) -> Vector {
        for (a, b) in a.iter_mut().zip(&b) {
            *a = words::lift(words::narrow(words::product(*a, *b)));
        }
        a
    }

    #[inline(always)]
    fn sums(self) -> Self {
        self
    }

    fn weight(self, value: Felt) -> Scalar {
        self.scalar(value * Felt::two_to(Self::RADIX_BITS), 0)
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

    #[inline(always)]
    fn butterfly(self, a: &mut Vector, b: &mut Vector, w: &Words) {
        for (a, b) in a.iter_mut().zip(b) {
            finish_butterfly(a, b, words::narrow(words::product(*b, *w)));
        }
    }

    #[inline(always)]
    fn plain_butterfly(self, a: &mut Vector, b: &mut Vector) {
        for (a, b) in a.iter_mut().zip(b) {
            finish_butterfly(a, b, words::reduce(*b));
        }
    }
}

impl Rounds for Portable {
    #[inline(always)]
    fn with_instructions(self, work: impl FnOnce()) {
        self.enable(work);
    }

    /// The loops over the lanes have no branch inside, so the compiler vectorises them.
    #[inline(always)]
    fn compress(
        self,
        how: Compression,
        state: &mut [Block; 2],
        left: [&Block; 2],
        right: [&Block; 2],
    ) {
        for (half, state) in state.iter_mut().enumerate() {
            let mut words = [[0u32; LANES]; 24];
            for (words, block) in words.chunks_mut(8).zip([&*state, left[half], right[half]]) {
                for (index, word) in words.iter_mut().enumerate() {
                    *word = block.0[index / 2].map(|wide| (wide >> (32 * (index % 2))) as u32);
                }
            }
            if how.fresh {
                words[..8].copy_from_slice(&blake3::IV.map(|word| [word; LANES]));
            }
            let mut result = [[0u32; LANES]; 8];
            for lane in 0..LANES {
                let chain = std::array::from_fn(|index| words[index][lane]);
                let message = std::array::from_fn(|index| words[8 + index][lane]);
                for (row, word) in
                    result.iter_mut().zip(blake3::compress(how, chain, message, |x| x))
                {
                    row[lane] = word;
                }
            }
            for (wide, halves) in state.0.iter_mut().zip(result.as_chunks::<2>().0) {
                *wide = std::array::from_fn(|i| {
                    u64::from(halves[1][i]) << 32 | u64::from(halves[0][i])
                });
            }
        }
    }

    #[inline(always)]
    fn permute(self, state: &mut State) {
        for lane in 0..LANES {
            keccak::permute(state, |word| word[lane], |word, out| out[lane] = word);
        }
    }
}

impl keccak::Word for u64 {
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        !self & other
    }

    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        self.rotate_left(bits)
    }
}

impl blake3::Word for u32 {
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn rotate<const BITS: i32>(self) -> Self {
        self.rotate_right(BITS as u32)
    }
}
