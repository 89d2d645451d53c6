//! A worker's side: one shard, through both steps.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cairo_stark_air::System;
use cairo_stark_air::proof::{self, HeaderHash, Reader};
use cairo_stark_runner::{Budget, Bytes};
use rayon::{ThreadPool, ThreadPoolBuilder};
use sysinfo::MemoryRefreshKind;

use super::{read_first, write_first};
use crate::backend::{Choice, UnknownBackend};
use crate::engine::{Backend, Engine, ShardProver};
use crate::plan::{Cost, Extras};
use crate::shards::Committed;
use crate::trace::{ShardInput, ShardInputError, ShardTrace, TraceError};
use crate::{budget, cgroup};

/// A worker's failure reaches the driver as text, and one for lack of memory begins so.
pub(crate) const LACKS_MEMORY: &str = "the shard needs";

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error("its input is refused: {0}")]
    Message(#[from] ShardInputError),
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error(transparent)]
    Backend(#[from] UnknownBackend),
    #[error("Winterfell's own prover does not run on a cluster; unset CAIRO_STARK_BACKEND there")]
    Winterfell,
    #[error("{LACKS_MEMORY} {needed} of memory, and {available}")]
    Memory { needed: Bytes, available: Budget },
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// What this process can do a job with.
pub struct Machine {
    backend: Backend,
    pool: ThreadPool,
}

impl Machine {
    pub fn new(threads: usize) -> Result<Self, JobError> {
        let Choice::Engine(backend) = Choice::from_environment()? else {
            return Err(JobError::Winterfell);
        };
        Ok(Self { backend, pool: ThreadPoolBuilder::new().num_threads(threads).build()? })
    }

    pub fn backend(&self) -> &'static str {
        self.backend.name
    }

    /// What it could take on top of what it has.
    pub fn memory(&self) -> Budget {
        self.pool.install(|| budget::available(u64::MAX))
    }

    /// What is left under each limit that other workers may be under too: that of a control group,
    /// with its folder, and that of the machine, with none.
    pub fn shared_memory(&self) -> Vec<(Option<PathBuf>, u64)> {
        let membership = read_to_string("/proc/self/cgroup").unwrap_or_default();
        let groups = cgroup::limits(Path::new("/sys/fs/cgroup"), &membership);
        let mut system = sysinfo::System::new();
        system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
        let machine = (system.total_memory() > 0).then(|| (None, system.available_memory()));
        groups.into_iter().map(|(folder, left)| (Some(folder), left)).chain(machine).collect()
    }
}

type Work = (Engine<'static>, Committed<<Engine<'static> as ShardProver>::Committed>);

pub struct Job {
    input: ShardInput,
    system: Arc<System>,
    /// What the first step built, until the second has used it.
    work: Option<Work>,
}

impl Job {
    pub fn read(input: &[u8]) -> Result<Self, JobError> {
        let input = ShardInput::read(input)?;
        let system = System::new(&input.header, &input.layouts, input.index);
        Ok(Self { system: Arc::new(system.map_err(TraceError::from)?), input, work: None })
    }

    /// The bytes that it keeps now, and the most that it takes in either step.
    pub fn bytes(&self) -> [u64; 2] {
        let header = &self.input.header;
        let extras = if header.has_fingerprints() { Extras::Fingerprint } else { Extras::None };
        let kept = self.work.as_ref().map_or(0, |(engine, _)| engine.device.peak_bytes());
        [kept as u64, Cost::of(&header.shards[self.input.index], extras, false).peak]
    }

    /// The first step. It gives the shard's first message, and keeps the work.
    pub fn commit(&mut self, machine: &Machine) -> Result<Vec<u8>, JobError> {
        self.admit(machine)?;
        machine.pool.install(|| {
            let trace = self.input.trace()?;
            let (engine, shard) = self.committed(machine, &trace);
            let message = shard.first_message(&engine, &trace, HeaderHash::of(&self.input.header));
            self.work = Some((engine, shard));
            let mut out = Vec::new();
            write_first(&mut out, &message);
            Ok(out)
        })
    }

    /// The second step, from every shard's first message. It does the first again if it must.
    pub fn finish(&mut self, machine: &Machine, exchange: &[u8]) -> Result<Vec<u8>, JobError> {
        let (header, mut reader) = (&self.input.header, Reader(exchange));
        let read = |_| read_first(&mut reader, header.has_fingerprints());
        let messages: Result<Vec<_>, _> = header.shards.iter().map(read).collect();
        let messages = messages.and_then(|all| reader.finish().map(|()| all));
        let exchange = HeaderHash::of(header).exchange(&messages.map_err(ShardInputError::from)?);

        let kept = self.work.take();
        if kept.is_none() {
            self.admit(machine)?;
        }
        machine.pool.install(|| {
            let trace = self.input.trace()?;
            let (engine, shard) = kept.unwrap_or_else(|| self.committed(machine, &trace));
            let (messages, mut out) = (shard.finish(&engine, &trace, &exchange), Vec::new());
            proof::write_shard_proof(&mut out, &self.system.parameters, &messages);
            Ok(out)
        })
    }

    /// A short input can describe a long shard, so its need of memory is checked before any is taken.
    fn admit(&mut self, machine: &Machine) -> Result<(), JobError> {
        let ([_, needed], available) = (self.bytes(), machine.memory());
        if needed > available.bytes {
            return Err(JobError::Memory { needed: Bytes(needed), available });
        }
        Ok(self.input.replay()?)
    }

    fn committed(&self, machine: &Machine, trace: &ShardTrace<'_>) -> Work {
        let engine = Engine::silent(machine.backend);
        let shard = Committed::new(&engine, self.input.index, self.system.clone(), trace);
        (engine, shard)
    }
}
