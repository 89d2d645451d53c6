//! The hints of a Cairo 0 program. They are Python source, which is never executed: each is either
//! known by its text, or simple enough for [`script`].

mod cause;
mod dictionary;
mod footprint;
mod ids;
mod library;
mod merkle;
mod metadata;
pub(super) mod modular;
mod python;
mod reference;
mod relocation;
mod report;
mod script;
mod search;
mod shared;
mod standard;
mod variables;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cairo_stark_files::{ProgramFile, message};
use cairo_vm::serde::deserialize_program::HintParams;
use cairo_vm::types::exec_scope::ExecutionScopes;
use cairo_vm::types::instruction::Instruction;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;
pub(super) use cause::cause;
use footprint::ScopeLeases;
use ids::Ids;
pub(super) use metadata::Metadata;
use relocation::Relocations;
use script::Script;
use standard::{Processor, Standard};

use super::Io;
use super::error::{Fault, RunError};
use super::extent::Extent;
use super::machine::{Hints, Operands};

pub struct Cairo0Hints<'a> {
    metadata: Metadata<'a>,
    /// By pc. Hints are prepared when first reached, since most of a library's never are.
    slots: Vec<Slot>,
    standard: Processor,
    scopes: ExecutionScopes,
    scope_leases: ScopeLeases,
    relocations: Relocations,
    io: Io<'a>,
    /// Which of the hints at the current pc is running.
    running: Option<usize>,
}

enum Slot {
    Empty,
    Unprepared,
    Prepared(Vec<Hint>),
}

struct Hint {
    code: String,
    ids: Ids,
    action: Action,
    /// The variables that the hint sets in Python, where we do not follow it line by line.
    overwritten: Vec<String>,
}

enum Action {
    Library(library::Function),
    Standard(Standard),
    Script(Script),
}

/// What a hint works on.
struct Context<'a> {
    vm: &'a mut VirtualMachine,
    extent: &'a mut Extent,
    scopes: &'a mut ExecutionScopes,
    relocations: &'a mut Relocations,
    ids: &'a Ids,
    metadata: &'a Metadata<'a>,
    print: &'a dyn Fn(&str),
    stop: &'a AtomicBool,
    /// How many the hint has taken.
    operations: usize,
}

impl Context<'_> {
    /// For a hint that can take long.
    fn heed_stop(&self) -> Result<(), Fault> {
        if self.stop.load(Relaxed) { Err(Fault::Interrupted) } else { Ok(()) }
    }

    fn add_segment(&mut self) -> Result<Relocatable, Fault> {
        let start = self.vm.add_memory_segment();
        self.extent.count_segments(self.vm).map(|()| start)
    }

    fn write(
        &mut self,
        address: Relocatable,
        value: impl Into<MaybeRelocatable>,
    ) -> Result<(), Fault> {
        self.extent.write(self.vm, address, value)
    }

    fn load(&self, address: Relocatable) -> Option<MaybeRelocatable> {
        self.relocations.load(self.vm, address)
    }

    fn read_cell(&self, address: Relocatable) -> Result<MaybeRelocatable, Fault> {
        self.load(address)
            .ok_or_else(|| Fault::hint(message!("it reads the unwritten cell {address}")))
    }
}

impl<'a> Cairo0Hints<'a> {
    pub fn new(file: &'a ProgramFile, io: Io<'a>, extent: &mut Extent) -> Result<Self, RunError> {
        let metadata = Metadata::parse(&file.json)?;
        let slot =
            |pc| if metadata.hints.contains_key(&pc) { Slot::Unprepared } else { Slot::Empty };
        let mut scopes = ExecutionScopes::new();
        if let Some(bytes) = io.program_input {
            extent.hold(bytes.len()).map_err(RunError::Unloadable)?;
            let input = script::read_program_input(bytes, extent, io.stop)?;
            variables::define(variables::PROGRAM_INPUT, input, &mut scopes, extent)
                .map_err(RunError::Unloadable)?;
        }
        Ok(Self {
            slots: (0..file.program.bytecode().len()).map(slot).collect(),
            metadata,
            standard: Processor::new(),
            scopes,
            scope_leases: ScopeLeases::default(),
            relocations: Relocations::default(),
            io,
            running: None,
        })
    }

