//! The options of `cairo-verify`, and what it does with them.

use std::path::{Path, PathBuf};

use cairo_stark_air::limits::MAX_PROOF_BYTES;
use cairo_stark_air::proof::MAGIC;
use cairo_stark_files::entry::Task;
use cairo_stark_files::text::{MAX_INPUT_BYTES, show};
use cairo_stark_files::{ExternalCalls, FileKind, ProgramFile};
use clap::Parser;
use serde_json::{Map, json};

use super::limits::Limits;
use crate::cli::{self, Cause, Failure, Files, Report, Room, Selection, values};
use crate::{BootloaderHash, Error, ErrorCause, ErrorKind, Policy, ProgramHash, verify_on};

const EXAMPLES: &str = "\
Examples:
  cairo-verify proof.bin --program program.json
  cairo-verify proof.bin --program target/dev/app.executable.json --expect-output 1,2
  cairo-verify proof.bin --program-hash HEX --min-proven-security 100 --json
  cairo-verify proof.bin --program-hash poseidon:0x52f0...
  cairo-prove program.json -o - | cairo-verify - --program program.json
  cairo-verify --hash-of program.json

Exit codes:
  0  the proof is valid
  1  the proof is rejected
  2  a bad call, a file that cannot be read, or a detached proof without --program";

const OTHER_HASHES: &str = "\
A bare hash is the one that `cairo-verify --hash-of PROGRAM` prints. Give the Pedersen, Poseidon or \
Blake2s hash of other Cairo tools as pedersen:0x..., poseidon:0x... or blake2s:0x...";

const GIVE_PROGRAM: &str = "\
give the compiled program with --program, for which no hash can stand in";

const UNCHECKED: &str = "\
you must still check which program this was, since any program can write any output; give \
--program or --program-hash";

const UNGUARDED: &str = "\
the program has a computed jump, which a dishonest prover may be able to steer to any output in a \
proof of format 1 or 2; prove the run again, and verify with --min-format 3";

