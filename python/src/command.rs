//! `python -m cairo_stark`: the options of `cairo-prove`, and two that give it a cluster.

use std::ffi::OsString;

use cairo_stark_prover::cli::{self as prover, Caller};
use cairo_stark_prover::cluster::{Machine, NOT_PADDED};
use cairo_stark_verifier::cli::{self, Failure};
use clap::Parser;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::{InputError, RefusedError, interrupt};

const EXAMPLES: &str = "\
Examples:
  python -m cairo_stark program.json --scheduler tcp://HOST:8786
  python -m cairo_stark program.json --workers 4

Workers see the whole of their shards, and the proof can show the program's input. A zero-knowledge
proof is made on one machine.

Exit codes:
  0  the proof is written
  1  the run failed, or cannot be proved
  2  a bad call, a file that cannot be read or written, or a scheduler that cannot be reached";

/// Runs a compiled Cairo program and writes a STARK proof of the run, here or on a Dask cluster.
#[derive(Parser)]
#[command(name = "cairo_stark", bin_name = "python -m cairo_stark", version, after_help = EXAMPLES)]
struct Command {
    #[command(flatten)]
    prove: prover::Arguments,
    /// Prove on the workers of this Dask scheduler
    #[arg(long, value_name = "ADDRESS", conflicts_with = "workers")]
    scheduler: Option<String>,
    /// Prove on this many worker processes of its own, on 127.0.0.1, each with --threads
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    workers: Option<u16>,
}

impl cli::Command for Command {
    fn takes_stdout(parsed: Option<&Self>, line: &[OsString]) -> bool {
        prover::Arguments::takes_stdout(parsed.map(|command| &command.prove), line)
    }
}

/// Runs the command, and gives its exit code. `connect` gives the cluster for its options.
#[pyfunction]
pub fn main(py: Python<'_>, line: Vec<OsString>, connect: &Bound<'_, PyAny>) -> PyResult<u8> {
    let mut raised = None;
    let code = cli::main(line, |arguments| {
        run(py, arguments, connect).unwrap_or_else(|error| {
            let message = error.value(py).to_string();
            Err(if error.is_instance_of::<InputError>(py) {
                Failure::bad_call(message)
            } else if error.is_instance_of::<RefusedError>(py) {
                Failure::refused(message)
            } else if error.is_instance_of::<PyException>(py) {
                Failure::refused(format_args!("internal error, please report it: {error}"))
            } else {
                raised = Some(error);
                Failure::refused("interrupted")
            })
        })
    });
    raised.map_or(Ok(code), Err)
}

fn run(
    py: Python<'_>,
    Command { prove: mut arguments, scheduler, workers }: Command,
    connect: &Bound<'_, PyAny>,
) -> PyResult<Result<String, Failure>> {
    let is_spread = scheduler.is_some() || workers.is_some();
    if is_spread && (arguments.zero_knowledge || arguments.sizes.is_some()) {
        return Ok(Err(Failure::bad_call(NOT_PADDED)));
    }
    if is_spread && arguments.dry_run {
        return Ok(Err(Failure::bad_call(
            "a dry run plans for this machine, and takes no cluster",
        )));
    }
    // Its own workers have this process's environment.
    if let Some(Err(error)) = workers.map(|_| Machine::new(1)) {
        return Ok(Err(Failure::bad_call(error)));
    }
    let (json, quiet) = (arguments.json, arguments.quiet);
    let call = (scheduler, workers, arguments.threads);
    let cluster = is_spread.then(|| connect.call1(call)).transpose()?;
    let proved = interrupt::prove(py, cluster.clone().map(Bound::unbind), move |base| {
        prover::call(&mut arguments, base, Caller::Shell)
    });
    let mut report = match proved? {
        Ok((_, report)) => report,
        Err(failure) => return Ok(Err(failure)),
    };
    if let Some(cluster) = cluster {
        let figures: Vec<(String, u64)> = cluster.call_method0("figures")?.extract()?;
        figures.into_iter().for_each(|(key, value)| report.key(&key, value));
    }
    Ok(Ok(report.render(json, quiet)))
}
