//! `cairo-verify`: checks a proof, and prints what it proves.

use std::process::ExitCode;

use cairo_stark_verifier::cli;

fn main() -> ExitCode {
    cli::main(std::env::args_os().collect(), cli::verify::run).into()
}
