//! The dishonest prover, and the runs that it starts from.

pub mod assembler;
pub mod lies;
pub mod numbers;
pub mod run;
mod settle;
pub mod table;
pub mod trial;
pub mod verdict;
