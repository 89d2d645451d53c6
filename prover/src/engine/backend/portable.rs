//! The back end for any processor: one lane at a time, always fully reduced.

use cairo_stark_air::Felt;
use cairo_stark_air::field::to_words;

use super::{Arithmetic, Block, LANES, Scalar, Twiddle};
use crate::engine::hash::{self, Compression, Word};

#[derive(Clone, Copy)]
pub struct Portable;

/// Integers below p, as `[lane][word]`. Reading them as Montgomery forms costs nothing, and gives
/// sums as they are and products divided by 2^256.
type Vector = [[u64; 4]; LANES];

#[inline(always)]
fn element(scalar: &Scalar) -> [u64; 4] {
    [scalar.0[0], scalar.0[1], scalar.0[2], scalar.0[3]]
}

#[inline(always)]
fn each(mut a: Vector, b: Vector, operation: impl Fn(Felt, Felt) -> Felt) -> Vector {
    for (a, b) in a.iter_mut().zip(b) {
        *a = operation(Felt::from_montgomery(*a), Felt::from_montgomery(b)).to_montgomery();
    }
    a
}

#[inline(always)]
fn doubled(value: Felt, times: u32) -> Felt {
    (0..times).fold(value, |value, _| value + value)
}

#[inline(always)]
fn butterflies(a: &mut Vector, b: &mut Vector, scale: impl Fn(Felt) -> Felt) {
    for (a, b) in a.iter_mut().zip(b) {
        let (x, y) = (Felt::from_montgomery(*a), scale(Felt::from_montgomery(*b)));
        (*a, *b) = ((x + y).to_montgomery(), (x - y).to_montgomery());
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi2")]
fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Arithmetic for Portable {
    type Vector = Vector;
    type Wide = Vector;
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

    fn twiddle(self, value: Felt) -> Twiddle {
        let [a, b, c, d] = value.to_montgomery();
        Twiddle([Scalar([a, b, c, d, 0]), Scalar::default()])
    }

    #[inline(always)]
    fn splat(self, value: &Scalar) -> Vector {
        [element(value); LANES]
    }

    #[inline(always)]
    fn load(self, block: &Block) -> Vector {
        std::array::from_fn(|lane| block.words(lane))
    }

    #[inline(always)]
    fn store(self, value: Vector) -> Block {
        Block(std::array::from_fn(|word| value.map(|lane| lane[word])))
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
    fn add(self, sum: Vector, value: Vector, shift: u32) -> Vector {
        each(sum, value, |sum, value| sum + doubled(value, shift))
    }

    #[inline(always)]
    fn sub(self, sum: Vector, value: Vector, shift: u32) -> Vector {
        each(sum, value, |sum, value| sum - doubled(value, shift))
    }

    #[inline(always)]
    fn carry(self, value: Vector) -> Vector {
        value
    }

    #[inline(always)]
    fn reduce(self, value: Vector) -> Vector {
        value
    }

    #[inline(always)]
    fn wide_zero(self) -> Vector {
        Vector::default()
    }

    #[inline(always)]
    fn mul_add(self, sum: Vector, a: Vector, b: Vector) -> Vector {
        self.add(sum, self.mul(a, b), 0)
    }

    #[inline(always)]
    fn narrow(self, sum: Vector) -> Vector {
        sum
    }

    #[inline(always)]
    fn mul(self, a: Vector, b: Vector) -> Vector {
        each(a, b, |a, b| a * b)
    }

    #[inline(always)]
    fn butterfly(self, a: &mut Vector, b: &mut Vector, w: &Twiddle) {
        let w = Felt::from_montgomery(element(&w.0[0]));
        butterflies(a, b, |b| b * w);
    }

    #[inline(always)]
    fn plain_butterfly(self, a: &mut Vector, b: &mut Vector) {
        butterflies(a, b, |b| b);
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
                words[..8].copy_from_slice(&hash::IV.map(|word| [word; LANES]));
            }
            let mut result = [[0u32; LANES]; 8];
            for lane in 0..LANES {
                let chain = std::array::from_fn(|index| words[index][lane]);
                let message = std::array::from_fn(|index| words[8 + index][lane]);
                for (row, word) in result.iter_mut().zip(hash::compress(how, chain, message, |x| x))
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
}

impl Word for u32 {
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
