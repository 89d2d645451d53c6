//! What the constraints say about a table, and what the verifier says about its proof.

use std::collections::BTreeSet;

use cairo_stark_air::algebra::Boundary;
use cairo_stark_air::components::products::Challenges;
use cairo_stark_air::proof::{self, Hash, Opening, Stark, StrictTree};
use cairo_stark_air::{CairoAir, Felt, InvalidSystem, Parameters, Preset, Statement, System};
use cairo_stark_prover::internals::engine::{self, Backend, Device, MainTrace, reference};
use cairo_stark_verifier::{Claim, Error, Policy, verify};
use winter_air::Air;
use winter_air::proof::Proof;

use super::numbers::{random, seeded};
use super::table::{Rescale, Table};

/// How the verifier words a failed constraint, of whatever kind.
pub const BROKEN_CONSTRAINT: &str = "constraint evaluations over the out-of-domain frame";

/// The statement's AIR under `default`, and under `fast` where its degree allows.
pub fn airs(statement: &Statement) -> Vec<CairoAir> {
    let build =
        |preset| match CairoAir::build(statement.clone(), Parameters::of(preset, statement.rows)) {
            Err(InvalidSystem::Degree { .. }) if preset == Preset::Fast => None,
            built => Some(built.unwrap()),
        };
    [Preset::Default, Preset::Fast].into_iter().filter_map(build).collect()
}

/// Both segments of a trace, for challenges that no table here depends on.
pub struct Checker<'a> {
    system: &'a System,
    challenges: Challenges,
    boundaries: Vec<Boundary>,
    /// By column.
    products: Vec<Vec<Felt>>,
    table: &'a Table,
}

impl<'a> Checker<'a> {
    pub fn new(air: &'a CairoAir, table: &'a Table) -> Self {
        let system = air.system();
        let mut rng = seeded(0xc4a1);
        let challenges = std::array::from_fn(|_| random(&mut rng, 251));
        let mut products =
            reference::products(air, &challenges, |column, row| table.rows[row][column]);
        if let Some(rescale) = table.rescale {
            rescale.apply(system, &challenges, &mut products);
        }
        let ends = system.product_boundaries(challenges);
        let boundaries = system.main.boundaries.iter().cloned().chain(ends).collect();
        Self { system, challenges, boundaries, products, table }
    }

    /// The auxiliary columns follow the main ones.
    pub fn cell(&self, column: usize, row: usize) -> Felt {
        let main = &self.table.rows[row];
        main.get(column).copied().unwrap_or_else(|| self.products[column - main.len()][row])
    }

    /// Every constraint and assertion.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let System { main, products, .. } = self.system;
        let transitions = main.transitions.iter().chain(&products.constraints.transitions);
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
        for row in rows.filter(|row| row + 1 < self.table.rows.len()) {
            for constraints in [&self.system.main, &self.system.products.constraints] {
                names.extend(constraints.failing_transitions(row, &self.challenges, &cell));
            }
        }
        names
    }
}

impl Rescale {
    fn apply(self, system: &System, challenges: &[Felt], columns: &mut [Vec<Felt>]) {
        let System { statement, layout, products, .. } = system;
        let stages = products.stages[self.product].len();
        let (first, last) = (self.product * stages, statement.rows - 1);
        let ends = system.product_boundaries(challenges.try_into().unwrap());
        let end = ends.iter().find(|end| (end.column, end.row) == (layout.width() + first, last));
        let factor = end.unwrap().value / columns[first][last];
        for (stage, column) in columns[first..first + stages].iter_mut().enumerate() {
            let later = column.iter_mut().enumerate().filter(|(row, _)| (*row, stage) >= self.from);
            later.for_each(|(_, cell)| *cell *= factor);
        }
    }
}

pub fn violations(air: &CairoAir, table: &Table) -> BTreeSet<String> {
    let checker = Checker::new(air, table);
    let names = checker.failing(0..table.rows.len(), |column, row| checker.cell(column, row));
    names.into_iter().map(String::from).collect()
}

pub fn messages(air: &CairoAir, trace: &dyn MainTrace) -> Stark {
    engine::prove(&Device::new(Backend::detect()), air, trace, usize::MAX, &|_| ())
}

pub fn file(air: &CairoAir, stark: &Stark) -> Vec<u8> {
    proof::write(&air.system().parameters, &air.system().statement, stark)
}

/// A complete proof file, whether or not the table is valid.
pub fn prove(air: &CairoAir, table: &Table) -> Vec<u8> {
    let Some(rescale) = table.rescale else { return file(air, &messages(air, table)) };
    let edit = |challenges: &[Felt], columns: &mut [Vec<Felt>]| {
        rescale.apply(air.system(), challenges, columns);
    };
    file(air, &from_winterfell(air, reference::prove_edited(air, table, &edit)))
}

/// For a trace so short that FRI has no layers.
fn from_winterfell(air: &CairoAir, proof: Proof) -> Stark {
    let [main, aux, composition] = air.widths();
    let (mut roots, composition_root, fri) = proof.commitments.parse::<Hash>(2, 0).unwrap();
    roots.push(composition_root);
    let (trace, quotient) = proof.ood_frame.parse::<Felt>(main, aux, composition).unwrap();
    let queries = proof.trace_queries.into_iter().chain([proof.constraint_queries]);
    let openings = queries.zip(air.widths()).map(|(queries, width)| {
        let (points, count) = (air.lde_domain_size(), proof.num_unique_queries.into());
        let (paths, rows) = queries.parse::<Felt, Hash, StrictTree>(points, count, width).unwrap();
        Opening { rows: rows.rows().map(Vec::from).collect(), siblings: paths.nodes }
    });
    Stark {
        roots,
        out_of_domain: [
            [trace.current_row(), quotient.current_row()].concat(),
            [trace.next_row(), quotient.next_row()].concat(),
        ],
        remainder_commitment: fri[0],
        remainder: proof.fri_proof.parse_remainder().unwrap(),
        nonce: proof.pow_nonce,
        openings: openings.collect(),
    }
}

pub fn verdict(air: &CairoAir, table: &Table) -> Result<Claim, Error> {
    verify(&prove(air, table), &Policy::default())
}

/// The table meets every constraint, and its proofs verify.
#[track_caller]
pub fn assert_valid(table: &Table) {
    for air in airs(&table.statement) {
        assert_eq!(violations(&air, table), BTreeSet::new());
        assert_eq!(verdict(&air, table).unwrap().output(), table.statement.output);
    }
}
