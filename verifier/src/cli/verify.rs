//! The options of `cairo-verify`, and what it does with them.

use std::path::{Path, PathBuf};

use cairo_stark_air::limits::MAX_PROOF_BYTES;
use cairo_stark_air::proof::MAGIC;
use cairo_stark_files::text::{MAX_INPUT_BYTES, show};
use cairo_stark_files::{FileKind, ProgramFile};
use clap::Parser;
use serde_json::json;

use super::limits::Limits;
use crate::cli::{self, Cause, Failure, Files, Report, Room, Selection, values};
use crate::{Error, ErrorCause, ErrorKind, Policy, ProgramHash, verify_on};

const EXAMPLES: &str = "\
Examples:
  cairo-verify proof.bin --program program.json
  cairo-verify proof.bin --program target/dev/app.executable.json --expect-output 1,2
  cairo-verify proof.bin --program-hash HEX --min-proven-security 100 --json
  cairo-prove program.json -o - | cairo-verify - --program program.json
  cairo-verify --hash-of program.json

Exit codes:
  0  the proof is valid
  1  the proof is rejected
  2  a bad call, or a file that cannot be read";

const OTHER_HASHES: &str = "\
This hash is BLAKE3, and not the Pedersen, Poseidon or Blake2s program hash of other Cairo tools; \
`cairo-verify --hash-of PROGRAM` prints it";

const UNCHECKED: &str = "\
you must still check which program this was, since any program can write any output; give \
--program or --program-hash";

/// Checks a proof from cairo-prove, and prints the program hash and the output that it proves.
#[derive(Parser)]
#[command(name = "cairo-verify", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// The proof file, or - for standard input
    #[arg(required_unless_present = "hash_of")]
    proof: Option<PathBuf>,
    /// Require the proof to be of this compiled program, or of this Scarb package's executable
    #[arg(long, value_name = "FILE", conflicts_with = "program_hash")]
    program: Option<PathBuf>,
    /// Require the proof to be of the program with this hash
    #[arg(long, value_name = "HEX", value_parser = parse_hash)]
    program_hash: Option<ProgramHash>,
    /// Require exactly this output: decimal, hex or negative values between commas
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    expect_output: Option<String>,
    /// The least conjectured security to accept [default: 100]
    #[arg(long, value_name = "BITS")]
    min_security: Option<u32>,
    /// The least proven security to accept [default: 0]
    #[arg(long, value_name = "BITS")]
    min_proven_security: Option<u32>,
    /// The oldest proof format to accept; format 1's security is scored a little high [default: 1]
    #[arg(long, value_name = "N")]
    min_format: Option<u16>,
    /// Fail if the program makes calls that no proof covers, or if no program or hash is given
    #[arg(long)]
    deny_warnings: bool,
    /// Print this program's hash, and check no proof
    #[arg(
        long,
        value_name = "PROGRAM",
        conflicts_with_all = ["proof", "program", "program_hash", "expect_output"],
        conflicts_with_all = ["min_security", "min_proven_security", "min_format"]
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

impl cli::Command for Arguments {}

/// What the command needs of a program file.
struct Program {
    file: PathBuf,
    hash: ProgramHash,
    /// What a proof of it leaves to the prover.
    warnings: Vec<String>,
}

pub fn run(arguments: Arguments) -> Result<String, Failure> {
    let limits = Limits::of_this_process();
    let Some(path) = &arguments.hash_of else { return check(&arguments, &limits) };
    let Program { file, hash, warnings } =
        read_program(path, &arguments, &limits, &mut limits.room())?;
    warn(&warnings, &arguments)?;
    if arguments.json {
        let (hash, file) = (hash.to_string(), file.to_string_lossy());
        let report = json!({"program_hash": hash, "program_file": file, "warnings": warnings});
        return Ok(format!("{report}\n"));
    }
    Ok(format!("{hash}\n"))
}

