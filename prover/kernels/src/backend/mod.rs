//! One implementation of the arithmetic for each instruction set. All give the same results.
//!
//! | back end | module | an element's limbs | a butterfly's product |
//! | --- | --- | --- | --- |
//! | `ifma` | `ifma` | five of 52 bits | Shoup's |
//! | `avx2`, `neon` | `doubles` and `narrow` | five doubles, or nine of 28 bits | by a table |
//! | `simd128` | `simd128` and `narrow` | nine of 28 bits | by a table |
//! | `portable` | `portable`, on `words` | four of 64 bits | Montgomery's |
//!
//! AVX2, NEON and WebAssembly share one source through the fearless_simd crate, which chooses the instructions
//! at run time on stable Rust. It has no operation for IFMA.

/// Repeats a statement with a constant index. The compiler does not unroll nested loops this long.
#[allow(unused_macros)]
macro_rules! unrolled {
    ($index:ident in [$($value:literal)*] $body:block) => {$({
        let $index: usize = $value;
        $body
    })*};
}

#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod doubles;
#[cfg(target_arch = "x86_64")]
mod ifma;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    target_feature = "simd128"
))]
mod narrow;
mod portable;
#[cfg(target_feature = "simd128")]
mod simd128;
mod words;

use crate::convolution::Residues;
use crate::hashes::Hashes;
use crate::kernels::Kernels;

/// A choice of instruction set.
#[derive(Clone, Copy)]
pub struct Backend {
    pub name: &'static str,
    pub(crate) kernels: &'static dyn Kernels,
    pub(crate) hashes: &'static dyn Hashes,
    /// What convolves, if that is faster here than two NTTs.
    pub(crate) residues: Option<&'static dyn Residues>,
}

impl Backend {
    /// Those that this processor has, the fastest first.
    // Inlined, this would have the caller's crate compile every kernel again.
    #[inline(never)]
    pub fn available() -> Vec<Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            ifma::Ifma::detect().map(|kernels| Self {
                name: "ifma",
                kernels,
                hashes: kernels,
                residues: Some(kernels),
            }),
            #[cfg(any(
                target_arch = "x86_64",
                all(target_arch = "aarch64", target_endian = "little")
            ))]
            doubles::detect(),
            #[cfg(target_feature = "simd128")]
            simd128::detect(),
            Some(Self {
                name: "portable",
                kernels: &portable::Portable,
                hashes: &portable::Portable,
                residues: None,
            }),
        ];
        all.into_iter().flatten().collect()
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }
}
