//! Why a Cairo PIE gives no execution. Text from the archive is escaped before it gets here.

use std::fmt::Display;

use cairo_stark_air::Builtin;
use cairo_stark_verifier::files::ProgramFileError;

use crate::error::{Fault, RunError};
use crate::{Budget, Bytes};

#[derive(Debug, thiserror::Error)]
pub enum PieError {
    #[error("a Cairo PIE is a finished run, so it takes no arguments and no program input")]
    Input,
    #[error("this zip archive is no Cairo PIE, or not a whole one: it has no {0}")]
    Missing(&'static str),
    #[error("the Cairo PIE is damaged: {0}")]
    Damaged(String),
    #[error("the Cairo PIE's {file} unpacks to {size}, and the limit is {limit}")]
    TooLarge { file: &'static str, size: Bytes, limit: Bytes },
    #[error("reading the Cairo PIE's {file} needs up to {needed} of memory, where {available}")]
    Memory { file: &'static str, needed: Bytes, available: Budget },
    #[error("the Cairo PIE has version {0}, and only versions 1.x can be read")]
    Version(String),
    #[error("the Cairo PIE's program cannot be used: {0}")]
    Program(#[from] ProgramFileError),
    #[error(
        "the Cairo PIE is of a run in proof mode, such as that of the bootloader in which recent \
         versions of Scarb wrap an executable; give cairo-prove the package's folder or \
         target/dev/NAME.executable.json, with the same --arguments"
    )]
    ProofMode,
    #[error(
        "the Cairo PIE has no segment for the {0} builtin, which its program declares; run the \
         program again with a layout that has it"
    )]
    MissingBuiltin(Builtin),
    #[error("the Cairo PIE's run has {steps} steps, and the limit is {limit}; raise --max-steps")]
    Steps { steps: usize, limit: usize },
    #[error("the Cairo PIE's run cannot be proved: {0}")]
    Unprovable(#[from] Fault),
    #[error(transparent)]
    Run(#[from] RunError),
}

pub fn damaged<T>(how: impl Display) -> Result<T, PieError> {
    Err(PieError::Damaged(how.to_string()))
}
