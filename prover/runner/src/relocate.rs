//! From the VM's segments to flat memory: the program at address 1, then the execution segment,
//! the builtins in the order of their declaration, and all other segments. In a padded run the
//! builtins come before the execution segment, and each has the room that the statement gives it.

use std::collections::BTreeMap;

use cairo_stark_air::epilogue::FRAME;
use cairo_stark_air::field::from_words;
use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::{Builtin, Program, U256};
use cairo_vm::air_private_input::PrivateInput;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::runners::builtin_runner::BuiltinRunner;
use cairo_vm::vm::vm_core::VirtualMachine;
use rayon::prelude::*;

use super::error::{Fault, RunError, describe};
use super::extent::segment_sizes;
use super::machine::{EXECUTION_SEGMENT, FIRST_BUILTIN_SEGMENT, Machine, PROGRAM_SEGMENT};
use super::padding::{self, Padding};
use super::sizes::Room;
use super::{Io, from_vm};
use crate::execution::{Execution, Memory, Signature};

/// Cells converted at a time: enough to share among threads, few enough to stay in cache.
const BATCH: usize = 1 << 14;
/// The least work that is worth handing to another thread.
const TASK: usize = 1 << 11;

pub fn into_execution(
    mut machine: Machine,
    program: &Program,
    io: Io,
) -> Result<Execution, RunError> {
    machine.vm.segments.memory.relocate_memory().map_err(Fault::from)?;
    let sizes = sizes(&mut machine, program.builtins())?;
    let padding = Padding::of(io.sizes, io.zero_knowledge);
    let first = match &padding {
        Some(padding) => padded_starts(&machine, program, &sizes, padding)?,
        None => exact_starts(program, &sizes),
    };
    let bases = Bases::new(first, &sizes, machine.null_segment)?;
    // Padding leaves room between the segments.
    let gaps = bases.end.saturating_sub(sizes.iter().sum());
    machine.extent.hold(gaps * size_of::<U256>()).map_err(RunError::Unloadable)?;
    let run_bytes = machine.extent.bytes();
    let Machine { vm, mut registers, foreign_steps, .. } = machine;

    let (code, stack) = (bases.of(PROGRAM_SEGMENT)? as u32, bases.of(EXECUTION_SEGMENT)? as u32);
    registers.par_iter_mut().with_min_len(BATCH).for_each(|state| {
        state.pc += code;
        state.ap += stack;
        state.fp += stack;
    });
    for (step, segment) in foreign_steps {
        registers[step].pc += bases.of(segment)? as u32 - code;
    }
    let memory = flatten(&vm, &sizes, &bases)?;
    Ok(Execution {
        program: program.clone(),
        registers,
        memory,
        signatures: signatures(&vm, &bases),
        padding,
        run_bytes,
    })
}

/// The room that each segment gets. A builtin's reaches its stop pointer, because the results of
/// its last instance may never have been read.
fn sizes(machine: &mut Machine, builtins: &[Builtin]) -> Result<Vec<usize>, Fault> {
    let mut sizes = segment_sizes(&mut machine.vm);
    let ap = machine.vm.get_ap();
    let stack = &mut sizes[EXECUTION_SEGMENT as usize];
    *stack = ap.offset.max(*stack);
    for (index, &builtin) in builtins.iter().enumerate() {
        let segment = FIRST_BUILTIN_SEGMENT + index as isize;
        let returned =
            (ap - (builtins.len() - index)).ok().and_then(|at| machine.vm.get_maybe(&at));
        let pointer = returned.as_ref().and_then(MaybeRelocatable::get_relocatable);
        let Some(pointer) = pointer.filter(|pointer| pointer.segment_index == segment) else {
            return Err(Fault::NoStopPointer(builtin, describe(returned.as_ref())));
        };
        let (stop, size) = (pointer.offset, &mut sizes[segment as usize]);
        if *size > stop {
            return Err(Fault::PastStopPointer { builtin, stop, written: *size - 1 });
        }
        if stop % builtin.cells() != 0 {
            return Err(Fault::PartialInstance { builtin, stop });
        }
        machine.extent.reach(pointer)?;
        *size = stop;
    }
    Ok(sizes)
}

/// Where the segments lie, as far as that is needed to leave a free cell after each that has a guard.
fn exact_starts(program: &Program, sizes: &[usize]) -> Vec<usize> {
    let is_guarded = |&builtin: &Builtin| program.needs_guard(builtin);
    let gaps = [false; 2].into_iter().chain(program.builtins().iter().map(is_guarded));
    let mut starts = vec![1];
    for (size, gap) in sizes.iter().zip(gaps).take(sizes.len() - 1) {
        starts.push(starts[starts.len() - 1] + size + usize::from(gap));
    }
    starts
}

