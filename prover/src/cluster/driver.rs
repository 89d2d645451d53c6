//! The driver's side: it cuts the run, hands the shards out, and trusts nothing that comes back.

use std::fmt::Display;
use std::sync::Arc;

use cairo_stark_air::proof::{Exchange, FirstMessage, HeaderHash, Reader, ShardProof};
use cairo_stark_air::{CairoAir, Format, System};
use cairo_stark_files::text::{escape, excerpt};
use cairo_stark_runner::execution::Execution;
use cairo_stark_runner::{Bound, Budget};
use cairo_stark_verifier::check_shard;

use super::{Cluster, Reply, Workers, read_first, write_first};
use crate::engine::{Backend, Engine};
use crate::pipeline::{self, BASELINE, ProveError, Proved, Settings};
use crate::plan::{Plan, Request};
use crate::trace::{RunAnalysis, ShardInputError, Trace, TraceError};
use crate::{Phase, Progress};

/// A shard's input, and what is read from it, take up to about this share of its peak.
const INPUT_SHARE: f64 = 0.15;

#[derive(Debug, thiserror::Error)]
pub enum DriverError {
    #[error(transparent)]
    Prove(#[from] ProveError),
    #[error("{0}")]
    Cluster(String),
    #[error("the worker {worker} failed on shard {shard}: {reason}")]
    Failed { worker: String, shard: usize, reason: String },
    #[error("the worker {worker} returned a wrong shard {shard}: {reason}")]
    Wrong { worker: String, shard: usize, reason: String },
}

impl From<String> for DriverError {
    fn from(message: String) -> Self {
        Self::Cluster(escape(&message))
    }
}

impl From<TraceError> for DriverError {
    fn from(error: TraceError) -> Self {
        Self::Prove(error.into())
    }
}

/// `cap` bounds each worker's memory too.
pub fn prove(
    execution: Execution,
    cluster: &dyn Cluster,
    cap: u64,
    settings: &Settings<'_>,
) -> Result<Proved, DriverError> {
    (settings.on_phase)(Phase::Trace);
    let analysis = RunAnalysis::cheapest(settings.preset.argument(), execution)?;
    let mut workers = cluster.workers(0, cap)?;
    let plan = match plan(&analysis, &workers, cap, settings) {
        // The run may still fit without the smallest workers.
        Err(ProveError::Memory { needed, .. }) if workers.count > 1 => {
            workers = cluster.workers(needed, cap)?;
            plan(&analysis, &workers, cap, settings)
        }
        planned => planned,
    }?;
    let mut trace = Trace::cut(analysis, plan.shards.clone())?;
    trace.header.bytecode = settings.bytecode;
    let names = vec![Vec::new(); plan.shards.len()];
    let mut driver = Driver { cluster, trace: &trace, settings, names };

    // 1. Each shard goes to a worker, which commits to it.
    for (shard, worker) in plan.deal(workers.count).0.into_iter().enumerate() {
        let needed = with_input(plan.costs[shard].peak);
        cluster.commit(shard, worker, trace.shard_input(shard)?, needed)?;
        driver.tell(shard, 0, None);
    }
    (settings.on_phase)(Phase::CommitMain);
    let has_fingerprints = trace.header.has_fingerprints();
    let messages = driver.gather(0, "committed", |_, mut reader| {
        let message = read_first(&mut reader, has_fingerprints).map_err(unreadable)?;
        reader.finish().map(|()| message).map_err(unreadable)
    })?;

    // 2. Every worker gets all of those messages, and draws the challenges from them.
    let exchange = HeaderHash::of(&trace.header).exchange(&messages);
    let mut bytes = Vec::new();
    messages.iter().for_each(|message| write_first(&mut bytes, message));
    cluster.finish(&bytes)?;

    // 3. Each shard's proof is checked as it comes, and then all of them together.
    (settings.on_phase)(Phase::Constraints);
    let check = |shard, reader: Reader| checked(&trace, &exchange, shard, messages[shard], reader);
    let shards = driver.gather(1, "proved", check)?;
    driver.check_ends(&exchange, &shards)?;
    let (bytes, claim) = pipeline::join(&trace, shards, settings.on_phase)?;
    Ok(Proved { bytes, claim, backend: excerpt(&workers.backend) })
}

fn plan(
    analysis: &RunAnalysis,
    workers: &Workers,
    cap: u64,
    settings: &Settings<'_>,
) -> Result<Plan, ProveError> {
    let bound = if cap <= workers.memory { Bound::Option } else { Bound::Worker };
    let available = Budget { bytes: workers.memory.min(cap), bound };
    let peak = available.bytes.saturating_sub(BASELINE) as f64 / (1.0 + INPUT_SHARE);
    let request = Request::of(analysis, settings.preset, false);
    request.plan_for_cluster(workers.count, peak as u64).ok_or_else(|| {
        match request.least_memory() {
            Some(least) => ProveError::Memory { needed: BASELINE + with_input(least), available },
            None => ProveError::TooLarge,
        }
    })
}

/// The bytes that a worker needs for a shard with this peak.
fn with_input(peak: u64) -> u64 {
    (peak as f64 * (1.0 + INPUT_SHARE)) as u64 + 1
}

fn unreadable(error: impl Into<ShardInputError>) -> String {
    error.into().to_string()
}

/// Reads a shard's proof, and verifies it for the first message that the challenges were drawn from.
fn checked(
    trace: &Trace,
    exchange: &Exchange,
    shard: usize,
    first: FirstMessage,
    mut reader: Reader,
) -> Result<ShardProof, String> {
    let system = System::new(&trace.header, &trace.layouts, shard).expect("the header is valid");
    let proof = reader.shard_proof(Format::NEWEST, &system).map_err(unreadable)?;
    reader.finish().map_err(unreadable)?;
    let (root, ends) = (proof.stark.roots[0], proof.ends.expect("only format 1 states none"));
    if first != (FirstMessage { root, fingerprint: ends.fingerprint }) {
        return Err("its proof is not of what it committed to".into());
    }
    let air = CairoAir::bind(Arc::new(system), exchange.bind(shard, root, ends));
    check_shard(air, &proof.stark).map_err(|error| error.to_string())?;
    Ok(proof)
}

struct Driver<'a> {
    cluster: &'a dyn Cluster,
    trace: &'a Trace,
    settings: &'a Settings<'a>,
    /// The workers that have replied for each shard.
    names: Vec<Vec<String>>,
}

