//! Proves a run with private input, then checks the proof as its receiver would.
//!
//! `cargo run --package cairo-stark-examples --example prove_and_verify`

use cairo_stark_prover::{Options, prove};
use cairo_stark_verifier::{Policy, program_hash, verify};

/// Writes out `scale * sum(values)`.
const PROGRAM: &[u8] = include_bytes!("../programs/cases/private_input.json");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::default().program_input(r#"{"scale": 3, "values": [10, 4]}"#);
    let proof = prove(PROGRAM, &options)?;
    println!("proved {} steps in {} bytes", proof.claim().steps(), proof.bytes().len());

    // The receiver has the program and the proof's bytes, and needs no prover.
    let policy = Policy::default().program_hash(program_hash(PROGRAM)?);
    let claim = verify(proof.bytes(), &policy)?;
    println!("program {} wrote {:?}", claim.program_hash(), claim.output());
    Ok(())
}
