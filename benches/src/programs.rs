//! The programs that are proved, and their right outputs.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cairo_stark_air::field::MODULUS;
use num_bigint::BigUint;
use serde_json::Value;
use starknet_crypto::{Felt, poseidon_hash};

#[derive(Debug, Clone, Copy)]
pub enum Program {
    Workload(&'static str),
    /// An example that takes a program input.
    Case(&'static str),
    /// A Scarb package, which the caller has built.
    Executable(&'static str),
    /// The package `sort`, with another count for its argument.
    Sort {
        count: usize,
    },
    /// `fib_1m` with its count changed, so that it nearly fills `2^log_steps` rows.
    Fibonacci {
        log_steps: u32,
    },
    /// `poseidon_chain`, likewise with another count.
    Poseidon {
        hashes: usize,
    },
}

fn workload(name: &str, extension: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(format!("../examples/programs/workloads/{name}.{extension}"))
}

pub struct Prepared {
    pub file: PathBuf,
    /// The option that gives its input, and that file.
    pub input: Option<(&'static str, PathBuf)>,
    /// As `--expect-output` takes it.
    pub output: String,
}

fn read_output(path: PathBuf) -> Result<String> {
    Ok(fs::read_to_string(path)?.split_whitespace().collect::<Vec<_>>().join(","))
}

impl Program {
    pub fn name(self) -> String {
        match self {
            Self::Workload(name) | Self::Case(name) => name.into(),
            Self::Executable(name) => format!("cairo1/{name}"),
            Self::Sort { count } => format!("cairo1/sort of {count}"),
            Self::Fibonacci { log_steps } => format!("fib 2^{log_steps}"),
            Self::Poseidon { hashes } => format!("poseidon {hashes}"),
        }
    }

    pub fn is_executable(self) -> bool {
        matches!(self, Self::Executable(_) | Self::Sort { .. })
    }

    pub fn prepare(self, scratch: &Path, executables: Option<&Path>) -> Result<Prepared> {
        match self {
            Self::Workload(name) => {
                let output = read_output(workload(name, "output"))?;
                Ok(Prepared { file: workload(name, "json"), input: None, output })
            }
            Self::Case(name) => {
                let file = |extension| workload(&format!("../cases/{name}"), extension);
                let input = Some(("--program-input", file("input.json")));
                Ok(Prepared { file: file("json"), input, output: read_output(file("output"))? })
            }
            Self::Executable(name) => {
                let file =
                    executables.context("no executables")?.join(format!("{name}.executable.json"));
                ensure!(file.exists(), "there is no {}", file.display());
                let own = format!("cairo1/{name}/{name}");
                let output = read_output(workload(&own, "output"))?;
                let input = Some(("--arguments-file", workload(&own, "arguments.json")));
                Ok(Prepared { file, input, output })
            }
            Self::Sort { count } => {
                let Prepared { file, .. } =
                    Self::Executable("sort").prepare(scratch, executables)?;
                let arguments = scratch.join("arguments.json");
                fs::write(&arguments, format!("[\"{count:#x}\"]"))?;
                let input = Some(("--arguments-file", arguments));
                Ok(Prepared { file, input, output: least_middle_and_greatest(count) })
            }
            Self::Fibonacci { log_steps } => {
                // A turn takes six steps, and the program's words need some filler rows.
                let turns = ((1 << log_steps) - 64) / 6;
                let file = recounted("fib_1m", [170_000, turns], scratch)?;
                Ok(Prepared { file, input: None, output: fibonacci(turns).to_string() })
            }
            Self::Poseidon { hashes } => {
                let file = recounted("poseidon_chain", [7000, hashes], scratch)?;
                let chain = (1..=hashes).rev().map(Felt::from);
                let output = chain.fold(Felt::ZERO, poseidon_hash).to_string();
                Ok(Prepared { file, input: None, output })
            }
        }
    }
}

/// A copy of a workload with another count in its bytecode.
fn recounted(name: &str, [old, new]: [usize; 2], scratch: &Path) -> Result<PathBuf> {
    let mut program: Value = serde_json::from_slice(&fs::read(workload(name, "json"))?)?;
    let mut words = program["data"].as_array_mut().into_iter().flatten();
    let count = words.find(|word| **word == format!("{old:#x}"));
    *count.with_context(|| format!("{name} has no count of {old}"))? = format!("{new:#x}").into();
    let path = scratch.join("recounted.json");
    fs::write(&path, program.to_string())?;
    Ok(path)
}

fn fibonacci(index: usize) -> BigUint {
    let prime = BigUint::from_bytes_le(&MODULUS.to_le_bytes());
    (0..index)
        .fold((BigUint::ZERO, BigUint::from(1u8)), |(a, b), _| (b.clone(), (a + b) % &prime))
        .0
}

/// Of the numbers that `sort` draws.
fn least_middle_and_greatest(count: usize) -> String {
    let states = std::iter::successors(Some(1u64), |state| Some(state * 48271 % 0x7fff_ffff));
    let mut values = Vec::from_iter(states.skip(1).take(count));
    values.sort_unstable();
    [0, count / 2, count - 1].map(|at| values[at].to_string()).join(",")
}
