//! A header and the main segments of its shards, every part of which can be edited.

use std::collections::BTreeSet;
use std::sync::Arc;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::{Challenges, Felt, Header, System, U256, proof};
use cairo_stark_prover::internals::engine::{MainTrace, reference};
use cairo_stark_prover::internals::trace::Trace;
use cairo_stark_verifier::{Claim, Error, Policy, verify};

use super::checker::{Checker, Rescale, due, still_missing, totals};

/// How the verifier words a failed constraint, of whatever kind.
pub const BROKEN_CONSTRAINT: &str = "constraint evaluations over the out-of-domain frame";

/// One shard's main segment, row by row.
#[derive(Clone)]
pub struct Rows(pub Vec<Vec<Felt>>);

impl MainTrace for Rows {
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]) {
        for (cell, row) in out.iter_mut().zip(&self.0[first_row..]) {
            *cell = row[column].to_u256();
        }
    }
}

/// The cells of a row from column `first` on.
pub fn get<C: Columns<Cell = Felt>>(row: &[Felt], first: usize) -> C {
    C::starting_at(first, |column| row[column])
}

pub fn put(row: &mut [Felt], first: usize, cells: &[Felt]) {
    row[first..][..cells.len()].copy_from_slice(cells);
}

pub fn edit<C: Columns<Cell = Felt>>(row: &mut [Felt], first: usize, edit: impl FnOnce(&mut C)) {
    let mut group: C = get(row, first);
    edit(&mut group);
    put(row, first, &group.cells());
}

#[derive(Clone)]
pub struct Shards {
    pub header: Header,
    pub traces: Vec<Rows>,
    /// For the last shard on its bus.
    pub rescale: Option<Rescale>,
    /// Other main segments, from which the auxiliary ones are computed.
    pub disguise: Option<Vec<Rows>>,
}

impl Shards {
    /// What the honest prover would commit to.
    pub fn of(run: &Trace) -> Self {
        let rows = |index: usize| {
            let system = System::new(&run.header, &run.layouts, index).unwrap();
            let (trace, length) = (run.shard(index).unwrap(), system.rows);
            let mut rows = vec![Vec::with_capacity(system.width); length];
            for column in 0..system.width {
                let mut cells = vec![U256::ZERO; length];
                trace.fill(column, 0, &mut cells);
                rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(Felt::reduce(cell)));
            }
            Rows(rows)
        };
        let traces = (0..run.layouts.len()).map(rows).collect();
        Self { header: run.header.clone(), traces, rescale: None, disguise: None }
    }

    /// A copy with this edit.
    pub fn with(&self, edit: impl FnOnce(&mut Self)) -> Self {
        let mut copy = self.clone();
        edit(&mut copy);
        copy
    }

    /// A shard's auxiliary columns, before any rescaling.
    pub fn auxiliary(
        &self,
        index: usize,
        system: &System,
        challenges: Challenges,
    ) -> Vec<Vec<Felt>> {
        let rows = &self.disguise.as_ref().unwrap_or(&self.traces)[index].0;
        reference::auxiliary(system, challenges, |column, row| rows[row][column])
    }

    /// Whether or not the header is valid.
    pub fn layouts(&self) -> Vec<Layout> {
        Layout::of_each(&self.header.statement, self.header.shards.iter().map(|it| it.contents))
    }

    pub fn system(&self, index: usize) -> Arc<System> {
        Arc::new(System::new(&self.header, &self.layouts(), index).unwrap())
    }

    pub fn systems(&self) -> Vec<Arc<System>> {
        (0..self.traces.len()).map(|index| self.system(index)).collect()
    }

    /// The names of what each shard breaks.
    pub fn violations(&self) -> Vec<BTreeSet<String>> {
        (0..self.traces.len()).map(|index| Checker::new(self, index).violations()).collect()
    }

    /// The names of what any shard breaks, if they state the ends that [`Self::prove`] does.
    pub fn violations_when_balanced(&self) -> BTreeSet<String> {
        let (systems, mut missing) = (self.systems(), totals(self));
        let broken = |index: usize| {
            let due = due(&systems, index, missing);
            let checker = Checker::ending(self, index, systems[index].clone(), due);
            missing = still_missing(&systems[index], missing, checker.ends);
            checker.violations()
        };
        (0..systems.len()).flat_map(broken).collect()
    }

    pub fn verdict(&self) -> Result<Claim, Error> {
        let verdict = verify(&proof::write(&self.prove()), &Policy::default());
        match &verdict {
            Ok(_) => self.leave_for_the_contract("valid"),
            Err(it) if it.to_string().contains(BROKEN_CONSTRAINT) => {
                self.leave_for_the_contract("forged")
            }
            Err(_) => {}
        }
        verdict
    }

    /// They meet every constraint, and their proof verifies.
    #[track_caller]
    pub fn assert_valid(&self) {
        assert_eq!(self.violations_when_balanced(), BTreeSet::new());
        let claim = self.verdict().unwrap();
        assert_eq!(
            (claim.output(), claim.shards()),
            (&self.header.statement.output[..], self.traces.len())
        );
    }
}
