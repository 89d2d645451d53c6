//! The same proof from Winterfell's own prover and default components: the engine's yardstick, in
//! bytes and in time. It shares nothing with the engine but the AIR.
//!
//! It needs a blowup of at least d - 1 for constraints of degree d, and an LDE domain that does not
//! contain the trace domain.

use std::marker::PhantomData;

use cairo_stark_air::algebra::Input;
use cairo_stark_air::proof::{
    Blake3, Blake3Coin, Digest, HashFunction, Keccak, KeccakCoin, Opening, Stark, StrictTree,
};
use cairo_stark_air::{Argument, CairoAir, Challenge, Challenges, Ends, Felt, System, U256};
use rayon::prelude::*;
use winterfell::crypto::{ElementHasher, RandomCoin};
use winterfell::math::{FieldElement, fft};
use winterfell::matrix::ColMatrix;
use winterfell::{
    Air, AuxRandElements, CompositionPoly, CompositionPolyTrace, ConstraintCompositionCoefficients,
    DefaultConstraintCommitment, DefaultConstraintEvaluator, DefaultTraceLde, EvaluationFrame,
    PartitionOptions, Proof, ProofOptions, Prover, StarkDomain, Trace, TraceInfo, TraceLde,
    TracePolyTable,
};

use super::main_trace::MainTrace;
use super::shard_prover::ShardProver;
use crate::phase::Phase;

pub struct Winterfell<'a> {
    pub on_phase: &'a (dyn Fn(Phase) + Sync),
}

/// Winterfell's prover cannot stop after its first commitment, so it makes that twice.
impl ShardProver for Winterfell<'_> {
    type Committed = ();

    fn commit(&self, system: &System, trace: &dyn MainTrace) -> (Digest, ()) {
        (self.on_phase)(Phase::CommitMain);
        let root = match system.parameters.hash {
            HashFunction::Blake3 => main_root::<Blake3>,
            HashFunction::Keccak => main_root::<Keccak>,
        };
        (root(system, trace), ())
    }

    fn fingerprint(
        &self,
        system: &System,
        trace: &dyn MainTrace,
        challenges: Challenges,
    ) -> Option<Felt> {
        system.fingerprint?;
        let main = main_columns(system, trace);
        auxiliary(system, challenges, |column, row| main.get(column, row)).pop()?.pop()
    }

    fn prove(
        &self,
        system: &System,
        (trace, ()): (&dyn MainTrace, ()),
        challenges: Challenges,
        bind: &mut dyn FnMut(Ends) -> CairoAir,
    ) -> Stark {
        (self.on_phase)(Phase::CommitProducts);
        let main = main_columns(system, trace);
        let mut columns = auxiliary(system, challenges, |column, row| main.get(column, row));
        for (column, index) in columns.iter_mut().zip(system.width..) {
            let blinding = trace.blinding(index).iter().map(|&cell| Felt::reduce(cell));
            column.splice(system.rows - blinding.len().., blinding);
        }
        let air = bind(system.ends(|column| columns[column][system.last_row()]));
        (self.on_phase)(Phase::Constraints);
        messages(system, prove(&air, main, columns))
    }
}

/// Either of a proof's hashes.
trait ProofHash: ElementHasher<BaseField = Felt, Digest = Digest> + Sync {}

impl ProofHash for Blake3 {}
impl ProofHash for Keccak {}

fn main_root<H: ProofHash>(system: &System, trace: &dyn MainTrace) -> Digest {
    let (parameters, twiddles) = (system.parameters, fft::get_twiddles(system.rows));
    let domain =
        StarkDomain::from_twiddles(twiddles, parameters.blowup, parameters.domain_offset());
    let (table, _) = DefaultTraceLde::<Felt, H, StrictTree<H>>::new(
        system.proof_context().trace_info(),
        &main_columns(system, trace),
        &domain,
        parameters.to_options().partition_options(),
    );
    table.get_main_trace_commitment()
}

pub fn main_columns(system: &System, trace: &dyn MainTrace) -> ColMatrix<Felt> {
    let column = |index: usize| {
        let mut cells = vec![U256::ZERO; system.rows];
        trace.fill(index, 0, &mut cells);
        cells.into_iter().map(Felt::reduce).collect()
    };
    ColMatrix::new((0..system.width).into_par_iter().map(column).collect())
}

