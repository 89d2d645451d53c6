//! Takes a polynomial to the cosets on which its table is held.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Column, Convolution};
use rayon::prelude::*;

use super::domain::{Domain, Evaluator, Interpolator};

#[derive(Default)]
pub struct Polynomial {
    /// Its values on the trace domain, if that is committed and no compact trace has them.
    pub on_trace: Option<Column>,
    /// Its values on each of [`Domain::held`], unless it is dependent.
    pub held: Vec<Column>,
    /// Kept if there are further cosets.
    coefficients: Option<Column>,
}

impl Polynomial {
    /// Only the trace domain sees a dependent column's own values.
    pub fn dependent(on_trace: Option<Column>) -> Self {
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
}

impl<'a> FromCoefficients<'a> {
    pub fn new(domain: &'a Domain<'a>) -> Self {
        let shifts = domain.shifts[domain.held()].par_iter();
        Self { domain, evaluators: shifts.map(|&shift| domain.evaluator(shift)).collect() }
    }

    pub fn spread(&self, coefficients: Column, on_trace: Option<Column>) -> Polynomial {
        Polynomial {
            on_trace: on_trace.filter(|_| self.domain.has_trace()),
            held: self.evaluators.iter().map(|it| it.column(&coefficients)).collect(),
            coefficients: (!self.domain.holds_all()).then_some(coefficients),
        }
    }
}

/// Starts from the values on the trace domain.
pub enum FromValues<'a> {
    Transforms(Box<Interpolator<'a>>, FromCoefficients<'a>),
    /// To the only other coset, with no coefficients on the way.
    Convolution(&'a Domain<'a>, Convolution),
}

impl<'a> FromValues<'a> {
    pub fn new(domain: &'a Domain<'a>) -> Self {
        let (device, rows) = (domain.device, domain.rows());
        if domain.held().len() > 1 || !Convolution::is_offered(device, rows) {
            let interpolator = Box::new(domain.interpolator(Felt::ONE));
            return Self::Transforms(interpolator, FromCoefficients::new(domain));
        }
        // By the barycentric formula, f(s g^k) = (s^n - 1) / n * sum of f(g^j) / (s g^(k - j) - 1).
        let shift = domain.shifts[1];
        let scale = (shift.pow(rows as u64) - Felt::ONE) / rows.into();
        let kernel = device.inverse(domain.line(shift, Felt::ONE, -Felt::ONE), scale);
        Self::Convolution(domain, Convolution::new(device, &kernel))
    }

    pub fn spread(&self, values: Column) -> Polynomial {
        match self {
            Self::Transforms(interpolator, next) => {
                next.spread(interpolator.column(&values), Some(values))
            }
            Self::Convolution(domain, convolution) => {
                let held = vec![convolution.apply(domain.device, &values)];
                // It does the work of two transforms.
                (0..2).for_each(|_| (domain.tick)(domain.rows()));
                Polynomial { on_trace: Some(values), held, coefficients: None }
            }
        }
    }
}
