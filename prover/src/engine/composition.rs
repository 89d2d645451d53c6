//! The composition polynomial: all constraints, each over its divisor, in one random sum.
//!
//! A quotient of degree below `k n` is fixed by its values on k cosets. So the sum is split into
//! parts by degree, and most constraints are evaluated on only one or two. Those that need more
//! than the tables are held on go through a [`Cut`].

use std::collections::{BTreeMap, HashMap};

use cairo_stark_air::{CairoAir, Felt, U256};
use cairo_stark_kernels::{Column, Compiler, Form, Program};
use winter_air::{Air, ConstraintCompositionCoefficients};

use super::cuts::{Cut, Cutter, Piece};
use super::domain::Domain;
use super::quotients::{self, Group, Parts, Source};
use super::site::{Mixes, Site};
use super::source::MainTrace;
use super::table::Table;

/// The committed columns, in all the forms that there are.
#[derive(Clone, Copy)]
pub struct Tables<'a> {
    pub main: &'a Table,
    pub auxiliary: &'a Table,
    pub trace: &'a dyn MainTrace,
}

struct Composer<'a> {
    domain: &'a Domain<'a>,
    air: &'a CairoAir,
    tables: Tables<'a>,
    periodic: Vec<Vec<Felt>>,
    sites: Vec<Site>,
}

/// The values of each part on one site.
type Sums = BTreeMap<usize, Column>;

/// The coefficients of the composition polynomial's columns.
pub fn build(
    domain: &Domain<'_>,
    air: &CairoAir,
    tables: Tables<'_>,
    weights: &ConstraintCompositionCoefficients<Felt>,
) -> Vec<Column> {
    let system = air.system();
    let (columns, held) = (system.widths()[2], domain.held().len());
    let (periodic, sites) = (air.get_periodic_column_polys(), Site::first(domain, columns));
    let composer = Composer { domain, air, tables, periodic, sites };
    let mut sums: Vec<Sums> = composer.sites.iter().map(|_| Sums::new()).collect();

    let mut compiler = Compiler::new(domain.device.kernels);
    let mut direct = Parts::from([(1, Form::default())]);
    let (main_weights, auxiliary_weights) =
        weights.transition.split_at(system.main.transitions.len());
    for (constraints, weights) in
        [(&system.auxiliary, auxiliary_weights), (&system.main, main_weights)]
    {
        let (low, high): (Vec<_>, Vec<_>) =
            Group::all(constraints, weights, columns).into_iter().partition(|it| it.cosets <= held);
        let mut lowered = quotients::lowered(&constraints.graph, air.binding().challenges);
        for group in low {
            group.add_to(&mut direct, &mut compiler, &mut lowered, Form::default());
        }
        for cut in Cutter::new(&constraints.graph, &system.layout, held).cuts(high) {
            composer.add_cut(&cut, &mut sums);
        }
    }
    let boundaries = quotients::boundaries(&mut compiler, air, &weights.boundary);

    let mut parts: BTreeMap<usize, Mixes> = BTreeMap::new();
    for (index, mut sums) in sums.into_iter().enumerate() {
        let mut quotients = plus_earlier(&mut compiler, &direct, index, &sums);
        for &part in sums.keys() {
            quotients.entry(part).or_insert_with(|| compiler.input(Source::Earlier(part)));
        }
        let divisor = compiler.input(Source::Transition);
        quotients.values_mut().for_each(|part| *part = compiler.multiply(part, &divisor));
        quotients.entry(1).and_modify(|part| part.add(Felt::ONE, &boundaries));

        let site = composer.sites[index];
        let program = compiler.program(&Vec::from_iter(quotients.values().cloned()));
        composer.update(site, &program, &quotients, &mut sums, |it| composer.held(it, site));
        let interpolate = domain.interpolator(site.shift);
        for (part, values) in sums {
            parts.entry(part).or_default().push(site.power, interpolate(&values));
        }
    }
    let mixes: Vec<_> = parts.values().flat_map(Mixes::unmixed).collect();
    let column = |j: usize| {
        let (mixes, weights): (Vec<&Column>, Vec<Felt>) =
            mixes.iter().filter_map(|(mix, basis)| Some((*mix, *basis.get(j)?))).unzip();
        domain.device.combine(&mixes, &weights, Felt::ZERO)
    };
    (0..columns).map(column).collect()
}

