//! The STARK's parameters, and the presets that choose them.

use std::fmt;
use std::str::FromStr;

use winter_air::{BatchingMethod, FieldExtension, ProofOptions};

const FOLDINGS: [usize; 4] = [2, 4, 8, 16];
/// A smaller remainder never gives a smaller proof, and Winterfell allows no larger one.
const REMAINDERS: [usize; 2] = [128, 256];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Parameters {
    pub blowup: usize,
    pub queries: usize,
    /// Bits of proof of work before the queries are drawn.
    pub grinding: usize,
    /// Each FRI layer is this many times shorter than the one before.
    pub folding: usize,
    /// FRI stops once its polynomial has at most this many coefficients.
    pub max_remainder: usize,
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
        let Self { blowup, queries, grinding, folding, max_remainder } = *self;
        let rules = [
            ("blowup", blowup, [2, 4, 8, 16].contains(&blowup), "2, 4, 8 or 16"),
            ("number of queries", queries, (1..=254).contains(&queries), "from 1 to 254"),
            ("grinding", grinding, grinding <= 32, "at most 32"),
            ("FRI folding", folding, FOLDINGS.contains(&folding), "2, 4, 8 or 16"),
            ("FRI remainder", max_remainder, REMAINDERS.contains(&max_remainder), "128 or 256"),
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

    /// The number of coefficients in each committed FRI layer, for a trace of `rows`.
    pub fn fri_layers(&self, rows: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(rows), |length| Some(length / self.folding))
            .take_while(|&length| length > self.max_remainder)
    }

    /// The number of coefficients that are sent in the clear.
    pub fn remainder(&self, rows: usize) -> usize {
        self.fri_layers(rows).last().map_or(rows, |length| length / self.folding)
    }

    /// The expected number of field elements and hashes in the FRI proof.
    fn fri_size(&self, rows: usize) -> f64 {
        let hit = |nodes: usize| {
            let nodes = nodes as f64;
            nodes * (1.0 - (1.0 - 1.0 / nodes).powi(self.queries as i32))
        };
        let layer = |length: usize| {
            let leaves = length * self.blowup / self.folding;
            let siblings = (0..leaves.ilog2()).map(|level| 2.0 * hit(1 << level) - hit(2 << level));
            1.0 + hit(leaves) * self.folding as f64 + siblings.sum::<f64>()
        };
        self.fri_layers(rows).map(layer).sum::<f64>() + self.remainder(rows) as f64
    }
}

/// A trade between proving time and proof size. Each gives at least 100 bits of conjectured
/// security.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// Blowup 4.
    #[default]
    Default,
    /// Blowup 2: the shortest proving time, for a larger proof. A run that uses a builtin other
    /// than the output, range checks and bitwise takes [`Preset::Default`] instead.
    Fast,
    /// Blowup 16: the smallest proof.
    Small,
    /// 100 bits by Winterfell's proven bound too.
    Proven,
}

impl Preset {
    #[doc(hidden)]
    pub const ALL: [Self; 4] = [Self::Default, Self::Fast, Self::Small, Self::Proven];

    fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Fast => "fast",
            Self::Small => "small",
            Self::Proven => "proven",
        }
    }
}

impl Parameters {
    /// The preset's parameters, with the FRI shape that gives the smallest proof for `rows`.
    pub fn of(preset: Preset, rows: usize) -> Self {
        // Winterfell's conjectured security is log2(blowup) * queries + grinding - 1.
        let (blowup, queries, grinding) = match preset {
            Preset::Default => (4, 41, 19),
            Preset::Fast => (2, 82, 19),
            Preset::Small => (16, 20, 21),
            Preset::Proven => (4, 82, 19),
        };
        let shapes = FOLDINGS.into_iter().flat_map(|folding| {
            REMAINDERS.map(|max_remainder| Self {
                blowup,
                queries,
                grinding,
                folding,
                max_remainder,
            })
        });
        shapes.min_by(|a, b| a.fri_size(rows).total_cmp(&b.fri_size(rows))).expect("not empty")
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The text names no preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the presets are default, fast, small and proven")]
#[non_exhaustive]
pub struct ParsePresetError;

impl FromStr for Preset {
    type Err = ParsePresetError;

    fn from_str(text: &str) -> Result<Self, ParsePresetError> {
        Self::ALL.into_iter().find(|preset| preset.name() == text).ok_or(ParsePresetError)
    }
}
