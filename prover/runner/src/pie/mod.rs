//! An execution from a Cairo PIE: the memory of a finished run, still in segments.
//!
//! A PIE has no trace. Its memory is put into a machine that is started as for a direct run, and
//! the program runs again without hints, since all that they wrote is there. From then on nothing
//! tells the two kinds of run apart. So the answers to its system calls are checked like a direct run's.

mod archive;
mod directory;
mod error;
mod json;
mod log;
mod memory;
mod route;

use std::panic::{AssertUnwindSafe, catch_unwind};

use archive::{Archive, parse};
use cairo_stark_air::Program;
use cairo_stark_files::linking::Linking;
use cairo_stark_files::message;
use cairo_vm::vm::vm_core::VirtualMachine;
pub use error::PieError;
use error::damaged;
use json::{AdditionalData, Metadata, Resources, Version};
use log::CrowdedLog;
use memory::Segments;
pub use route::RunnerRoute;

use super::error::{Fault, RunError};
use super::extent::Extent;
use super::machine::{Hints, Machine};
use super::syscalls::LinkedRun;
use super::{Io, Limits, relocate};
use crate::execution::Execution;

/// A PIE's run starts in `main`, so it lacks `ap += n` and `call main`.
const ENTRY_STEPS: usize = 2;

/// Reads the archive, and checks it by running its program.
pub fn read_pie(bytes: &[u8], io: Io, limits: Limits) -> Result<Execution, PieError> {
    if io.program_input.is_some() || io.arguments.is_some() {
        return Err(PieError::Input);
    }
    let (program, mut machine, linked) = replayed(bytes, io, limits, None)?;
    if let Some(linked) = linked {
        if let Some(log) = CrowdedLog::of(&machine, &linked)? {
            drop(machine);
            machine = replayed(bytes, io, limits, Some(&log))?.1;
        }
        machine.extent.limit_steps(limits.steps);
        linked.finish(&mut machine, None, io.stop).map_err(|error| match error {
            RunError::BadEnd(fault) => PieError::Unprovable(fault),
            error => error.into(),
        })?;
    }
    Ok(relocate::into_execution(machine, &program, io)?)
}

/// The machine after the PIE's own steps.
fn replayed(
    bytes: &[u8],
    io: Io,
    limits: Limits,
    log: Option<&CrowdedLog>,
) -> Result<(Program, Machine, Option<LinkedRun>), PieError> {
    let mut archive = Archive::open(bytes, limits)?;
    if archive.has(Version::FILE) {
        archive.json(Version::FILE, |_, json| parse::<Version>(Version::FILE, json))?.check()?;
    }
    let (program, steps, (mut machine, linked), segments) =
        archive.json(Metadata::FILE, |archive, json| {
            let metadata = Metadata::parse(archive, json)?;
            let program = metadata.program.to_program()?;
            let resources = archive.json(Resources::FILE, |_, json| parse(Resources::FILE, json));
            let steps =
                resources.map(|Resources { n_steps }| n_steps.saturating_add(ENTRY_STEPS))?;
            if steps > limits.steps {
                return Err(PieError::Steps { steps, limit: limits.steps });
            }
            let signatures =
                archive.json(AdditionalData::FILE, AdditionalData::parse)?.ecdsa_builtin;

            let mut extent = Extent::new(limits);
            extent.hold(archive.held() as usize + log.map_or(0, CrowdedLog::bytes))?;
            let (mut machine, linked) = crate::start(&program, Linking::of(&program), extent)?;
            let segments = Segments::place(&metadata, &program, linked.as_ref(), &mut machine)?;
            segments.add_signatures(signatures.unwrap_or_default(), &mut machine.vm)?;
            Ok((program, steps, (machine, linked), segments))
        })?;
    // cairo-vm checks a signature as its cells are written, and panics if it meets infinity.
    let cells = catch_unwind(AssertUnwindSafe(|| segments.load(&mut archive, &mut machine, log)))
        .unwrap_or_else(|_| damaged("one of its signatures is not valid"))?;

    // A linked run takes its first steps last.
    let entry_steps = if linked.is_some() { 0 } else { ENTRY_STEPS };
    replay(&mut machine, steps - ENTRY_STEPS, entry_steps, io)?;
    segments.check_end(cells, &mut machine.vm)?;
    Ok((program, machine, linked))
}

fn replay(
    machine: &mut Machine,
    counted: usize,
    entry_steps: usize,
    io: Io,
) -> Result<(), PieError> {
    let steps = counted + entry_steps;
    machine.extent.limit_steps(steps);
    match machine.run_to_end(&mut NoHints, io.stop) {
        Ok(()) if machine.registers.len() == steps + 1 => Ok(()),
        Ok(()) => damaged(message!("its run ends before the {counted} steps that it counts")),
        Err(Fault::StepLimit(_)) => {
            damaged(message!("its run goes on after the {counted} steps that it counts"))
        }
        Err(fault @ (Fault::Assertion(..) | Fault::Vm(_) | Fault::Call { .. })) => {
            damaged(message!(
                "its memory does not fit its program, as {}",
                NoHints.explain(fault, &mut machine.vm).message()
            ))
        }
        Err(fault) => Err(NoHints.explain(fault, &mut machine.vm).into()),
    }
}

struct NoHints;

impl Hints for NoHints {
    fn run(&mut self, _: usize, _: &mut VirtualMachine, _: &mut Extent) -> Result<(), Fault> {
        Ok(())
    }

    fn explain(&self, fault: Fault, vm: &mut VirtualMachine) -> RunError {
        RunError::Stopped { pc: vm.get_pc(), fault, context: Box::default() }
    }
}
