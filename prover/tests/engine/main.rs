//! The engine against Winterfell's default components and the blake3 crate, on every back end.

#[allow(dead_code)]
#[path = "../cli/assembler.rs"]
mod assembler;
mod cluster;
#[allow(dead_code)]
#[path = "../soundness/kit/cut.rs"]
mod cut;
mod further_cosets;
mod kernels;
mod plans;
#[path = "../cli/extensions/programs.rs"]
mod programs;
mod same_bytes;
mod shard_inputs;
mod shortcuts;
#[allow(dead_code)]
#[path = "../cli/system_calls/programs.rs"]
mod system_calls;

use cairo_stark_air::proof::{self, Proof};
use cairo_stark_prover::internals::engine::{Backend, ShardProver};
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::trace::Trace;
use cairo_stark_prover::internals::{run, shards};

const BUILTIN_CASES: [&str; 8] =
    ["range_check", "bitwise", "poseidon", "pedersen", "ec_op", "ecdsa", "modular", "keccak"];

fn program(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../examples/programs/{name}.json", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn execution(name: &str) -> Execution {
    run(&program(name)).unwrap()
}

/// Each round has a Blake2s step and two QM31 steps.
fn chain(rounds: u32) -> Execution {
    run(programs::chain(rounds).executable().as_bytes()).unwrap()
}

fn file(prover: &impl ShardProver, trace: &Trace, first_held: usize) -> Vec<u8> {
    let shards = shards::prove(prover, trace, first_held, &|_, _| ()).unwrap();
    proof::write(&Proof { header: trace.header.clone(), shards })
}

fn backends() -> impl Iterator<Item = Backend> {
    Backend::available().into_iter()
}
