//! The same proof from Winterfell's own prover and default components: the engine's yardstick, in
//! bytes and in time. It shares nothing with the engine but the AIR.

use cairo_stark_air::algebra::Input;
use cairo_stark_air::proof::{Coin, Hash, StrictTree};
use cairo_stark_air::{CairoAir, Felt, U256};
use rayon::prelude::*;
use winter_air::proof::Proof;
use winter_air::{
    Air, AuxRandElements, ConstraintCompositionCoefficients, EvaluationFrame, PartitionOptions,
    ProofOptions, TraceInfo,
};
use winter_math::FieldElement;
use winter_prover::matrix::ColMatrix;
use winter_prover::{
    CompositionPoly, CompositionPolyTrace, DefaultConstraintCommitment, DefaultConstraintEvaluator,
    DefaultTraceLde, Prover, StarkDomain, Trace, TracePolyTable,
};

use super::MainTrace;

/// Takes the challenges, and the auxiliary columns before they are committed.
pub type EditProducts<'a> = &'a dyn Fn(&[Felt], &mut [Vec<Felt>]);

pub fn prove(air: &CairoAir, trace: &dyn MainTrace) -> Proof {
    prove_edited(air, trace, &|_, _| ())
}

/// For tests of the constraints on the products, which no main segment can break.
pub fn prove_edited(air: &CairoAir, trace: &dyn MainTrace, edit: EditProducts<'_>) -> Proof {
    let column = |index: usize| {
        let mut cells = vec![U256::ZERO; air.trace_length()];
        trace.fill(index, 0, &mut cells);
        cells.into_iter().map(Felt::reduce).collect()
    };
    let columns = ColMatrix::new((0..air.widths()[0]).into_par_iter().map(column).collect());
    let trace = Columns { info: air.trace_info().clone(), columns };
    Reference(air, edit).prove(trace).expect("the options ask for no field extension")
}

/// The auxiliary columns, one row after another. `cell` takes a column and a row.
pub fn products(
    air: &CairoAir,
    challenges: &[Felt],
    cell: impl Fn(usize, usize) -> Felt + Sync,
) -> Vec<Vec<Felt>> {
    let products = &air.system().products;
    let fractions = |row: usize| {
        let values = products.constraints.graph.evaluate(|input| match input {
            Input::Current(column) if column < air.widths()[0] => cell(column, row),
            Input::Challenge(index) => challenges[index],
            _ => Felt::ZERO,
        });
        let stages = products.stages.iter().flatten();
        stages.map(|stage| (values[stage.numerator], values[stage.denominator])).collect::<Vec<_>>()
    };
    let (numerators, mut denominators): (Vec<Felt>, Vec<Felt>) =
        (0..air.trace_length()).into_par_iter().flat_map_iter(fractions).unzip();
    Felt::invert_all(&mut denominators);

    let mut columns = vec![Vec::new(); products.width()];
    let mut running = [Felt::ONE; 2];
    for (index, (numerator, inverse)) in numerators.into_iter().zip(denominators).enumerate() {
        let column = index % products.width();
        let product = &mut running[column / products.stages[0].len()];
        columns[column].push(*product);
        *product *= numerator * inverse;
    }
    columns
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

struct Reference<'a>(&'a CairoAir, EditProducts<'a>);

impl Prover for Reference<'_> {
    type BaseField = Felt;
    type Air = CairoAir;
    type Trace = Columns;
    type HashFn = Hash;
    type VC = StrictTree;
    type RandomCoin = Coin;
    type TraceLde<E: FieldElement<BaseField = Felt>> = DefaultTraceLde<E, Hash, StrictTree>;
    type ConstraintEvaluator<'a, E: FieldElement<BaseField = Felt>> =
        DefaultConstraintEvaluator<'a, CairoAir, E>;
    type ConstraintCommitment<E: FieldElement<BaseField = Felt>> =
        DefaultConstraintCommitment<E, Hash, StrictTree>;

    fn get_pub_inputs(&self, _: &Columns) -> CairoAir {
        self.0.clone()
    }

    fn options(&self) -> &ProofOptions {
        self.0.options()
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
        trace: &Columns,
        challenges: &AuxRandElements<E>,
    ) -> ColMatrix<E> {
        let challenges = E::slice_as_base_elements(challenges.rand_elements());
        let cell = |column, row| trace.columns.get(column, row);
        let mut columns = products(self.0, challenges, cell);
        self.1(challenges, &mut columns);
        ColMatrix::new(
            columns.into_iter().map(|column| column.into_iter().map(E::from).collect()).collect(),
        )
    }
}
