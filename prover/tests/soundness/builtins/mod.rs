//! Each builtin against an independent implementation, and against a prover who lies about it.

pub mod bench;
pub mod bitwise;
pub mod ec_op;
pub mod ecdsa;
mod gadgets;
pub mod keccak;
mod keccak_rows;
pub mod modular;
pub mod pedersen;
pub mod poseidon;
pub mod range_check;

use cairo_stark_air::Builtin;

use crate::kit::run::Run;

/// A valid run with this many instances.
pub fn sample(builtin: Builtin, count: usize) -> Run {
    match builtin {
        Builtin::Output => Run::of(builtin, (0..count).map(|index| [index.into()])),
        Builtin::RangeCheck | Builtin::RangeCheck96 => range_check::sample(builtin, count),
        Builtin::AddMod | Builtin::MulMod => modular::sample(builtin, count),
        Builtin::Bitwise => bitwise::sample(count),
        Builtin::Poseidon => poseidon::sample(count),
        Builtin::Pedersen => pedersen::sample(count),
        Builtin::EcOp => ec_op::sample(count),
        Builtin::Ecdsa => ecdsa::sample(count),
        Builtin::Keccak => keccak::sample(count),
    }
}

/// What the names of a builtin's constraints start with.
pub fn prefix(builtin: Builtin) -> &'static str {
    if builtin == Builtin::RangeCheck { "rc_builtin" } else { builtin.name() }
}
