//! Takes a polynomial to the cosets on which its table is held.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Cells, Column, Convolution};
use rayon::prelude::*;
use winter_math::StarkField;

use super::domain::{Domain, Evaluator, Interpolator};

#[derive(Default)]
pub struct Polynomial {
    /// Its values on the trace domain, if that is committed and no compact trace has them.
    pub on_trace: Option<Cells>,
    /// Its values on each of [`Domain::held`], unless it is dependent.
    pub held: Vec<Column>,
    /// Kept if there are further cosets, committed or not.
    pub coefficients: Option<Column>,
    /// Whether it was convolved from cells of 32 bits.
    pub is_small: bool,
}

impl Polynomial {
    /// Only the trace domain sees a dependent column's own values.
    pub fn dependent(on_trace: Option<Cells>) -> Self {
        Self { on_trace, ..Self::default() }
    }

    pub fn coefficients(&self) -> &Column {
        self.coefficients.as_ref().expect("coefficients are kept while they are needed")
    }
}

/// Starts from coefficients.
pub struct FromCoefficients<'a> {
    domain: &'a Domain<'a>,
    evaluators: Vec<Evaluator<'a>>,
    keeps: bool,
}

impl<'a> FromCoefficients<'a> {
    pub fn new(domain: &'a Domain<'a>) -> Self {
        let shifts = domain.shifts[domain.held()].par_iter();
        let evaluators = shifts.map(|&shift| domain.evaluator(shift)).collect();
        Self { domain, evaluators, keeps: !domain.holds_all() }
    }

    pub fn spread(&self, coefficients: Column, on_trace: Option<Column>) -> Polynomial {
        Polynomial {
            on_trace: on_trace.filter(|_| self.domain.has_trace()).map(Cells::Large),
            held: self.evaluators.iter().map(|it| it.column(&coefficients)).collect(),
            coefficients: self.keeps.then_some(coefficients),
            is_small: false,
        }
    }
}

/// Starts from the values on the trace domain.
pub struct FromValues<'a> {
    domain: &'a Domain<'a>,
    /// To the only other coset, with no coefficients on the way.
    convolution: Option<Convolution>,
    /// For whatever that does not take.
    transforms: Option<(Interpolator<'a>, FromCoefficients<'a>)>,
}

impl<'a> FromValues<'a> {
    /// For polynomials that will be extended beyond the committed cosets.
    pub fn keeping_coefficients(domain: &'a Domain<'a>) -> Self {
        let next = FromCoefficients { keeps: true, ..FromCoefficients::new(domain) };
        Self { domain, convolution: None, transforms: Some((domain.interpolator(Felt::ONE), next)) }
    }

    /// A convolution is prepared if it takes values of `usual_bits`.
    pub fn new(domain: &'a Domain<'a>, usual_bits: u32) -> Self {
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
        let transforms = (!convolves(Felt::MODULUS_BITS))
            .then(|| (domain.interpolator(Felt::ONE), FromCoefficients::new(domain)));
        Self { domain, convolution, transforms }
    }

    pub fn spread(&self, values: Cells) -> Polynomial {
        let Domain { device, tick, .. } = self.domain;
        if let Some(held) = self.convolution.as_ref().and_then(|it| it.apply(device, &values)) {
            // It does the work of two transforms.
            (0..2).for_each(|_| tick(self.domain.rows()));
            let is_small = matches!(values, Cells::Small(_));
            return Polynomial {
                on_trace: Some(values),
                held: vec![held],
                coefficients: None,
                is_small,
            };
        }
        let (interpolator, next) = self.transforms.as_ref().expect("one of the two takes it");
        let values = values.into_column(device);
        next.spread(interpolator.column(&values), Some(values))
    }
}
