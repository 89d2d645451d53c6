//! The constraint system, statement and proof format shared by `cairo-stark-prover` and
//! `cairo-stark-verifier`.
//!
//! Use one of those two crates. This one is their common ground: only the items that they
//! re-export are a stable interface.

mod builtin;
pub mod field;
pub mod limits;
pub mod program;
pub mod text;

pub use builtin::Builtin;
pub use field::{Felt, U256};
pub use program::{Program, ProgramHash};
