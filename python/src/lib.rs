//! `cairo_stark._native`. Python calls the two commands' own code, so that options, messages and
//! exit codes have one definition. `_native.pyi` has the types.

#![cfg(feature = "extension")]

mod cluster;
mod command;
mod interrupt;
mod worker;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;

use cairo_stark_prover::cli::{self as prover, Caller};
use cairo_stark_verifier::cli::{self, Failure, Files, verify as verifier};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

pyo3::import_exception!(cairo_stark._errors, InputError);
pyo3::import_exception!(cairo_stark._errors, RefusedError);

fn exception(failure: Failure) -> PyErr {
    let report = (failure.code, failure.json().to_string());
    let raised = Python::attach(|py| {
        py.import("cairo_stark._errors")?.call_method1("error_of", report).map(PyErr::from_value)
    });
    raised.unwrap_or_else(|error| error)
}

fn files(given: HashMap<PathBuf, PyBackedBytes>) -> Files {
    Files(given.into_iter().map(|(name, bytes)| (name, Box::new(bytes) as _)).collect())
}

/// The proof that `cairo-prove` makes for this command line, and its JSON. A dry run's proof is empty.
#[pyfunction]
fn prove(
    py: Python<'_>,
    line: Vec<OsString>,
    given: HashMap<PathBuf, PyBackedBytes>,
    wants_file: bool,
    cluster: Option<Py<PyAny>>,
) -> PyResult<(Vec<u8>, String)> {
    let proved = interrupt::prove(py, cluster, move |base| {
        let mut arguments: prover::Arguments = cli::parse(&line)?;
        arguments.files = files(given);
        let (proof, report) = prover::call(&mut arguments, base, Caller::Program { wants_file })?;
        Ok((proof.map_or(Vec::new(), |proof| proof.bytes().into()), report.render(true, false)))
    });
    proved?.map_err(exception)
}

/// What `cairo-verify` prints for this command line.
#[pyfunction]
fn verify(
    py: Python<'_>,
    line: Vec<OsString>,
    given: HashMap<PathBuf, PyBackedBytes>,
) -> PyResult<String> {
    let files = files(given);
    let run = || {
        let mut arguments: verifier::Arguments = cli::parse(&line)?;
        arguments.files = files;
        verifier::run(arguments)
    };
    py.detach(|| cli::without_panics(run)).map_err(exception)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", cairo_stark_prover::cluster::VERSION)?;
    module.add("SOURCES", env!("CAIRO_STARK_SOURCES"))?;
    module.add_function(wrap_pyfunction!(prove, module)?)?;
    module.add_function(wrap_pyfunction!(verify, module)?)?;
    module.add_function(wrap_pyfunction!(command::main, module)?)?;
    module.add_class::<worker::Machine>()?;
    module.add_class::<worker::Job>()
}
