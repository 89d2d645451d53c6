//! The constraint system, statement and proof format shared by `cairo-stark-prover` and
//! `cairo-stark-verifier`.
//!
//! Use one of those two crates. This one is their common ground: only the items that they
//! re-export are a stable interface.

mod air;
pub mod algebra;
mod builtin;
mod bus;
pub mod casm;
mod check;
pub mod components;
pub mod curve;
pub mod epilogue;
pub mod extension;
mod header;
mod kind;
pub mod layout;
pub mod limits;
mod link;
pub mod parameters;
pub mod program;
pub mod proof;
pub mod row;
mod security;
mod sink;
mod statement;
mod system;

pub use air::{Binding, CairoAir};
pub use builtin::Builtin;
pub use bus::{Argument, Bus, BusColumns, Challenge, Challenges, Fraction, Message, PerBus, Side};
pub use cairo_stark_field::{self as field, Felt, U256};
pub use extension::{Extension, Operation};
pub use header::{
    Bytecode, Contents, Format, Header, InvalidHeader, MAX_SHARDS_WITHOUT_FINGERPRINTS, Shard,
};
pub use kind::{Counts, Kind, LookupTable};
pub use link::{Link, Registers};
pub use parameters::Parameters;
pub use program::{Program, ProgramHash};
pub use sink::Sink;
pub use statement::{InvalidStatement, Mode, Statement};
pub use system::{Ends, System};
