//! Evaluates a cut: learns its leaves on the committed cosets, and extends them to the others.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};

use cairo_stark_air::{Felt, U256};
use cairo_stark_kernels::{Column, Compiler, Form, Program, Rows};

use super::auxiliary::Pairs;
use super::composer::{Composer, Sums, Tables, plus_earlier};
use super::cuts::{Cut, Piece};
use super::domain::Domain;
use super::quotients::{self, Parts, Source};
use super::site::{Mixes, Site};

/// What is left from making the auxiliary table, and need not be computed again.
#[derive(Default)]
pub struct Byproducts {
    /// Of some columns, by their numbers across the tables.
    pub coefficients: BTreeMap<usize, Column>,
    pub pairs: Pairs,
}

/// Adds a cut's constraints to the sums on each site that they need. It takes the byproducts that it
/// has a use for.
pub fn add(
    composer: &Composer<'_>,
    cut: &Cut<'_>,
    Byproducts { coefficients, pairs }: &mut Byproducts,
    sums: &mut [Sums],
) {
    let domain = composer.domain;
    let mut compiler = Compiler::new(domain.device.kernels);
    let (leaves, parts) = compile(composer, cut, pairs, &mut compiler);
    let mut known = Known { domain, cut, unit: composer.sites[0].shift, mixes: BTreeMap::new() };
    for source in compiler.program(&Vec::from_iter(parts.values().cloned())).1 {
        if let Source::Trace { column, .. } = source
            && let Some(own) = coefficients.remove(&column)
        {
            known.unit = Felt::ONE;
            known.mixes.entry(Source::Trace { column, ahead: 0 }).or_default().push(Felt::ONE, own);
        }
    }

    // No quotient can be evaluated on the trace domain, but it helps to fix a leaf of degree 2.
    let (mut squares, mut kept) = (Vec::new(), Vec::new());
    for (at, leaf) in cut.leaves.iter().enumerate().filter(|(_, leaf)| leaf.degree == 2) {
        match leaf.piece.node().and_then(|node| pairs.remove(&node)) {
            Some((values, _)) => kept.push((Source::Leaf(at), values)),
            None => squares.push(at),
        }
    }
    known.learn(Felt::ONE, kept.into_iter());
    if domain.has_trace() && !squares.is_empty() {
        let program =
            compiler.program(&Vec::from_iter(squares.iter().map(|&at| leaves[at].clone())));
        known.learn(
            Felt::ONE,
            squares.into_iter().map(Source::Leaf).zip(on_trace(composer, &program, cut)),
        );
    }

    let leaf_program = compiler.program(&leaves);
    let sites = parts.keys().max().copied().unwrap_or(0);
    for (index, (&site, sums)) in composer.sites[..sites].iter().zip(sums).enumerate() {
        let parts = plus_earlier(&mut compiler, &parts, index, sums);
        let program = compiler.program(&Vec::from_iter(parts.values().cloned()));
        let read: BTreeSet<Source> =
            program.1.iter().filter_map(|&source| polynomial(source)).collect();
        if site.coset.is_none() {
            let values = known.extend(site, &read, index + 1 == sites);
            composer.update(site, &program, &parts, sums, |source| {
                &values[&polynomial(source).expect("it is a column")]
            });
            continue;
        }

        let held = |source| composer.held(source, site);
        let mut values: Vec<Column> =
            leaves.iter().map(|_| domain.device.column(domain.shape)).collect();
        site.run(domain, &leaf_program, &composer.periodic, held, (&mut values, &[]));
        composer.update(site, &program, &parts, sums, |source| match source {
            Source::Leaf(leaf) => &values[leaf],
            _ => held(source),
        });
        known.learn(site.shift, (0..).map(Source::Leaf).zip(values));
        let columns = read.into_iter().filter(|source| matches!(source, Source::Trace { .. }));
        known.learn(site.shift, columns.map(|source| (source, held(source))));
    }
}

/// The leaf or the whole column that an input comes from. A column is named by its current row.
fn polynomial(source: Source) -> Option<Source> {
    match source {
        Source::Trace { column, .. } => Some(Source::Trace { column, ahead: 0 }),
        Source::Leaf(_) => Some(source),
        _ => None,
    }
}

/// What is known of each polynomial that is to be extended.
struct Known<'a> {
    domain: &'a Domain<'a>,
    cut: &'a Cut<'a>,
    /// The mixes are polynomials in `x / unit`. On the coset with that shift they come cheaper.
    unit: Felt,
    mixes: BTreeMap<Source, Mixes>,
}

