//! Recovers a polynomial f of degree below `k n` from its values on k cosets, by NTTs of length n.
//!
//! Write f as the sum of `x^(n j) f_j(x)`, with k columns `f_j` of degree below n. On a coset,
//! `x^n` is a constant c. So the inverse NTT there gives the *interpolant* `f mod (x^n - c)`, which
//! is the sum of `c^j f_j`. That is a polynomial in c of degree below k, and Lagrange interpolation
//! through k of them gives each `f_j`.

use cairo_stark_air::Felt;
use cairo_stark_kernels::Column;
use winter_math::polynom;

use super::coset::QuotientCoset;
use crate::engine::domain::CosetNtt;

/// The interpolants of one polynomial.
#[derive(Default)]
pub struct Interpolants {
    /// The c of each.
    powers: Vec<Felt>,
    coefficients: Vec<Column>,
}

impl Interpolants {
    pub fn count(&self) -> usize {
        self.powers.len()
    }

    pub fn push(&mut self, power: Felt, coefficients: Column) {
        self.powers.push(power);
        self.coefficients.push(coefficients);
    }

    /// Each interpolant, with its weight in each column `f_j`.
    pub fn with_weights(&self) -> impl Iterator<Item = (&Column, Vec<Felt>)> {
        self.coefficients.iter().enumerate().map(|(own, interpolant)| {
            let unit: Vec<Felt> = (0..self.count()).map(|other| (other == own).into()).collect();
            (interpolant, polynom::interpolate(&self.powers, &unit, false))
        })
    }

    /// The values on another coset, for k of 1 or 2. The interpolant there lies on the line through
    /// the two that are known.
    pub fn evaluate(&self, ntt: &CosetNtt<'_>, coset: QuotientCoset) -> Column {
        match (&self.coefficients[..], &self.powers[..]) {
            ([only], _) => ntt.evaluate(only),
            ([from, to], &[first, second]) => {
                ntt.evaluate_blend([from, to], (coset.power - first) / (second - first))
            }
            _ => unreachable!("an intermediate has degree 1 or 2"),
        }
    }
}
