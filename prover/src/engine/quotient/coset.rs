//! The quotient cosets, and running a compiled program on one.
//!
//! A quotient can be evaluated on any coset but the trace domain, where its divisor vanishes. The
//! held cosets come first, as the tables' values there are known. Any more that the degree calls
//! for are *further cosets*. They have the shifts `3^2, 3^3, ...`, lie outside the LDE domain and
//! are never hashed, so the blowup need not cover the constraints' degree.

use std::borrow::Cow;

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Block, Column, LANES, Program, Shape};
use rayon::prelude::*;
use winter_math::{StarkField, fft};

use super::constraints::Source;
use crate::engine::domain::LdeDomain;

#[derive(Debug, Clone, Copy)]
pub struct QuotientCoset {
    pub shift: Felt,
    /// `x^n`, which is constant on a coset.
    pub power: Felt,
    /// Its number in the LDE domain, if the tables are held on it.
    pub held: Option<usize>,
}

impl QuotientCoset {
    /// The held cosets, and then further ones, `count` in all.
    pub fn first(domain: &LdeDomain<'_>, count: usize) -> Vec<Self> {
        let held = domain.held().map(|index| (domain.shifts[index], Some(index)));
        let further = Felt::GENERATOR.powers().skip(2).map(|shift| (shift, None));
        let coset =
            |(shift, held): (Felt, _)| Self { shift, power: shift.pow(domain.rows() as u64), held };
        held.chain(further).take(count).map(coset).collect()
    }

    /// Writes the program's outputs to `outputs`. If it reads any [`Source::Accumulator`], `parts`
    /// says which part each output accumulates. `column` gives the values of a [`Source::Trace`] or
    /// a [`Source::Intermediate`].
    pub fn run<'a>(
        self,
        domain: &LdeDomain<'_>,
        (program, sources): &(Program, Vec<Source>),
        periodic: &[Vec<Felt>],
        column: impl Fn(Source) -> &'a Column + Sync,
        (outputs, parts): (&mut [Column], &[usize]),
    ) {
        let (device, rows) = (domain.device, domain.rows());
        // The transitions hold on every row but the last: the divisor is (x^n - 1) / (x - 1 / g).
        let transition = sources.contains(&Source::TransitionInverse).then(|| {
            let vanishing = (self.power - Felt::ONE).inverse();
            domain.line(self.shift, vanishing, -vanishing / domain.generator)
        });
        let boundary =
            (sources.iter().any(|source| matches!(source, Source::BoundaryInverse { .. })))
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
                Source::Intermediate(_) => column(source).tile(index).into(),
                Source::Periodic(_) => periodic_tile(period, domain.shape, index).into(),
                Source::TransitionInverse => transition.as_ref().expect(MADE).tile(index).into(),
                Source::BoundaryInverse { row } => {
                    boundary.as_ref().expect(MADE).tile_ahead(index, rows - row)
                }
                Source::Accumulator(part) => {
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
