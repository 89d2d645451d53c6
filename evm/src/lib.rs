//! The contracts that verify a program's proofs on Ethereum, and the calls to them.
//!
//! The Solidity in `contracts/src` is the same for every program. All that differs is its data, a [`Circuit`],
//! which is worked out here from the very constraints that the Rust verifier evaluates.
//!
//! This crate serves the `cairo-evm` command, and is no stable interface.

pub mod call;
mod circuit;
pub mod cli;
mod listing;
mod program;
pub mod project;

pub use circuit::Circuit;

use cairo_stark_air::proof::HashFunction;

pub fn keccak256(bytes: &[u8]) -> [u8; 32] {
    HashFunction::Keccak.of_bytes(bytes)
}

/// With `0x` before it.
pub fn hex(bytes: &[u8]) -> String {
    let digit = |value: u8| char::from_digit(value.into(), 16).expect("it has four bits");
    "0x".chars().chain(bytes.iter().flat_map(|byte| [byte >> 4, byte & 15].map(digit))).collect()
}
