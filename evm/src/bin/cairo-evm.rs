//! `cairo-evm`: writes the contracts that verify a program's proofs, and a proof's calldata.

use std::process::ExitCode;

fn main() -> ExitCode {
    cairo_stark_verifier::cli::main(std::env::args_os().collect(), cairo_stark_evm::cli::run).into()
}
