//! Everything that produces an [`Execution`]: running a program in cairo-vm, or reading a Cairo PIE
//! or the files of another runner.
//!
//! Builtin results are not checked again here. The trace builder computes every one of them.
//!
//! This crate serves `cairo-stark-prover`, and is no stable interface.

mod budget;
mod bytes;
mod cairo0;
mod cairo1;
mod error;
pub mod execution;
mod extensions;
mod extent;
mod files;
mod footprint;
mod limits;
mod machine;
pub mod padding;
mod pie;
mod points;
mod relocate;
pub mod sizes;
mod sources;
mod stack;
mod syscalls;

use std::sync::atomic::AtomicBool;

pub use budget::{Bound, Budget};
pub use bytes::Bytes;
use cairo_stark_air::field::{from_starknet as from_vm, to_starknet as to_vm};
use cairo_stark_air::{Felt, Program};
use cairo_stark_files::linking::Linking;
use cairo_stark_files::{Format, ProgramFile};
use cairo0::Cairo0Hints;
use cairo1::Cairo1Hints;
pub use error::{Fault, RunError, foreign};
use extent::Extent;
pub use files::{FilesError, read_runner_files};
pub use limits::{Limits, PROCESS_BYTES};
use machine::Machine;
pub use pie::{PieError, RunnerRoute, read_pie};
pub use sources::{SierraFile, Sources, Unusable};
use syscalls::LinkedRun;

use crate::execution::Execution;

/// A program's private input, and where its prints go.
#[derive(Clone, Copy)]
pub struct Io<'a> {
    pub program_input: Option<&'a [u8]>,
    pub arguments: Option<&'a [Felt]>,
    pub print: &'a dyn Fn(&str),
    /// It is read only if the run of an executable fails.
    pub sierra: Option<&'a SierraFile>,
    /// Whether the run is for a zero-knowledge proof.
    pub zero_knowledge: bool,
    /// Those that the run is padded to.
    pub sizes: Option<&'a sizes::Sizes>,
    /// Once this is set, the run fails at its next step.
    pub stop: &'a AtomicBool,
}

/// Runs the program from its start to its final loop.
pub fn run(file: &ProgramFile, io: Io, limits: Limits) -> Result<Execution, RunError> {
    match file.format {
        Format::Cairo0 if io.arguments.is_some() => return Err(RunError::ArgumentsForCairo0),
        Format::Executable if io.program_input.is_some() => {
            return Err(RunError::InputForExecutable);
        }
        _ => {}
    }
    let (program, mut extent) = (&file.program, Extent::new(limits));
    let inputs = file.held_bytes + io.arguments.map_or(0, size_of_val);
    extent.hold(inputs).map_err(RunError::Unloadable)?;
    let machine = if file.format == Format::Executable {
        let linking = Linking::of(program);
        let mut hints = Cairo1Hints::new(file, io, linking.is_some(), &mut extent)?;
        let (mut machine, linked) = start(program, linking, extent)?;
        if let Err(error) = machine.run(&mut hints, io.stop) {
            return Err(cairo1::locate(error, machine, hints, file, io.sierra, limits));
        }
        if let Some(linked) = linked {
            linked.finish(&mut machine, hints.system_calls(), io.stop)?;
        }
        machine
    } else {
        footprint::hold_metadata(&file.json, program.bytecode().len(), &mut extent)?;
        let mut hints = Cairo0Hints::new(file, io, &mut extent)?;
        let mut machine = Machine::load(program, extent)?;
        machine.run(&mut hints, io.stop)?;
        machine
    };
    relocate::into_execution(machine, program, io)
}

/// A machine that is about to take the first of the program's own steps.
fn start(
    program: &Program,
    linking: Option<Linking>,
    extent: Extent,
) -> Result<(Machine, Option<LinkedRun>), RunError> {
    let mut machine = Machine::load(program, extent)?;
    let linked = linking.map(|it| LinkedRun::start(&mut machine, program.builtins(), it));
    Ok((machine, linked.transpose().map_err(RunError::Unloadable)?))
}
