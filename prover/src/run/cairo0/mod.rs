//! The hints of a Cairo 0 program. They are Python source, which is never executed: each is either
//! known by its text, or simple enough for [`script`].

mod ids;
mod library;
mod merkle;
mod metadata;
mod report;
mod script;

use std::any::Any;

use cairo_stark_verifier::files::ProgramFile;
use cairo_stark_verifier::files::text::escape_lines;
use cairo_vm::Felt252;
use cairo_vm::hint_processor::builtin_hint_processor::builtin_hint_processor_definition::{
    BuiltinHintProcessor, HintProcessorData,
};
use cairo_vm::hint_processor::builtin_hint_processor::hint_code::RUN_P_CIRCUIT;
use cairo_vm::hint_processor::hint_processor_definition::HintProcessorLogic;
use cairo_vm::hint_processor::hint_processor_utils::felt_to_usize;
use cairo_vm::types::exec_scope::ExecutionScopes;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::errors::hint_errors::HintError;
use cairo_vm::vm::vm_core::VirtualMachine;
use ids::Ids;
use metadata::Metadata;
use script::{Script, Value};

use super::Io;
use super::error::{Fault, RunError};
use super::extent::Extent;
use super::machine::Hints;

pub struct Cairo0Hints<'a> {
    metadata: Metadata<'a>,
    /// By pc. Hints are prepared when first reached, since most of a library's never are.
    slots: Vec<Slot>,
    standard: BuiltinHintProcessor,
    scopes: ExecutionScopes,
    program_input: Option<Value>,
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
}

enum Action {
    /// One of cairo-vm's, until it says that it does not know the hint.
    Standard(Box<dyn Any>),
    Library(library::Function),
    Script(Script),
}

/// What one of our own hint implementations works on.
struct Context<'a> {
    vm: &'a mut VirtualMachine,
    extent: &'a mut Extent,
    scopes: &'a mut ExecutionScopes,
    ids: &'a Ids,
    metadata: &'a Metadata<'a>,
    program_input: Option<&'a Value>,
}

impl Context<'_> {
    fn write(
        &mut self,
        address: Relocatable,
        value: impl Into<MaybeRelocatable>,
    ) -> Result<(), Fault> {
        self.extent.write(self.vm, address, value)
    }

    /// `ids.NAME = value`
    fn set(&mut self, name: &str, value: impl Into<MaybeRelocatable>) -> Result<(), Fault> {
        self.write(self.ids.address(name, self.vm)?, value)
    }

    fn number(&self, name: &str) -> Result<Felt252, Fault> {
        self.ids.number(name, self.vm)
    }

    fn count(&self, name: &str) -> Result<usize, Fault> {
        Ok(felt_to_usize(&self.number(name)?)?)
    }

    fn pointer(&self, name: &str) -> Result<Relocatable, Fault> {
        self.ids.pointer(name, self.vm)
    }
}

impl<'a> Cairo0Hints<'a> {
    pub fn new(file: &'a ProgramFile, io: Io) -> Result<Self, RunError> {
        let metadata = Metadata::parse(&file.json)?;
        let slot =
            |pc| if metadata.hints.contains_key(&pc) { Slot::Unprepared } else { Slot::Empty };
        Ok(Self {
            slots: (0..file.program.bytecode().len()).map(slot).collect(),
            metadata,
            standard: BuiltinHintProcessor::new_empty(),
            scopes: ExecutionScopes::new(),
            program_input: io.program_input.map(Value::read_program_input).transpose()?,
            running: None,
        })
    }

    fn prepare(&self, pc: usize) -> Result<Vec<Hint>, Fault> {
        let mut hints = Vec::new();
        for source in &self.metadata.hints[&pc] {
            let code = source.code.replace("\r\n", "\n");
            let ids = Ids::new(&code, source, &self.metadata)?;
            let action = match library::find(&code) {
                Some(function) => Action::Library(function),
                None => Action::Standard(Box::new(HintProcessorData {
                    code: code.clone(),
                    ap_tracking: source.flow_tracking_data.ap_tracking.clone(),
                    ids_data: ids.references(),
                    accessible_scopes: source.accessible_scopes.clone(),
                    constants: ids.constants(&self.metadata),
                })),
            };
            hints.push(Hint { code, ids, action });
        }
        Ok(hints)
    }

    #[inline(never)]
    fn run_all(
        &mut self,
        pc: usize,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        if let Slot::Unprepared = self.slots[pc] {
            self.slots[pc] = Slot::Prepared(self.prepare(pc)?);
        }
        let Slot::Prepared(hints) = &mut self.slots[pc] else { return Ok(()) };
        for (index, hint) in hints.iter_mut().enumerate() {
            self.running = Some(index);
            let mut context = Context {
                vm,
                extent,
                scopes: &mut self.scopes,
                ids: &hint.ids,
                metadata: &self.metadata,
                program_input: self.program_input.as_ref(),
            };
            hint.action.run(&hint.code, &mut context, &mut self.standard)?;
            extent.after_hint(vm)?;
        }
        self.running = None;
        Ok(())
    }
}

impl Action {
    fn run(
        &mut self,
        code: &str,
        context: &mut Context,
        standard: &mut BuiltinHintProcessor,
    ) -> Result<(), Fault> {
        match self {
            Self::Library(function) => function(context),
            Self::Script(script) => script.run(context).map_err(|problem| match problem {
                script::Problem::Unsupported => unknown_hint(code),
                script::Problem::Failed(fault) => fault,
            }),
            Self::Standard(data) => {
                context.ids.announce_pointers(context.vm, context.extent)?;
                if code == RUN_P_CIRCUIT {
                    library::announce_circuit_values(context)?;
                }
                match standard.execute_hint(context.vm, context.scopes, data) {
                    Err(HintError::UnknownHint(_)) => {
                        *self =
                            Self::Script(Script::parse(code).ok_or_else(|| unknown_hint(code))?);
                        self.run(code, context, standard)
                    }
                    result => Ok(result?),
                }
            }
        }
    }
}

fn unknown_hint(code: &str) -> Fault {
    const LINES: usize = 40;
    let mut lines: Vec<_> = code.lines().take(LINES).map(escape_lines).collect();
    if code.lines().nth(LINES).is_some() {
        lines.push("...".into());
    }
    Fault::UnknownHint(format!("      {}", lines.join("\n      ")))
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

    fn explain(&self, fault: Fault, vm: &mut VirtualMachine) -> RunError {
        report::stopped(fault, vm, &self.metadata, self.running)
    }
}
