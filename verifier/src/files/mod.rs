//! Reading the files that users give us. The prover shares this. Not a stable interface.

mod kind;
mod program;
pub mod text;

pub use kind::FileKind;
pub use program::{ADVANCE_AP, Format, ProgramFile, ProgramFileError, number_text, read_program};
