//! One run, proved on several machines. Not a stable interface.
//!
//! The driver runs the program and checks all that comes back. A worker's [`Job`] proves one shard.
//! A [`Cluster`] carries bytes between the two, and sees to it that each step is done in the end.

#![allow(missing_docs)]

pub(crate) mod driver;
mod job;

use cairo_stark_air::Sink;
use cairo_stark_air::proof::{Digest, FirstMessage, ReadError, Reader};

pub(crate) use job::LACKS_MEMORY;
pub use job::{Job, JobError, Machine};

/// A shard's input states it. The Python package also compares a digest of the sources.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

pub const NOT_PADDED: &str = "a zero-knowledge proof is made on one machine, as a worker would see \
                              the run; so is one with stated sizes, which is one shard";

pub struct Workers {
    /// At least one.
    pub count: usize,
    /// The bytes that the smallest can take.
    pub memory: u64,
    pub backend: String,
}

/// What one step of one shard gave.
pub struct Reply {
    pub shard: usize,
    pub worker: String,
    pub message: Result<Vec<u8>, String>,
}

/// An error is a whole message for the user.
pub trait Cluster: Send + Sync {
    /// The workers that have `least` bytes free, or else the one that has most. From now on, none
    /// is to take more than `cap` bytes for the shards that it holds.
    fn workers(&self, least: u64, cap: u64) -> Result<Workers, String>;

    /// Starts [`Job::commit`] for a shard, if possible on the worker of this number. Any other
    /// must have `needed` bytes free.
    fn commit(
        &self,
        shard: usize,
        worker: usize,
        input: Vec<u8>,
        needed: u64,
    ) -> Result<(), String>;

    /// Starts [`Job::finish`] for every shard.
    fn finish(&self, exchange: &[u8]) -> Result<(), String>;

    /// Waits a moment for one more step to end. Each that was started is replied to once, or the
    /// wait ends in an error.
    fn reply(&self) -> Result<Option<Reply>, String>;
}

fn write_first(out: &mut Vec<u8>, message: &FirstMessage) {
    out.digests(&[message.root]);
    out.elements(message.fingerprint.as_slice());
}

fn read_first(reader: &mut Reader, has_fingerprint: bool) -> Result<FirstMessage, ReadError> {
    let root = Digest::new(reader.array("a root")?);
    let fingerprint = has_fingerprint.then(|| reader.element("a fingerprint")).transpose()?;
    Ok(FirstMessage { root, fingerprint })
}
