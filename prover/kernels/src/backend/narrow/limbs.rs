//! Integers in nine signed limbs of 28 bits: their carries, and their place in a block.
//!
//! In that radix p is (1, 0, 0, 0, 0, 0, 17 * 2^24, 0, 2^27).

use bytemuck::cast;
use cairo_stark_field::U256;
use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::halves::Halves;
use crate::block::Block;

pub const LIMBS: usize = 9;
pub const TOP: usize = LIMBS - 1;
pub const BITS: u32 = 28;
pub const MASK: i32 = (1 << BITS) - 1;
pub const HALF: i32 = 1 << (BITS - 1);
const P: [i32; LIMBS] = [1, 0, 0, 0, 0, 0, 17 << 24, 0, HALF];

pub type Vector<S> = [i32x8<S>; LIMBS];

pub fn of(value: U256) -> [i32; LIMBS] {
    std::array::from_fn(|i| (value >> (BITS * i as u32)).as_i32() & MASK)
}

/// Takes off the multiple of p that the top limb shows, which leaves that limb below 2^27.
#[inline(always)]
pub fn fold<S: Simd>(mut value: Vector<S>) -> Vector<S> {
    let quotient = value[TOP] >> (BITS - 1);
    value[0] -= quotient;
    value[6] -= quotient << 24;
    value[7] -= quotient;
    value[TOP] &= HALF - 1;
    value
}

/// Takes any limbs, with a top one below 2^31 - 8 in magnitude, to ones of at most 2^29.
#[inline(always)]
pub fn squeeze<S: Simd>(value: Vector<S>) -> Vector<S> {
    let mut result = value;
    for i in 0..TOP {
        result[i] = value[i] & MASK;
    }
    for i in 0..TOP {
        result[i + 1] += value[i] >> BITS;
    }
    fold(result)
}

/// Brings all limbs but the top one to 28 bits, and keeps the value.
#[inline(always)]
pub fn ripple<S: Simd>(mut value: Vector<S>) -> Vector<S> {
    for i in 0..TOP {
        (value[i], value[i + 1]) = (value[i] & MASK, value[i + 1] + (value[i] >> BITS));
    }
    value
}

/// Adds p in the lanes where `mask` is set.
#[inline(always)]
pub fn plus_p<S: Simd>(mut value: Vector<S>, mask: i32x8<S>) -> Vector<S> {
    for i in [0, 6, TOP] {
        value[i] += mask & P[i];
    }
    value
}

/// With zeros from the left.
#[inline(always)]
pub fn right<S: Simd>(word: i32x8<S>, bits: u32) -> i32x8<S> {
    (word.cast_unsigned() >> bits).cast_signed()
}

/// The 32-bit words of a block. Its lanes come in an order that [`block`] undoes.
#[inline(always)]
pub fn words<S: Halves>(simd: S, block: &Block) -> [i32x8<S>; 8] {
    let mut words = [i32x8::splat(simd, 0); 8];
    for (pair, word) in words.as_chunks_mut().0.iter_mut().zip(block.0) {
        let [first, second]: [[i32; 8]; 2] = cast(word);
        *pair = simd.unzip(first.simd_into(simd), second.simd_into(simd)).into();
    }
    words
}

#[inline(always)]
pub fn block<S: Halves>(simd: S, words: [i32x8<S>; 8]) -> Block {
    let mut block = Block::default();
    for (word, &[low, high]) in block.0.iter_mut().zip(words.as_chunks().0) {
        let (first, second) = simd.zip(low, high);
        *word = cast([first.to_array(), second.to_array()]);
    }
    block
}

/// Limb i starts `4 i` bits before word i.
#[inline(always)]
pub fn from_words<S: Simd>(words: [i32x8<S>; 8]) -> Vector<S> {
    let mut value = [words[7]; LIMBS];
    value[0] = words[0] & MASK;
    for i in 1..TOP {
        let early = 4 * i as u32;
        value[i] = (right(words[i - 1], 32 - early) | words[i] << early) & MASK;
    }
    value
}

#[inline(always)]
pub fn to_words<S: Simd>(value: Vector<S>) -> [i32x8<S>; 8] {
    let mut words = [value[TOP]; 8];
    for i in 0..7 {
        let early = 4 * i as u32;
        words[i] = right(value[i], early) | value[i + 1] << (BITS - early);
    }
    words
}