/// The auxiliary columns, computed one row after another. `cell` takes a column and a row.
pub fn auxiliary(
    system: &System,
    challenges: Challenges,
    cell: impl Fn(usize, usize) -> Felt + Sync,
) -> Vec<Vec<Felt>> {
    let [main, width, _] = system.widths();
    let fractions = |row: usize| {
        let values = system.auxiliary.graph.evaluate(|input| match input {
            Input::Current(column) if column < main => cell(column, row),
            Input::Next(column) if column < main => cell(column, (row + 1) % system.rows),
            Input::Challenge(index) => challenges[index],
            _ => Felt::ZERO,
        });
        // A factor that has a column is itself over 1.
        let fractions = system.buses.iter().flat_map(|bus| {
            let own = bus.fractions.iter().map(|it| (values[it.numerator], values[it.denominator]));
            own.chain(
                bus.factors.iter().map(|&at| (values[bus.fractions[at].denominator], Felt::ONE)),
            )
        });
        fractions
            .chain(system.fingerprint.map(|it| (values[it.row], Felt::ONE)))
            .collect::<Vec<_>>()
    };
    let (numerators, mut denominators): (Vec<Felt>, Vec<Felt>) =
        (0..system.rows).into_par_iter().flat_map_iter(fractions).unzip();
    Felt::invert_all(&mut denominators);

    let mut columns = vec![Vec::new(); width];
    let (mut running, mut fingerprint) =
        (vec![system.argument.start(); system.buses.len()], Felt::ZERO);
    for (numerators, inverses) in numerators.chunks(width).zip(denominators.chunks(width)) {
        for (bus, value) in system.buses.iter().zip(&mut running) {
            for column in (bus.column - main..).take(bus.width()) {
                let fraction = numerators[column] * inverses[column];
                let is_own = system.argument == Argument::Lookups && column > bus.column - main;
                columns[column].push(if is_own { fraction } else { *value });
                if column < bus.column - main + bus.fractions.len() {
                    *value = system.argument.join(*value, fraction);
                }
            }
        }
        if system.fingerprint.is_some() {
            columns[width - 1].push(fingerprint);
            fingerprint =
                fingerprint * challenges[Challenge::Beta as usize] + numerators[width - 1];
        }
    }
    columns
}

pub fn prove(air: &CairoAir, main: ColMatrix<Felt>, auxiliary: Vec<Vec<Felt>>) -> Proof {
    let trace = Columns { info: air.trace_info().clone(), columns: main };
    let proof = match air.system().parameters.hash {
        HashFunction::Blake3 => {
            Reference::<Blake3Coin> { air, auxiliary, coin: PhantomData }.prove(trace)
        }
        HashFunction::Keccak => {
            Reference::<KeccakCoin> { air, auxiliary, coin: PhantomData }.prove(trace)
        }
    };
    proof.expect("the options ask for no field extension")
}

/// The inverse of [`Stark::to_winterfell`], which also serves either hash.
pub fn messages(system: &System, proof: Proof) -> Stark {
    const OWN: &str = "Winterfell reads its own proof";
    let (parameters, widths @ [main, auxiliary, composition]) =
        (system.parameters, system.widths());
    let (points, layers) =
        (system.rows * parameters.blowup, parameters.fri_layers(system.rows).count());
    let (mut roots, composition_root, mut fri_roots) =
        proof.commitments.parse::<Blake3>(2, layers).expect(OWN);
    let remainder_commitment = fri_roots.pop().expect(OWN);
    roots.push(composition_root);
    roots.extend(fri_roots);
    let (trace, quotient) = proof.ood_frame.parse::<Felt>(main, auxiliary, composition).expect(OWN);

    let queries = proof.trace_queries.into_iter().chain([proof.constraint_queries]);
    let tables = queries.zip(widths).map(|(queries, width)| {
        let count = proof.num_unique_queries.into();
        let (paths, rows) =
            queries.parse::<Felt, Blake3, StrictTree<Blake3>>(points, count, width).expect(OWN);
        Opening { rows: rows.rows().map(Vec::from).collect(), siblings: paths.nodes }
    });
    let remainder = proof.fri_proof.parse_remainder().expect(OWN);
    let (values, paths) = proof
        .fri_proof
        .parse_layers::<Felt, Blake3, StrictTree<Blake3>>(points, parameters.folding)
        .expect(OWN);
    let layers = values.into_iter().zip(paths).map(|(values, paths)| Opening {
        rows: values.chunks(parameters.folding).map(Vec::from).collect(),
        siblings: paths.nodes,
    });
    Stark {
        roots,
        out_of_domain: [
            [trace.current_row(), quotient.current_row()].concat(),
            [trace.next_row(), quotient.next_row()].concat(),
        ],
        remainder_commitment,
        remainder,
        nonce: proof.pow_nonce,
        openings: tables.chain(layers).collect(),
    }
}

