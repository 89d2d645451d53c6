//! The extended domain, as cosets of the trace's.
//!
//! Winterfell's point `row * blowup + coset` is row `row` of coset `coset`.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Column, Device, Shape, Transform};
use rayon::prelude::*;
use winter_math::StarkField;

pub struct Domain<'a> {
    pub device: &'a Device,
    /// The shape of a polynomial's values. Its coefficients have the transposed one.
    pub shape: Shape,
    /// Generates the trace domain.
    pub generator: Felt,
    /// The first point of each coset.
    pub shifts: Vec<Felt>,
    forward: Vec<Transform>,
    backward: Transform,
}

impl<'a> Domain<'a> {
    pub fn new(device: &'a Device, rows: usize, blowup: usize, offset: Felt) -> Self {
        let shape = Shape::of(rows);
        let extended = Felt::get_root_of_unity((rows * blowup).ilog2());
        let generator = extended.pow(blowup as u64);
        let shifts: Vec<Felt> =
            extended.powers().take(blowup).map(|power| offset * power).collect();
        let forward = (shifts.par_iter())
            .map(|&shift| Transform::new(device, shape.transposed(), generator, shift, Felt::ONE))
            .collect();
        let (root, scale) = (generator.inverse(), Felt::from(rows).inverse());
        let backward = Transform::new(device, shape, root, Felt::ONE, scale);
        Self { device, shape, generator, shifts, forward, backward }
    }

    pub fn rows(&self) -> usize {
        self.shape.rows()
    }

    pub fn blowup(&self) -> usize {
        self.shifts.len()
    }

    /// `scale * x + constant` on a coset.
    pub fn line(&self, coset: usize, scale: Felt, constant: Felt) -> Column {
        self.device.geometric(self.shape, scale * self.shifts[coset], self.generator, constant)
    }

    pub fn evaluate(&self, coefficients: &Column, coset: usize) -> Column {
        self.forward[coset].apply(self.device, coefficients, |_| true)
    }

    /// The values on just these rows of a coset.
    pub fn evaluate_rows(&self, coefficients: &Column, coset: usize, rows: &[usize]) -> Vec<Felt> {
        let wanted = |tile| rows.iter().any(|row| row % self.shape.tiles == tile);
        let values = self.forward[coset].apply(self.device, coefficients, wanted);
        rows.iter().map(|&row| values.element(row)).collect()
    }

    /// The coefficients of the polynomial with these values on the trace domain.
    pub fn interpolate(&self, values: &Column) -> Column {
        self.backward.apply(self.device, values, |_| true)
    }

    /// What turns values on a coset into coefficients.
    pub fn interpolator(&self, coset: usize) -> impl Fn(&Column) -> Column + Sync {
        let unshift = self.shifts[coset].inverse();
        let powers = self.device.geometric(self.shape.transposed(), Felt::ONE, unshift, Felt::ZERO);
        move |values| self.device.product(self.interpolate(values), &powers)
    }
}
