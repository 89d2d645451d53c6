//! Why a run has no valid trace.

use cairo_stark_air::{Builtin, Extension, InvalidHeader, InvalidStatement, U256};
use cairo_stark_files::{Message, message};
use cairo_stark_runner::foreign;
use cairo_stark_runner::padding::Misfit;

use super::builtins::Fault;

#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub enum TraceError {
    Statement(#[from] InvalidStatement),
    Missing { what: String, address: usize },
    NotAnAddress { what: String, value: U256 },
    PublicCell { address: usize },
    Instruction { pc: u32 },
    Operand { pc: u32, step: usize },
    Instance { builtin: Builtin, index: usize, fault: Fault },
    Call { extension: Extension, step: u32, fault: Fault },
    UnannouncedExtension(Extension),
    Misfit(#[from] Misfit),
    Header(#[from] InvalidHeader),
    NoRoomForHoles,
    Randomness(#[from] rand::Error),
}

impl TraceError {
    pub fn message(&self) -> Message {
        match self {
            Self::Statement(invalid) => {
                message!("the run cannot be proved: {}", foreign(invalid, invalid))
            }
            Self::Missing { what, address } => message!(
                "{} is missing: nothing was written at address {address}",
                Message::public(what)
            ),
            Self::NotAnAddress { what, value } => {
                message!("{} is {value}, which is no address", Message::public(what))
            }
            Self::PublicCell { address } => message!(
                "the memory at address {address} is not what the program and its calling \
                 convention put there"
            ),
            Self::Instruction { pc } => message!("the word at pc {pc} is no instruction"),
            Self::Operand { pc, step } => message!(
                "the instruction at pc {pc} (step {step}) has an operand that was never written"
            ),
            Self::Instance { builtin, index, fault } => message!(
                "instance {index} of the {} builtin cannot be proved: {}",
                builtin.name(),
                fault.message()
            ),
            Self::Call { extension, step, fault } => message!(
                "the {} instruction at step {step} cannot be proved: {}",
                Message::public(extension),
                fault.message()
            ),
            Self::UnannouncedExtension(extension) => message!(
                "the run has a {} instruction, but the program's bytecode has none. A zero-knowledge \
                 proof has room for it only if the bytecode has, as the room would show that it ran. \
                 State that room with --sizes",
                Message::public(extension)
            ),
            Self::Misfit(misfit) => misfit.message(),
            Self::Header(invalid) => message!(
                "the shards do not fit the run, which is a bug in the prover: {}",
                foreign(invalid, invalid)
            ),
            Self::NoRoomForHoles => message!(
                "the shards have no room for the run's unused addresses, which is a bug in the \
                 prover"
            ),
            Self::Randomness(error) => {
                message!("the operating system gives no randomness: {}", Message::public(error))
            }
        }
    }
}