/// Checks a proof from cairo-prove, and prints the program hash and the output that it proves.
#[derive(Parser)]
#[command(name = "cairo-verify", version, after_help = EXAMPLES)]
pub struct Arguments {
    /// The proof file, or - for standard input
    #[arg(required_unless_present = "hash_of")]
    proof: Option<PathBuf>,
    /// Require the proof to be of this compiled program, or of this Scarb package's executable; a detached proof needs it
    #[arg(long, value_name = "FILE", conflicts_with = "program_hash")]
    program: Option<PathBuf>,
    /// Require the proof to be of the program with this hash: that of --hash-of, or a bootloader's as pedersen:0x..., poseidon:0x... or blake2s:0x...
    #[arg(long, value_name = "HASH", value_parser = parse_hash)]
    program_hash: Option<Hash>,
    /// Require exactly this output: decimal, hex or negative values between commas
    #[arg(long, value_name = "VALUES", allow_hyphen_values = true)]
    expect_output: Option<String>,
    /// The least conjectured security to accept [default: 100]
    #[arg(long, value_name = "BITS")]
    min_security: Option<u32>,
    /// The least proven security to accept [default: 0]
    #[arg(long, value_name = "BITS")]
    min_proven_security: Option<u32>,
    /// The oldest proof format to accept; before 3, computed jumps are unguarded and security is scored a little high [default: 1]
    #[arg(long, value_name = "N")]
    min_format: Option<u16>,
    /// Fail if the proof leaves a call's result or a jump to the prover, or if no program or hash is given
    #[arg(long)]
    deny_warnings: bool,
    /// Print this program's hash, and check no proof; with --json, a bootloader's hashes too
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

/// What `--program-hash` takes.
#[derive(Clone, Copy)]
enum Hash {
    Own(ProgramHash),
    Bootloader(BootloaderHash),
}

/// What the command needs of a program file.
struct Program {
    file: PathBuf,
    parsed: cairo_stark_air::Program,
    task: Option<Task>,
    /// What a proof of it leaves to the prover.
    calls: ExternalCalls,
}

pub fn run(arguments: Arguments) -> Result<String, Failure> {
    let limits = Limits::of_this_process();
    let Some(path) = &arguments.hash_of else { return check(&arguments, &limits) };
    let Program { file, parsed, task, calls } =
        read_program(path, &arguments, &limits, &mut limits.room())?;
    let warnings = warnings(calls);
    warn(&warnings, &arguments)?;
    let hash = parsed.hash();
    if arguments.json {
        let others = BootloaderHash::all(&parsed, task).into_iter().map(BootloaderHash::parts);
        let others = Map::from_iter(others.map(|(name, value)| (name.into(), value.into())));
        let report = json!({
            "program_hash": hash.to_string(),
            "bootloader_hashes": others,
            "program_file": file.to_string_lossy(),
            "warnings": warnings,
        });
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
    let (mut file, mut calls) = (None, ExternalCalls::default());
    if let Some(path) = &arguments.program {
        let program = read_program(path, arguments, limits, room)?;
        (file, calls) = (Some(program.file), program.calls);
        policy = policy.parsed_program(program.parsed);
    }

    limits.allow_proof(&proof, policy.given_program(), &show(path), room)?;
    let claim = verify_on(limits.threads(), &proof, &policy)
        .map_err(|error| failure(&error, path, arguments))?;

    calls.system_calls |= claim.unchecked_system_calls();
    let mut warnings = warnings(calls);
    warnings.extend(claim.unguarded_jumps().then(|| UNGUARDED.into()));
    warn(&warnings, arguments)?;
    let is_checked = file.is_some() || arguments.program_hash.is_some();
    if !is_checked && arguments.deny_warnings {
        return Err(denied(UNCHECKED));
    }
    if !is_checked && !arguments.quiet {
        cli::tell(format_args!("note: {UNCHECKED}"));
    }
    room.allow(Report::bytes(&claim), "the proof's output")?;
    let mut report = Report::new("The proof is valid.", &claim, proof.len(), file.as_deref());
    report.key("program_checked", is_checked);
    report.key("warnings", warnings);
    Ok(report.render(arguments.json, arguments.quiet))
}

/// All that the options require, but for the program's file.
fn policy(arguments: &Arguments, room: &mut Room) -> Result<Policy, Failure> {
    let mut policy = Policy::default();
    match arguments.program_hash {
        Some(Hash::Own(hash)) => policy = policy.program_hash(hash),
        Some(Hash::Bootloader(hash)) => policy = policy.bootloader_hash(hash),
        None => {}
    }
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
        ErrorCause::NeedsProgram => Cause::NeedsProgram,
    });
    let is_bare = matches!(arguments.program_hash, Some(Hash::Own(_)));
    let failure = match error.kind() {
        _ if cause == Some(Cause::NeedsProgram) => {
            Failure::bad_file(proof, format_args!("{error}; {GIVE_PROGRAM}"))
        }
        ErrorKind::Unreadable => Failure::bad_file(proof, error),
        _ if cause == Some(Cause::OtherProgram) && is_bare => {
            Failure::refused(format_args!("rejected: {error}. {OTHER_HASHES}"))
        }
        _ => Failure::refused(format_args!("rejected: {error}")),
    };
    failure.because(cause)
}

fn parse_hash(text: &str) -> Result<Hash, String> {
    if text.contains(':') {
        return text.parse().map(Hash::Bootloader).map_err(|error| error.to_string());
    }
    text.parse().map(Hash::Own).map_err(|problem| format!("{problem}. {OTHER_HASHES}"))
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
    let (parsed, task, calls) = ProgramFile::read(&bytes)
        .and_then(|file| Ok((file.program, file.task, file.external_calls?)))
        .map_err(|error| Failure::bad_file(&file, error))?;
    room.take(size_of_val(parsed.bytecode()), show(&file))?;
    Ok(Program { file, parsed, task, calls })
}

fn warnings(calls: ExternalCalls) -> Vec<String> {
    let kinds = [
        (calls.system_calls, "makes Starknet system calls without their checker"),
        (calls.oracles, "calls oracles or cheatcodes"),
        (calls.blake2s_hints, "computes Blake2s in the hints of Cairo 2.11"),
    ];
    let warnings = kinds.into_iter().filter(|&(present, _)| present).map(|(_, what)| {
        format!(
            "the program {what}, whose results no proof covers: a dishonest prover can choose \
             them, and any output that depends on them"
        )
    });
    warnings.collect()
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
