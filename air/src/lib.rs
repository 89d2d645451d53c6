//! The constraint system, statement and proof format shared by `cairo-stark-prover` and
//! `cairo-stark-verifier`.
//!
//! Use one of those two crates. This one is their common ground: only the items that they
//! re-export are a stable interface.

mod air;
pub mod algebra;
mod builtin;
mod check;
pub mod components;
pub mod curve;
pub mod field;
pub mod layout;
pub mod limits;
mod parameters;
pub mod program;
pub mod proof;
mod statement;
pub mod text;

pub use air::{CairoAir, InvalidSystem, System};
pub use builtin::Builtin;
pub use field::{Felt, U256};
pub use parameters::{Parameters, ParsePresetError, Preset};
pub use program::{Program, ProgramHash};
pub use statement::{InvalidStatement, Statement};
