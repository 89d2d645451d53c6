//! The composition polynomial: all constraints, each over its divisor, in one random sum.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cairo_stark_air::algebra::{Constraints, Input};
use cairo_stark_air::components::products::Challenges;
use cairo_stark_air::{CairoAir, Felt, System};
use rayon::prelude::*;
use winter_air::{Air, AuxRandElements, ConstraintCompositionCoefficients};
use winter_math::fft;

use super::backend::{Block, LANES};
use super::column::{Column, Shape};
use super::compiler::{Compiler, Form, Lowered};
use super::domain::Domain;
use super::machine::Program;
use super::table::Table;

type Coefficients = ConstraintCompositionCoefficients<Felt>;

/// An input of the program that evaluates the composition polynomial.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Trace {
        column: usize,
        ahead: usize,
    },
    Periodic(usize),
    /// One over the transition constraints' divisor.
    Transition,
    /// `1 / (x / g^row - 1)`, which is `1 / (x - 1)` that many rows earlier.
    Boundary {
        row: usize,
    },
}

/// The coefficients of the composition polynomial's columns. Leaves the tables on coset 0.
pub fn build(
    domain: &Domain<'_>,
    air: &CairoAir,
    [main, aux]: [&mut Table; 2],
    challenges: Challenges,
    coefficients: &Coefficients,
) -> Vec<Column> {
    let (program, sources) = compile(domain, air, challenges, coefficients);
    let periodic = air.get_periodic_column_polys();
    let count = air.widths()[2];
    let cosets = (0..count).map(|index| index * domain.blowup() / count);
    let mut remainders: Vec<Column> = (cosets.clone().rev())
        .map(|coset| {
            main.select(domain, coset);
            aux.select(domain, coset);
            let trace: Vec<&Column> = main.values().chain(aux.values()).collect();
            let values = evaluate(domain, coset, &program, &sources, &trace, &periodic);
            domain.interpolator(coset)(&values)
        })
        .collect();
    remainders.reverse();

    // The polynomial is the sum of `x^(n j) * column[j]`, and `x^n` is constant on a coset. Those
    // constants are a coset of roots of unity, so a small inverse transform separates the columns.
    let powers = cosets.map(|coset| domain.shifts[coset].pow(domain.rows() as u64).inverse());
    let scale = Felt::from(count).inverse();
    let column = |j: u64| {
        let weights: Vec<Felt> = powers.clone().map(|power| scale * power.pow(j)).collect();
        domain.engine.combine(&remainders.iter().collect::<Vec<_>>(), &weights, Felt::ZERO)
    };
    (0..count as u64).map(column).collect()
}

fn compile(
    domain: &Domain<'_>,
    air: &CairoAir,
    challenges: Challenges,
    coefficients: &Coefficients,
) -> (Program, Vec<Source>) {
    let System { main, products, layout, .. } = air.system();
    let mut compiler = Compiler::new(domain.engine.kernels);
    let mut weights = coefficients.transition.iter().copied();
    let transitions =
        [main, &products.constraints].into_iter().fold(Form::default(), |sum, segment| {
            sum.plus(Felt::ONE, &transitions(&mut compiler, segment, challenges, &mut weights))
        });
    let divisor = compiler.input(Source::Transition);
    let mut total = compiler.multiply(&transitions, &divisor);

    // Winterfell's own grouping says which coefficient goes with which assertion.
    let drawn = AuxRandElements::new(challenges.into());
    let boundaries = air.get_boundary_constraints(Some(&drawn), &coefficients.boundary);
    let segments =
        [(boundaries.main_constraints(), 0), (boundaries.aux_constraints(), layout.width())];
    let mut by_row: BTreeMap<usize, Form> = BTreeMap::new();
    let rows = main.boundaries.iter().map(|boundary| boundary.row).chain([domain.rows() - 1]);
    let row_at: Vec<(Felt, usize)> =
        rows.map(|row| (domain.generator.pow(row as u64), row)).collect();
    for (groups, first_column) in segments {
        for group in groups {
            let point = group.divisor().numerator()[0].1;
            let (_, row) = row_at.iter().find(|known| known.0 == point).expect("an asserted row");
            let sum = by_row.entry(*row).or_default();
            for assertion in group.constraints() {
                let cell = compiler
                    .input(Source::Trace { column: first_column + assertion.column(), ahead: 0 });
                let difference = cell.plus(-Felt::ONE, &Form::constant(assertion.poly()[0]));
                *sum = std::mem::take(sum).plus(*assertion.cc() / point, &difference);
            }
        }
    }
    for (row, sum) in by_row {
        let divisor = compiler.input(Source::Boundary { row });
        total = total.plus(Felt::ONE, &compiler.multiply(&sum, &divisor));
    }
    compiler.finish(&[total])
}