/// The parts that are evaluated on this site, each with what has been summed up of it there.
fn plus_earlier(
    compiler: &mut Compiler<'_, Source>,
    parts: &Parts,
    site: usize,
    sums: &Sums,
) -> Parts {
    let add = |(&part, form): (&usize, &Form)| match sums.contains_key(&part) {
        true => (part, compiler.input(Source::Earlier(part)).plus(Felt::ONE, form)),
        false => (part, form.clone()),
    };
    parts.range(site + 1..).map(add).collect()
}

impl<'a> Composer<'a> {
    /// A trace column on a site where it is held.
    fn held(&self, source: Source, site: Site) -> &'a Column {
        let (Source::Trace { column, .. }, Some(coset)) = (source, site.coset) else {
            unreachable!("only a cut reads anything else")
        };
        match column.checked_sub(self.air.system().layout.width()) {
            None => self.tables.main.column(column, coset),
            Some(column) => self.tables.auxiliary.column(column, coset),
        }
    }

    /// Sets the sums of these parts to the program's outputs.
    fn update<'c>(
        &self,
        site: Site,
        program: &(Program, Vec<Source>),
        parts: &Parts,
        sums: &mut Sums,
        column: impl Fn(Source) -> &'c Column + Sync,
    ) {
        let parts: Vec<usize> = parts.keys().copied().collect();
        let take = |part| {
            sums.remove(part).unwrap_or_else(|| self.domain.device.column(self.domain.shape))
        };
        let mut outputs: Vec<Column> = parts.iter().map(take).collect();
        site.run(self.domain, program, &self.periodic, column, (&mut outputs, &parts));
        sums.extend(parts.into_iter().zip(outputs));
    }

    /// Adds a cut's constraints to the sums on each site that they need.
    fn add_cut(&self, cut: &Cut<'_>, sums: &mut [Sums]) {
        let (domain, device) = (self.domain, self.domain.device);
        let mut compiler = Compiler::new(device.kernels);
        let (leaves, parts) = self.compile(cut, &mut compiler);
        // Leaves, and whole columns under the name of their current row.
        let mut mixes: HashMap<Source, Mixes> = HashMap::new();
        let whole = |source| match source {
            Source::Trace { column, .. } => Source::Trace { column, ahead: 0 },
            leaf => leaf,
        };

        let squares: Vec<usize> =
            (0..leaves.len()).filter(|&at| cut.leaves[at].degree == 2).collect();
        if domain.has_trace() && !squares.is_empty() {
            let program =
                compiler.program(&Vec::from_iter(squares.iter().map(|&at| leaves[at].clone())));
            let values = self.on_trace(&program, cut);
            let interpolate = domain.interpolator(Felt::ONE);
            for (leaf, values) in squares.into_iter().zip(values) {
                mixes.entry(Source::Leaf(leaf)).or_default().push(Felt::ONE, interpolate(&values));
            }
        }

        let leaf_program = compiler.program(&leaves);
        for (index, (&site, sums)) in self.sites.iter().zip(sums).enumerate() {
            let parts = plus_earlier(&mut compiler, &parts, index, sums);
            if parts.is_empty() {
                break;
            }
            let program = compiler.program(&Vec::from_iter(parts.values().cloned()));
            let mut read: Vec<Source> = program.1.iter().copied().map(whole).collect();
            read.retain(|source| matches!(source, Source::Trace { .. } | Source::Leaf(_)));
            read.sort_unstable();
            read.dedup();

            if site.coset.is_none() {
                mixes.retain(|source, _| read.contains(source));
                let (evaluator, is_last) =
                    (domain.evaluator(site.shift), parts.range(index + 2..).next().is_none());
                let mut values = HashMap::new();
                for source in read {
                    values.insert(
                        source,
                        mixes[&source].with_mix(domain, site, |mix| evaluator.column(mix)),
                    );
                    mixes.retain(|&other, _| !is_last || other != source);
                }
                drop(evaluator);
                self.update(site, &program, &parts, sums, |source| &values[&whole(source)]);
                continue;
            }

            let mut values: Vec<Column> =
                leaves.iter().map(|_| device.column(domain.shape)).collect();
            let held = |source| self.held(source, site);
            site.run(domain, &leaf_program, &self.periodic, held, (&mut values, &[]));
            self.update(site, &program, &parts, sums, |source| match source {
                Source::Leaf(leaf) => &values[leaf],
                _ => held(source),
            });

            let mut interpolator = None;
            let mut learn = |source, degree: usize, values: &Column| {
                let known = mixes.entry(source).or_default();
                if known.count() < degree {
                    let interpolate =
                        interpolator.get_or_insert_with(|| domain.interpolator(site.shift));
                    known.push(site.power, interpolate(values));
                }
            };
            for (leaf, values) in values.into_iter().enumerate() {
                learn(Source::Leaf(leaf), cut.leaves[leaf].degree, &values);
            }
            read.retain(|source| matches!(source, Source::Trace { .. }));
            read.into_iter().for_each(|source| learn(source, 1, held(source)));
        }
    }

    /// A cut's leaves, each up to a constant, in terms of the columns, and its parts in terms of the leaves.
    fn compile(&self, cut: &Cut<'_>, compiler: &mut Compiler<'_, Source>) -> (Vec<Form>, Parts) {
        let [mut below, mut above] =
            [0; 2].map(|_| quotients::lowered(cut.graph, self.air.binding().challenges));
        let mut leaves = Vec::new();
        let mut starts = vec![Form::default(); cut.groups.len()];
        for (index, leaf) in cut.leaves.iter().enumerate() {
            let sum = below.sum(compiler, &leaf.terms);
            let (unscaled, scale) = compiler.unscaled(&sum);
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
    fn on_trace(&self, (program, sources): &(Program, Vec<Source>), cut: &Cut<'_>) -> Vec<Column> {
        let (system, rows) = (self.air.system(), self.domain.rows());
        let Tables { auxiliary, trace, .. } = self.tables;
        let fill_column = |column: usize, first: usize, out: &mut [U256]| {
            let Some(column) = column.checked_sub(system.layout.width()) else {
                return trace.fill(column, first, out);
            };
            let values = auxiliary.on_trace(column).expect("they are committed");
            out.iter_mut().zip(first..).for_each(|(cell, row)| *cell = values.get(row));
        };
        let integers = |period: &Vec<Felt>| period.iter().map(|value| value.to_u256()).collect();
        let periods: Vec<Vec<U256>> = system.main.periodic.iter().map(integers).collect();
        let fill = |input: usize, first: usize, out: &mut [U256]| match sources[input] {
            Source::Trace { column, ahead } => {
                let (before, wrapped) = out.split_at_mut(out.len().min(rows - first - ahead));
                fill_column(column, first + ahead, before);
                fill_column(column, 0, wrapped);
            }
            Source::Periodic(index) => {
                let period = &periods[index];
                out.iter_mut()
                    .zip(first..)
                    .for_each(|(cell, row)| *cell = period[row & (period.len() - 1)]);
            }
            _ => unreachable!("a leaf reads only columns"),
        };
        let is_zero = |rows: std::ops::Range<usize>| {
            cut.zero_rows.iter().any(|zero| zero.start <= rows.start && rows.end <= zero.end)
        };
        self.domain.device.evaluate_by_rows(self.domain.shape, program, fill, is_zero)
    }
}
