//! The parameters of one shard's STARK.

use winter_air::{BatchingMethod, FieldExtension, ProofOptions};
use winter_math::StarkField;

use crate::Felt;
use crate::proof::HashFunction;

pub const FOLDINGS: [usize; 4] = [2, 4, 8, 16];
/// A smaller remainder never gives a smaller proof, and Winterfell allows no larger one.
pub const REMAINDERS: [usize; 2] = [128, 256];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Parameters {
    /// The same in all shards.
    pub hash: HashFunction,
    pub blowup: usize,
    pub queries: usize,
    /// Bits of proof of work before the queries are drawn.
    pub grinding: usize,
    /// Each FRI layer is this many times shorter than the one before.
    pub folding: usize,
    /// FRI stops once its polynomial has at most this many coefficients.
    pub max_remainder: usize,
    /// Columns of each running product. Lookups have no such choice, and leave it 1.
    pub stages: usize,
    /// The trace's own domain is the first coset that is committed, so queries open its rows.
    pub opens_trace: bool,
}

/// A parameter has a value that the format does not allow.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the {name} is {found}, but must be {allowed}")]
pub struct InvalidParameter {
    name: &'static str,
    found: usize,
    allowed: &'static str,
}

impl Parameters {
    /// Winterfell panics outside these bounds.
    pub fn validate(&self) -> Result<(), InvalidParameter> {
        let Self { blowup, queries, grinding, folding, max_remainder, stages, .. } = *self;
        let (most, blowups) = match self.hash {
            HashFunction::Blake3 => (16, "2, 4, 8 or 16"),
            HashFunction::Keccak => (128, "a power of two from 2 to 128"),
        };
        let rules = [
            ("blowup", blowup, blowup.is_power_of_two() && (2..=most).contains(&blowup), blowups),
            ("number of queries", queries, (1..=254).contains(&queries), "from 1 to 254"),
            ("grinding", grinding, grinding <= 32, "at most 32"),
            ("FRI folding", folding, FOLDINGS.contains(&folding), "2, 4, 8 or 16"),
            ("FRI remainder", max_remainder, REMAINDERS.contains(&max_remainder), "128 or 256"),
            ("number of columns of a product", stages, [1, 2, 4].contains(&stages), "1, 2 or 4"),
        ];
        match rules.into_iter().find(|&(_, _, holds, _)| !holds) {
            Some((name, found, _, allowed)) => Err(InvalidParameter { name, found, allowed }),
            None => Ok(()),
        }
    }

    /// The options that are not in [`Parameters`] are fixed, so no proof can choose them.
    pub fn to_options(&self) -> ProofOptions {
        ProofOptions::new(
            self.queries,
            self.blowup,
            self.grinding as u32,
            FieldExtension::None,
            self.folding,
            self.max_remainder - 1,
            BatchingMethod::Linear,
            BatchingMethod::Linear,
        )
    }

    /// The first point of the committed domain.
    pub fn domain_offset(&self) -> Felt {
        if self.opens_trace { Felt::ONE } else { Felt::GENERATOR }
    }

    /// The number of coefficients in each committed FRI layer, for a trace of `rows`.
    pub fn fri_layers(&self, rows: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(rows), |length| Some(length / self.folding))
            .take_while(|&length| length > self.max_remainder)
    }

    /// The number of coefficients that are sent in the clear.
    pub fn remainder(&self, rows: usize) -> usize {
        self.fri_layers(rows).last().map_or(rows, |length| length / self.folding)
    }
}
