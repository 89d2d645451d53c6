//! What `cairo_stark._worker` proves a shard with.

use std::path::PathBuf;

use cairo_stark_prover::cluster::{self, JobError};
use cairo_stark_verifier::cli::{Failure, without_panics};
use pyo3::prelude::*;

fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, JobError> + Send,
) -> PyResult<T> {
    py.detach(|| without_panics(|| work().map_err(Failure::refused))).map_err(crate::exception)
}

#[pyclass(frozen)]
pub struct Machine(cluster::Machine);

#[pymethods]
impl Machine {
    #[new]
    fn new(py: Python<'_>, threads: usize) -> PyResult<Self> {
        detached(py, || cluster::Machine::new(threads).map(Self))
    }

    fn backend(&self) -> &'static str {
        self.0.backend()
    }

    fn memory(&self) -> u64 {
        self.0.memory().bytes
    }

    fn shared_memory(&self) -> Vec<(Option<PathBuf>, u64)> {
        self.0.shared_memory()
    }
}

#[pyclass]
pub struct Job(cluster::Job);

#[pymethods]
impl Job {
    #[new]
    fn new(py: Python<'_>, input: &[u8]) -> PyResult<Self> {
        detached(py, || cluster::Job::read(input).map(Self))
    }

    fn kept_bytes(&self) -> u64 {
        self.0.bytes()[0]
    }

    fn peak_bytes(&self) -> u64 {
        self.0.bytes()[1]
    }

    fn commit(&mut self, py: Python<'_>, machine: &Machine) -> PyResult<Vec<u8>> {
        detached(py, || self.0.commit(&machine.0))
    }

    fn finish(&mut self, py: Python<'_>, machine: &Machine, exchange: &[u8]) -> PyResult<Vec<u8>> {
        detached(py, || self.0.finish(&machine.0, exchange))
    }
}