impl Known<'_> {
    /// Takes values on one coset, of those polynomials that are not fixed yet.
    fn learn(&mut self, shift: Felt, values: impl Iterator<Item = (Source, impl Borrow<Column>)>) {
        let mut interpolator = None;
        for (source, values) in values {
            let degree =
                if let Source::Leaf(leaf) = source { self.cut.leaves[leaf].degree } else { 1 };
            let mixes = self.mixes.entry(source).or_default();
            if mixes.count() < degree {
                let interpolator =
                    interpolator.get_or_insert_with(|| self.domain.interpolator(shift / self.unit));
                mixes.push(
                    shift.pow(self.domain.rows() as u64),
                    interpolator.column(values.borrow()),
                );
            }
        }
    }

    /// The values on a further coset. What no later site will read is freed on the way.
    fn extend(
        &mut self,
        site: Site,
        read: &BTreeSet<Source>,
        is_last: bool,
    ) -> BTreeMap<Source, Column> {
        self.mixes.retain(|source, _| read.contains(source));
        let evaluator = self.domain.evaluator(site.shift / self.unit);
        let values = read.iter().map(|&source| {
            let values = self.mixes[&source].evaluate(&evaluator, site);
            if is_last {
                self.mixes.remove(&source);
            }
            (source, values)
        });
        values.collect()
    }
}

/// A cut's leaves, each up to a constant, in terms of the columns, and its parts in terms of the leaves.
/// One of the `pairs` keeps its constant.
fn compile(
    composer: &Composer<'_>,
    cut: &Cut<'_>,
    pairs: &Pairs,
    compiler: &mut Compiler<'_, Source>,
) -> (Vec<Form>, Parts) {
    let [mut below, mut above] =
        [0; 2].map(|_| quotients::lowered(cut.graph, composer.air.binding().challenges));
    let mut leaves = Vec::new();
    let mut starts = vec![Form::default(); cut.groups.len()];
    for (index, leaf) in cut.leaves.iter().enumerate() {
        let sum = below.sum(compiler, &leaf.terms);
        let (unscaled, scale) = match leaf.piece.node().and_then(|node| pairs.get(&node)) {
            Some(&(_, scale)) => (Form::default().plus(scale.inverse(), &sum), scale),
            None => compiler.unscaled(&sum),
        };
        leaves.push(unscaled);
        let form = Form::default().plus(scale, &compiler.input(Source::Leaf(index)));
        match leaf.piece {
            Piece::Node(node) => above.replace(node, form),
            Piece::Sum(group) => starts[group] = form,
        }
    }
    let mut parts = Parts::new();
    for (group, start) in cut.groups.iter().zip(starts) {
        group.add_to(&mut parts, compiler, &mut above, start);
    }
    (leaves, parts)
}

/// A program's outputs on the trace domain, where the main table is not held.
fn on_trace(
    composer: &Composer<'_>,
    (program, sources): &(Program, Vec<Source>),
    cut: &Cut<'_>,
) -> Vec<Column> {
    let (system, rows) = (composer.air.system(), composer.domain.rows());
    let Tables { auxiliary, trace, .. } = composer.tables;
    let fill_column = |column: usize, first: usize, out: &mut [U256]| {
        let Some(column) = column.checked_sub(system.width) else {
            return trace.fill(column, first, out);
        };
        let values = auxiliary.on_trace(column).expect("they are committed");
        out.iter_mut().zip(first..).for_each(|(cell, row)| *cell = values.get(row));
    };
    let integers = |period: &Vec<Felt>| period.iter().map(|value| value.to_u256()).collect();
    let periods: Vec<Vec<U256>> = system.main.periodic.iter().map(integers).collect();
    let fill = |input: usize, first: usize, out: &mut Rows| match sources[input] {
        Source::Trace { column, ahead: 0 } if column < system.width => {
            trace.fill_rows(column, first, out);
        }
        Source::Trace { column, ahead } => {
            let out = out.large();
            let (before, wrapped) = out.split_at_mut(out.len().min(rows - first - ahead));
            fill_column(column, first + ahead, before);
            fill_column(column, 0, wrapped);
        }
        Source::Periodic(index) => {
            let period = &periods[index];
            out.large()
                .iter_mut()
                .zip(first..)
                .for_each(|(cell, row)| *cell = period[row & (period.len() - 1)]);
        }
        _ => unreachable!("a leaf reads only columns"),
    };
    let is_zero = |rows: std::ops::Range<usize>| {
        cut.zero_rows.iter().any(|zero| zero.start <= rows.start && rows.end <= zero.end)
    };
    composer.domain.device.evaluate_by_rows(composer.domain.shape, program, fill, is_zero)
}
