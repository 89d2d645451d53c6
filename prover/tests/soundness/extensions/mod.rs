//! Each opcode extension against an independent implementation, and against a prover who lies about it.

mod blake2s;
mod blake2s_rows;
mod calls;
mod draft;
mod dummies;
mod flags;
pub mod qm31;
mod refusals;
pub mod script;
mod shapes;
mod shards;
