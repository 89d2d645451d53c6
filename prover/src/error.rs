//! The library's error. It keeps its causes private, so that they can change.

use std::path::Path;

use cairo_stark_files::{Message, ProgramFile, ProgramFileError, message};
use cairo_stark_runner::padding::Misfit;
use cairo_stark_runner::{Fault, FilesError, PieError, RunError, RunnerRoute};

use crate::Felt;
use crate::backend::UnknownBackend;
use crate::cluster::driver::DriverError;
use crate::cluster::{LACKS_MEMORY, NOT_PADDED};
use crate::pipeline::ProveError;
use crate::trace::TraceError;

/// Why there is no proof. It prints as a complete message, with the program's text escaped. With
/// [`Options::zero_knowledge`](crate::Options::zero_knowledge) it holds no value of the run or of
/// its input.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    kind: ErrorKind,
    cause: Option<ErrorCause>,
    panic_data: Option<Vec<Felt>>,
    /// For a run that met a hint which needs Python.
    route: Option<Box<RunnerRoute>>,
}

/// Whose fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program file is not a compiled Cairo program or a Cairo PIE, or is damaged.
    BadProgram,
    /// Another input cannot be read, or does not go with the program.
    BadInput,
    /// The run failed, or it cannot be proved within the limits.
    Unprovable,
}

