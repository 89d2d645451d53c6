//! Which constraints a shard breaks.

use std::collections::BTreeSet;
use std::sync::Arc;

use cairo_stark_air::algebra::Boundary;
use cairo_stark_air::proof::{Digest, Exchange, HeaderHash};
use cairo_stark_air::{Argument, Bus, Challenges, Ends, Felt, PerBus, System};

use super::shards::Shards;

/// A lie in the auxiliary segment: from some point on, a product is scaled, or a sum is moved, to
/// end where it should.
#[derive(Clone, Copy)]
pub struct Rescale {
    pub bus: Bus,
    /// A row, and a stage within it.
    pub from: (usize, usize),
}

/// Both segments of a trace, for challenges that no trace here depends on.
pub struct Checker<'a> {
    pub system: Arc<System>,
    pub ends: Ends,
    challenges: Challenges,
    boundaries: Vec<Boundary>,
    /// By column.
    auxiliary: Vec<Vec<Felt>>,
    pub rows: &'a [Vec<Felt>],
}

fn exchange(shards: &Shards) -> Exchange {
    HeaderHash::of(&shards.header).exchange(&[])
}

/// What each bus's products must come to, under a checker's challenges.
pub fn totals(shards: &Shards) -> PerBus<Felt> {
    exchange(shards).totals(&shards.header, &shards.layouts())
}

impl<'a> Checker<'a> {
    /// A lone shard's products must end at the totals. Any other's ends are taken as they are.
    pub fn new(shards: &'a Shards, index: usize) -> Self {
        let due = totals(shards).map(|total| (shards.traces.len() == 1).then_some(total));
        Self::ending(shards, index, shards.system(index), due)
    }

    /// Its products must end at `due`, where that has a value.
    pub fn ending(
        shards: &'a Shards,
        index: usize,
        system: Arc<System>,
        due: PerBus<Option<Felt>>,
    ) -> Self {
        let rows = &shards.traces[index].0;
        let challenges = exchange(shards).challenges(index, Digest::default());
        let mut auxiliary = shards.auxiliary(index, &system, challenges);
        let mut ends = system.ends(|column| auxiliary[column][system.last_row()]);
        restate(&mut ends, due);
        shards.rescale.inspect(|rescale| rescale.apply(&system, due, &mut auxiliary));
        let boundaries =
            [system.main.boundaries.clone(), system.auxiliary_boundaries(ends)].concat();
        Self { system, ends, challenges, boundaries, auxiliary, rows }
    }

    /// The auxiliary columns follow the main ones.
    pub fn cell(&self, column: usize, row: usize) -> Felt {
        let main = &self.rows[row];
        main.get(column).copied().unwrap_or_else(|| self.auxiliary[column - main.len()][row])
    }

    /// What fails anywhere.
    pub fn violations(&self) -> BTreeSet<String> {
        let names = self.failing(0..self.rows.len(), |x, y| self.cell(x, y));
        names.into_iter().map(String::from).collect()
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

/// For each bus on which this is the last shard, what is still missing from its total.
pub fn due(systems: &[Arc<System>], index: usize, missing: PerBus<Felt>) -> PerBus<Option<Felt>> {
    let last_on = |bus| systems.iter().rposition(|system| system.bus(bus).is_some());
    Bus::ALL.map(|bus| (last_on(bus) == Some(index)).then_some(missing[bus as usize]))
}

/// What is missing from each bus's total after a shard that states these ends.
pub fn still_missing(system: &System, missing: PerBus<Felt>, ends: Ends) -> PerBus<Felt> {
    let without =
        |bus: usize| ends.buses[bus].map(|end| system.argument.without(missing[bus], end));
    std::array::from_fn(|bus| without(bus).unwrap_or(missing[bus]))
}

/// Replaces each end for which another is due.
pub fn restate(ends: &mut Ends, due: PerBus<Option<Felt>>) {
    for (end, due) in ends.buses.iter_mut().zip(due) {
        *end = end.map(|own| due.unwrap_or(own));
    }
}

impl Rescale {
    /// It leaves alone a shard of which no end is due.
    pub fn apply(self, system: &System, due: PerBus<Option<Felt>>, columns: &mut [Vec<Felt>]) {
        let Some((product, end)) = system.bus(self.bus).zip(due[self.bus as usize]) else {
            return;
        };
        let argument = system.argument;
        let running = if argument == Argument::Products { product.fractions.len() } else { 1 };
        let columns = &mut columns[product.column - system.width..][..running];
        let factor = argument.without(end, columns[0][system.last_row()]);
        for (stage, column) in columns.iter_mut().enumerate() {
            let later = column.iter_mut().enumerate().filter(|(row, _)| (*row, stage) >= self.from);
            later.for_each(|(_, cell)| *cell = argument.join(*cell, factor));
        }
    }
}
