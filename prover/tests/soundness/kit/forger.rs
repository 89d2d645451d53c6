//! Complete proofs of shards, whether or not they are valid.

use std::sync::Arc;

use cairo_stark_air::proof::{FirstMessage, HeaderHash, Proof, ShardProof};
use cairo_stark_air::{CairoAir, Ends, Felt, System, U256};
use cairo_stark_prover::internals::engine::{Backend, Engine, MainTrace, ShardProver};

use super::checker::{due, restate, still_missing};
use super::shards::{Rows, Shards};

/// A main segment, and any auxiliary columns that are to replace the true ones.
struct Edited<'a> {
    main: &'a Rows,
    auxiliary: Vec<Vec<U256>>,
}

impl MainTrace for Edited<'_> {
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]) {
        self.main.fill(column, first_row, out);
    }

    fn blinding(&self, column: usize) -> &[U256] {
        self.auxiliary.get(column - self.main.0[0].len()).map_or(&[], Vec::as_slice)
    }
}

impl Shards {
    /// The last shard on each bus states the end that balances it, true or not.
    pub fn prove(&self) -> Proof {
        self.prove_stating(true, &|_, _| ())
    }

    /// `lie` edits the ends that a shard states, before any balancing.
    pub fn prove_stating(&self, balances: bool, lie: &dyn Fn(usize, &mut Ends)) -> Proof {
        self.prove_under(self.systems(), balances, lie)
    }

    pub fn prove_under(
        &self,
        systems: Vec<Arc<System>>,
        balances: bool,
        lie: &dyn Fn(usize, &mut Ends),
    ) -> Proof {
        let (engine, header) = (Engine::silent(Backend::fastest()), HeaderHash::of(&self.header));
        let (mut messages, mut committed) = (Vec::new(), Vec::new());
        for (index, (system, trace)) in systems.iter().zip(&self.traces).enumerate() {
            let (root, work) = engine.commit(system, trace);
            let fingerprint =
                engine.fingerprint(system, trace, header.early_challenges(index, root));
            let mut ends = Ends { fingerprint, ..system.ends(|_| Felt::ONE) };
            lie(index, &mut ends);
            messages.push(FirstMessage { root, fingerprint: ends.fingerprint });
            committed.push(work);
        }

        let exchange = header.exchange(&messages);
        let mut missing = exchange.totals(&self.header, &self.layouts());
        let mut shards = Vec::new();
        for (index, work) in committed.into_iter().enumerate() {
            let (system, trace, root) =
                (&systems[index], &self.traces[index], messages[index].root);
            let (challenges, mut stated) = (exchange.challenges(index, root), None);
            let mut trace = Edited { main: trace, auxiliary: Vec::new() };
            let due = due(&systems, index, missing);
            if self.rescale.is_some() || self.disguise.is_some() {
                let mut columns = self.auxiliary(index, system, challenges);
                self.rescale.inspect(|rescale| rescale.apply(system, due, &mut columns));
                let integers = |column: Vec<Felt>| column.into_iter().map(Felt::to_u256).collect();
                trace.auxiliary = columns.into_iter().map(integers).collect();
            }
            let mut bind = |mut ends: Ends| {
                lie(index, &mut ends);
                if balances {
                    restate(&mut ends, due);
                }
                missing = still_missing(system, missing, ends);
                CairoAir::bind(system.clone(), exchange.bind(index, root, *stated.insert(ends)))
            };
            let stark = engine.prove(system, (&trace, work), challenges, &mut bind);
            shards.push(ShardProof { ends: stated, stark });
        }
        Proof { header: self.header.clone(), shards }
    }
}
