//! The programs that are proved, and their right outputs.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cairo_stark_air::field::MODULUS;
use num_bigint::BigUint;
use serde_json::Value;

#[derive(Debug, Clone, Copy)]
pub enum Program {
    Workload(&'static str),
    /// An example that takes a program input.
    Case(&'static str),
    /// A Scarb package, which the caller has built.
    Executable(&'static str),
    /// `fib_1m` with its count changed, so that it nearly fills `2^log_steps` rows.
    Fibonacci {
        log_steps: u32,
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
            Self::Fibonacci { log_steps } => format!("fib 2^{log_steps}"),
        }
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
            Self::Fibonacci { log_steps } => {
                // A turn takes six steps, and the program's words need some filler rows.
                let turns = ((1 << log_steps) - 64) / 6;
                let mut program: Value =
                    serde_json::from_slice(&fs::read(workload("fib_1m", "json"))?)?;
                let mut words = program["data"].as_array_mut().into_iter().flatten();
                let count = words.find(|word| **word == format!("{:#x}", 170_000));
                *count.context("fib_1m has no count of 170000")? = format!("{turns:#x}").into();
                let path = scratch.join("fibonacci.json");
                fs::write(&path, program.to_string())?;
                Ok(Prepared { file: path, input: None, output: fibonacci(turns).to_string() })
            }
        }
    }
}

fn fibonacci(index: usize) -> BigUint {
    let prime = BigUint::from_bytes_le(&MODULUS.to_le_bytes());
    (0..index)
        .fold((BigUint::ZERO, BigUint::from(1u8)), |(a, b), _| (b.clone(), (a + b) % &prime))
        .0
}
