//! Reads the files that users and the system give us, with no VM.
//!
//! This crate serves `cairo-stark-prover` and `cairo-stark-verifier`, which therefore agree on what
//! program a file holds. It is no stable interface.

pub mod entry;
mod executable;
pub mod footprint;
mod kind;
pub mod linking;
pub mod linux;
mod message;
mod program;
#[cfg(feature = "scarb")]
pub mod scarb;
pub mod selectors;
pub mod text;

pub use executable::ExternalCalls;
pub use kind::FileKind;
pub use message::Message;
pub use program::{
    Format, ProgramFile, ProgramFileError, StrippedProgram, number_text, read_program,
};
