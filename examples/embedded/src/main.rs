//! Verifies a stored proof, and checks that the verifier leaves this project's JSON alone.

use cairo_stark_verifier::{Policy, program_hash, verify};
use serde_json::{Value, json};

const PROGRAM: &[u8] = include_bytes!("../../programs/workloads/fib_1k.json");
const OUTPUT: &str = include_str!("../../programs/workloads/fib_1k.output");
const PROOF: &[u8] = include_bytes!("../../../verifier/tests/golden/fib_1k.default.bin");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let claim = verify(PROOF, &Policy::default().program_hash(program_hash(PROGRAM)?))?;
    let output: Vec<String> = claim.output().iter().map(ToString::to_string).collect();
    assert_eq!(output, OUTPUT.lines().collect::<Vec<_>>());

    // Under serde_json's `arbitrary_precision` these would differ.
    assert_eq!(serde_json::from_str::<Value>("1.50")?, json!(1.5));

    println!("{}", json!({ "output": output }));
    Ok(())
}
