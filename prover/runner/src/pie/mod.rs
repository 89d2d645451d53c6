//! An execution from a Cairo PIE: the memory of a finished run, still in segments.
//!
//! A PIE has no trace. Its memory is put into a machine that is started as for a direct run, and
//! the program runs again without hints, since all that they wrote is there. From then on nothing
//! tells the two kinds of run apart.

mod archive;
mod directory;
mod error;
mod json;
mod memory;
mod route;

use std::panic::{AssertUnwindSafe, catch_unwind};

use archive::{Archive, parse};
use cairo_stark_files::message;
use cairo_vm::vm::vm_core::VirtualMachine;
pub use error::PieError;
use error::damaged;
use json::{AdditionalData, Metadata, Resources, Version};
use memory::Segments;
pub use route::RunnerRoute;

use super::error::{Fault, RunError};
use super::extent::Extent;
use super::machine::{Hints, Machine};
use super::{Io, Limits, relocate};
use crate::execution::Execution;

/// A PIE's run starts in `main`, so it lacks `ap += n` and `call main`.
const ENTRY_STEPS: usize = 2;

/// Reads the archive, and checks it by running its program.
pub fn read_pie(bytes: &[u8], io: Io, limits: Limits) -> Result<Execution, PieError> {
    if io.program_input.is_some() || io.arguments.is_some() {
        return Err(PieError::Input);
    }
    let mut archive = Archive::open(bytes, limits)?;
    if archive.has(Version::FILE) {
        archive.json(Version::FILE, |_, json| parse::<Version>(Version::FILE, json))?.check()?;
    }
    let (program, steps, mut machine, segments) =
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

            let mut extent = Extent::new(Limits { steps, ..limits });
            extent.hold(archive.held() as usize)?;
            let mut machine = Machine::load(&program, extent)?;
            let segments = Segments::place(&metadata, &program, &mut machine.vm)?;
            segments.add_signatures(signatures.unwrap_or_default(), &mut machine.vm)?;
            Ok((program, steps, machine, segments))
        })?;
    // cairo-vm checks a signature as its cells are written, and panics if it meets infinity.
    let cells = catch_unwind(AssertUnwindSafe(|| segments.load(&mut archive, &mut machine)))
        .unwrap_or_else(|_| damaged("one of its signatures is not valid"))?;

    replay(&mut machine, steps, io)?;
    segments.check_end(cells, &mut machine.vm)?;
    Ok(relocate::into_execution(machine, &program, io.zero_knowledge)?)
}

fn replay(machine: &mut Machine, steps: usize, io: Io) -> Result<(), PieError> {
    let counted = steps - ENTRY_STEPS;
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
