//! Why a proof was not accepted.

use cairo_stark_air::field::ParseFeltError;
use cairo_stark_air::proof::{ReadError, Unbalanced};
use cairo_stark_air::{Felt, ProgramHash};
use winter_verifier::VerifierError;

use cairo_stark_files::ProgramFileError;

use crate::BootloaderHash;

/// A proof, a program file or a hash was not accepted. The message names the cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Cause>);

/// The two ways in which a file can fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// It is not a file of the expected kind, or not of a format that this version reads. Or it
    /// is a detached proof, and its program was not given.
    Unreadable,
    /// It is a proof file, but it is invalid or does not meet the policy.
    Rejected,
}

/// Why a proof was not accepted. All but the last are [rejections](ErrorKind::Rejected).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorCause {
    /// It is damaged or forged.
    InvalidProof,
    /// It is valid, but not of the program that the policy requires. Or it is detached and names
    /// another program, and then it need not be valid.
    OtherProgram,
    /// It is valid, but of another output than the policy's.
    OtherOutput,
    /// It claims less security than the policy requires. It need not be valid.
    WeakSecurity,
    /// Its format is older than the policy allows. It need not be valid.
    OldFormat,
    /// It is detached, and the policy lacks [its program](crate::Policy::program). It need not be valid.
    NeedsProgram,
}

impl Error {
    /// Whether the file was unreadable or rejected.
    pub fn kind(&self) -> ErrorKind {
        match *self.0 {
            Cause::ProgramFile(_)
            | Cause::HashFunction
            | Cause::HashValue(_)
            | Cause::Read(
                ReadError::NotAProof
                | ReadError::Version(_)
                | ReadError::Choice { .. }
                | ReadError::NeedsProgram(_)
                | ReadError::TooLarge(_),
            ) => ErrorKind::Unreadable,
            _ => ErrorKind::Rejected,
        }
    }

    /// Why the proof was not accepted, or `None` for a file that is unreadable whatever the policy.
    pub fn error_cause(&self) -> Option<ErrorCause> {
        let cause = match *self.0 {
            Cause::Read(ReadError::NeedsProgram(_)) => return Some(ErrorCause::NeedsProgram),
            Cause::Program { .. }
            | Cause::Named { .. }
            | Cause::BootloaderHash { .. }
            | Cause::Entry
            | Cause::Unlinked
            | Cause::SystemCall(_) => ErrorCause::OtherProgram,
            Cause::Output { .. } | Cause::OutputLength { .. } => ErrorCause::OtherOutput,
            Cause::Security { .. } => ErrorCause::WeakSecurity,
            Cause::Format { .. } => ErrorCause::OldFormat,
            Cause::Read(_)
            | Cause::ProgramFile(_)
            | Cause::HashFunction
            | Cause::HashValue(_)
            | Cause::Unbalanced(_)
            | Cause::Remainder
            | Cause::Stark(_) => ErrorCause::InvalidProof,
        };
        (self.kind() == ErrorKind::Rejected).then_some(cause)
    }

    /// Whether the proof is above the limit on a file's size.
    #[doc(hidden)]
    pub fn is_too_large(&self) -> bool {
        matches!(*self.0, Cause::Read(ReadError::TooLarge(_) | ReadError::TooLargeInFull))
    }
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        Self(Box::new(cause))
    }
}

impl From<ReadError> for Cause {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::OtherProgram { stated, given } => Self::Named { stated, given },
            error => Self::Read(error),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Read(ReadError),
    #[error(transparent)]
    ProgramFile(#[from] ProgramFileError),
    #[error("the proof has format {found}, and at least format {required} is required")]
    Format { found: u16, required: u16 },
    #[error("the proof claims only {found} bits of {kind} security, and {required} are required")]
    Security { kind: &'static str, found: u32, required: u32 },
    #[error("the proof is of the program with hash {found}, not of {expected}")]
    Program { expected: ProgramHash, found: ProgramHash },
    #[error(
        "the detached proof names the program with hash {stated}, not {given}, so it was not checked"
    )]
    Named { stated: ProgramHash, given: ProgramHash },
    #[error("the proof is of the program with hash {found}, not of {expected}")]
    BootloaderHash { expected: BootloaderHash, found: BootloaderHash },
    #[error(
        "the proof's program does not run from the standard entry code, so a bootloader's hash \
         cannot name it"
    )]
    Entry,
    #[error(
        "the proof's program holds the selector of the system call {0}, and is not linked with \
         the checker of its result, so a bootloader's hash cannot name it"
    )]
    SystemCall(&'static str),
    #[error(
        "the proof is of this executable without the checker of its system calls, so a dishonest \
         prover could have chosen their results; prove the run again, which links the checker"
    )]
    Unlinked,
    #[error("a bootloader's hash starts with `pedersen:`, `poseidon:` or `blake2s:`")]
    HashFunction,
    #[error("the hash's value is no field element: {0}")]
    HashValue(ParseFeltError),
    #[error("the proof's output has {found} values, not the {expected} expected")]
    OutputLength { expected: usize, found: usize },
    #[error("the proof's output has {found} at index {index}, not the {expected} expected")]
    Output { index: usize, expected: Felt, found: Felt },
    #[error("the proof is invalid: {0}")]
    Unbalanced(Unbalanced),
    #[error("the proof is invalid: its FRI remainder does not match its commitment")]
    Remainder,
    #[error("the proof is invalid: {0}")]
    Stark(VerifierError),
}
