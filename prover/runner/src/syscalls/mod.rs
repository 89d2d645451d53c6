//! Running an executable that is linked with the checker of its system calls.
//!
//! In the proof the checker runs first. But it needs the whole log, so here the program runs first, and the
//! steps are put in order afterwards. Nothing has to move, since the checker's stack and its builtin
//! instances lie after the program's.

mod curves;
mod hashes;
mod hints;
mod log;

use std::sync::atomic::AtomicBool;

use cairo_stark_air::Builtin;
use cairo_stark_files::linking::Linking;
use cairo_stark_files::{entry, message};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use hints::CheckerHints;
pub use log::Log;

use crate::error::{Fault, RunError, describe};
use crate::execution::Registers;
use crate::extent::segment_sizes;
use crate::machine::{EXECUTION_SEGMENT, Hints, Machine, PROGRAM_SEGMENT};

/// A run that has been started at the wrapper, as if the linked program had got there.
pub struct LinkedRun {
    pub linking: Linking,
    /// The state in which the linked program starts, and where it ends.
    first: Registers,
    end: Relocatable,
    /// The frame of the linked program's `main`, and where the wrapper's arguments start.
    pub frame: Relocatable,
    pub arguments: Relocatable,
}

/// The cells of `main`'s frame that the prover fills, by their offsets.
type Locals = Vec<(i16, MaybeRelocatable)>;

impl LinkedRun {
    /// `machine` has taken no step, and its program has these builtins.
    pub fn start(
        machine: &mut Machine,
        builtins: &[Builtin],
        linking: Linking,
    ) -> Result<Self, Fault> {
        let (first, end, starts) = (machine.state()?, machine.end, machine.vm.get_ap());
        let frame = (starts + (builtins.len() + 2))?;
        let arguments = (frame + i32::from(linking.frame.locals))?;
        let mut cells = Vec::new();
        for (index, builtin) in builtins.iter().enumerate() {
            if linking.builtins.contains(builtin) {
                cells.push(machine.vm.get_relocatable((starts + index)?)?);
            }
        }
        machine.end = (PROGRAM_SEGMENT, linking.return_pc).into();
        cells.extend([frame, machine.end]);
        for (offset, &cell) in cells.iter().enumerate() {
            machine.extent.write(&mut machine.vm, (arguments + offset)?, cell)?;
        }
        let fp = (arguments.offset + cells.len()) as u32;
        machine.resume(Registers { pc: entry::WORDS as u32, ap: fp, fp });
        Ok(Self { linking, first, end, frame, arguments })
    }

    /// Takes the steps before and after the wrapper, which has returned. If hints answered the run's system
    /// calls, `answered` is their number.
    pub fn finish(
        &self,
        machine: &mut Machine,
        answered: Option<usize>,
        stop: &AtomicBool,
    ) -> Result<(), RunError> {
        let log = self.log(machine)?;
        let records = Log::close(&mut machine.vm, &mut machine.extent, log)?;
        if answered.is_some_and(|answered| answered != records) {
            return Err(Fault::SystemCall(message!(
                "a system call was made outside the log that the entry code gave the program"
            ))
            .into());
        }
        let locals = self.locals(machine)?;
        self.run_around(machine, locals, &mut CheckerHints::new(&self.linking), stop)
    }

    /// The wrapper's cell that has the system pointer.
    pub fn system_cell(&self) -> Result<Relocatable, Fault> {
        let wrapper = (self.arguments + (self.linking.builtins.len() + 2))?;
        Ok((wrapper + i32::from(self.linking.system))?)
    }

    /// Where the log starts.
    pub fn log(&self, machine: &Machine) -> Result<Relocatable, Fault> {
        let cell = machine.vm.get_maybe(&self.system_cell()?);
        cell.as_ref().and_then(MaybeRelocatable::get_relocatable).ok_or_else(|| {
            Fault::SystemCall(message!("the system pointer is {}", describe(cell.as_ref())))
        })
    }

    fn locals(&self, machine: &mut Machine) -> Result<Locals, Fault> {
        let Linking { builtins, frame, .. } = &self.linking;
        let ap = machine.vm.get_ap();
        // `main` will push a stop pointer for each builtin.
        let pushed = ap.offset + Builtin::ALL.len();
        let top = segment_sizes(&mut machine.vm)[EXECUTION_SEGMENT as usize].max(pushed);
        let raise = Felt252::from(top) - Felt252::from(self.frame.offset);
        let mut locals = vec![(frame.log, self.log(machine)?.into()), (frame.raise, raise.into())];
        for (depth, builtin) in (1..).zip(builtins.iter().rev()) {
            let Some(&local) = frame.shared.get(builtin) else { continue };
            match (ap - depth).ok().and_then(|at| machine.vm.get_maybe(&at)) {
                Some(stop @ MaybeRelocatable::RelocatableValue(_)) => locals.push((local, stop)),
                other => return Err(Fault::NoStopPointer(*builtin, describe(other.as_ref()))),
            }
        }
        Ok(locals)
    }

    fn run_around(
        &self,
        machine: &mut Machine,
        locals: Locals,
        hints: &mut impl Hints,
        stop: &AtomicBool,
    ) -> Result<(), RunError> {
        for (offset, value) in locals {
            let cell = (self.frame + i32::from(offset)).map_err(Fault::from)?;
            machine.extent.write(&mut machine.vm, cell, value)?;
        }
        let mut run = |machine: &mut Machine, from, to| {
            machine.resume(from);
            machine.end = to;
            machine.run(hints, stop)
        };
        // Each stretch ends in the state that the next one starts from.
        let returned = machine.registers.pop().expect("the run has a last state");
        let own = machine.registers.len();
        run(machine, self.first, (PROGRAM_SEGMENT, entry::WORDS).into())?;
        machine.registers.pop();
        machine.registers.rotate_left(own);
        let before = machine.registers.len() - own;
        machine.foreign_steps.iter_mut().for_each(|(step, _)| *step += before);
        run(machine, returned, self.end)
    }
}

#[cfg(test)]
mod tests;