impl Driver<'_> {
    /// Each shard has two steps, and `steps` of them all are done.
    fn tell(&self, shard: usize, steps: usize, news: Option<&str>) {
        let shards = self.names.len();
        let done = steps as f64 / (2 * shards) as f64;
        (self.settings.on_progress)(Progress { shard, shards, done, news });
    }

    /// What `read` makes of each shard's reply in this step.
    fn gather<T>(
        &mut self,
        step: usize,
        verb: &str,
        read: impl Fn(usize, Reader) -> Result<T, String>,
    ) -> Result<Vec<T>, DriverError> {
        let (shards, mut results, mut latest) = (self.names.len(), Vec::new(), 0);
        while results.len() < shards {
            self.tell(latest, step * shards + results.len(), None);
            let Some(Reply { shard, worker, message }) = self.cluster.reply()? else { continue };
            let worker = excerpt(&worker);
            let news = format!("{verb} by {worker}");
            let bytes = message.map_err(|reason| {
                let (worker, reason) = (worker.clone(), escape(&reason));
                self.unless_invalid(shard, DriverError::Failed { worker, shard: shard + 1, reason })
            })?;
            self.names[shard].push(worker);
            self.names[shard].dedup();
            let result = read(shard, Reader(&bytes)).map_err(|reason| self.blame(shard, reason))?;
            results.push((shard, result));
            self.tell(shard, step * shards + results.len(), Some(&news));
            latest = shard;
        }
        results.sort_by_key(|(shard, _)| *shard);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    /// A valid proof can still be of other cells than the shard's. Then the buses do not balance,
    /// and only then is it worth computing the true ones.
    fn check_ends(&self, exchange: &Exchange, proofs: &[ShardProof]) -> Result<(), DriverError> {
        let Trace { header, layouts, .. } = self.trace;
        let stated = proofs.iter().filter_map(|proof| proof.ends);
        if exchange.balance(header, layouts, stated).is_ok() {
            return Ok(());
        }
        let engine = Engine::silent(Backend::fastest());
        for (shard, proof) in proofs.iter().enumerate() {
            self.tell(shard, 2 * proofs.len(), None);
            let system = System::new(header, layouts, shard).map_err(TraceError::from)?;
            let challenges = exchange.challenges(shard, proof.stark.roots[0]);
            if proof.ends != Some(engine.ends(&system, &self.trace.shard(shard)?, challenges)) {
                return Err(self.blame(shard, "its buses do not end as the run's do"));
            }
        }
        Ok(())
    }

    fn blame(&self, shard: usize, reason: impl Display) -> DriverError {
        let (worker, reason) = (self.names[shard].join(" or "), reason.to_string());
        self.unless_invalid(shard, DriverError::Wrong { worker, shard: shard + 1, reason })
    }

    /// No worker is at fault for a run that has no proof.
    fn unless_invalid(&self, shard: usize, error: DriverError) -> DriverError {
        pipeline::violation(self.trace, shard).map_or(error, DriverError::Prove)
    }
}
