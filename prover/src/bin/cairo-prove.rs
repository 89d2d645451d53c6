//! `cairo-prove`: runs a Cairo program, and writes a proof of the run.

use std::process::ExitCode;

use cairo_stark_prover::Options;
use cairo_stark_prover::cli::run;
use cairo_stark_verifier::cli;

fn main() -> ExitCode {
    cli::main(std::env::args_os().collect(), |arguments| run(arguments, Options::default())).into()
}
