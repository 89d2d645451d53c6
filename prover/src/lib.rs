//! Proves Cairo executions with a STARK.

pub mod budget;
pub mod engine;
pub mod execution;
pub mod pipeline;
pub mod run;
pub mod trace;

/// The inside of the prover, for this repository's tests and benchmarks.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    use cairo_stark_air::program::ProgramFile;

    use crate::run::{Io, Limits};
    pub use crate::{engine, execution, pipeline, trace};

    /// Runs a program that takes no input.
    pub fn run(program: &[u8]) -> Result<execution::Execution, Box<dyn std::error::Error>> {
        let io = Io { program_input: None, arguments: None, print: &|text| eprint!("{text}") };
        let limits = Limits { steps: 1 << 24, memory: crate::budget::available(1) };
        Ok(crate::run::run(&ProgramFile::read(program)?, io, limits)?)
    }
}
