//! The constraints, one file for each part of the machine.
//!
//! [`cpu`], [`pools`], [`products`] and [`range_check`] in limbs are the paper's. The rest are ours;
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
pub(crate) mod guards;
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

use crate::{Builtin, Contents, Extension, Kind, LookupTable};

/// Every builtin but the output, which is public memory, every extension and every lookup table that has
/// a region. Regions of equal period have this order.
pub const KINDS: [Kind; 14] = [
    Kind::Builtin(Builtin::Keccak),
    Kind::Builtin(Builtin::Ecdsa),
    Kind::Builtin(Builtin::EcOp),
    Kind::Builtin(Builtin::Pedersen),
    Kind::Builtin(Builtin::AddMod),
    Kind::Builtin(Builtin::MulMod),
    Kind::Builtin(Builtin::Bitwise),
    Kind::Builtin(Builtin::Poseidon),
    Kind::Builtin(Builtin::RangeCheck),
    Kind::Builtin(Builtin::RangeCheck96),
    Kind::Extension(Extension::Blake2s),
    Kind::Extension(Extension::Qm31),
    Kind::Table(LookupTable::Instructions),
    Kind::Table(LookupTable::Bytes),
];

/// The component of one of the [`KINDS`], in the shape that a shard with these contents gives it.
pub fn of(kind: Kind, contents: &Contents) -> Component {
    match kind {
        Kind::Builtin(builtin) => match builtin {
            Builtin::Keccak => keccak::COMPONENT,
            Builtin::Ecdsa => ecdsa::COMPONENT,
            Builtin::EcOp => ec_op::COMPONENT,
            Builtin::Pedersen => pedersen::COMPONENT,
            Builtin::AddMod => modular::ADD_MOD,
            Builtin::MulMod => modular::MUL_MOD,
            Builtin::Bitwise => contents.bitwise.component(),
            Builtin::Poseidon => poseidon::COMPONENT,
            Builtin::RangeCheck | Builtin::RangeCheck96 if contents.checks_in_bits => {
                range_check::in_bits(builtin)
            }
            Builtin::RangeCheck | Builtin::RangeCheck96 => {
                range_check::in_limbs(builtin, contents.argument)
            }
            Builtin::Output => unreachable!("the output has no region"),
        },
        Kind::Extension(Extension::Blake2s) => blake2s::COMPONENT,
        Kind::Extension(Extension::Qm31) => qm31::COMPONENT,
        Kind::Table(LookupTable::Instructions) => instruction_table::COMPONENT,
        Kind::Table(LookupTable::Bytes) => byte_table::COMPONENT,
    }
}

pub fn all(contents: &Contents) -> [Component; KINDS.len()] {
    KINDS.map(|kind| of(kind, contents))
}
