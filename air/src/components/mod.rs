//! The constraints, one file for each part of the machine.
//!
//! [`cpu`], [`pools`], [`products`] and [`range_check`] are the paper's. The rest are ours;
//! `docs/builtins.md` and `docs/extensions.md` argue that they are sound.

pub mod bitwise;
pub mod blake2s;
pub mod calls;
mod component;
pub mod cpu;
pub mod ec_op;
pub mod ecdsa;
pub mod fingerprint;
pub mod gadgets;
pub mod keccak;
mod marker;
pub(crate) mod masks;
pub mod modular;
pub mod pedersen;
pub(crate) mod pools;
pub mod poseidon;
pub mod products;
pub mod qm31;
pub mod range_check;
pub(crate) mod region;

pub use component::{Component, Degrees, Segment, Source};
pub(crate) use marker::Marker;
pub use marker::Markers;
pub(crate) use region::Instances;
pub use region::Region;

/// Every builtin but the output, which is public memory, and every extension. Regions of equal period
/// have this order.
pub fn all(bitwise: bitwise::Shape) -> [Component; 12] {
    [
        keccak::COMPONENT,
        ecdsa::COMPONENT,
        ec_op::COMPONENT,
        pedersen::COMPONENT,
        modular::ADD_MOD,
        modular::MUL_MOD,
        bitwise.component(),
        poseidon::COMPONENT,
        range_check::RANGE_CHECK,
        range_check::RANGE_CHECK_96,
        blake2s::COMPONENT,
        qm31::COMPONENT,
    ]
}
