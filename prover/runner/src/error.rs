//! Why a run gave no execution. Text from the program is escaped before it gets here.

use std::fmt::{Debug, Display};

use cairo_stark_air::{Builtin, Extension, Felt, InvalidStatement};
use cairo_stark_files::text::escape;
use cairo_stark_files::{Message, message};
use cairo_vm::types::errors::math_errors::MathError;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::errors::exec_scope_errors::ExecScopeError;
use cairo_vm::vm::errors::hint_errors::HintError;
use cairo_vm::vm::errors::memory_errors::MemoryError;
use cairo_vm::vm::errors::runner_errors::RunnerError;
use cairo_vm::vm::errors::vm_errors::VirtualMachineError;

use super::machine::PROGRAM_SEGMENT;
use crate::padding::Misfit;
use crate::{Budget, Bytes};

/// Why a program could not be run to its end.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub enum RunError {
    /// With what is wrong with the program's file.
    Damaged(String),
    BadProgramInput(Message),
    ArgumentsForCairo0,
    InputForExecutable,
    /// At no step of the run: before the first, or after the last.
    Unloadable(Fault),
    /// `context` holds whole lines, each after a line feed: messages, location and call stack.
    Stopped {
        pc: Relocatable,
        fault: Fault,
        context: Box<Message>,
    },
    Panicked(Box<Panic>),
    BadEnd(#[from] Fault),
    Misfit(Misfit),
}

/// The end of an executable whose `main` did not return.
#[derive(Debug)]
pub struct Panic {
    pub data: Vec<Felt>,
    pub text: Message,
    /// Whether the code that the compiler wraps around `main` could not read the arguments.
    pub is_of_arguments: bool,
}

impl RunError {
    pub fn message(&self) -> Message {
        match self {
            Self::Damaged(how) => {
                message!("the compiled program is damaged: {}", Message::public(how))
            }
            Self::BadProgramInput(why) => message!("the program input cannot be used: {}", why),
            Self::ArgumentsForCairo0 => {
                "a Cairo 0 program takes no arguments; give its input with --program-input".into()
            }
            Self::InputForExecutable => {
                "an executable takes no program input; give it --arguments or --arguments-file"
                    .into()
            }
            Self::Unloadable(fault) => fault.message(),
            Self::Misfit(misfit) => misfit.message(),
            Self::Stopped { pc, fault, context } => {
                message!(
                    "the run stopped at pc {}: {}{}",
                    show_pc(*pc),
                    fault.message(),
                    &**context
                )
            }
            Self::Panicked(panic) => message!("the program panicked: {}", &panic.text),
            Self::BadEnd(fault) => {
                message!("the run ended in a state that cannot be proved: {}", fault.message())
            }
        }
    }

    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::Unloadable(fault) | Self::Stopped { fault, .. } | Self::BadEnd(fault) => {
                Some(fault)
            }
            _ => None,
        }
    }
}

/// What stopped the machine.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub enum Fault {
    Assertion(String, String),
    Vm(Message),
    Hint(Message),
    /// The hint's code, indented.
    UnknownHint(String),
    StepLimit(usize),
    Interrupted,
    Memory(Budget),
    FarWrite {
        address: String,
        holes: usize,
        needed: Bytes,
        available: Budget,
    },
    AddressSpace(usize),
    /// The step of an opcode extension failed.
    Call {
        extension: Extension,
        step: usize,
        cause: Message,
    },
    SystemCall(Message),
    BadFrame(Message),
    NoStopPointer(Builtin, Message),
    PartialInstance {
        builtin: Builtin,
        stop: usize,
    },
    PastStopPointer {
        builtin: Builtin,
        stop: usize,
        written: usize,
    },
    TemporarySegment,
    DataAtNull,
    PastBytecode,
    Statement(#[from] InvalidStatement),
}

impl Fault {
    pub fn hint(problem: impl Into<Message>) -> Self {
        Self::Hint(problem.into())
    }

