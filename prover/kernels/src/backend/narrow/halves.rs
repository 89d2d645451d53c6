//! What each instruction set does in its own way: products of 32-bit lanes, four at a time.

use fearless_simd::prelude::*;
use fearless_simd::{i32x8, u64x4};

/// Which four of eight lanes make a half is each instruction set's choice.
pub trait Halves: Simd {
    /// Four lanes, where a multiplication reads them.
    type Half: Copy;

    /// For a factor that is constant, or the same in all lanes. In WebAssembly the compiler would widen it
    /// beforehand, and multiply 64-bit lanes, which takes about three times as long.
    #[inline(always)]
    fn opaque<T>(self, factor: T) -> T {
        if cfg!(target_family = "wasm") { std::hint::black_box(factor) } else { factor }
    }

    fn half(self, lanes: i32x8<Self>, which: usize) -> Self::Half;
    /// The same of the first eight words. It may read a ninth.
    fn load_half(self, words: &[u32], which: usize) -> Self::Half;
    /// Reads the lanes as unsigned.
    fn times(self, a: Self::Half, b: Self::Half) -> u64x4<Self>;
    fn signed_times(self, a: Self::Half, b: Self::Half) -> u64x4<Self>;
    /// The low 32 bits of each lane.
    fn low_words(self, wide: u64x4<Self>) -> Self::Half;
    /// The low 32 bits of two halves' lanes, in their places.
    fn join(self, first: u64x4<Self>, second: u64x4<Self>) -> i32x8<Self>;
    /// The high 32 bits, likewise.
    fn join_high(self, first: u64x4<Self>, second: u64x4<Self>) -> i32x8<Self>;
    /// The low and the high words of eight 64-bit lanes, in an order that [`Self::zip`] undoes.
    fn unzip(self, first: i32x8<Self>, second: i32x8<Self>) -> (i32x8<Self>, i32x8<Self>);
    fn zip(self, low: i32x8<Self>, high: i32x8<Self>) -> (i32x8<Self>, i32x8<Self>);
}

/// The halves are the even lanes and the odd ones. The crate's own widening product keeps the lanes
/// in order, which takes shuffles across the register.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use fearless_simd::x86::Avx2;

    use super::*;

    /// Instructions on two registers, each under a name.
    macro_rules! instructions {
        ($(fn $name:ident($a:ident, $b:ident) { $body:expr })*) => {$(
            fearless_simd::kernel!(
                #[inline(always)]
                fn $name(_simd: Avx2, $a: __m256i, $b: __m256i) -> __m256i { $body }
            );
        )*};
    }

    instructions! {
        fn times(a, b) { _mm256_mul_epu32(a, b) }
        fn signed_times(a, b) { _mm256_mul_epi32(a, b) }
        fn evens(a, b) { _mm256_blend_epi32::<0b1010_1010>(a, _mm256_shuffle_epi32::<0b10_10_00_00>(b)) }
        fn odds(a, b) { _mm256_blend_epi32::<0b1010_1010>(_mm256_shuffle_epi32::<0b11_11_01_01>(a), b) }
    }

    impl Halves for Avx2 {
        type Half = __m256i;

        #[inline(always)]
        fn half(self, lanes: i32x8<Self>, which: usize) -> __m256i {
            if which == 0 { lanes.into() } else { odds(self, lanes.into(), lanes.into()) }
        }

        #[inline(always)]
        fn load_half(self, words: &[u32], which: usize) -> __m256i {
            fearless_simd::u32x8::from_slice(self, &words[which..][..8]).into()
        }

        #[inline(always)]
        fn times(self, a: __m256i, b: __m256i) -> u64x4<Self> {
            times(self, a, b).simd_into(self)
        }

        #[inline(always)]
        fn signed_times(self, a: __m256i, b: __m256i) -> u64x4<Self> {
            signed_times(self, a, b).simd_into(self)
        }

        #[inline(always)]
        fn low_words(self, wide: u64x4<Self>) -> __m256i {
            wide.into()
        }

        #[inline(always)]
        fn join(self, first: u64x4<Self>, second: u64x4<Self>) -> i32x8<Self> {
            evens(self, first.into(), second.into()).simd_into(self)
        }

        #[inline(always)]
        fn join_high(self, first: u64x4<Self>, second: u64x4<Self>) -> i32x8<Self> {
            odds(self, first.into(), second.into()).simd_into(self)
        }

        #[inline(always)]
        fn unzip(self, first: i32x8<Self>, second: i32x8<Self>) -> (i32x8<Self>, i32x8<Self>) {
            let (a, b) = (first.into(), second.into());
            (evens(self, a, b).simd_into(self), odds(self, a, b).simd_into(self))
        }

        #[inline(always)]
        fn zip(self, low: i32x8<Self>, high: i32x8<Self>) -> (i32x8<Self>, i32x8<Self>) {
            self.unzip(low, high)
        }
    }
}

/// A half is one of the two registers that hold eight lanes.
#[cfg(any(target_arch = "aarch64", target_feature = "simd128"))]
mod two_registers {
    #[cfg(target_arch = "aarch64")]
    use fearless_simd::aarch64::Neon as Instructions;
    use fearless_simd::i32x4;
    #[cfg(target_feature = "simd128")]
    use fearless_simd::wasm32::WasmSimd128 as Instructions;

    use super::*;

    impl Halves for Instructions {
        type Half = i32x4<Self>;

        #[inline(always)]
        fn half(self, lanes: i32x8<Self>, which: usize) -> i32x4<Self> {
            if which == 0 { lanes.split().0 } else { lanes.split().1 }
        }

        #[inline(always)]
        fn load_half(self, words: &[u32], which: usize) -> i32x4<Self> {
            fearless_simd::u32x4::from_slice(self, &words[4 * which..][..4]).cast_signed()
        }

        #[inline(always)]
        fn times(self, a: i32x4<Self>, b: i32x4<Self>) -> u64x4<Self> {
            let (low, high) = a.cast_unsigned().widening_mul(b.cast_unsigned());
            low.combine(high)
        }

        #[inline(always)]
        fn signed_times(self, a: i32x4<Self>, b: i32x4<Self>) -> u64x4<Self> {
            let (low, high) = a.widening_mul(b);
            low.combine(high).cast_unsigned()
        }

        #[inline(always)]
        fn low_words(self, wide: u64x4<Self>) -> i32x4<Self> {
            let (low, high) = wide.split();
            self.opaque(low.narrow(high).cast_signed())
        }

        #[inline(always)]
        fn join(self, first: u64x4<Self>, second: u64x4<Self>) -> i32x8<Self> {
            first.narrow(second).cast_signed()
        }

        #[inline(always)]
        fn join_high(self, first: u64x4<Self>, second: u64x4<Self>) -> i32x8<Self> {
            self.join(first >> 32, second >> 32)
        }

        #[inline(always)]
        fn unzip(self, first: i32x8<Self>, second: i32x8<Self>) -> (i32x8<Self>, i32x8<Self>) {
            first.deinterleave(second)
        }

        #[inline(always)]
        fn zip(self, low: i32x8<Self>, high: i32x8<Self>) -> (i32x8<Self>, i32x8<Self>) {
            low.interleave(high)
        }
    }
}
