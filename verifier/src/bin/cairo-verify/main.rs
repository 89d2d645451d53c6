//! `cairo-verify`: checks a proof, and prints what it proves.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use cairo_stark_air::limits::MAX_PROOF_BYTES;
use cairo_stark_air::proof::MAGIC;
use cairo_stark_verifier::cli::{self, Failure, Report, Values};
use cairo_stark_verifier::files::FileKind;
use cairo_stark_verifier::files::text::MAX_INPUT_BYTES;
use cairo_stark_verifier::{ErrorKind, Policy, ProgramHash, program_hash, verify};
use clap::Parser;

const EXAMPLES: &str = "\
Examples:
  cairo-verify proof.bin --program program.json
  cairo-verify proof.bin --program target/dev/app.executable.json --expect-output 1,2
  cairo-verify proof.bin --program-hash HEX --json

Exit codes:
  0  the proof is valid
  1  the proof is rejected
  2  a bad call, or a file that cannot be read";

/// Checks a proof from cairo-prove, and prints the program hash and the output that it proves.
#[derive(Parser)]
#[command(name = "cairo-verify", version, after_help = EXAMPLES)]
struct Arguments {
    /// The proof file
    proof: PathBuf,
    /// Require the proof to be of this compiled program
    #[arg(long, value_name = "FILE", conflicts_with = "program_hash")]
    program: Option<PathBuf>,
    /// Require the proof to be of the program with this hash
    #[arg(long, value_name = "HEX")]
    program_hash: Option<ProgramHash>,
    /// Require exactly this output: decimal, hex or negative values between commas
    #[arg(long, value_name = "VALUES", value_parser = Values::parse, allow_hyphen_values = true)]
    expect_output: Option<Values>,
    /// The least conjectured security to accept [default: 100]
    #[arg(long, value_name = "BITS")]
    min_security: Option<u32>,
    /// Print one JSON object on stdout, on failure too
    #[arg(long)]
    json: bool,
    /// Print only errors, and the JSON if asked for
    #[arg(short, long)]
    quiet: bool,
}

fn main() -> ExitCode {
    cli::main(run)
}

fn run(arguments: Arguments) -> Result<String, Failure> {
    let proof = cli::read(&arguments.proof, MAX_PROOF_BYTES)?;
    if !proof.starts_with(MAGIC) {
        let problem =
            format_args!("this is not a proof from cairo-prove: {}", FileKind::of(&proof));
        return Err(Failure::bad_file(&arguments.proof, problem));
    }
    let hash = arguments.program.as_deref().map(hash_of).transpose()?.or(arguments.program_hash);

    let mut policy = Policy::default();
    if let Some(hash) = hash {
        policy = policy.program_hash(hash);
    }
    if let Some(Values(output)) = arguments.expect_output {
        policy = policy.output(output);
    }
    if let Some(bits) = arguments.min_security {
        policy = policy.min_security(bits);
    }
    let claim = verify(&proof, &policy).map_err(|error| match error.kind() {
        ErrorKind::Unreadable => Failure::bad_file(&arguments.proof, error),
        _ => Failure::refused(format_args!("rejected: {error}")),
    })?;

    if hash.is_none() && !arguments.quiet {
        cli::tell(
            "note: you must still check which program this was, since any program can write any \
             output; give --program or --program-hash",
        );
    }
    let mut report = Report::new("The proof is valid.", &claim, proof.len());
    report.key("program_checked", hash.is_some());
    Ok(report.render(arguments.json, arguments.quiet))
}

fn hash_of(path: &Path) -> Result<ProgramHash, Failure> {
    program_hash(&cli::read(path, MAX_INPUT_BYTES)?).map_err(|error| Failure::bad_file(path, error))
}
