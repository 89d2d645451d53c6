//! Which constraints a shard breaks.

use std::collections::BTreeSet;
use std::sync::Arc;

use cairo_stark_air::algebra::Boundary;
use cairo_stark_air::proof::{Digest, HeaderHash};
use cairo_stark_air::{Challenges, Felt, System};
use cairo_stark_prover::internals::engine::reference;

use super::shards::Shards;

/// A lie in the auxiliary segment: from some point on, a product is scaled to end where it should.
#[derive(Clone, Copy)]
pub struct Rescale {
    /// 0 for the memory, 1 for the range checks.
    pub product: usize,
    /// A row, and a stage within it.
    pub from: (usize, usize),
}

/// Both segments of a trace, for challenges that no trace here depends on.
pub struct Checker<'a> {
    pub system: Arc<System>,
    challenges: Challenges,
    boundaries: Vec<Boundary>,
    /// By column.
    auxiliary: Vec<Vec<Felt>>,
    pub rows: &'a [Vec<Felt>],
}

impl<'a> Checker<'a> {
    /// A lone shard's products must end at the totals. Any other's ends are taken as they are.
    pub fn new(shards: &'a Shards, index: usize) -> Self {
        let (system, rows) = (shards.system(index), &shards.traces[index].0);
        let exchange = HeaderHash::of(&shards.header).exchange(&[]);
        let challenges = exchange.challenges(index, Digest::default());
        let mut auxiliary =
            reference::auxiliary(&system, challenges, |column, row| rows[row][column]);
        let mut ends = system.ends(|column| auxiliary[column][system.last_row()]);
        if shards.traces.len() == 1 {
            ends.products = exchange.totals(&shards.header, &shards.layouts());
        }
        shards
            .rescale
            .inspect(|rescale| rescale.apply(ends.products, system.last_row(), &mut auxiliary));
        let boundaries =
            [system.main.boundaries.clone(), system.auxiliary_boundaries(ends)].concat();
        Self { system, challenges, boundaries, auxiliary, rows }
    }

    /// The auxiliary columns follow the main ones.
    pub fn cell(&self, column: usize, row: usize) -> Felt {
        let main = &self.rows[row];
        main.get(column).copied().unwrap_or_else(|| self.auxiliary[column - main.len()][row])
    }

    /// Every constraint and assertion.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let transitions =
            self.system.main.transitions.iter().chain(&self.system.auxiliary.transitions);
        let boundaries = self.boundaries.iter().map(|boundary| boundary.name.as_str());
        transitions.map(|constraint| constraint.name.as_str()).chain(boundaries)
    }

    /// The assertions that fail, and the constraints that fail on these rows.
    pub fn failing(
        &self,
        rows: impl Iterator<Item = usize>,
        cell: impl Fn(usize, usize) -> Felt,
    ) -> BTreeSet<&str> {
        let broken = self.boundaries.iter().filter(|boundary| !boundary.holds(&cell));
        let mut names: BTreeSet<_> = broken.map(|boundary| boundary.name.as_str()).collect();
        for row in rows.filter(|row| row + 1 < self.rows.len()) {
            for constraints in [&self.system.main, &self.system.auxiliary] {
                names.extend(constraints.failing_transitions(row, &self.challenges, &cell));
            }
        }
        names
    }
}

impl Rescale {
    pub fn apply(self, ends: [Felt; 2], last_row: usize, columns: &mut [Vec<Felt>]) {
        let stages = columns.len() / 2;
        let columns = &mut columns[self.product * stages..][..stages];
        let factor = ends[self.product] / columns[0][last_row];
        for (stage, column) in columns.iter_mut().enumerate() {
            let later = column.iter_mut().enumerate().filter(|(row, _)| (*row, stage) >= self.from);
            later.for_each(|(_, cell)| *cell *= factor);
        }
    }
}
