//! Evaluates a batch of constraints on more cosets than are held.
//!
//! Each [intermediate](super::intermediates) of degree e is computed and interpolated on e cosets
//! where the columns are known: the held ones, and the trace domain if that is committed. Each
//! further coset then takes one NTT for it. A whole column is extended like an intermediate of
//! degree 1.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};

use cairo_stark_air::{Felt, U256};
use cairo_stark_kernels::{Column, Compiler, Form, Program, Rows};

use super::constraints::{self, Parts, Source};
use super::coset::QuotientCoset;
use super::evaluator::{Accumulators, Evaluator, Tables, accumulate};
use super::intermediates::{Batch, Origin};
use super::interpolants::Interpolants;
use crate::engine::auxiliary::Pairs;
use crate::engine::domain::LdeDomain;

/// What is left from making the auxiliary table, and need not be computed again.
#[derive(Default)]
pub struct Byproducts {
    /// The coefficients of some columns, by their numbers across the tables.
    pub coefficients: BTreeMap<usize, Column>,
    pub pairs: Pairs,
}

/// Adds a batch's constraints to the sums on each coset that they need. It takes the byproducts
/// that it has a use for.
pub fn add(
    evaluator: &Evaluator<'_>,
    batch: &Batch<'_>,
    Byproducts { coefficients, pairs }: &mut Byproducts,
    sums: &mut [Accumulators],
) {
    let domain = evaluator.domain;
    let mut compiler = Compiler::new(domain.device.kernels);
    let (intermediates, parts) = compile(evaluator, batch, pairs, &mut compiler);
    let mut extender =
        Extender { domain, batch, unit: evaluator.cosets[0].shift, interpolants: BTreeMap::new() };
    for source in compiler.program(&Vec::from_iter(parts.values().cloned())).1 {
        if let Source::Trace { column, .. } = source
            && let Some(own) = coefficients.remove(&column)
        {
            extender.unit = Felt::ONE;
            let column = Source::Trace { column, ahead: 0 };
            extender.interpolants.entry(column).or_default().push(Felt::ONE, own);
        }
    }

    // No quotient can be evaluated on the trace domain, but it helps to fix an intermediate of
    // degree 2.
    let (mut quadratic, mut kept) = (Vec::new(), Vec::new());
    for (at, intermediate) in
        batch.intermediates.iter().enumerate().filter(|(_, it)| it.degree == 2)
    {
        match intermediate.origin.node().and_then(|node| pairs.remove(&node)) {
            Some((values, _)) => kept.push((Source::Intermediate(at), values)),
            None => quadratic.push(at),
        }
    }
    extender.interpolate(Felt::ONE, kept.into_iter());
    if domain.contains_trace() && !quadratic.is_empty() {
        let program = compiler
            .program(&Vec::from_iter(quadratic.iter().map(|&at| intermediates[at].clone())));
        let values = on_trace(evaluator, &program, batch);
        extender
            .interpolate(Felt::ONE, quadratic.into_iter().map(Source::Intermediate).zip(values));
    }

    // On a held coset, compute the intermediates and interpolate them. On a further one, extend
    // them.
    let intermediate_program = compiler.program(&intermediates);
    let count = parts.keys().max().copied().unwrap_or(0);
    for (index, (&coset, sums)) in evaluator.cosets[..count].iter().zip(sums).enumerate() {
        let parts = accumulate(&mut compiler, &parts, index, sums);
        let program = compiler.program(&Vec::from_iter(parts.values().cloned()));
        let read: BTreeSet<Source> =
            program.1.iter().filter_map(|&source| polynomial(source)).collect();
        if coset.held.is_none() {
            let values = extender.extend(coset, &read, index + 1 == count);
            evaluator.update(coset, &program, &parts, sums, |source| {
                &values[&polynomial(source).expect("it is a column")]
            });
            continue;
        }

        let held = |source| evaluator.held(source, coset);
        let mut values: Vec<Column> =
            intermediates.iter().map(|_| domain.device.column(domain.shape)).collect();
        coset.run(domain, &intermediate_program, &evaluator.periodic, held, (&mut values, &[]));
        evaluator.update(coset, &program, &parts, sums, |source| match source {
            Source::Intermediate(at) => &values[at],
            _ => held(source),
        });
        extender.interpolate(coset.shift, (0..).map(Source::Intermediate).zip(values));
        let columns = read.into_iter().filter(|source| matches!(source, Source::Trace { .. }));
        extender.interpolate(coset.shift, columns.map(|source| (source, held(source))));
    }
}

/// The intermediate or the whole column that an input comes from. A column is named by its current
/// row.
fn polynomial(source: Source) -> Option<Source> {
    match source {
        Source::Trace { column, .. } => Some(Source::Trace { column, ahead: 0 }),
        Source::Intermediate(_) => Some(source),
        _ => None,
    }
}

