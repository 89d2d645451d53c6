//! The library's error. It keeps its causes private, so that they can change.

use std::path::Path;

use cairo_stark_files::{Message, ProgramFile, ProgramFileError};
use cairo_stark_runner::{Fault, FilesError, PieError, RunError, RunnerRoute};

use crate::backend::UnknownBackend;
use crate::cluster::NOT_HIDDEN;
use crate::cluster::driver::DriverError;
use crate::pipeline::ProveError;

/// Why there is no proof. It prints as a complete message, with the program's text escaped. With
/// [`Options::zero_knowledge`](crate::Options::zero_knowledge) it holds no value of the run or of
/// its input.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    kind: ErrorKind,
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
        "a runner's files cannot be proved with zero knowledge, as their addresses show the stack's \
         height; run the program with --cairo_pie_output run.zip and without --proof_mode, and \
         prove that Cairo PIE"
    )]
    HiddenRunnerFiles,
    #[error("{NOT_HIDDEN}")]
    HiddenCluster,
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
            // These come before the run, or on paths that zero knowledge does not take.
            Self::Program(_)
            | Self::Files(_)
            | Self::Backend(_)
            | Self::HiddenRunnerFiles
            | Self::HiddenCluster
            | Self::Cluster(_)
            | Self::Stopped
            | Self::Threads(_) => Message::public(self),
        }
    }

    fn kind(&self) -> ErrorKind {
        match self {
            Cause::Program(_) | Cause::Run(RunError::Damaged(_), _) => ErrorKind::BadProgram,
            Cause::Run(
                RunError::Unloadable(_)
                | RunError::Stopped { .. }
                | RunError::Panicked(_)
                | RunError::BadEnd(_),
                _,
            )
            | Cause::Files(FilesError::Unprovable(_) | FilesError::UnprovableStep { .. })
            | Cause::Pie(
                PieError::Memory { .. }
                | PieError::Steps { .. }
                | PieError::Unprovable(_)
                | PieError::Run(_),
            )
            | Cause::Prove(_)
            | Cause::Cluster(_)
            | Cause::Stopped
            | Cause::Threads(_) => ErrorKind::Unprovable,
            Cause::Run(..)
            | Cause::HiddenRunnerFiles
            | Cause::HiddenCluster
            | Cause::Backend(_)
            | Cause::Files(_)
            | Cause::Pie(PieError::Input) => ErrorKind::BadInput,
            Cause::Pie(_) => ErrorKind::BadProgram,
        }
    }
}

impl Error {
    pub(crate) fn new(cause: Cause, zero_knowledge: bool) -> Self {
        let (message, kind) = (cause.message().tell(zero_knowledge), cause.kind());
        let route = match cause {
            Cause::Run(RunError::Stopped { fault: Fault::UnknownHint(_), .. }, route) => {
                Some(Box::new(route))
            }
            _ => None,
        };
        Self { message, kind, route }
    }

    /// Whose fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// If the run met a hint that needs Python: the shell commands, one a line, that run the
    /// program in `cairo-run` and prove its Cairo PIE. The paths are only put into the text.
    pub fn runner_commands(&self, program: &Path, program_input: Option<&Path>) -> Option<String> {
        Some(self.route.as_ref()?.commands(program, program_input))
    }
}
