//! One implementation of the arithmetic for each instruction set.

/// Wraps intrinsics as safe methods of a back end, whose value is proof that the processor has them.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsics {
    ($(fn $name:ident$(<$constant:ident: $kind:ty>)?($($argument:ident: $type:ty),*) = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name$(<const $constant: $kind>)?(self, $($argument: $type),*) -> Limb {
            // SAFETY: `self` exists, so the processor has the instruction; it touches no memory.
            unsafe { $intrinsic$(::<$constant>)?($($argument),*) }
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod portable;
mod words;

use crate::kernels::Kernels;

/// A choice of instruction set.
#[derive(Clone, Copy)]
pub struct Backend {
    pub name: &'static str,
    pub(crate) kernels: &'static dyn Kernels,
}

impl Backend {
    /// Those that this processor has, the fastest first.
    // Inlined, this would have the caller's crate compile every kernel again.
    #[inline(never)]
    pub fn available() -> Vec<Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            ifma::Ifma::detect().map(|kernels| Self { name: "ifma", kernels }),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(|kernels| Self { name: "avx2", kernels }),
            Some(Self { name: "portable", kernels: &portable::Portable }),
        ];
        all.into_iter().flatten().collect()
    }

    pub fn fastest() -> Self {
        Self::available()[0]
    }
}
