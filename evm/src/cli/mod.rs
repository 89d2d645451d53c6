//! `cairo-evm`.

pub mod calldata;
#[cfg(feature = "contract")]
mod contract;

use std::path::Path;

use cairo_stark_files::text::MAX_INPUT_BYTES;
use cairo_stark_verifier::cli::{self, Failure, Files, Room};
use clap::Parser;

const EXAMPLES: &str = "\
Examples:
  cairo-prove app.executable.json --arguments 1,2 --preset evm
  cairo-evm contract app.executable.json --sizes steps=900,holes=40,output=1 -o contracts
  cast send REGISTRY --data \"$(cairo-evm calldata proof.bin)\"

Exit codes:
  0  the contracts are written, or the calldata is printed
  1  the program can have no contract
  2  a bad call, or a file that cannot be read or written";

/// Writes the contracts that verify a Cairo program's proofs on Ethereum, and a proof's calldata.
#[derive(Parser)]
#[command(name = "cairo-evm", version, after_help = EXAMPLES)]
pub enum Arguments {
    /// Write a Foundry project with the verifier and the fact registry of one program and one set of sizes
    #[cfg(feature = "contract")]
    Contract(contract::Arguments),
    /// Print, as hex, the call that registers a proof of `cairo-prove --preset evm`
    Calldata(calldata::Arguments),
}

impl cli::Command for Arguments {}

pub fn run(arguments: Arguments) -> Result<String, Failure> {
    match arguments {
        #[cfg(feature = "contract")]
        Arguments::Contract(arguments) => contract::run(&arguments),
        Arguments::Calldata(arguments) => calldata::run(&arguments),
    }
}

fn read(files: &Files, path: &Path, role: &'static str) -> Result<Vec<u8>, Failure> {
    let mut room = Room::new(u64::MAX, "the memory", Failure::BAD_CALL);
    files.read(path, role, MAX_INPUT_BYTES, &mut room).map(Into::into)
}
