//! Proves on other threads and without the GIL, while this one looks out for Ctrl-C.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use cairo_stark_prover::{Options, allow_thread};
use cairo_stark_verifier::cli::{Cause, Failure, without_panics};
use pyo3::prelude::*;

use crate::cluster::PythonCluster;

const POLL: Duration = Duration::from_millis(50);
/// How long Ctrl-C waits for the work to end. If that is stuck in a call, it ends later by itself.
const GRACE: Duration = Duration::from_secs(2);

/// `work` gets the options to start from. The outer error is what a signal's handler raised.
pub fn prove<T: Send + 'static>(
    py: Python<'_>,
    cluster: Option<Py<PyAny>>,
    work: impl FnOnce(Options) -> Result<T, Failure> + Send + 'static,
) -> PyResult<Result<T, Failure>> {
    if let Err(error) = allow_thread() {
        return Ok(Err(Failure::refused(error).because(Cause::MemoryLimit)));
    }
    let stop = Arc::new(AtomicBool::new(false));
    // A pool of its own, since the global one would have no threads after a fork.
    let threads = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let mut base = Options::default().threads(threads).stop_when(stop.clone());
    if let Some(cluster) = cluster {
        base = base.cluster(Arc::new(PythonCluster(cluster)));
    }
    py.detach(|| {
        let (sender, receiver) = std::sync::mpsc::channel();
        thread::Builder::new().spawn(move || drop(sender.send(without_panics(|| work(base)))))?;
        loop {
            if let Ok(result) = receiver.recv_timeout(POLL) {
                return Ok(result);
            }
            if let Err(raised) = Python::attach(|py| py.check_signals()) {
                stop.store(true, Relaxed);
                drop(receiver.recv_timeout(GRACE));
                return Err(raised);
            }
        }
    })
}
