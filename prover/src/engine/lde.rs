//! The low-degree extension (LDE) of a polynomial of degree below n: its values on the held cosets.
//!
//! From values on the trace domain, that takes an inverse NTT and then one NTT for each coset. If
//! only one coset is held, a [`Convolution`] can take the place of both, and is faster for small
//! cells.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Cells, Column, Convolution};
use rayon::prelude::*;
use winter_math::StarkField;

use super::domain::{CosetNtt, InverseNtt, LdeDomain};

/// What is kept of one committed polynomial.
#[derive(Default)]
pub struct Lde {
    /// Its values on the trace domain, if that is committed and no `MainTrace` gives them.
    pub on_trace: Option<Cells>,
    /// Its values on each of [`LdeDomain::held`], unless it is a dependent column.
    pub held: Vec<Column>,
    /// Kept if it will be evaluated on a coset that is not held.
    pub coefficients: Option<Column>,
    /// Whether it was convolved from cells of 32 bits.
    pub is_small: bool,
}

impl Lde {
    /// A dependent column is not extended: on the other cosets it is a sum of other columns.
    pub fn dependent(on_trace: Option<Cells>) -> Self {
        Self { on_trace, ..Self::default() }
    }

    pub fn coefficients(&self) -> &Column {
        self.coefficients.as_ref().expect("coefficients are kept while they are needed")
    }
}

/// Extends polynomials that are given by their coefficients.
pub struct FromCoefficients<'a> {
    domain: &'a LdeDomain<'a>,
    ntts: Vec<CosetNtt<'a>>,
    keeps_coefficients: bool,
}

impl<'a> FromCoefficients<'a> {
    pub fn new(domain: &'a LdeDomain<'a>) -> Self {
        let shifts = domain.shifts[domain.held()].par_iter();
        let ntts = shifts.map(|&shift| domain.ntt(shift)).collect();
        Self { domain, ntts, keeps_coefficients: !domain.holds_all() }
    }

    /// Its values on the first held coset may be `known`.
    pub fn extend(
        &self,
        coefficients: Column,
        on_trace: Option<Column>,
        mut known: Option<Column>,
    ) -> Lde {
        let held = |ntt: &CosetNtt| known.take().unwrap_or_else(|| ntt.evaluate(&coefficients));
        Lde {
            on_trace: on_trace.filter(|_| self.domain.contains_trace()).map(Cells::Large),
            held: self.ntts.iter().map(held).collect(),
            coefficients: self.keeps_coefficients.then_some(coefficients),
            is_small: false,
        }
    }
}

/// Extends polynomials that are given by their values on the trace domain.
pub struct FromValues<'a> {
    domain: &'a LdeDomain<'a>,
    /// To the only other coset, with no coefficients on the way.
    convolution: Option<Convolution>,
    /// For the columns that the convolution does not take.
    ntts: Option<(InverseNtt<'a>, FromCoefficients<'a>)>,
}

impl<'a> FromValues<'a> {
    /// For polynomials that will also be evaluated on quotient cosets that are not held.
    pub fn keeping_coefficients(domain: &'a LdeDomain<'a>) -> Self {
        let next = FromCoefficients { keeps_coefficients: true, ..FromCoefficients::new(domain) };
        Self { domain, convolution: None, ntts: Some((domain.inverse_ntt(Felt::ONE), next)) }
    }

    /// Prepares a convolution if the back end has one for cells of `usual_bits`.
    pub fn new(domain: &'a LdeDomain<'a>, usual_bits: u32) -> Self {
        let (device, rows) = (domain.device, domain.rows());
        let convolves =
            |bits| domain.held().len() == 1 && Convolution::is_offered(device, rows, bits);
        // By the barycentric formula, f(s g^k) = (s^n - 1) / n * sum of f(g^j) / (s g^(k - j) - 1).
        let convolution = convolves(usual_bits).then(|| {
            let shift = domain.shifts[1];
            let scale = (shift.pow(rows as u64) - Felt::ONE) / rows.into();
            let kernel = device.inverse(domain.line(shift, Felt::ONE, -Felt::ONE), scale);
            Convolution::new(device, &kernel)
        });
        let ntts = (!convolves(Felt::MODULUS_BITS))
            .then(|| (domain.inverse_ntt(Felt::ONE), FromCoefficients::new(domain)));
        Self { domain, convolution, ntts }
    }

    pub fn extend(&self, values: Cells) -> Lde {
        let LdeDomain { device, tick, .. } = self.domain;
        if let Some(held) = self.convolution.as_ref().and_then(|it| it.apply(device, &values)) {
            // It does the work of two NTTs.
            (0..2).for_each(|_| tick(self.domain.rows()));
            let is_small = matches!(values, Cells::Small(_));
            return Lde { on_trace: Some(values), held: vec![held], coefficients: None, is_small };
        }
        let (inverse_ntt, next) = self.ntts.as_ref().expect("one of the two takes it");
        let values = values.into_column(device);
        next.extend(inverse_ntt.interpolate(&values), Some(values), None)
    }
}
