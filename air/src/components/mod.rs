//! The constraints, one file for each part of the machine.
//!
//! [`cpu`], [`pools`], [`products`] and [`range_check`] are the paper's. The rest are ours;
//! `docs/builtins.md`, `docs/extensions.md` and `docs/lookups.md` argue that they are sound.

pub mod bitwise;
pub mod blake2s;
pub mod byte_table;
pub mod calls;
mod component;
pub mod cpu;
pub mod ec_op;
pub mod ecdsa;
pub mod fingerprint;
pub mod gadgets;
pub mod instruction_table;
pub mod keccak;
pub mod lanes;
pub mod lookup_cpu;
pub(crate) mod lookups;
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

use crate::{Argument, Builtin};

/// Every builtin but the output, which is public memory, every extension and every lookup table that has
/// a region. Regions of equal period have this order.
pub fn all(bitwise: bitwise::Shape, argument: Argument) -> [Component; 14] {
    [
        keccak::COMPONENT,
        ecdsa::COMPONENT,
        ec_op::COMPONENT,
        pedersen::COMPONENT,
        modular::ADD_MOD,
        modular::MUL_MOD,
        bitwise.component(),
        poseidon::COMPONENT,
        range_check::component(Builtin::RangeCheck, argument),
        range_check::component(Builtin::RangeCheck96, argument),
        blake2s::COMPONENT,
        qm31::COMPONENT,
        instruction_table::COMPONENT,
        byte_table::COMPONENT,
    ]
}
