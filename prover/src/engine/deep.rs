//! The out-of-domain values, and the DEEP polynomial that ties them to the commitments.
//!
//! Both are computed from the polynomials' values on one coset, so no coefficients need be kept.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Block, Column, Compiler, Form};
use rayon::prelude::*;

use super::domain::Domain;

/// The committed polynomials, seen from the point z.
pub struct Deep<'a> {
    domain: &'a Domain<'a>,
    shift: Felt,
    columns: Vec<&'a Column>,
    /// `1 / (x - z)`. One row earlier it is `g / (x - g z)`.
    inverses: Column,
    /// Each polynomial at z and at g z.
    pub values: [Vec<Felt>; 2],
}

impl<'a> Deep<'a> {
    /// Uses the barycentric formula: on a coset of size n with shift s,
    /// `f(z) = (z^n / s^n - 1) / n * sum of f(x) * x / (z - x)`.
    pub fn new(domain: &'a Domain<'a>, shift: Felt, columns: Vec<&'a Column>, z: Felt) -> Self {
        let (device, rows) = (domain.device, domain.rows());
        let inverses = device.inverse(domain.line(shift, Felt::ONE, -z), Felt::ONE);
        let scale = ((z / shift).pow(rows as u64) - Felt::ONE) / rows.into();
        let weights = device.combine(&[&inverses], &[-scale * z], -scale);
        let in_tile = |index: usize| {
            let weights = [weights.tile(index), &weights.tile_ahead(index, rows - 1)];
            columns.iter().map(|column| device.kernels.dot(column.tile(index), weights)).collect()
        };
        let parts: Vec<Vec<[Felt; 2]>> =
            (0..domain.shape.tiles).into_par_iter().map(in_tile).collect();
        let values = [0, 1].map(|point| {
            (0..columns.len())
                .map(|column| parts.iter().map(|part| part[column][point]).sum())
                .collect()
        });
        Self { domain, shift, columns, inverses, values }
    }

    /// The coefficients of `(f - f(z)) / (x - z) + (f - f(g z)) / (x - g z)`, for the weighted
    /// sum f of the polynomials.
    pub fn polynomial(self, weights: &[Felt]) -> Column {
        let Self { domain, shift, columns, inverses, values } = self;
        let device = domain.device;
        let [at_z, at_next]: [Felt; 2] =
            values.map(|row| row.iter().zip(weights).map(|(&value, &weight)| value * weight).sum());
        let mut compiler = Compiler::new(device.kernels);
        let [sum, over_z, over_next] = [0, 1, 2].map(|input| compiler.input(input));
        let mut quotient = |at: Felt, divisor: &Form| {
            compiler.multiply(&Form::constant(-at).plus(Felt::ONE, &sum), divisor)
        };
        let both = quotient(at_z, &over_z)
            .plus(domain.generator.inverse(), &quotient(at_next, &over_next));
        let (program, sources) = compiler.program(&[both]);
        let quotients = device.column_from_tiles(domain.shape, |index, tile| {
            let tiles = Vec::from_iter(columns.iter().map(|column| column.tile(index)));
            let mut sum = vec![Block::default(); tile.len()];
            device.kernels.combine(&mut sum, &tiles, weights, Felt::ZERO);
            let inputs =
                [&sum, inverses.tile(index), &inverses.tile_ahead(index, domain.rows() - 1)];
            let inputs = Vec::from_iter(sources.iter().map(|&source| inputs[source]));
            device.kernels.evaluate(&program, &inputs, &mut [tile]);
        });
        drop(inverses);
        domain.interpolator(shift)(&quotients)
    }
}
