//! One implementation of the arithmetic for each instruction set.

#[cfg(target_arch = "x86_64")]
mod ifma;
mod portable;
mod words;

use crate::kernels::Kernels;

/// A choice of instruction set.
#[derive(Clone, Copy)]
pub struct Backend(pub(crate) &'static dyn Kernels);

impl Backend {
    /// The fastest that this processor has, unless `CAIRO_STARK_BACKEND` is `portable`.
    pub fn detect() -> Self {
        let forced = std::env::var_os("CAIRO_STARK_BACKEND").is_some_and(|name| name == "portable");
        Self::vector().filter(|_| !forced).unwrap_or_else(Self::portable)
    }

    // Inlined, these two would have the caller's crate compile every kernel again.
    #[inline(never)]
    pub fn portable() -> Self {
        Self(&portable::Portable)
    }

    /// AVX-512 IFMA, if the processor has it.
    #[inline(never)]
    pub fn vector() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        return ifma::Ifma::detect().map(|ifma| Self(ifma));
        #[cfg(not(target_arch = "x86_64"))]
        None
    }
}