    pub fn message(&self) -> Message {
        let public = |text: &dyn Display| Message::public(text);
        match self {
            Self::Assertion(left, right) => message!("an assertion failed: {left} != {right}"),
            Self::Vm(problem) | Self::SystemCall(problem) => problem.clone(),
            Self::Hint(problem) => message!("a hint failed: {}", problem),
            Self::UnknownHint(code) => {
                message!("this hint needs a Python runner:\n{}", public(code))
            }
            Self::StepLimit(limit) => message!(
                "the program has not ended after {} steps; if that is no endless loop, raise \
                 --max-steps",
                public(limit)
            ),
            Self::Interrupted => "it was interrupted".into(),
            Self::Memory(budget) => message!("the run needs more memory: only {}", public(budget)),
            Self::FarWrite { address, holes, needed, available } => message!(
                "a write to the far address {address} would leave {holes} unused memory cells, \
                 which take about {needed} of memory, where {}",
                public(available)
            ),
            Self::AddressSpace(limit) => message!(
                "the run needs more than the {} memory addresses that a proof can hold",
                public(limit)
            ),
            Self::Call { extension, step, cause } => message!(
                "the {} instruction at step {step} failed: {}",
                Message::public(extension),
                cause
            ),
            Self::BadFrame(found) => {
                message!("`ret` found {} where the caller's frame pointer should be", found)
            }
            Self::NoStopPointer(builtin, found) => message!(
                "main must return the stop pointer of the {} builtin, and it returned {}",
                builtin.name(),
                found
            ),
            Self::PartialInstance { builtin, stop } => message!(
                "the stop pointer of the {} builtin covers {stop} cells, which is no whole number \
                 of its instances of {} cells",
                builtin.name(),
                public(&builtin.cells())
            ),
            Self::PastStopPointer { builtin, stop, written } => message!(
                "the program wrote past the stop pointer of the {} builtin: the pointer is at \
                 offset {stop}, and offset {written} was written",
                builtin.name()
            ),
            Self::TemporarySegment => {
                "memory holds a pointer to a temporary segment that was never relocated".into()
            }
            Self::DataAtNull => {
                "a temporary segment that holds values was relocated to a null pointer".into()
            }
            Self::PastBytecode => message!(
                "the program wrote past the end of its own bytecode, where a padded statement has \
                 no room"
            ),
            Self::Statement(invalid) => foreign(invalid, invalid),
        }
    }
}

/// A pc as compilers and debug information count it: an offset into the bytecode. One outside the
/// bytecode is a value of the run.
pub fn show_pc(pc: Relocatable) -> Message {
    match pc.segment_index {
        PROGRAM_SEGMENT => Message::public(pc.offset),
        _ => Message::secret(pc),
    }
}

/// A cell's content, for a message.
pub fn describe(cell: Option<&MaybeRelocatable>) -> Message {
    match cell {
        Some(MaybeRelocatable::Int(number)) => message!("the number {number}"),
        Some(MaybeRelocatable::RelocatableValue(pointer)) => message!("the pointer {pointer}"),
        None => "an unwritten cell".into(),
    }
}

/// An error whose text we cannot take apart. Redacted, it is the name of its enum's variant, such
/// as `AssertNNValueOutOfRange`.
pub fn foreign(error: &impl Debug, text: impl Display) -> Message {
    let name = format!("{error:?}");
    Message::public(name.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default())
        .in_full(text)
}

fn forbidden_flags(extension: Extension) -> Fault {
    Fault::Vm(message!(
        "it has flags that a {} instruction cannot have",
        Message::public(extension)
    ))
}

impl From<VirtualMachineError> for Fault {
    fn from(error: VirtualMachineError) -> Self {
        match error {
            VirtualMachineError::DiffAssertValues(values) => {
                Self::Assertion(values.0.to_string(), values.1.to_string())
            }
            VirtualMachineError::InvalidBlake2sFlags(_) => forbidden_flags(Extension::Blake2s),
            VirtualMachineError::InvalidQM31AddMulFlags(_) => forbidden_flags(Extension::Qm31),
            VirtualMachineError::Memory(error) => error.into(),
            VirtualMachineError::Math(error) => error.into(),
            VirtualMachineError::RunnerError(error) => error.into(),
            error => Self::Vm(foreign(&error, escape(&error.to_string()))),
        }
    }
}

impl From<MemoryError> for Fault {
    fn from(error: MemoryError) -> Self {
        Self::Vm(match error {
            MemoryError::RangeCheckNumOutOfBounds(values) => {
                let (value, bound) = *values;
                message!(
                    "a range check failed: {value} is out of range, since the range_check builtin \
                     needs a value below 2^{}",
                    Message::public(bound.bits().saturating_sub(1))
                )
            }
            MemoryError::InconsistentMemory(cell) => {
                let (address, old, new) = *cell;
                message!("the cell {address} holds {old} and cannot be set to {new}")
            }
            error => foreign(&error, escape(&error.to_string())),
        })
    }
}

impl From<HintError> for Fault {
    fn from(error: HintError) -> Self {
        Self::Hint(crate::cairo0::cause(error))
    }
}

macro_rules! from_vm_errors {
    ($($error:ty),*) => {$(
        impl From<$error> for Fault {
            fn from(error: $error) -> Self {
                Self::Vm(foreign(&error, escape(&error.to_string())))
            }
        }
    )*};
}

from_vm_errors!(MathError, RunnerError, ExecScopeError);
