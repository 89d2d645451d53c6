//! FRI, which shows that the DEEP polynomial has degree below n.
//!
//! Each layer commits to a polynomial's LDE and draws a challenge a. With k the folding factor,
//! write the polynomial as the sum of `x^j f_j(x^k)` for j below k. The next layer's is the sum of
//! `a^j f_j`, which has k times fewer coefficients. The last polynomial, the *remainder*, is sent
//! in the clear.
//!
//! Winterfell folds values. Here the coefficients are folded and then evaluated, which reuses the
//! NTT.

use cairo_stark_air::proof::Opening;
use cairo_stark_air::{Felt, Parameters};
use cairo_stark_kernels::{Column, Device, RowHasher, Shape};
use rayon::prelude::*;
use winter_fri::folding::fold_positions;
use winter_math::StarkField;

use super::domain::LdeDomain;
use super::merkle::{Tree, in_kernels};
use super::transcript::Transcript;

struct Layer {
    cosets: Vec<Column>,
    tree: Tree,
}

pub struct Fri {
    folding: usize,
    layers: Vec<Layer>,
    /// The highest coefficient first.
    pub remainder: Vec<Felt>,
}

impl Fri {
    /// Commits to each layer of the polynomial that has these values on the first held coset, and
    /// draws its challenge.
    pub fn commit(
        domain: &LdeDomain<'_>,
        parameters: &Parameters,
        values: Column,
        transcript: &mut Transcript,
    ) -> Self {
        let (device, folding) = (domain.device, parameters.folding);
        let mut coefficients =
            domain.inverse_ntt(domain.shifts[domain.held().start]).interpolate(&values);
        let mut values = Some(values);
        // The true offset of each layer is a power of the one before. Winterfell takes it to be the
        // generator on every layer, which is to stretch the variable by this much.
        let mut stretch = domain.shifts[0] / Felt::GENERATOR;
        let mut layers = Vec::new();
        let mut folded = Vec::new();
        for length in parameters.fri_layers(domain.rows()) {
            let layer = if layers.is_empty() {
                Layer::new(domain, &coefficients, values.take(), folding)
            } else {
                coefficients = coefficient_column(device, &folded);
                let domain = LdeDomain::new(
                    device,
                    length,
                    parameters.blowup,
                    stretch * Felt::GENERATOR,
                    &|_| (),
                );
                Layer::new(
                    &LdeDomain { hash: parameters.hash, ..domain },
                    &coefficients,
                    None,
                    folding,
                )
            };
            transcript.commit(layer.tree.root());
            folded = fold(device, &coefficients, folding, transcript.draw() * stretch);
            stretch = (stretch * Felt::GENERATOR).pow(folding as u64) / Felt::GENERATOR;
            layers.push(layer);
        }
        if layers.is_empty() {
            folded = fold(device, &coefficients, 1, Felt::ONE);
        }
        let mut remainder: Vec<Felt> =
            folded.iter().zip(stretch.powers()).map(|(&a, b)| a * b).collect();
        remainder.reverse();
        Self { folding, layers, remainder }
    }

    /// Frees the layers.
    pub fn into_remainder(self) -> Vec<Felt> {
        self.remainder
    }

    /// Answers the queries at these positions of the first layer, in every layer.
    pub fn open(&self, positions: &[usize]) -> Vec<Opening> {
        let mut positions = positions.to_vec();
        let open = |Layer { cosets, tree }: &Layer| {
            let rows = cosets[0].shape().rows();
            positions = fold_positions(&positions, rows * cosets.len(), self.folding);
            tree.open(&positions, |position| {
                let (row, coset) = (position / cosets.len(), &cosets[position % cosets.len()]);
                (row..rows).step_by(rows / self.folding).map(|row| coset.element(row)).collect()
            })
        };
        self.layers.iter().map(open).collect()
    }
}

impl Layer {
    /// A Merkle leaf has the values at `folding` evenly spaced rows, which are slices of one tile.
    /// The values on the first held coset may be `known`.
    fn new(
        domain: &LdeDomain<'_>,
        coefficients: &Column,
        mut known: Option<Column>,
        folding: usize,
    ) -> Self {
        let values = |(coset, &shift)| {
            let known = known.take_if(|_| coset == domain.held().start);
            known.unwrap_or_else(|| domain.ntt(shift).evaluate(coefficients))
        };
        let cosets = Vec::from_iter(domain.shifts.iter().enumerate().map(values));
        let height = domain.shape.height / folding;
        let tree = Tree::new(domain.device, domain.hash, cosets.len(), |coset| {
            let mut hasher = RowHasher::new(
                domain.device,
                in_kernels(domain.hash),
                Shape { height, ..domain.shape },
                folding,
            );
            hasher.absorb_tiles(folding, |part, index| {
                cosets[coset].tile(index)[part * height..][..height].into()
            });
            hasher.finish()
        });
        Self { cosets, tree }
    }
}

/// Coefficient k of the result is coefficients `folding * k..` as a polynomial at `challenge`.
fn fold(device: &Device, coefficients: &Column, folding: usize, challenge: Felt) -> Vec<Felt> {
    // Neighbours lie in neighbouring tiles, as far as there are tiles.
    let Shape { tiles, height } = coefficients.shape();
    let across = folding.min(tiles);
    let powers = Vec::from_iter(challenge.powers().take(across));
    let partial =
        device.column_from_tiles(Shape { tiles: tiles / across, height }, |index, tile| {
            let parts = (across * index..).take(across).map(|at| coefficients.tile(at));
            device.kernels.combine(tile, &Vec::from_iter(parts), &powers, Felt::ZERO);
        });
    let (rest, challenge) = (folding / across, challenge.pow(across as u64));
    let folded = |index: usize| {
        let group = (rest * index..rest * (index + 1)).rev();
        group.fold(Felt::ZERO, |sum, row| sum * challenge + partial.element(row))
    };
    (0..partial.shape().rows() / rest).into_par_iter().with_min_len(64).map(folded).collect()
}

fn coefficient_column(device: &Device, coefficients: &[Felt]) -> Column {
    device.column_from_rows(Shape::of(coefficients.len()).transposed(), |first, out| {
        out.large()
            .iter_mut()
            .zip(&coefficients[first..])
            .for_each(|(out, value)| *out = value.to_u256());
    })
}
