//! Why a run has no valid trace.

use cairo_stark_air::{Builtin, InvalidHeader, InvalidStatement, U256};

use super::builtins::Fault;

#[derive(Debug, thiserror::Error)]
pub enum TraceError {
    #[error("the run cannot be proved: {0}")]
    Statement(#[from] InvalidStatement),
    #[error("{what} is missing: nothing was written at address {address}")]
    Missing { what: String, address: usize },
    #[error("{what} is {value}, which is no address")]
    NotAnAddress { what: String, value: U256 },
    #[error(
        "the memory at address {address} is not what the program and its calling convention put there"
    )]
    PublicCell { address: usize },
    #[error(
        "the word at pc {pc} is not a 63-bit instruction; the Blake2s and QM31 opcode extensions \
         cannot be proved"
    )]
    Instruction { pc: u32 },
    #[error("the instruction at pc {pc} (step {step}) has an operand that was never written")]
    Operand { pc: u32, step: usize },
    #[error("instance {index} of the {builtin} builtin cannot be proved: {fault}")]
    Instance { builtin: Builtin, index: usize, fault: Fault },
    #[error("the shards do not fit the run, which is a bug in the prover: {0}")]
    Header(#[from] InvalidHeader),
    #[error("the shards have no room for the run's unused addresses, which is a bug in the prover")]
    NoRoomForHoles,
    #[error("the operating system gives no randomness: {0}")]
    Randomness(#[from] rand::Error),
}
