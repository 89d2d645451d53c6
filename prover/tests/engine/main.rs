//! The engine against Winterfell's default components and the blake3 crate, on every back end.

mod kernels;
mod same_bytes;

use cairo_stark_prover::internals::engine::Backend;

/// The portable back end, and the vector one where the processor has it.
fn backends() -> impl Iterator<Item = Backend> {
    std::iter::once(Backend::portable()).chain(Backend::vector())
}