/// The failures that a caller may want to handle, each in its own way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorCause {
    /// An executable panicked. See [`Error::panic_data`].
    Panic,
    /// The arguments do not fit the parameters of `main`, the program input cannot be read, or the
    /// program takes no input of that kind.
    BadArguments,
    /// The run has more steps than [`Options::max_steps`](crate::Options::max_steps) allows.
    StepLimit,
    /// The run or its proof needs more memory than is available.
    MemoryLimit,
    /// The run passes one of the [`Options::sizes`](crate::Options::sizes).
    SizeLimit,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Program(#[from] ProgramFileError),
    #[error("{0}")]
    Run(RunError, RunnerRoute),
    #[error(transparent)]
    Files(#[from] FilesError),
    #[error(transparent)]
    Pie(#[from] PieError),
    #[error(transparent)]
    Prove(#[from] ProveError),
    #[error(transparent)]
    Backend(#[from] UnknownBackend),
    #[error(
        "a runner's files cannot be proved with zero knowledge or with stated sizes, as their \
         addresses are fixed and show the stack's height; run the program with --cairo_pie_output run.zip and without --proof_mode, and \
         prove that Cairo PIE"
    )]
    PaddedRunnerFiles,
    #[error("{NOT_PADDED}")]
    PaddedCluster,
    #[error(
        "the program {0}, whose results no proof covers; a contract would take any output that a \
         dishonest prover gets from those"
    )]
    Unchecked(&'static str),
    #[error(transparent)]
    Cluster(#[from] DriverError),
    #[error("interrupted")]
    Stopped,
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

impl Cause {
    pub(crate) fn run(error: RunError, file: &ProgramFile) -> Self {
        Self::Run(error, RunnerRoute::new(file))
    }

    fn message(&self) -> Message {
        match self {
            Self::Run(error, _) => error.message(),
            Self::Pie(error) => error.message(),
            Self::Prove(error) => error.message(),
            // The file may be the program's input, given in the wrong place.
            Self::Program(ProgramFileError::WrongKind(kind)) => {
                message!("this is not a compiled Cairo program: {}", kind.message())
            }
            Self::Program(ProgramFileError::Damaged(how)) => {
                message!("the compiled program is damaged: {how}")
            }
            // These come before the run, or on paths that zero knowledge does not take.
            Self::Program(_)
            | Self::Files(_)
            | Self::Backend(_)
            | Self::PaddedRunnerFiles
            | Self::PaddedCluster
            | Self::Unchecked(_)
            | Self::Cluster(_)
            | Self::Stopped
            | Self::Threads(_) => Message::public(self),
        }
    }

    fn kind(&self) -> ErrorKind {
        match self {
            Cause::Program(_) | Cause::Run(RunError::Damaged(_), _) => ErrorKind::BadProgram,
            Cause::Run(RunError::Misfit(Misfit::Undeclared(_)), _)
            | Cause::Pie(PieError::Run(RunError::Misfit(Misfit::Undeclared(_)))) => {
                ErrorKind::BadInput
            }
            Cause::Run(
                RunError::Unloadable(_)
                | RunError::Misfit(_)
                | RunError::Stopped { .. }
                | RunError::Panicked(_)
                | RunError::BadEnd(_),
                _,
            )
            | Cause::Files(FilesError::Unprovable(_))
            | Cause::Pie(
                PieError::Memory { .. }
                | PieError::Steps { .. }
                | PieError::Unprovable(_)
                | PieError::Run(_),
            )
            | Cause::Prove(_)
            | Cause::Unchecked(_)
            | Cause::Cluster(_)
            | Cause::Stopped
            | Cause::Threads(_) => ErrorKind::Unprovable,
            Cause::Run(..)
            | Cause::PaddedRunnerFiles
            | Cause::PaddedCluster
            | Cause::Backend(_)
            | Cause::Files(_)
            | Cause::Pie(PieError::Input) => ErrorKind::BadInput,
            Cause::Pie(_) => ErrorKind::BadProgram,
        }
    }

    fn error_cause(&self) -> Option<ErrorCause> {
        match self {
            Self::Run(error, _) | Self::Pie(PieError::Run(error)) => cause_of_run(error),
            Self::Pie(PieError::Unprovable(fault)) | Self::Files(FilesError::Unprovable(fault)) => {
                cause_of_fault(fault)
            }
            Self::Prove(ProveError::Trace(TraceError::Misfit(_))) => Some(ErrorCause::SizeLimit),
            Self::Prove(error) | Self::Cluster(DriverError::Prove(error)) => {
                matches!(error, ProveError::Memory { .. } | ProveError::PaddedMemory { .. })
                    .then_some(ErrorCause::MemoryLimit)
            }
            Self::Cluster(DriverError::Failed { reason, .. }) => {
                reason.starts_with(LACKS_MEMORY).then_some(ErrorCause::MemoryLimit)
            }
            Self::Pie(PieError::Memory { .. }) => Some(ErrorCause::MemoryLimit),
            Self::Pie(PieError::Steps { .. }) => Some(ErrorCause::StepLimit),
            Self::Pie(PieError::Input) => Some(ErrorCause::BadArguments),
            _ => None,
        }
    }
}

fn cause_of_run(error: &RunError) -> Option<ErrorCause> {
    match error {
        RunError::Panicked(panic) if !panic.is_of_arguments => Some(ErrorCause::Panic),
        RunError::Panicked(_)
        | RunError::BadProgramInput(_)
        | RunError::ArgumentsForCairo0
        | RunError::InputForExecutable => Some(ErrorCause::BadArguments),
        RunError::Misfit(Misfit::Passed(_)) => Some(ErrorCause::SizeLimit),
        _ => error.fault().and_then(cause_of_fault),
    }
}

fn cause_of_fault(fault: &Fault) -> Option<ErrorCause> {
    match fault {
        Fault::StepLimit(_) => Some(ErrorCause::StepLimit),
        Fault::Memory(_) | Fault::FarWrite { .. } => Some(ErrorCause::MemoryLimit),
        _ => None,
    }
}

impl Error {
    pub(crate) fn new(cause: Cause, zero_knowledge: bool) -> Self {
        let (message, kind) = (cause.message().tell(zero_knowledge), cause.kind());
        let mut error =
            Self { message, kind, cause: cause.error_cause(), panic_data: None, route: None };
        match cause {
            Cause::Run(RunError::Stopped { fault: Fault::UnknownHint(_), .. }, route) => {
                error.route = Some(Box::new(route));
            }
            Cause::Run(RunError::Panicked(panic), _) if !zero_knowledge => {
                error.panic_data = Some(panic.data);
            }
            _ => {}
        }
        error
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The finer cause, if it is one of those that have a name.
    pub fn error_cause(&self) -> Option<ErrorCause> {
        self.cause
    }

    /// The values that an executable panicked with, as it does on bad arguments too. They are
    /// values of the run, so with zero knowledge there are none.
    pub fn panic_data(&self) -> Option<&[Felt]> {
        self.panic_data.as_deref()
    }

    /// If the run met a hint that needs Python: the shell commands, one a line, that run the
    /// program in `cairo-run` and prove its Cairo PIE. The paths are only put into the text.
    pub fn runner_commands(&self, program: &Path, program_input: Option<&Path>) -> Option<String> {
        Some(self.route.as_ref()?.commands(program, program_input))
    }
}

#[cfg(test)]
mod tests {
    use cairo_stark_runner::{Bound, Budget, Bytes};

    use super::*;
    use crate::cluster::JobError;

    #[test]
    fn a_workers_lack_of_memory_is_told_from_its_other_failures() {
        let cause = |error: JobError| {
            let failed =
                DriverError::Failed { worker: "w".into(), shard: 1, reason: error.to_string() };
            Error::new(failed.into(), false).error_cause()
        };
        let available = Budget { bytes: 1, bound: Bound::System };
        let lack = JobError::Memory { needed: Bytes(2), available };
        assert_eq!([lack, JobError::Winterfell].map(cause), [Some(ErrorCause::MemoryLimit), None]);
    }
}
