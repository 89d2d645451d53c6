//! The honest prover proves every valid run, and says what is wrong with any other.

pub mod cuts;
mod layouts;
mod random_programs;
mod refusals;