/// Gathers the interpolants of each polynomial that is to be extended.
struct Extender<'a> {
    domain: &'a LdeDomain<'a>,
    batch: &'a Batch<'a>,
    /// The interpolants are polynomials in `x / unit`. On the coset with that shift, the inverse
    /// NTT then has no shift to undo.
    unit: Felt,
    interpolants: BTreeMap<Source, Interpolants>,
}

impl Extender<'_> {
    /// Interpolates these values on one coset, for those polynomials that are not fixed yet.
    fn interpolate(
        &mut self,
        shift: Felt,
        values: impl Iterator<Item = (Source, impl Borrow<Column>)>,
    ) {
        let mut inverse_ntt = None;
        for (source, values) in values {
            let degree = match source {
                Source::Intermediate(at) => self.batch.intermediates[at].degree,
                _ => 1,
            };
            let interpolants = self.interpolants.entry(source).or_default();
            if interpolants.count() < degree {
                let inverse_ntt =
                    inverse_ntt.get_or_insert_with(|| self.domain.inverse_ntt(shift / self.unit));
                interpolants.push(
                    shift.pow(self.domain.rows() as u64),
                    inverse_ntt.interpolate(values.borrow()),
                );
            }
        }
    }

    /// The values on a further coset. What no later coset will read is freed on the way.
    fn extend(
        &mut self,
        coset: QuotientCoset,
        read: &BTreeSet<Source>,
        is_last: bool,
    ) -> BTreeMap<Source, Column> {
        self.interpolants.retain(|source, _| read.contains(source));
        let ntt = self.domain.ntt(coset.shift / self.unit);
        let values = read.iter().map(|&source| {
            let values = self.interpolants[&source].evaluate(&ntt, coset);
            if is_last {
                self.interpolants.remove(&source);
            }
            (source, values)
        });
        values.collect()
    }
}

/// A batch's intermediates in terms of the columns, and its parts in terms of the intermediates.
///
/// An intermediate is computed only up to a constant factor, which the parts make up for. One that
/// is among the `pairs` keeps the factor that it has there.
fn compile(
    evaluator: &Evaluator<'_>,
    batch: &Batch<'_>,
    pairs: &Pairs,
    compiler: &mut Compiler<'_, Source>,
) -> (Vec<Form>, Parts) {
    let [mut below, mut above] =
        [0; 2].map(|_| constraints::lowered(batch.graph, evaluator.air.binding().challenges));
    let mut intermediates = Vec::new();
    let mut starts = vec![Form::default(); batch.groups.len()];
    for (index, intermediate) in batch.intermediates.iter().enumerate() {
        let sum = below.sum(compiler, &intermediate.terms);
        let (unscaled, scale) = match intermediate.origin.node().and_then(|node| pairs.get(&node)) {
            Some(&(_, scale)) => (Form::default().plus(scale.inverse(), &sum), scale),
            None => compiler.unscaled(&sum),
        };
        intermediates.push(unscaled);
        let form = Form::default().plus(scale, &compiler.input(Source::Intermediate(index)));
        match intermediate.origin {
            Origin::Node(node) => above.replace(node, form),
            Origin::Sum(group) => starts[group] = form,
        }
    }
    let mut parts = Parts::new();
    for (group, start) in batch.groups.iter().zip(starts) {
        group.add_to(&mut parts, compiler, &mut above, start);
    }
    (intermediates, parts)
}

/// A program's outputs on the trace domain, where the main table is not held.
fn on_trace(
    evaluator: &Evaluator<'_>,
    (program, sources): &(Program, Vec<Source>),
    batch: &Batch<'_>,
) -> Vec<Column> {
    let (system, rows) = (evaluator.air.system(), evaluator.domain.rows());
    let Tables { auxiliary, trace, .. } = evaluator.tables;
    let integers = |period: &Vec<Felt>| period.iter().map(|value| value.to_u256()).collect();
    let periods: Vec<Vec<U256>> = system.main.periodic.iter().map(integers).collect();
    let fill = |input: usize, first: usize, out: &mut Rows| match sources[input] {
        Source::Trace { column, ahead } => match column.checked_sub(system.width) {
            None => trace.fill_around(column, first + ahead, rows, out),
            Some(column) => {
                let values = auxiliary.on_trace(column).expect("they are committed");
                let cells = out.large().iter_mut().zip(first + ahead..);
                cells.for_each(|(cell, row)| *cell = values.get(row & (rows - 1)));
            }
        },
        Source::Periodic(index) => {
            let period = &periods[index];
            out.large()
                .iter_mut()
                .zip(first..)
                .for_each(|(cell, row)| *cell = period[row & (period.len() - 1)]);
        }
        _ => unreachable!("an intermediate reads only columns"),
    };
    let is_zero = |rows: std::ops::Range<usize>| {
        batch.zero_rows.iter().any(|zero| zero.start <= rows.start && rows.end <= zero.end)
    };
    evaluator.domain.device.evaluate_by_rows(evaluator.domain.shape, program, fill, is_zero)
}
