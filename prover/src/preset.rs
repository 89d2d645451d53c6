//! What a user can ask a proof to be good at.

use std::fmt;
use std::str::FromStr;

use cairo_stark_air::Argument;
use cairo_stark_air::proof::HashFunction;

/// A trade between proving time and proof size. Each gives at least 100 bits of conjectured
/// security.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// A quick proof of a moderate size: at most about 750 KB, or 1 MB with keccak,
    /// Blake2s or QM31. Above two million rows it grows by up to 400 KB for each million.
    #[default]
    Default,
    /// The least time, whatever the proof's size. Unless the run is padded it proves by lookups,
    /// and then has a CPU of its own.
    Fast,
    /// The smallest proof.
    Small,
    /// 100 bits by Winterfell's proven bound too.
    Proven,
    /// For a contract on Ethereum: one detached shard with Keccak and a high blowup, padded to
    /// [sizes](crate::Options::sizes). If none are stated, it takes those of the dry run.
    Evm,
}

impl Preset {
    #[doc(hidden)]
    pub const ALL: [Self; 5] = [Self::Default, Self::Fast, Self::Small, Self::Proven, Self::Evm];

    /// A padded statement is proved by products in any case.
    pub(crate) fn argument(self) -> Argument {
        if self == Self::Fast { Argument::Lookups } else { Argument::Products }
    }

    pub(crate) fn hash(self) -> HashFunction {
        if self == Self::Evm { HashFunction::Keccak } else { HashFunction::Blake3 }
    }

    /// Those that it allows, the lowest first.
    pub(crate) fn blowups(self) -> &'static [usize] {
        match self {
            Self::Small | Self::Evm => &[16],
            Self::Proven => &[4],
            _ => &[2, 4, 8, 16],
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Fast => "fast",
            Self::Small => "small",
            Self::Proven => "proven",
            Self::Evm => "evm",
        }
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The text names no preset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the presets are default, fast, small, proven and evm")]
#[non_exhaustive]
pub struct ParsePresetError;

impl FromStr for Preset {
    type Err = ParsePresetError;

    fn from_str(text: &str) -> Result<Self, ParsePresetError> {
        Self::ALL.into_iter().find(|preset| preset.name() == text).ok_or(ParsePresetError)
    }
}
