//! Each mask makes the values that it hides take every value that the verifier would accept.
//!
//! With the challenges fixed, those values are affine in the mask. So the engine proves one run many
//! times, with only that mask drawn anew, and the proofs must span a space of the full dimension.

use std::ops::Range;
use std::sync::Arc;

use cairo_stark_air::components::keccak::Keccak;
use cairo_stark_air::proof::Stark;
use cairo_stark_air::row::{WORK, numbered};
use cairo_stark_air::{Binding, Builtin, CairoAir, Felt, Parameters, System};
use cairo_stark_prover::Preset;
use cairo_stark_prover::internals::engine::{Backend, Engine, MainTrace, ShardProver};
use cairo_stark_prover::internals::plan::padded;
use cairo_stark_prover::internals::trace::{Blinding, Trace};
use rayon::prelude::*;

use super::linear::dimension;
use super::{Padding, analysis};
use crate::kit::assembler::{ADD, ALL_FP, BLOCK, Code, PUSH, QM31};
use crate::kit::cut::{BLINDED, uncut};
use crate::kit::numbers::{random, seeded};

/// As many random cells as the prover gives a column.
const ALL: usize = usize::MAX;

const LEAST_ROWS: usize = 1 << 10;

fn with(queries: usize) -> Parameters {
    Parameters { queries, ..BLINDED }
}

/// What the planner gives each preset at that length, where it asks for the most queries.
fn of_presets() -> Vec<Parameters> {
    let padded = Padding::Stated("steps=64").analysis(&idle(&[]), &[]).padded().unwrap();
    let plans = Preset::ALL.map(|preset| padded::plan(&padded, preset, false, u64::MAX).unwrap());
    let mut parameters = Vec::from_iter(plans.map(|plan| plan.shards[0].parameters));
    parameters.dedup();
    parameters
}

struct Experiment {
    trace: Trace,
    system: System,
}

/// Returns its pointers as it got them.
fn idle(builtins: &[Builtin]) -> Code {
    let pointers = (0..builtins.len() as i64).rev().map(|index| -3 - index);
    pointers.fold(Code::entry(builtins.len()), |code, at| code.push_advanced(at, 0)).ret()
}

impl Experiment {
    /// Its trace has the least length that blinding allows.
    fn new(builtins: &[Builtin], parameters: Parameters) -> Self {
        let analysis = Padding::Stated("steps=64").analysis(&idle(builtins), builtins);
        let trace = uncut(analysis, Parameters { grinding: 0, ..parameters });
        assert_eq!(trace.header.rows(), LEAST_ROWS);
        Self { system: System::new(&trace.header, &trace.layouts, 0).unwrap(), trace }
    }

    /// Proofs in which these columns have fresh blinding, in at most this many cells.
    fn proofs(self, count: usize, columns: &[usize], cells: usize) -> Vec<Stark> {
        let (mut trace, system) = (self.trace, Arc::new(self.system));
        let engine = Engine { fixed_challenges: true, ..Engine::silent(Backend::fastest()) };
        let mut rng = seeded(1);
        let challenges = std::array::from_fn(|_| random(&mut rng, 251));
        let proof = |_| {
            let mut fresh = Blinding::draw(&system).unwrap();
            for &column in columns {
                trace.blinding.0[column] = std::mem::take(&mut fresh.0[column]);
                trace.blinding.0[column].truncate(cells);
            }
            let shard = trace.shard(0).unwrap();
            let mut bind =
                |ends| CairoAir::bind(system.clone(), Binding { seed: vec![], challenges, ends });
            engine.prove(&system, (&shard, engine.commit(&system, &shard).1), challenges, &mut bind)
        };
        (0..count).map(proof).collect()
    }
}

/// What a proof shows of these columns, which are numbered across the three tables.
fn shown(proof: &Stark, columns: Range<usize>) -> Vec<Felt> {
    let row = |query: usize| proof.openings[..3].iter().flat_map(move |it| &it.rows[query]);
    let opened = (0..proof.openings[0].rows.len()).map(|query| row(query).copied().collect());
    let rows = opened.chain(proof.out_of_domain.clone());
    rows.flat_map(|row: Vec<Felt>| row[columns.clone()].to_vec()).collect()
}

/// The points at which each column is shown.
fn points(proof: &Stark) -> usize {
    proof.openings[0].rows.len() + 2
}

/// How many points there are, and whether each column that holds the run is uniform on them.
fn rows_hide(parameters: Parameters, cells: usize) -> (usize, bool) {
    let (experiment, queries) = (Experiment::new(&[], parameters), parameters.queries);
    let ([main, auxiliary, _], work) =
        (experiment.system.widths(), experiment.system.layout.first_marker);
    let columns: Vec<usize> = (0..work).chain(main..main + auxiliary).collect();
    let proofs = experiment.proofs((queries + 3).max(columns.len() + 1), &columns, cells);
    let points = points(&proofs[0]);
    let is_uniform =
        |&at: &usize| dimension(proofs.iter().map(|it| shown(it, at..at + 1))) == points;
    // No column repeats the blinding of others.
    let across = |proof: &Stark| columns.iter().map(|&at| proof.out_of_domain[0][at]).collect();
    let are_independent = dimension(proofs.iter().map(across)) == columns.len();
    (points, are_independent && columns.par_iter().all(is_uniform))
}