fn check(arguments: &Arguments, limits: &Limits) -> Result<String, Failure> {
    let path = arguments.proof.as_deref().expect("clap requires PROOF without --hash-of");
    Files::check([path].into_iter().chain(arguments.program.as_deref()))?;
    let room = &mut limits.room();
    let mut policy = policy(arguments, room)?;
    let proof = arguments.files.read(path, "the proof", MAX_PROOF_BYTES, room)?;
    if !proof.starts_with(MAGIC) {
        let kind = room.allow_scan(&proof, &show(path)).map(|()| FileKind::of(&proof));
        let kind = kind.map(|kind| format!(": {kind}")).unwrap_or_default();
        let problem = format_args!("this is not a proof from cairo-prove{kind}");
        return Err(Failure::bad_file(path, problem));
    }
    let program = arguments.program.as_deref();
    let program = program.map(|path| read_program(path, arguments, limits, room)).transpose()?;
    let hash = program.as_ref().map(|program| program.hash).or(arguments.program_hash);
    if let Some(hash) = hash {
        policy = policy.program_hash(hash);
    }

    limits.allow_proof(&proof, &show(path), room)?;
    let claim = verify_on(limits.threads(), &proof, &policy)
        .map_err(|error| failure(&error, path, arguments))?;

    let (file, warnings) = program.map(|program| (program.file, program.warnings)).unzip();
    let warnings = warnings.unwrap_or_default();
    warn(&warnings, arguments)?;
    if hash.is_none() && arguments.deny_warnings {
        return Err(denied(UNCHECKED));
    }
    if hash.is_none() && !arguments.quiet {
        cli::tell(format_args!("note: {UNCHECKED}"));
    }
    let mut report = Report::new("The proof is valid.", &claim, proof.len(), file.as_deref());
    report.key("program_checked", hash.is_some());
    report.key("warnings", warnings);
    Ok(report.render(arguments.json, arguments.quiet))
}

/// All that the options require, but for the program.
fn policy(arguments: &Arguments, room: &mut Room) -> Result<Policy, Failure> {
    let mut policy = Policy::default();
    if let Some(list) = &arguments.expect_output {
        policy = policy.output(values::parse("--expect-output", values::split(list), room)?);
    }
    if let Some(bits) = arguments.min_security {
        policy = policy.min_security(bits);
    }
    if let Some(bits) = arguments.min_proven_security {
        policy = policy.min_proven_security(bits);
    }
    if let Some(format) = arguments.min_format {
        policy = policy.min_format(format);
    }
    Ok(policy)
}

fn failure(error: &Error, proof: &Path, arguments: &Arguments) -> Failure {
    let cause = error.error_cause().map(|cause| match cause {
        ErrorCause::InvalidProof => Cause::InvalidProof,
        ErrorCause::OtherProgram => Cause::OtherProgram,
        ErrorCause::OtherOutput => Cause::OtherOutput,
        ErrorCause::WeakSecurity => Cause::WeakSecurity,
        ErrorCause::OldFormat => Cause::OldFormat,
    });
    let failure = match error.kind() {
        ErrorKind::Unreadable => Failure::bad_file(proof, error),
        _ if cause == Some(Cause::OtherProgram) && arguments.program_hash.is_some() => {
            Failure::refused(format_args!("rejected: {error}. {OTHER_HASHES}"))
        }
        _ => Failure::refused(format_args!("rejected: {error}")),
    };
    failure.because(cause)
}

fn parse_hash(text: &str) -> Result<ProgramHash, String> {
    text.parse().map_err(|problem| format!("{problem}. {OTHER_HASHES}"))
}

fn read_program(
    path: &Path,
    arguments: &Arguments,
    limits: &Limits,
    room: &mut Room,
) -> Result<Program, Failure> {
    let file = arguments.files.find_program(path, &arguments.selection, arguments.quiet)?;
    let bytes = arguments.files.read(&file, "the program", MAX_INPUT_BYTES, room)?;
    limits.allow_program(&bytes, &show(&file), room)?;
    let (hash, calls) = ProgramFile::read(&bytes)
        .and_then(|file| Ok((file.program.hash(), file.external_calls?)))
        .map_err(|error| Failure::bad_file(&file, error))?;
    let kinds = [
        (calls.system_calls, "makes Starknet system calls"),
        (calls.oracles, "calls oracles or cheatcodes"),
        (calls.blake2s_hints, "computes Blake2s in the hints of Cairo 2.11"),
    ];
    let warnings = kinds.into_iter().filter(|&(present, _)| present).map(|(_, what)| {
        format!(
            "the program {what}, whose results no proof covers: a dishonest prover can choose \
             them, and any output that depends on them"
        )
    });
    Ok(Program { file, hash, warnings: warnings.collect() })
}

fn warn(warnings: &[String], arguments: &Arguments) -> Result<(), Failure> {
    if arguments.deny_warnings && !warnings.is_empty() {
        return Err(denied(&warnings.join("; ")));
    }
    warnings.iter().for_each(|warning| cli::tell(format_args!("warning: {warning}")));
    Ok(())
}

fn denied(warning: &str) -> Failure {
    Failure::refused(format_args!("rejected under --deny-warnings: {warning}"))
        .because(Cause::DeniedWarning)
}
