//! `cairo-evm calldata`.

use std::path::PathBuf;

use cairo_stark_air::proof::{Envelope, HashFunction};
use cairo_stark_verifier::cli::{Failure, Files};

use crate::{call, hex};

#[derive(clap::Parser)]
pub struct Arguments {
    /// The proof, or - for the standard input. It is not verified
    proof: PathBuf,
    /// Call `verify`, which records nothing, in place of `register`
    #[arg(long)]
    view: bool,
    #[arg(skip)]
    pub files: Files,
}

pub fn run(Arguments { proof, view, files }: &Arguments) -> Result<String, Failure> {
    let bytes = super::read(files, proof, "the proof")?;
    let envelope = Envelope::read(&bytes).map_err(|error| Failure::bad_file(proof, error))?;
    if envelope.hash != HashFunction::Keccak {
        return Err(Failure::bad_file(
            proof,
            "no contract can check this proof; make one with --preset evm",
        ));
    }
    let function = if *view { call::VERIFY } else { call::REGISTER };
    Ok(hex(&call::encode(function, &call::arguments(&envelope))) + "\n")
}
