//! Sums of small cells times field elements, at a fifth of the cost of full products.

use cairo_stark_field::Felt;

use crate::block::{Block, LANES};
use crate::cells::SMALL_BITS;
use crate::kernels::Kernels;

const BITS: usize = 23;
const LIMBS: usize = 11;

/// Weights for consecutive rows. It has the lowest limb of each, then the next, and so on.
pub struct SmallDot(Vec<u32>);

impl SmallDot {
    /// So many products of a limb and a small cell add up in 64 bits.
    pub const MAX_ROWS: usize = 1 << (64 - BITS - SMALL_BITS as usize);

    /// Each block has the weights of eight consecutive rows.
    pub fn new(weights: &[Block]) -> Self {
        assert!(LANES * weights.len() <= Self::MAX_ROWS);
        let mut limbs = Vec::with_capacity(LIMBS * weights.len());
        for (word, shift) in (0..LIMBS).map(|limb| (BITS * limb / 64, BITS * limb % 64)) {
            limbs.extend(weights.iter().map(|Block(words)| -> [u32; LANES] {
                let (low, high) = (&words[word], words.get(word + 1).unwrap_or(&[0; LANES]));
                let bits = |lane: usize| low[lane] >> shift | high[lane] << 1 << (63 - shift);
                std::array::from_fn(|lane| bits(lane) as u32 & ((1 << BITS) - 1))
            }));
        }
        Self(limbs.into_flattened())
    }

    /// The sums of `weight * cell` and of `weight * next cell`. So there is one more cell than
    /// there are weights. Each must be small, as in [`Cells::Small`](crate::Cells::Small).
    pub fn with(&self, kernels: &dyn Kernels, cells: &[u32]) -> [Felt; 2] {
        assert_eq!(self.0.len(), LIMBS * (cells.len() - 1));
        let radix = Felt::from(1u32 << BITS);
        self.0.chunks(cells.len() - 1).rev().fold([Felt::ZERO; 2], |totals, limbs| {
            let sums = kernels.dot_words(limbs, [cells, &cells[1..]]);
            [0, 1].map(|at| totals[at] * radix + sums[at].into())
        })
    }
}