/// The weighted sum of one segment's transition constraints, with each gate factored out.
fn transitions(
    compiler: &mut Compiler<'_, Source>,
    constraints: &Constraints,
    challenges: Challenges,
    weights: &mut impl Iterator<Item = Felt>,
) -> Form {
    let mut lowered = Lowered::new(&constraints.graph, |input| match input {
        Input::Current(column) => Ok(Source::Trace { column, ahead: 0 }),
        Input::Next(column) => Ok(Source::Trace { column, ahead: 1 }),
        Input::Periodic(index) => Ok(Source::Periodic(index)),
        Input::Challenge(index) => Err(challenges[index]),
    });
    let mut by_gate: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (constraint, weight) in constraints.transitions.iter().zip(weights) {
        by_gate.entry(constraint.gate).or_default().push((constraint.polynomial, weight));
    }
    let mut total = Form::default();
    for (gate, polynomials) in by_gate {
        let mut sum = Form::default();
        for (polynomial, weight) in polynomials {
            let form = compiler.lower(&mut lowered, polynomial);
            sum = sum.plus(weight, &compiler.collapse(&form));
        }
        let gate =
            gate.map_or(Form::constant(Felt::ONE), |gate| compiler.lower(&mut lowered, gate));
        total = total.plus(Felt::ONE, &compiler.multiply(&sum, &gate));
    }
    total
}

fn evaluate(
    domain: &Domain<'_>,
    coset: usize,
    program: &Program,
    sources: &[Source],
    trace: &[&Column],
    periodic: &[Vec<Felt>],
) -> Column {
    let (engine, rows, shift) = (domain.engine, domain.rows(), domain.shifts[coset]);
    // The transitions hold on every row but the last: the divisor is (x^n - 1) / (x - 1 / g).
    let vanishing = (shift.pow(rows as u64) - Felt::ONE).inverse();
    let transition = domain.line(coset, vanishing, -vanishing / domain.generator);
    let boundary = engine.inverse(domain.line(coset, Felt::ONE, -Felt::ONE));
    let periodic: Vec<Vec<Felt>> = (periodic.par_iter())
        .map(|polynomial| {
            let offset = shift.pow((rows / polynomial.len()) as u64);
            fft::evaluate_poly_with_offset(
                polynomial,
                &fft::get_twiddles(polynomial.len()),
                offset,
                1,
            )
        })
        .collect();

    engine.column_from_tiles(domain.shape, |index, tile| {
        let read = |&source: &Source| match source {
            Source::Trace { column, ahead } => trace[column].tile_ahead(index, ahead),
            Source::Periodic(column) => {
                periodic_tile(&periodic[column], domain.shape, index).into()
            }
            Source::Transition => transition.tile(index).into(),
            Source::Boundary { row } => boundary.tile_ahead(index, rows - row),
        };
        let inputs: Vec<Cow<'_, [Block]>> = sources.iter().map(read).collect();
        let inputs: Vec<&[Block]> = inputs.iter().map(|input| &input[..]).collect();
        engine.kernels.evaluate(program, &inputs, &mut [tile]);
    })
}

/// As many blocks of a periodic column's tile as it takes for them to repeat.
fn periodic_tile(period: &[Felt], shape: Shape, tile: usize) -> Vec<Block> {
    let value = |entry: usize| period[(entry * shape.tiles + tile) % period.len()].to_u256();
    let blocks = 0..period.len().div_ceil(shape.tiles * LANES);
    blocks.map(|block| Block::from_fn(|lane| value(block * LANES + lane))).collect()
}
