//! The cosets on which quotients are evaluated, and running a program on one.

use std::borrow::Cow;

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Block, Column, LANES, Program, Shape};
use rayon::prelude::*;
use winter_math::{StarkField, fft, polynom};

use super::domain::{Domain, Evaluator};
use super::quotients::Source;

#[derive(Debug, Clone, Copy)]
pub struct Site {
    pub shift: Felt,
    /// `x^n`, which is constant on a coset.
    pub power: Felt,
    /// Its number, if the tables are held on it.
    pub coset: Option<usize>,
}

impl Site {
    /// The held cosets, and then as many others as it takes.
    pub fn first(domain: &Domain<'_>, count: usize) -> Vec<Self> {
        let held = domain.held().map(|coset| (domain.shifts[coset], Some(coset)));
        let others = Felt::GENERATOR.powers().skip(2).map(|shift| (shift, None));
        let site = |(shift, coset): (Felt, _)| Self {
            shift,
            power: shift.pow(domain.rows() as u64),
            coset,
        };
        held.chain(others).take(count).map(site).collect()
    }

    /// Writes the program's outputs to `outputs`. They are those of these `parts`, if it reads what
    /// they held before. `column` gives the values of a [`Source::Trace`] or a [`Source::Leaf`].
    pub fn run<'a>(
        self,
        domain: &Domain<'_>,
        (program, sources): &(Program, Vec<Source>),
        periodic: &[Vec<Felt>],
        column: impl Fn(Source) -> &'a Column + Sync,
        (outputs, parts): (&mut [Column], &[usize]),
    ) {
        let (device, rows) = (domain.device, domain.rows());
        // The transitions hold on every row but the last: the divisor is (x^n - 1) / (x - 1 / g).
        let transition = sources.contains(&Source::Transition).then(|| {
            let vanishing = (self.power - Felt::ONE).inverse();
            domain.line(self.shift, vanishing, -vanishing / domain.generator)
        });
        let boundary = (sources.iter().any(|source| matches!(source, Source::Boundary { .. })))
            .then(|| device.inverse(domain.line(self.shift, Felt::ONE, -Felt::ONE), Felt::ONE));
        let period = |&source: &Source| match source {
            Source::Periodic(index) => self.period(rows, &periodic[index]),
            _ => Vec::new(),
        };
        let periods: Vec<Vec<Felt>> = sources.par_iter().map(period).collect();

        const MADE: &str = "made above, as it is read";
        device.update_tiles(outputs, |index, tiles| {
            let read = |(&source, period): (&Source, &Vec<Felt>)| match source {
                Source::Trace { ahead, .. } => column(source).tile_ahead(index, ahead),
                Source::Leaf(_) => column(source).tile(index).into(),
                Source::Periodic(_) => periodic_tile(period, domain.shape, index).into(),
                Source::Transition => transition.as_ref().expect(MADE).tile(index).into(),
                Source::Boundary { row } => {
                    boundary.as_ref().expect(MADE).tile_ahead(index, rows - row)
                }
                Source::Earlier(part) => {
                    tiles[parts.binary_search(&part).expect("an output")].to_vec().into()
                }
            };
            let inputs: Vec<Cow<'_, [Block]>> = sources.iter().zip(&periods).map(read).collect();
            let inputs: Vec<&[Block]> = inputs.iter().map(|input| &input[..]).collect();
            device.kernels.evaluate(program, &inputs, tiles);
        });
    }

    /// One period of a periodic column here, from its polynomial.
    fn period(self, rows: usize, polynomial: &[Felt]) -> Vec<Felt> {
        let offset = self.shift.pow((rows / polynomial.len()) as u64);
        fft::evaluate_poly_with_offset(polynomial, &fft::get_twiddles(polynomial.len()), offset, 1)
    }
}

/// As many blocks of a periodic column's tile as it takes for them to repeat.
fn periodic_tile(period: &[Felt], shape: Shape, tile: usize) -> Vec<Block> {
    let value = |entry: usize| period[(entry * shape.tiles + tile) % period.len()].to_u256();
    let blocks = 0..period.len().div_ceil(shape.tiles * LANES);
    blocks.map(|block| Block::from_fn(|lane| value(block * LANES + lane))).collect()
}

/// A polynomial of degree below `k n`, as what it interpolates to on k cosets.
///
/// It is the sum of `x^(n j) * column[j]`, and `x^n` is constant on a coset. So on each it
/// interpolates to a mix of its columns, and Lagrange's basis unmixes them.
#[derive(Default)]
pub struct Mixes {
    powers: Vec<Felt>,
    coefficients: Vec<Column>,
}

impl Mixes {
    pub fn count(&self) -> usize {
        self.powers.len()
    }

    pub fn push(&mut self, power: Felt, coefficients: Column) {
        self.powers.push(power);
        self.coefficients.push(coefficients);
    }

    /// Each mix, with its weight in each column.
    pub fn unmixed(&self) -> impl Iterator<Item = (&Column, Vec<Felt>)> {
        self.coefficients.iter().enumerate().map(|(own, mix)| {
            let unit: Vec<Felt> = (0..self.count()).map(|other| (other == own).into()).collect();
            (mix, polynom::interpolate(&self.powers, &unit, false))
        })
    }

    /// The values on another coset, of a polynomial that one or two mixes fix.
    pub fn evaluate(&self, evaluator: &Evaluator<'_>, site: Site) -> Column {
        match (&self.coefficients[..], &self.powers[..]) {
            ([only], _) => evaluator.column(only),
            ([from, to], &[first, second]) => {
                evaluator.between([from, to], (site.power - first) / (second - first))
            }
            _ => unreachable!("a leaf has degree 1 or 2"),
        }
    }
}