#[test]
fn the_blinding_rows_hide_every_column() {
    // The composition also depends on each point's next row, and a leaf's hash on one more point.
    for parameters in of_presets() {
        let needed = 2 * parameters.queries + 4;
        let (points, hides) =
            rows_hide(Parameters { queries: needed + needed / 8, ..parameters }, ALL);
        assert!(hides && points >= needed, "{points} points under {parameters:?}");
    }
    assert_eq!(
        [0, 3, 4].map(|cells| rows_hide(with(2), cells)),
        [(4, false), (4, false), (4, true)]
    );
}

#[test]
fn with_every_builtin_and_extension_only_the_gates_have_no_noise() {
    let code =
        idle(&Builtin::ALL).op(BLOCK | ALL_FP, [0; 3]).op(QM31 | PUSH | ADD | ALL_FP, [0; 3]);
    let traces = [0; 2].map(|_| uncut(analysis(&code, &Builtin::ALL), BLINDED));
    let (layout, system) =
        (&traces[0].layouts[0], System::new(&traces[0].header, &traces[0].layouts, 0).unwrap());
    assert_eq!(layout.regions.len(), 12);
    let [first, second] = traces.each_ref().map(|trace| trace.shard(0).unwrap());
    let repeats = |&column: &usize| {
        (system.rows - 512..system.rows)
            .any(|row| first.cell(column, row) == second.cell(column, row))
    };
    let continues = numbered::<Keccak<usize>>(WORK).continues;
    let gates = [continues].into_iter().chain(layout.first_marker..layout.width);
    assert_eq!(Vec::from_iter((0..system.width).filter(repeats)), Vec::from_iter(gates));
}

/// The dimension of the composition's values once the masks' own are known, and what it could be.
fn composition_freedom(mut experiment: Experiment, is_on: bool) -> [usize; 2] {
    let [main, auxiliary, columns] = experiment.system.widths();
    let (masks, composition) =
        (main - columns..main - 1, main + auxiliary..main + auxiliary + columns);
    let transitions = &mut experiment.system.main.transitions;
    transitions.retain(|it| is_on || it.name != "composition_masks");
    let most = 2 * masks.len() * (experiment.system.parameters.queries + 2);
    let proofs = experiment.proofs(most + 1, &Vec::from_iter(masks.clone()), ALL);

    let own = |proof: &Stark| shown(proof, masks.clone());
    let both = |proof: &Stark| [own(proof), shown(proof, composition.clone())].concat();
    let found = dimension(proofs.iter().map(both)) - dimension(proofs.iter().map(own));
    // At each point the verifier computes the columns' sum.
    [found, (columns - 1) * points(&proofs[0])]
}

#[test]
fn the_border_masks_hide_all_of_the_composition_but_its_sum() {
    assert_eq!(composition_freedom(Experiment::new(&[], with(20)), true), [22, 22]);
    assert_eq!(composition_freedom(Experiment::new(&[], with(20)), false), [0, 22]);
    assert_eq!(composition_freedom(Experiment::new(&[Builtin::Poseidon], with(1)), true), [9, 9]);
    for parameters in of_presets() {
        let [found, most] = composition_freedom(Experiment::new(&[], parameters), true);
        assert!(found == most && most > parameters.queries * 9 / 10, "{found} of {most}");
    }
}

/// The dimension of all that FRI shows, with the mask's own values, and that of a random polynomial's.
fn fri_freedom(parameters: Parameters, cells: usize) -> [usize; 2] {
    let experiment = Experiment::new(&[], parameters);
    let (mask, folding) = (experiment.system.width - 1, parameters.folding);
    let most = parameters.remainder(LEAST_ROWS) + parameters.queries * (folding - 1) + 2;
    let proofs = experiment.proofs(most.min(LEAST_ROWS) + 2, &[mask], cells);
    let view = |proof: &Stark| {
        let layers = proof.openings[3..].iter().flat_map(|layer| layer.rows.concat());
        layers.chain(proof.remainder.clone()).chain(shown(proof, mask..mask + 1)).collect()
    };
    // A leaf folds to a value of the remainder, and the mask's opened values follow from the leaves.
    // Its two values outside the domain are free.
    let [layer] = &proofs[0].openings[3..] else { panic!("there is one layer") };
    let free = proofs[0].remainder.len() + layer.rows.len() * (folding - 1) + 2;
    [dimension(proofs.iter().map(view)), free]
}

#[test]
fn the_last_mask_hides_fri() {
    let freedoms = [ALL, 100, 0].map(|cells| fri_freedom(with(4), cells));
    assert_eq!(freedoms, [[158, 158], [100, 158], [0, 158]]);
    for parameters in of_presets() {
        let [found, free] = fri_freedom(parameters, ALL);
        assert_eq!(found, free, "{parameters:?}");
    }
}
