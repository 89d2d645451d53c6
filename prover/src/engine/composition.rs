//! The composition polynomial: all constraints, each over its divisor, in one random sum.
//!
//! A quotient of degree below `k n` is fixed by its values on k cosets. So the sum is split into
//! parts by degree, and most constraints are evaluated on only one or two.

use std::borrow::Cow;

use cairo_stark_air::components::products::Challenges;
use cairo_stark_air::{CairoAir, Felt};
use cairo_stark_kernels::{Block, Column, Compiler, Form, LANES, Program, Shape};
use rayon::prelude::*;
use winter_air::{Air, ConstraintCompositionCoefficients};
use winter_math::{fft, polynom};

use super::domain::Domain;
use super::quotients::{self, Source};
use super::table::Table;

/// The coefficients of the composition polynomial's columns. Leaves the tables on coset 0.
pub fn build(
    domain: &Domain<'_>,
    air: &CairoAir,
    [main, aux]: [&mut Table; 2],
    challenges: Challenges,
    weights: &ConstraintCompositionCoefficients<Felt>,
) -> Vec<Column> {
    let device = domain.device;
    let [width, _, count] = air.widths();
    let mut compiler = Compiler::new(device.kernels);
    let parts = quotients::by_degree(&mut compiler, air, challenges, weights);
    let periodic = air.get_periodic_column_polys();

    // The polynomial is the sum of `x^(n j) * column[j]`, and `x^n` is constant on a coset. So on
    // each coset a part interpolates to a mix of its columns, and Lagrange's basis unmixes them.
    let powers: Vec<Felt> =
        domain.shifts.iter().map(|shift| shift.pow(domain.rows() as u64)).collect();
    let mut mixes: Vec<(Column, Vec<Felt>)> = Vec::new();
    for coset in (0..count).rev() {
        let (lengths, forms): (Vec<usize>, Vec<Form>) =
            parts.range(coset + 1..).map(|(&cosets, form)| (cosets, form.clone())).unzip();
        let (program, sources) = compiler.program(&forms);
        let reads = |column| sources.iter().any(|source| source.column() == Some(column));
        main.select(domain, coset, |column| coset == 0 || reads(column));
        aux.select(domain, coset, |_| true);
        let trace = |column: usize| match column.checked_sub(width) {
            None => main.column(column),
            Some(column) => aux.column(column),
        };
        let interpolate = domain.interpolator(coset);
        let values = evaluate(domain, coset, (&program, &sources), trace, &periodic);
        for (values, cosets) in values.into_iter().zip(lengths) {
            let unit: Vec<Felt> = (0..cosets).map(|other| (other == coset).into()).collect();
            mixes.push((
                interpolate(&values),
                polynom::interpolate(&powers[..cosets], &unit, false),
            ));
        }
    }
    let column = |j: usize| {
        let (mixes, weights): (Vec<&Column>, Vec<Felt>) =
            mixes.iter().filter_map(|(mix, basis)| Some((mix, *basis.get(j)?))).unzip();
        device.combine(&mixes, &weights, Felt::ZERO)
    };
    (0..count).map(column).collect()
}

/// Each of the program's outputs on a coset.
fn evaluate<'a>(
    domain: &Domain<'_>,
    coset: usize,
    (program, sources): (&Program, &[Source]),
    trace: impl Fn(usize) -> &'a Column + Sync,
    periodic: &[Vec<Felt>],
) -> Vec<Column> {
    let (device, rows, shift) = (domain.device, domain.rows(), domain.shifts[coset]);
    // The transitions hold on every row but the last: the divisor is (x^n - 1) / (x - 1 / g).
    let vanishing = (shift.pow(rows as u64) - Felt::ONE).inverse();
    let transition = domain.line(coset, vanishing, -vanishing / domain.generator);
    let boundary = (coset == 0).then(|| device.inverse(domain.line(coset, Felt::ONE, -Felt::ONE)));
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

    device.columns_from_tiles(domain.shape, program.outputs.len(), |index, tiles| {
        let read = |&source: &Source| match source {
            Source::Trace { column, ahead } => trace(column).tile_ahead(index, ahead),
            Source::Periodic(column) => {
                periodic_tile(&periodic[column], domain.shape, index).into()
            }
            Source::Transition => transition.tile(index).into(),
            Source::Boundary { row } => {
                boundary.as_ref().expect("boundaries need one coset").tile_ahead(index, rows - row)
            }
        };
        let inputs: Vec<Cow<'_, [Block]>> = sources.iter().map(read).collect();
        let inputs: Vec<&[Block]> = inputs.iter().map(|input| &input[..]).collect();
        device.kernels.evaluate(program, &inputs, tiles);
    })
}

/// As many blocks of a periodic column's tile as it takes for them to repeat.
fn periodic_tile(period: &[Felt], shape: Shape, tile: usize) -> Vec<Block> {
    let value = |entry: usize| period[(entry * shape.tiles + tile) % period.len()].to_u256();
    let blocks = 0..period.len().div_ceil(shape.tiles * LANES);
    blocks.map(|block| Block::from_fn(|lane| value(block * LANES + lane))).collect()
}