/// Where a padded statement has the program, the execution segment and the builtins.
fn padded_starts(
    machine: &Machine,
    program: &Program,
    sizes: &[usize],
    padding: &Padding,
) -> Result<Vec<usize>, RunError> {
    if sizes[PROGRAM_SEGMENT as usize] > program.bytecode().len() {
        return Err(Fault::PastBytecode.into());
    }
    let mut used = Room { steps: machine.registers.len() - 1, ..Room::default() };
    for (&builtin, size) in program.builtins().iter().zip(&sizes[FIRST_BUILTIN_SEGMENT as usize..])
    {
        used.instances[builtin] = size / builtin.cells();
    }
    let room = padding.room(program, &used).map_err(RunError::Misfit)?;
    let statement = padding::statement(program, &room, Vec::new(), false).map_err(Fault::from)?;
    let builtins = statement.segments.iter().map(|segment| segment.start);
    Ok([1, statement.initial_ap - FRAME].into_iter().chain(builtins).collect())
}

/// The first address of each segment.
struct Bases {
    starts: Vec<usize>,
    end: usize,
}

impl Bases {
    /// The first segments have these `starts`, and the others follow the highest of those.
    fn new(
        starts: Vec<usize>,
        sizes: &[usize],
        null_segment: Option<isize>,
    ) -> Result<Self, Fault> {
        let end = starts.iter().zip(sizes).map(|(start, size)| start + size).max().unwrap_or(1);
        let mut bases = Self { starts, end };
        for size in &sizes[bases.starts.len()..] {
            bases.starts.push(bases.end);
            bases.end += size;
        }
        if let Some(null) = null_segment.map(isize::unsigned_abs) {
            if sizes[null] > 0 {
                return Err(Fault::DataAtNull);
            }
            bases.starts[null] = 0;
        }
        if bases.end >= MAX_ADDRESS { Err(Fault::AddressSpace(MAX_ADDRESS)) } else { Ok(bases) }
    }

    fn of(&self, segment: isize) -> Result<usize, Fault> {
        usize::try_from(segment).map(|index| self.starts[index]).or(Err(Fault::TemporarySegment))
    }
}

/// Only this thread can read the VM, so the others share the conversion out of Montgomery form.
fn flatten(vm: &VirtualMachine, sizes: &[usize], bases: &Bases) -> Result<Memory, Fault> {
    let mut memory = Memory::with_len(bases.end);
    let (mut numbers, mut converted) = (Vec::new(), Vec::new());
    let mut flush = |numbers: &mut Vec<(usize, cairo_vm::Felt252)>, memory: &mut Memory| {
        let batch = numbers.par_iter().with_min_len(TASK);
        batch.map(|(_, number)| from_words(number.to_le_digits())).collect_into_vec(&mut converted);
        numbers
            .drain(..)
            .zip(&converted)
            .for_each(|((address, _), &value)| memory.set(address, value));
    };
    for (segment, (&size, &base)) in sizes.iter().zip(&bases.starts).enumerate() {
        for offset in 0..size {
            match vm.get_maybe(&Relocatable::from((segment as isize, offset))) {
                Some(MaybeRelocatable::Int(number)) => numbers.push((base + offset, number)),
                Some(MaybeRelocatable::RelocatableValue(pointer)) => {
                    let address = bases.of(pointer.segment_index)? as u128 + pointer.offset as u128;
                    memory.set(base + offset, U256::new(address));
                }
                None => {}
            }
            if numbers.len() == BATCH {
                flush(&mut numbers, &mut memory);
            }
        }
    }
    flush(&mut numbers, &mut memory);
    Ok(memory)
}

fn signatures(vm: &VirtualMachine, bases: &Bases) -> BTreeMap<usize, Signature> {
    let mut signatures = BTreeMap::new();
    for builtin in &vm.builtin_runners {
        let BuiltinRunner::Signature(ecdsa) = builtin else { continue };
        for instance in ecdsa.air_private_input(&vm.segments.memory) {
            if let PrivateInput::Signature(instance) = instance {
                let address = bases.starts[ecdsa.base()] + instance.index * Builtin::Ecdsa.cells();
                let input = instance.signature_input;
                signatures.insert(address, Signature { r: from_vm(input.r), w: from_vm(input.w) });
            }
        }
    }
    signatures
}
