//! The command line, and the options that it stands for.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use cairo_stark_runner::sizes;
use cairo_stark_verifier::cli::{self, Failure, Files, Selection};
use clap::{ArgGroup, Parser};

use super::output;
use crate::{Options, Preset, Sizes};

const EXAMPLES: &str = "\
Examples:
  cairo-prove program.json
  cairo-prove program.json --program-input input.json -o out.bin
  cairo-prove target/dev/app.executable.json --arguments 1,0x2a,-3
  cairo-prove path/to/scarb/package --arguments-file arguments.json
  cairo-prove program.json --program-input secret.json --zero-knowledge
  cairo-prove program.json --program-input worst.json --dry-run
  cairo-prove program.json --program-input secret.json --zero-knowledge --sizes steps=900,poseidon=21
  cairo-prove program.json --program-input - -o - <input.json >out.bin
  cairo-prove run.zip
  cairo-prove --air-public-input public_input.json --air-private-input private_input.json

One input file may be -, the standard input.

Without --zero-knowledge, a proof can show the program's input. That of a long run shows cells of
the run as they are.

Exit codes:
  0  the proof is written, or the dry run is done
  1  the run failed, or cannot be proved
  2  a bad call, or a file that cannot be read or written";

/// Far more than any machine has cores, and few enough to start.
const MAX_THREADS: i64 = 1024;

/// Runs a compiled Cairo program and writes a STARK proof of the run, for cairo-verify.
#[derive(Parser)]
#[command(name = "cairo-prove", version, after_help = EXAMPLES, group = ArgGroup::new("input"))]
pub struct Arguments {
    /// A Cairo 0 program from cairo-compile, a Scarb executable or package folder, or a Cairo PIE
    #[arg(required_unless_present_any = ["air_public_input", "air_private_input"])]
    pub program: Option<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    /// Where to write the proof; with -, to stdout, and the summary goes to stderr
    #[arg(short, long, value_name = "FILE", default_value = "proof.bin", alias = "out_file")]
    pub output: PathBuf,
    /// default, fast (a larger proof), small (slower), proven (100 bits without conjecture), or evm (for a contract)
    #[arg(long, value_name = "NAME", default_value_t)]
    pub preset: Preset,
    /// Show only the program, its output, and the sizes: those of --sizes, or the run's rounded up
    #[arg(long)]
    pub zero_knowledge: bool,
    /// Pad the run to these sizes, such as steps=900,holes=40,poseidon=21; --dry-run suggests some
    #[arg(long, value_name = "SIZES", value_parser = |text: &str| text.parse::<Sizes>().map_err(sizes::problem))]
    pub sizes: Option<Sizes>,
    /// Run and plan, and show what the proof would cost, but make none
    #[arg(long)]
    pub dry_run: bool,
    /// Leave the bytecode out of the proof, so that cairo-verify needs --program
    #[arg(long)]
    pub detached: bool,

    /// The JSON that a Cairo 0 program's hints read as program_input
    #[arg(long, value_name = "FILE", group = "input", alias = "program_input")]
    pub program_input: Option<PathBuf>,
    /// An executable's arguments: decimal, hex or negative values between commas; may be repeated
    #[arg(long, value_name = "VALUES", group = "input", allow_hyphen_values = true)]
    // Kept as text, since clap would quote all of it in an error.
    pub arguments: Vec<String>,
    /// An executable's arguments as a JSON array, as Scarb takes them
    #[arg(long, value_name = "FILE", group = "input")]
    pub arguments_file: Option<PathBuf>,
    /// Prove from the files of `cairo-run --proof_mode`: its AIR public input
    #[arg(
        long,
        value_name = "FILE",
        group = "input",
        requires = "air_private_input",
        aliases = ["air_public_input", "public_input_file"]
    )]
    pub air_public_input: Option<PathBuf>,
    /// Its AIR private input, which names the trace and memory files
    #[arg(
        long,
        value_name = "FILE",
        requires = "air_public_input",
        conflicts_with_all = ["program_input", "arguments", "arguments_file"],
        aliases = ["air_private_input", "private_input_file"]
    )]
    pub air_private_input: Option<PathBuf>,

    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
    /// Stop a program that has not ended after this many steps [default: 16777216]
    #[arg(long, value_name = "N")]
    max_steps: Option<usize>,
    /// The most memory to use, such as 512M or 1.5GiB [default: what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,

    /// Print one JSON object on stdout, on failure too
    #[arg(long)]
    pub json: bool,
    /// Print no progress, summary or text from the program
    #[arg(short, long, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Add the time of each phase, and the back end, to the summary
    #[arg(short, long)]
    pub verbose: bool,
    #[arg(skip)]
    pub files: Files,
}

impl cli::Command for Arguments {
    fn takes_stdout(parsed: Option<&Self>, line: &[OsString]) -> bool {
        if parsed.is_some_and(|arguments| arguments.dry_run) {
            return false;
        }
        let output = parsed.map(|arguments| &*arguments.output).or_else(|| output_in(line));
        output.is_some_and(output::is_stdout)
    }
}

/// The value of `--output` in a command line that does not parse.
fn output_in(line: &[OsString]) -> Option<&Path> {
    let mut words = line.iter().filter_map(|word| word.to_str());
    while let Some(word) = words.next() {
        match ["--output", "--out_file", "-o"].iter().find_map(|name| word.strip_prefix(name)) {
            Some("") => return words.next().map(Path::new),
            Some(value) => return Some(Path::new(value.strip_prefix('=').unwrap_or(value))),
            None => {}
        }
    }
    None
}

impl Arguments {
    /// Replaces a Scarb package's folder with its executable.
    pub fn find_program(&mut self) -> Result<(), Failure> {
        if let Some(path) = &mut self.program {
            *path = self.files.find_program(path, &self.selection, self.quiet)?;
        }
        Ok(())
    }

    /// Adds these to `base`, but for the program's input.
    pub fn options(&self, base: Options) -> Options {
        let mut options =
            base.preset(self.preset).zero_knowledge(self.zero_knowledge).detached(self.detached);
        if let Some(threads) = self.threads.and_then(|threads| NonZeroUsize::new(threads.into())) {
            options = options.threads(threads);
        }
        if let Some(sizes) = &self.sizes {
            options = options.sizes(sizes.clone());
        }
        if let Some(steps) = self.max_steps {
            options = options.max_steps(steps);
        }
        if let Some(bytes) = self.max_memory {
            options = options.max_memory(bytes);
        }
        options
    }

    pub fn input_files(&self) -> impl Iterator<Item = &Path> {
        self.private_files().chain(self.program.as_deref()).chain(self.air_public_input.as_deref())
    }

    pub fn has_private_input(&self) -> bool {
        !self.arguments.is_empty() || self.private_files().next().is_some()
    }

    fn private_files(&self) -> impl Iterator<Item = &Path> {
        [&self.program_input, &self.arguments_file, &self.air_private_input]
            .into_iter()
            .filter_map(Option::as_deref)
    }
}

/// Bytes, or a number with a unit. As for Docker and systemd, K, M, G and T are powers of 1024.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = &text[number.len()..];
    let prefix = unit
        .strip_suffix("ib")
        .filter(|prefix| !prefix.is_empty())
        .or(unit.strip_suffix('b'))
        .unwrap_or(unit);
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or("give a size such as 512M or 1.5GiB")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_units() {
        for (text, bytes) in
            [("4096", 4096), ("512M", 512 << 20), ("1.5 GiB", 3 << 29), ("2gb", 2 << 30)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "G", "0", "-1G", "8 gigs", "1,5G", "inf", "8iB"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
