//! The composition polynomial: all constraints, each over its divisor, in one random sum.
//!
//! A quotient of degree below `k n` is fixed by its values on k cosets. So the sum is split into
//! parts by degree, and most constraints are evaluated on only one or two. Those that need more
//! than the tables are held on go through a [cut](super::cuts).

use std::collections::BTreeMap;

use cairo_stark_air::{CairoAir, Felt};
use cairo_stark_kernels::{Column, Compiler, Form};
use winter_air::{Air, ConstraintCompositionCoefficients};

use super::composer::{Composer, Sums, Tables, plus_earlier};
use super::cuts::Cutter;
use super::domain::Domain;
use super::extension::{self, Byproducts};
use super::quotients::{self, Group, Parts, Source};
use super::site::{Mixes, Site};

/// The coefficients of the composition polynomial's columns.
pub fn build(
    domain: &Domain<'_>,
    air: &CairoAir,
    tables: Tables<'_>,
    mut byproducts: Byproducts,
    weights: &ConstraintCompositionCoefficients<Felt>,
) -> Vec<Column> {
    let (system, relations) = (air.system(), &tables.main.relations);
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
        let constraints = &relations.rewrite(constraints);
        let (low, high): (Vec<_>, Vec<_>) =
            Group::all(constraints, weights, columns).into_iter().partition(|it| it.cosets <= held);
        let mut lowered = quotients::lowered(&constraints.graph, air.binding().challenges);
        for group in low {
            group.add_to(&mut direct, &mut compiler, &mut lowered, Form::default());
        }
        for cut in Cutter::new(&constraints.graph, system, held).cuts(high) {
            extension::add(&composer, &cut, &mut byproducts, &mut sums);
        }
        // They are of the auxiliary constraints, which come first.
        byproducts = Byproducts::default();
    }
    let boundaries = quotients::boundaries(&mut compiler, air, relations, &weights.boundary);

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
        let interpolator = domain.interpolator(site.shift);
        for (part, values) in sums {
            parts.entry(part).or_default().push(site.power, interpolator.column(&values));
        }
    }
    let mixes: Vec<_> = parts.values().flat_map(Mixes::unmixed).collect();
    let column = |j: usize| {
        let terms = mixes.iter().filter_map(|(mix, basis)| Some((*mix, *basis.get(j)?)));
        domain.device.combine(domain.shape.transposed(), &Vec::from_iter(terms), Felt::ZERO)
    };
    (0..columns).map(column).collect()
}
