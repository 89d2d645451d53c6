//! The out-of-domain values, and the DEEP polynomial that ties them to the commitments.
//!
//! Every committed polynomial is opened at z and at g z, as a constraint reads a row and the next.
//! With f their weighted sum, the DEEP polynomial is
//!
//! ```text
//! (f(x) - f(z)) / (x - z) + (f(x) - f(g z)) / (x - g z)
//! ```
//!
//! If the values are true, both divisions are exact and its degree is below n - 1. All of it is
//! computed from the values on one coset, so no coefficients need be kept. Tables that hold no
//! coset have their coefficients instead.

use std::collections::BTreeMap;

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Block, Column, Compiler, Form, in_small_tasks};
use rayon::prelude::*;

use super::domain::LdeDomain;
use super::main_trace::MainTrace;
use super::relations::Relations;
use super::table::Table;
use super::{points, small_columns};

/// The committed polynomials, seen from the point z.
pub struct Deep<'a> {
    domain: &'a LdeDomain<'a>,
    relations: &'a Relations,
    /// Those that are not dependent, by their numbers across the tables: their values on the first
    /// held coset, or else their coefficients.
    columns: BTreeMap<usize, &'a Column>,
    /// `1 / (x - z)`. One row earlier it is `g / (x - g z)`.
    inverses: Column,
    /// Each polynomial at z and at g z.
    pub values: [Vec<Felt>; 2],
}

impl<'a> Deep<'a> {
    pub fn new(
        domain: &'a LdeDomain<'a>,
        tables: &'a [Table],
        trace: &dyn MainTrace,
        z: Felt,
    ) -> Self {
        let (coset, relations) = (domain.held().start, &tables[0].relations);
        let all = match domain.holds_none {
            true => Vec::from_iter(tables.iter().flat_map(Table::coefficients)),
            false => Vec::from_iter(tables.iter().flat_map(|table| table.columns(coset))),
        };
        let columns = BTreeMap::from_iter((0..).zip(&all).filter_map(|(at, &it)| Some((at, it?))));
        let line = domain.line(domain.shifts[coset], Felt::ONE, -z);
        let inverses = domain.device.inverse(line, Felt::ONE);
        let mut deep = Self { domain, relations, columns, inverses, values: Default::default() };
        let own = match domain.holds_none {
            true => deep.by_coefficients(z),
            false => deep.by_values(&tables[0].small_columns(), trace, z),
        };
        deep.values = [0, 1].map(|point| {
            (0..all.len()).map(|column| relations.sum(column).value(|at| own[&at][point])).collect()
        });
        deep
    }

    fn by_coefficients(&self, z: Felt) -> BTreeMap<usize, [Felt; 2]> {
        let polynomials = Vec::from_iter(self.columns.values().copied());
        let values =
            points::evaluate(self.domain.device, &polynomials, &[z, self.domain.generator * z]);
        self.columns.keys().copied().zip(values.iter().map(|it| [it[0], it[1]])).collect()
    }

    /// Uses the barycentric formula: on a coset of size n with shift s,
    /// `f(z) = (z^n / s^n - 1) / n * sum of f(x) * x / (z - x)`.
    fn by_values(
        &self,
        small: &[usize],
        trace: &dyn MainTrace,
        z: Felt,
    ) -> BTreeMap<usize, [Felt; 2]> {
        let Self { domain, columns, inverses, .. } = self;
        let (device, rows, shift) =
            (domain.device, domain.rows(), domain.shifts[domain.held().start]);
        let scale = ((z / shift).pow(rows as u64) - Felt::ONE) / rows.into();
        let weights = device.combine(domain.shape, &[(inverses, -scale * z)], -scale);
        let large = Vec::from_iter(columns.keys().copied().filter(|at| !small.contains(at)));
        let in_tile = |index: usize| {
            let weights = [weights.tile(index), &weights.tile_ahead(index, rows - 1)];
            large.iter().map(|at| device.kernels.dot(columns[at].tile(index), weights)).collect()
        };
        let parts: Vec<Vec<[Felt; 2]>> =
            in_small_tasks((0..domain.shape.tiles).into_par_iter()).map(in_tile).collect();
        let total = |at: usize| [0, 1].map(|point| parts.iter().map(|part| part[at][point]).sum());
        let mut own = BTreeMap::from_iter(large.iter().copied().zip((0..).map(total)));
        own.extend(small.iter().copied().zip(small_columns::values(domain, trace, small, z)));
        own
    }

    /// The DEEP polynomial on the first held coset, or else on coset 0, given a weight for each committed polynomial.
    pub fn polynomial(self, weights: &[Felt]) -> Column {
        let Self { domain, relations, columns, inverses, values } = self;
        let device = domain.device;
        // A dependent column hands its weight on. Its constant cancels.
        let mut folded = vec![Felt::ZERO; weights.len()];
        for (column, &weight) in weights.iter().enumerate() {
            relations
                .sum(column)
                .terms
                .iter()
                .for_each(|&(at, share)| folded[at] += weight * share);
        }
        let terms = Vec::from_iter(columns.iter().map(|(&at, &column)| (column, folded[at])));
        let evaluated = domain.holds_none.then(|| {
            let sum = device.combine(domain.shape.transposed(), &terms, Felt::ZERO);
            domain.ntt(domain.shifts[0]).evaluate(&sum)
        });
        let terms = evaluated.as_ref().map_or(terms, |sum| vec![(sum, Felt::ONE)]);
        let (columns, weights): &(Vec<&Column>, Vec<Felt>) = &terms.into_iter().unzip();
        let [at_z, at_next]: [Felt; 2] =
            values.map(|row| row.iter().zip(&folded).map(|(&value, &weight)| value * weight).sum());
        let mut compiler = Compiler::new(device.kernels);
        let [sum, over_z, over_next] = [0, 1, 2].map(|input| compiler.input(input));
        let mut quotient = |at: Felt, divisor: &Form| {
            compiler.multiply(&Form::constant(-at).plus(Felt::ONE, &sum), divisor)
        };
        let both = quotient(at_z, &over_z)
            .plus(domain.generator.inverse(), &quotient(at_next, &over_next));
        let (program, sources) = compiler.program(&[both]);
        device.column_from_tiles(domain.shape, |index, tile| {
            let tiles = Vec::from_iter(columns.iter().map(|column| column.tile(index)));
            let mut sum = vec![Block::default(); tile.len()];
            device.kernels.combine(&mut sum, &tiles, weights, Felt::ZERO);
            let inputs =
                [&sum, inverses.tile(index), &inverses.tile_ahead(index, domain.rows() - 1)];
            let inputs = Vec::from_iter(sources.iter().map(|&source| inputs[source]));
            device.kernels.evaluate(&program, &inputs, &mut [tile]);
        })
    }
}