    #[inline(never)]
    fn run_all(
        &mut self,
        pc: usize,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        if let Slot::Unprepared = self.slots[pc] {
            let prepare = |(index, source)| {
                self.running = Some(index);
                Hint::new(source, &self.metadata, self.io.zero_knowledge, extent)
            };
            let hints = self.metadata.hints[&pc].iter().enumerate().map(prepare);
            self.slots[pc] = Slot::Prepared(hints.collect::<Result<_, _>>()?);
        }
        let Slot::Prepared(hints) = &mut self.slots[pc] else { return Ok(()) };
        for (index, hint) in hints.iter_mut().enumerate() {
            self.running = Some(index);
            let mut context = Context {
                vm,
                extent,
                scopes: &mut self.scopes,
                relocations: &mut self.relocations,
                ids: &hint.ids,
                metadata: &self.metadata,
                print: self.io.print,
                stop: self.io.stop,
                operations: 0,
            };
            for name in &hint.overwritten {
                context.undefine(name);
            }
            match &mut hint.action {
                Action::Library(function) => function(&mut context),
                Action::Standard(standard) => standard.run(&mut context, &mut self.standard),
                Action::Script(script) => {
                    script.run(&mut context).map_err(|problem| match problem {
                        script::Problem::Unsupported => python::unknown_hint(&hint.code),
                        script::Problem::Failed(fault) => fault,
                    })
                }
            }?;
            self.scope_leases.update(&self.scopes, extent)?;
            extent.after_hint(vm)?;
        }
        self.running = None;
        Ok(())
    }
}

impl Hint {
    fn new(
        source: &HintParams,
        metadata: &Metadata,
        zero_knowledge: bool,
        extent: &mut Extent,
    ) -> Result<Self, Fault> {
        let (code, ids) = (source.code.replace("\r\n", "\n"), Ids::new(source, metadata));
        extent.hold(size_of::<Self>() + code.len() + ids.bytes())?;
        let fresh = library::with_fresh_point(&code).filter(|_| zero_knowledge);
        let known = fresh.or_else(|| library::find(&code, &source.accessible_scopes));
        let action = if let Some(function) = known {
            Action::Library(function)
        } else if Standard::knows(&code) {
            Action::Standard(Standard::new(&code, &ids, metadata, extent)?)
        } else {
            extent.hold(Script::bytes_for(&code))?;
            Action::Script(Script::parse(&code).ok_or_else(|| python::unknown_hint(&code))?)
        };
        let overwritten = match action {
            Action::Script(_) => Vec::new(),
            _ => variables::overwritten_by(&code),
        };
        Ok(Self { code, ids, action, overwritten })
    }
}

impl Hints for Cairo0Hints<'_> {
    #[inline]
    fn run(
        &mut self,
        pc: usize,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        match self.slots.get(pc) {
            None | Some(Slot::Empty) => Ok(()),
            Some(_) => self.run_all(pc, vm, extent),
        }
    }

    #[inline]
    fn step(
        &self,
        vm: &mut VirtualMachine,
        instruction: &Instruction,
        operands: Operands,
    ) -> Result<(), Fault> {
        if self.relocations.matter && self.relocations.step(vm, instruction, operands)? {
            return Ok(());
        }
        Ok(vm.step_instruction()?)
    }

    fn null_segment(&self) -> Option<isize> {
        self.relocations.null_segment
    }

    fn explain(&self, fault: Fault, vm: &mut VirtualMachine) -> RunError {
        report::stopped(fault, vm, &self.relocations, &self.metadata, self.running)
    }
}
