//! Why a run gave no execution. Text from the program is escaped before it gets here.

use std::fmt::Display;

use cairo_stark_air::{Builtin, InvalidStatement};
use cairo_stark_verifier::files::text::{escape, excerpt};
use cairo_vm::types::errors::math_errors::MathError;
use cairo_vm::types::instruction::OpcodeExtension;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::errors::exec_scope_errors::ExecScopeError;
use cairo_vm::vm::errors::hint_errors::HintError;
use cairo_vm::vm::errors::memory_errors::MemoryError;
use cairo_vm::vm::errors::runner_errors::RunnerError;
use cairo_vm::vm::errors::vm_errors::VirtualMachineError;

use super::machine::PROGRAM_SEGMENT;
use crate::{Budget, Bytes};

/// Why a program could not be run to its end.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error("the compiled program is damaged: {0}")]
    Damaged(String),
    #[error("the program input cannot be used: {0}")]
    BadProgramInput(String),
    #[error("a Cairo 0 program takes no arguments; give its input with --program-input")]
    ArgumentsForCairo0,
    #[error("an executable takes no program input; give it --arguments or --arguments-file")]
    InputForExecutable,
    /// `context` holds whole lines, each after a line feed: messages, location and call stack.
    #[error("the run stopped at pc {}: {fault}{context}", show_pc(.pc))]
    Stopped { pc: Relocatable, fault: Fault, context: String },
    #[error("the program panicked: {0}")]
    Panicked(String),
    #[error("the run ended in a state that cannot be proved: {0}")]
    BadEnd(#[from] Fault),
}

/// What stopped the machine.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("an assertion failed: {0} != {1}")]
    Assertion(String, String),
    #[error("{0}")]
    Vm(String),
    #[error("a hint failed: {0}")]
    Hint(String),
    /// The hint's code, indented.
    #[error("this hint needs a Python runner:\n{0}")]
    UnknownHint(String),
    #[error(
        "the program has not ended after {0} steps; if that is no endless loop, raise --max-steps"
    )]
    StepLimit(usize),
    #[error("it was interrupted")]
    Interrupted,
    #[error("the run needs more memory: only {0}")]
    Memory(Budget),
    #[error(
        "a write to the far address {address} would leave {holes} unused memory cells, which \
         take about {needed} of memory, where {available}"
    )]
    FarWrite { address: String, holes: usize, needed: Bytes, available: Budget },
    #[error("the run needs more than the {0} memory addresses that a proof can hold")]
    AddressSpace(usize),
    #[error("this is a {0} instruction, one of Stwo's opcode extensions, which cannot be proved")]
    Extension(&'static str),
    #[error("`ret` found {0} where the caller's frame pointer should be")]
    BadFrame(String),
    #[error("main must return the stop pointer of the {0} builtin, and it returned {1}")]
    NoStopPointer(Builtin, String),
    #[error(
        "the stop pointer of the {builtin} builtin covers {stop} cells, which is no whole number \
         of its instances of {} cells", .builtin.cells()
    )]
    PartialInstance { builtin: Builtin, stop: usize },
    #[error(
        "the program wrote past the stop pointer of the {builtin} builtin: the pointer is at \
         offset {stop}, and offset {written} was written"
    )]
    PastStopPointer { builtin: Builtin, stop: usize, written: usize },
    #[error("memory holds a pointer to a temporary segment that was never relocated")]
    TemporarySegment,
    #[error("a temporary segment that holds values was relocated to a null pointer")]
    DataAtNull,
    #[error(
        "the program wrote past the end of its own bytecode, where a zero-knowledge proof has no room"
    )]
    PastBytecode,
    #[error(transparent)]
    Statement(#[from] InvalidStatement),
}

impl Fault {
    pub fn hint(problem: impl Display) -> Self {
        Self::Hint(problem.to_string())
    }

    /// Refuses the instructions that do not fit the 63-bit format.
    pub fn check_extension(extension: OpcodeExtension) -> Result<(), Self> {
        match extension {
            OpcodeExtension::Stone => Ok(()),
            OpcodeExtension::Blake | OpcodeExtension::BlakeFinalize => {
                Err(Self::Extension("Blake2s"))
            }
            OpcodeExtension::QM31Operation => Err(Self::Extension("QM31")),
        }
    }
}

/// A pc as compilers and debug information count it: an offset into the bytecode.
fn show_pc(pc: &Relocatable) -> String {
    if pc.segment_index == PROGRAM_SEGMENT { pc.offset.to_string() } else { pc.to_string() }
}

/// A cell's content, for a message.
pub fn describe(cell: Option<&MaybeRelocatable>) -> String {
    match cell {
        Some(MaybeRelocatable::Int(number)) => format!("the number {number}"),
        Some(MaybeRelocatable::RelocatableValue(pointer)) => format!("the pointer {pointer}"),
        None => "an unwritten cell".into(),
    }
}

impl From<VirtualMachineError> for Fault {
    fn from(error: VirtualMachineError) -> Self {
        match error {
            VirtualMachineError::DiffAssertValues(values) => {
                Self::Assertion(values.0.to_string(), values.1.to_string())
            }
            VirtualMachineError::Memory(error) => error.into(),
            error => Self::Vm(escape(&error.to_string())),
        }
    }
}

impl From<MemoryError> for Fault {
    fn from(error: MemoryError) -> Self {
        Self::Vm(match error {
            MemoryError::RangeCheckNumOutOfBounds(values) => format!(
                "a range check failed: {} is out of range, since the range_check builtin needs a \
                 value below 2^{}",
                values.0,
                values.1.bits().saturating_sub(1)
            ),
            MemoryError::InconsistentMemory(cell) => {
                format!("the cell {} holds {} and cannot be set to {}", cell.0, cell.1, cell.2)
            }
            error => escape(&error.to_string()),
        })
    }
}

impl From<HintError> for Fault {
    fn from(error: HintError) -> Self {
        match error {
            HintError::Memory(error) => Self::hint(Self::from(error)),
            error => Self::Hint(escape(&error.to_string())),
        }
    }
}

macro_rules! from_vm_errors {
    ($($error:ty),*) => {$(
        impl From<$error> for Fault {
            fn from(error: $error) -> Self {
                Self::Vm(excerpt(&error.to_string()))
            }
        }
    )*};
}

from_vm_errors!(MathError, RunnerError, ExecScopeError);
