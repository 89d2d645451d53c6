//! Proves all shards of a run: each commits, all exchange their roots, and each finishes its STARK.

use std::cmp::Reverse;
use std::sync::Arc;

use cairo_stark_air::proof::{Digest, Exchange, FirstMessage, HeaderHash, ShardProof};
use cairo_stark_air::{CairoAir, System};

use crate::engine::{MainTrace, ShardProver};
use crate::trace::{Trace, TraceError};

/// A shard that has committed to its main trace.
pub struct Committed<W> {
    index: usize,
    system: Arc<System>,
    root: Digest,
    work: W,
}

impl<W> Committed<W> {
    pub fn new(
        prover: &impl ShardProver<Committed = W>,
        index: usize,
        system: Arc<System>,
        trace: &dyn MainTrace,
    ) -> Self {
        let (root, work) = prover.commit(&system, trace);
        Self { index, system, root, work }
    }

    pub fn first_message(
        &self,
        prover: &impl ShardProver,
        trace: &dyn MainTrace,
        header: HeaderHash,
    ) -> FirstMessage {
        let challenges = header.early_challenges(self.index, self.root);
        let fingerprint = prover.fingerprint(&self.system, trace, challenges);
        FirstMessage { root: self.root, fingerprint }
    }

    pub fn finish(
        self,
        prover: &impl ShardProver<Committed = W>,
        trace: &dyn MainTrace,
        exchange: &Exchange,
    ) -> ShardProof {
        let Self { index, system, root, work } = self;
        let mut ends = None;
        let mut bind =
            |own| CairoAir::bind(system.clone(), exchange.bind(index, root, *ends.insert(own)));
        let stark =
            prover.prove(&system, (trace, work), exchange.challenges(index, root), &mut bind);
        ShardProof { ends, stark }
    }
}

/// The two times that a shard is taken up.
#[derive(Clone, Copy)]
pub enum Turn {
    Commit,
    Finish,
}

/// The shards from `first_held` on stay in memory across the exchange. The others are built twice,
/// while none of those is held. `on_shard` is told as a shard is taken up.
pub fn prove<P: ShardProver>(
    prover: &P,
    run: &Trace,
    first_held: usize,
    on_shard: &dyn Fn(usize, Turn),
) -> Result<Vec<ShardProof>, TraceError> {
    let (header, shards) = (HeaderHash::of(&run.header), &run.header.shards);
    let commit = |index: usize| -> Result<_, TraceError> {
        let system = Arc::new(System::new(&run.header, &run.layouts, index)?);
        let trace = run.shard(index)?;
        Ok((Committed::new(prover, index, system, &trace), trace))
    };

    // 1. Each shard commits to its main trace, and states its fingerprint.
    let (mut messages, mut held) = (Vec::new(), Vec::new());
    for index in 0..shards.len() {
        on_shard(index, Turn::Commit);
        let (shard, trace) = commit(index)?;
        messages.push(shard.first_message(prover, &trace, header));
        held.push((index, (index >= first_held).then_some((shard, trace))));
    }

    // 2. Those messages give the challenges.
    let exchange = header.exchange(&messages);

    // 3. Each shard states where its products end, and proves that. The longest goes first, as its
    // memory then serves the others.
    held.sort_by_key(|(index, shard)| (shard.is_none(), Reverse(shards[*index].rows)));
    let mut proofs = Vec::new();
    for (index, shard) in held {
        on_shard(index, Turn::Finish);
        let (shard, trace) = shard.map_or_else(|| commit(index), Ok)?;
        proofs.push((index, shard.finish(prover, &trace, &exchange)));
    }
    proofs.sort_by_key(|(index, _)| *index);
    Ok(proofs.into_iter().map(|(_, proof)| proof).collect())
}
