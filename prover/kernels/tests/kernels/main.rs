//! Each kernel of each back end against the portable one, and that against the field, Winterfell's
//! NTT and the blake3 crate.
//!
//! On Debian, with `rustc-web`, its arm64 standard library, `gcc-aarch64-linux-gnu` and
//! `qemu-user`, this tests `neon` and the golden proofs with no Arm processor:
//!
//! ```sh
//! export RUSTC=/usr/bin/rustc CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
//! export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
//! cargo test --target aarch64-unknown-linux-gnu \
//!     -p cairo-stark-kernels --test kernels -p cairo-stark-verifier --test golden
//! ```
//!
//! `web/check.sh` runs them in WebAssembly, for `simd128`. Bochs with the processor `corei3_cnl` runs `ifma`. In version 2.7 its fused multiply-add is
//! sometimes wrong, so `avx2` fails there.

mod columns;
mod convolutions;
mod hashes;
mod ntts;
mod programs;

use cairo_stark_field::{Felt, MODULUS, U256};
use cairo_stark_kernels::{Backend, Column, Device, Shape};
use proptest::prelude::*;
use proptest::sample::select;

/// The integer below 2^251 whose limbs of `bits` bits are all `limb`.
fn repeated(limb: u64, bits: usize) -> Felt {
    let limbs = (0..251).step_by(bits).map(|shift| U256::from(limb) << shift as u32);
    Felt::reduce(limbs.fold(U256::ZERO, |all, limb| all | limb) & ((U256::ONE << 251u32) - 1u128))
}

/// Integers whose five limbs of 50 bits are each at one end of the signed range, but for one step.
fn halves() -> impl Iterator<Item = Felt> {
    let limb = |signs: usize, at: usize| {
        let size = Felt::two_to(50 * at + 49 + usize::from(at == 4)) - Felt::two_to(50 * at);
        if signs >> at & 1 == 1 { -size } else { size }
    };
    (0..16).map(move |signs| (0..5).map(|at| limb(signs, at)).sum())
}

/// Where a limb of some back end is largest or changes its sign, or a reduction overshoots.
fn edges() -> Vec<Felt> {
    let limbs = [28, 50, 52, 64].into_iter().flat_map(|bits| {
        let half = 1 << (bits - 1);
        let powers = (0..251).step_by(bits).map(Felt::two_to);
        powers.chain([half - 1, half, half - 1 + half].map(|limb| repeated(limb, bits)))
    });
    let centres =
        limbs.chain([Felt::ZERO, Felt::two_to(251), Felt::reduce(MODULUS / 2)]).chain(halves());
    centres.flat_map(|it| [it - Felt::ONE, it, it + Felt::ONE, -it]).collect()
}

fn element() -> impl Strategy<Value = Felt> {
    let any = any::<[u8; 32]>().prop_map(|bytes| Felt::reduce(U256::from_le_bytes(bytes)));
    prop_oneof![2 => any, 2 => select(edges()), 1 => Just(-Felt::ONE)]
}

/// Now and then they are all the same, so that sums reach their bounds.
fn elements(count: usize) -> impl Strategy<Value = Vec<Felt>> {
    let same = element().prop_map(move |value| vec![value; count]);
    prop_oneof![3 => proptest::collection::vec(element(), count), 1 => same]
}

fn column(device: &Device, shape: Shape, values: &[Felt]) -> Column {
    device.column_from_rows(shape, |first, out| {
        out.large()
            .iter_mut()
            .zip(&values[first..])
            .for_each(|(out, value)| *out = value.to_u256());
    })
}

fn rows(column: &Column) -> Vec<U256> {
    (0..column.shape().rows()).map(|row| column.get(row)).collect()
}

fn integers(values: impl IntoIterator<Item = Felt>) -> Vec<U256> {
    values.into_iter().map(Felt::to_u256).collect()
}

/// Compares integers, so an unreduced value fails too.
fn agree(expected: Vec<U256>, compute: impl Fn(&Device) -> Vec<U256>) {
    let mut backends = Backend::available();
    let portable = compute(&Device::new(backends.pop().unwrap()));
    assert!(portable == expected, "portable");
    for backend in backends {
        assert!(compute(&Device::new(backend)) == portable, "{}", backend.name);
    }
}

#[test]
fn the_back_ends_are_those_of_the_processor() {
    let mut expected = Vec::new();
    #[cfg(target_arch = "x86_64")]
    {
        expected.extend(is_x86_feature_detected!("avx512ifma").then_some("ifma"));
        expected.extend(is_x86_feature_detected!("avx2").then_some("avx2"));
    }
    #[cfg(target_arch = "aarch64")]
    expected.push("neon");
    #[cfg(target_family = "wasm")]
    expected.push("simd128");
    expected.push("portable");
    assert_eq!(Vec::from_iter(Backend::available().iter().map(|it| it.name)), expected);
}