struct Columns {
    info: TraceInfo,
    columns: ColMatrix<Felt>,
}

impl Trace for Columns {
    type BaseField = Felt;

    fn info(&self) -> &TraceInfo {
        &self.info
    }

    fn main_segment(&self) -> &ColMatrix<Felt> {
        &self.columns
    }

    fn read_main_frame(&self, row: usize, frame: &mut EvaluationFrame<Felt>) {
        self.columns.read_row_into(row, frame.current_mut());
        self.columns.read_row_into((row + 1) % self.info.length(), frame.next_mut());
    }
}

struct Reference<'a, C> {
    coin: PhantomData<C>,
    air: &'a CairoAir,
    auxiliary: Vec<Vec<Felt>>,
}

impl<H: ProofHash, C: RandomCoin<BaseField = Felt, Hasher = H>> Prover for Reference<'_, C> {
    type BaseField = Felt;
    type Air = CairoAir;
    type Trace = Columns;
    type HashFn = H;
    type VC = StrictTree<H>;
    type RandomCoin = C;
    type TraceLde<E: FieldElement<BaseField = Felt>> = DefaultTraceLde<E, H, StrictTree<H>>;
    type ConstraintEvaluator<'a, E: FieldElement<BaseField = Felt>> =
        DefaultConstraintEvaluator<'a, CairoAir, E>;
    type ConstraintCommitment<E: FieldElement<BaseField = Felt>> =
        DefaultConstraintCommitment<E, H, StrictTree<H>>;

    fn get_pub_inputs(&self, _: &Columns) -> CairoAir {
        self.air.clone()
    }

    fn options(&self) -> &ProofOptions {
        self.air.options()
    }

    fn new_trace_lde<E: FieldElement<BaseField = Felt>>(
        &self,
        info: &TraceInfo,
        main: &ColMatrix<Felt>,
        domain: &StarkDomain<Felt>,
        partitions: PartitionOptions,
    ) -> (Self::TraceLde<E>, TracePolyTable<E>) {
        DefaultTraceLde::new(info, main, domain, partitions)
    }

    fn new_evaluator<'a, E: FieldElement<BaseField = Felt>>(
        &self,
        air: &'a CairoAir,
        challenges: Option<AuxRandElements<E>>,
        weights: ConstraintCompositionCoefficients<E>,
    ) -> Self::ConstraintEvaluator<'a, E> {
        DefaultConstraintEvaluator::new(air, challenges, weights)
    }

    fn build_constraint_commitment<E: FieldElement<BaseField = Felt>>(
        &self,
        values: CompositionPolyTrace<E>,
        columns: usize,
        domain: &StarkDomain<Felt>,
        partitions: PartitionOptions,
    ) -> (Self::ConstraintCommitment<E>, CompositionPoly<E>) {
        DefaultConstraintCommitment::new(values, columns, domain, partitions)
    }

    fn build_aux_trace<E: FieldElement<BaseField = Felt>>(
        &self,
        _: &Columns,
        _: &AuxRandElements<E>,
    ) -> ColMatrix<E> {
        let column = |cells: &Vec<Felt>| cells.iter().copied().map(E::from).collect();
        ColMatrix::new(self.auxiliary.iter().map(column).collect())
    }
}
