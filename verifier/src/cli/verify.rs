//! The options of `cairo-verify`, and what it does with them.

use std::path::{Path, PathBuf};

use cairo_stark_air::limits::MAX_PROOF_BYTES;
use cairo_stark_air::proof::MAGIC;
use clap::Parser;
use serde_json::json;

use crate::cli::{self, Failure, Files, Report, Selection, Values, cores};
use crate::{ErrorKind, Policy, ProgramHash, verify_on};
use cairo_stark_files::text::MAX_INPUT_BYTES;
use cairo_stark_files::{FileKind, ProgramFile};

const EXAMPLES: &str = "\
Examples:
  cairo-verify proof.bin --program program.json
  cairo-verify proof.bin --program target/dev/app.executable.json --expect-output 1,2
  cairo-verify proof.bin --program-hash HEX --min-proven-security 100 --json
  cairo-verify --hash-of program.json

Exit codes:
  0  the proof is valid
  1  the proof is rejected
  2  a bad call, or a file that cannot be read";

const OTHER_HASHES: &str = "\
This hash is BLAKE3, and not the Pedersen, Poseidon or Blake2s program hash of other Cairo tools; \
`cairo-verify --hash-of PROGRAM` prints it";

/// Checks a proof from cairo-prove, and prints the program hash and the output that it proves.
#[derive(Parser)]
#[command(name = "cairo-verify", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// The proof file
    #[arg(required_unless_present = "hash_of")]
    proof: Option<PathBuf>,
    /// Require the proof to be of this compiled program, or of this Scarb package's executable
    #[arg(long, value_name = "FILE", conflicts_with = "program_hash")]
    program: Option<PathBuf>,
    /// Require the proof to be of the program with this hash
    #[arg(long, value_name = "HEX", value_parser = parse_hash)]
    program_hash: Option<ProgramHash>,
    /// Require exactly this output: decimal, hex or negative values between commas
    #[arg(long, value_name = "VALUES", value_parser = Values::parse, allow_hyphen_values = true)]
    expect_output: Option<Values>,
    /// The least conjectured security to accept [default: 100]
    #[arg(long, value_name = "BITS")]
    min_security: Option<u32>,
    /// The least proven security to accept [default: 0]
    #[arg(long, value_name = "BITS")]
    min_proven_security: Option<u32>,
    /// Print this program's hash, and check no proof
    #[arg(
        long,
        value_name = "PROGRAM",
        conflicts_with_all = ["proof", "program", "program_hash", "expect_output"],
        conflicts_with_all = ["min_security", "min_proven_security"]
    )]
    hash_of: Option<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    /// Print one JSON object on stdout, on failure too
    #[arg(long)]
    json: bool,
    /// Print only errors and warnings, and the JSON if asked for
    #[arg(short, long)]
    quiet: bool,
    #[arg(skip)]
    pub files: Files,
}

pub fn run(arguments: Arguments) -> Result<String, Failure> {
    let Some(path) = &arguments.hash_of else { return check(arguments) };
    let (hash, warnings) = read_program(path, &arguments)?;
    warn(&warnings);
    if arguments.json {
        return Ok(format!(
            "{}\n",
            json!({"program_hash": hash.to_string(), "warnings": warnings})
        ));
    }
    Ok(format!("{hash}\n"))
}

fn check(arguments: Arguments) -> Result<String, Failure> {
    let path = arguments.proof.as_deref().expect("clap requires PROOF without --hash-of");
    let proof = arguments.files.read(path, MAX_PROOF_BYTES)?;
    if !proof.starts_with(MAGIC) {
        let problem =
            format_args!("this is not a proof from cairo-prove: {}", FileKind::of(&proof));
        return Err(Failure::bad_file(path, problem));
    }
    let program = arguments.program.as_deref().map(|path| read_program(path, &arguments));
    let (hash, warnings) = program.transpose()?.unzip();
    let (hash, warnings) = (hash.or(arguments.program_hash), warnings.unwrap_or_default());

    let mut policy = Policy::default();
    if let Some(hash) = hash {
        policy = policy.program_hash(hash);
    }
    if let Some(Values(output)) = &arguments.expect_output {
        policy = policy.output(output.clone());
    }
    if let Some(bits) = arguments.min_security {
        policy = policy.min_security(bits);
    }
    if let Some(bits) = arguments.min_proven_security {
        policy = policy.min_proven_security(bits);
    }
    let claim =
        verify_on(cores::threads(), &proof, &policy).map_err(|error| match error.kind() {
            ErrorKind::Unreadable => Failure::bad_file(path, error),
            _ if error.is_of_another_program() && arguments.program_hash.is_some() => {
                Failure::refused(format_args!("rejected: {error}. {OTHER_HASHES}"))
            }
            _ => Failure::refused(format_args!("rejected: {error}")),
        })?;

    warn(&warnings);
    if hash.is_none() && !arguments.quiet {
        cli::tell(
            "note: you must still check which program this was, since any program can write any \
             output; give --program or --program-hash",
        );
    }
    let mut report = Report::new("The proof is valid.", &claim, proof.len());
    report.key("program_checked", hash.is_some());
    report.key("warnings", warnings);
    Ok(report.render(arguments.json, arguments.quiet))
}

fn parse_hash(text: &str) -> Result<ProgramHash, String> {
    text.parse().map_err(|problem| format!("{problem}. {OTHER_HASHES}"))
}

/// The program's hash, and what a proof of it leaves to the prover.
fn read_program(path: &Path, arguments: &Arguments) -> Result<(ProgramHash, Vec<String>), Failure> {
    let path = cli::program_file(path, &arguments.selection, arguments.quiet)?;
    let (hash, calls) = ProgramFile::read(&arguments.files.read(&path, MAX_INPUT_BYTES)?)
        .and_then(|file| Ok((file.program.hash(), file.external_calls?)))
        .map_err(|error| Failure::bad_file(&path, error))?;
    let kinds = [
        (calls.system_calls, "makes Starknet system calls"),
        (calls.oracles, "calls oracles or cheatcodes"),
    ];
    let warnings = kinds.into_iter().filter(|&(present, _)| present).map(|(_, what)| {
        format!(
            "the program {what}, whose results no proof covers: a dishonest prover can choose \
             them, and any output that depends on them"
        )
    });
    Ok((hash, warnings.collect()))
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| cli::tell(format_args!("warning: {warning}")));
}
