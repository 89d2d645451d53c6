//! Why a Cairo PIE gives no execution. Text from the archive is escaped before it gets here.

use cairo_stark_air::Builtin;
use cairo_stark_files::{Message, ProgramFileError, message};

use crate::error::{Fault, RunError};
use crate::{Budget, Bytes};

#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub enum PieError {
    Input,
    Missing(&'static str),
    Damaged(Message),
    TooLarge { file: &'static str, size: Bytes, limit: Bytes },
    Memory { file: &'static str, needed: Bytes, available: Budget },
    Version(String),
    Program(#[from] ProgramFileError),
    ProofMode,
    MissingBuiltin(Builtin),
    Steps { steps: usize, limit: usize },
    Unprovable(#[from] Fault),
    Run(#[from] RunError),
}

impl PieError {
    pub fn message(&self) -> Message {
        match self {
            Self::Input => {
                "a Cairo PIE is a finished run, so it takes no arguments and no program input"
                    .into()
            }
            Self::Missing(file) => {
                message!(
                    "this zip archive is no Cairo PIE, or not a whole one: it has no {}",
                    *file
                )
            }
            Self::Damaged(how) => message!("the Cairo PIE is damaged: {}", how),
            Self::TooLarge { file, size, limit } => message!(
                "the Cairo PIE's {} unpacks to {size}, and the limit is {}",
                *file,
                Message::public(limit)
            ),
            Self::Memory { file, needed, available } => message!(
                "reading the Cairo PIE's {} needs up to {needed} of memory, where {}",
                *file,
                Message::public(available)
            ),
            Self::Version(version) => message!(
                "the Cairo PIE has version {}, and only versions 1.x can be read",
                Message::public(version)
            ),
            Self::Program(error) => {
                message!("the Cairo PIE's program cannot be used: {}", Message::public(error))
            }
            Self::ProofMode => message!(
                "the Cairo PIE is of a run in proof mode, such as that of the bootloader in which \
                 recent versions of Scarb wrap an executable. Its proof would have the \
                 bootloader's program hash, and could not have the builtins that the bootloader \
                 simulates at address 0. Give cairo-prove the package's folder or \
                 target/dev/NAME.executable.json, with the same --arguments"
            ),
            Self::MissingBuiltin(builtin) => message!(
                "the Cairo PIE has no segment for the {} builtin, which its program declares; run \
                 the program again with a layout that has it",
                builtin.name()
            ),
            Self::Steps { steps, limit } => message!(
                "the Cairo PIE's run has {steps} steps, and the limit is {}; raise --max-steps",
                Message::public(limit)
            ),
            Self::Unprovable(fault) => {
                message!("the Cairo PIE's run cannot be proved: {}", fault.message())
            }
            Self::Run(error) => error.message(),
        }
    }
}

pub fn damaged<T>(how: impl Into<Message>) -> Result<T, PieError> {
    Err(PieError::Damaged(how.into()))
}
