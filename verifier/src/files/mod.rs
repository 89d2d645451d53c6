//! Reading the files that users and the system give us. The prover shares this. Not a stable interface.

pub mod entry;
mod executable;
mod kind;
pub mod linux;
mod program;
pub mod text;

pub use kind::FileKind;
pub use program::{
    Format, ProgramFile, ProgramFileError, StrippedProgram, number_text, read_program,
};
