//! The dishonest prover, and the runs that it starts from.

pub mod assembler;
pub mod checker;
pub mod contract;
pub mod cut;
mod forger;
pub mod lies;
pub mod looked_up;
pub mod numbers;
mod recount;
pub mod run;
mod settle;
pub mod shards;
pub mod table;
pub mod trial;
