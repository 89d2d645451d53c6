//! Proves all shards of a run: each commits, all exchange their roots, and each finishes its STARK.

use std::cmp::Reverse;
use std::sync::Arc;

use cairo_stark_air::proof::{Digest, FirstMessage, HeaderHash, ShardProof};
use cairo_stark_air::{CairoAir, System};

use crate::engine::ShardProver;
use crate::trace::{ShardTrace, Trace, TraceError};

/// A shard that has committed to its main trace.
struct Committed<'a, P: ShardProver> {
    system: Arc<System>,
    trace: ShardTrace<'a>,
    root: Digest,
    work: P::Committed,
}

/// The shards from `first_held` on stay in memory across the exchange. The others are built twice,
/// while none of those is held. `on_shard` is told whenever a shard is taken up.
pub fn prove<P: ShardProver>(
    prover: &P,
    run: &Trace,
    first_held: usize,
    on_shard: &dyn Fn(usize),
) -> Result<Vec<ShardProof>, TraceError> {
    let (header, shards) = (HeaderHash::of(&run.header), &run.header.shards);
    let commit = |index: usize| -> Result<Committed<'_, P>, TraceError> {
        let system = Arc::new(System::new(&run.header, &run.layouts, index)?);
        let trace = run.shard(index)?;
        let (root, work) = prover.commit(&system, &trace);
        Ok(Committed { system, trace, root, work })
    };

    // 1. Each shard commits to its main trace, and states its fingerprint.
    let (mut messages, mut held) = (Vec::new(), Vec::new());
    for index in 0..shards.len() {
        on_shard(index);
        let shard = commit(index)?;
        let challenges = header.early_challenges(index, shard.root);
        let fingerprint = prover.fingerprint(&shard.system, &shard.trace, challenges);
        messages.push(FirstMessage { root: shard.root, fingerprint });
        held.push((index, (index >= first_held).then_some(shard)));
    }

    // 2. Those messages give the challenges.
    let exchange = header.exchange(&messages);

    // 3. Each shard states where its products end, and proves that. The longest goes first, as its
    // memory then serves the others.
    held.sort_by_key(|(index, shard)| (shard.is_none(), Reverse(shards[*index].rows)));
    let mut proofs = Vec::new();
    for (index, shard) in held {
        on_shard(index);
        let Committed { system, trace, root, work } = shard.map_or_else(|| commit(index), Ok)?;
        let mut ends = None;
        let mut bind =
            |own| CairoAir::bind(system.clone(), exchange.bind(index, root, *ends.insert(own)));
        let stark =
            prover.prove(&system, (&trace, work), exchange.challenges(index, root), &mut bind);
        proofs.push((index, ShardProof { ends, stark }));
    }
    proofs.sort_by_key(|(index, _)| *index);
    Ok(proofs.into_iter().map(|(_, proof)| proof).collect())
}
