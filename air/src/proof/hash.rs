//! The hash of a proof's trees and of its transcript.

use winter_crypto::{DefaultRandomCoin, Digest as _, ElementHasher, Hasher, RandomCoin};

use super::keccak::{self, Keccak, KeccakCoin};
use crate::{Felt, U256};

pub type Blake3 = winter_crypto::hashers::Blake3_256<Felt>;
pub type Blake3Coin = DefaultRandomCoin<Blake3>;
/// Of either hash. A short one ends in zeros.
pub type Digest = <Blake3 as Hasher>::Digest;

/// The discriminant is its code in a file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum HashFunction {
    /// On little-endian words.
    #[default]
    Blake3 = 0,
    /// Ethereum's, on big-endian words and with short digests.
    Keccak = 1,
}

impl HashFunction {
    pub fn digest_bytes(self) -> usize {
        match self {
            Self::Blake3 => 32,
            Self::Keccak => keccak::DIGEST_BYTES,
        }
    }

    /// What its digests give against collisions. No figure of security is above it.
    pub fn collision_bits(self) -> u32 {
        4 * self.digest_bytes() as u32
    }

    /// The whole hash.
    pub fn of_bytes(self, bytes: &[u8]) -> [u8; 32] {
        match self {
            Self::Blake3 => blake3::hash(bytes).into(),
            Self::Keccak => keccak::keccak256(bytes),
        }
    }

    pub fn of_elements(self, elements: &[Felt]) -> Digest {
        match self {
            Self::Blake3 => Blake3::hash_elements(elements),
            Self::Keccak => Keccak::hash_elements(elements),
        }
    }

    pub fn merge(self, children: &[Digest; 2]) -> Digest {
        match self {
            Self::Blake3 => Blake3::merge(children),
            Self::Keccak => Keccak::merge(children),
        }
    }

    /// Takes a little-endian number's bytes to this hash's order, and back.
    pub fn order<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self == Self::Keccak {
            bytes.reverse();
        }
        bytes
    }

    pub fn number(self, bytes: [u8; 32]) -> U256 {
        U256::from_le_bytes(self.order(bytes))
    }
}

/// The coin of either hash, for a caller that chooses at run time.
pub enum Coin {
    /// With its state, which Winterfell keeps private and grinding needs.
    Blake3(Blake3Coin, Digest),
    Keccak(KeccakCoin),
}

impl Coin {
    pub fn new(hash: HashFunction, seed: &[Felt]) -> Self {
        match hash {
            HashFunction::Blake3 => {
                Self::Blake3(Blake3Coin::new(seed), Blake3::hash_elements(seed))
            }
            HashFunction::Keccak => Self::Keccak(KeccakCoin::new(seed)),
        }
    }

    pub fn state(&self) -> U256 {
        match self {
            Self::Blake3(_, state) => HashFunction::Blake3.number(state.as_bytes()),
            Self::Keccak(coin) => coin.state,
        }
    }

    pub fn reseed(&mut self, digest: Digest) {
        match self {
            Self::Blake3(coin, state) => {
                coin.reseed(digest);
                *state = Blake3::merge(&[*state, digest]);
            }
            Self::Keccak(coin) => coin.reseed(digest),
        }
    }

    pub fn draw(&mut self) -> Felt {
        let drawn = match self {
            Self::Blake3(coin, _) => coin.draw(),
            Self::Keccak(coin) => coin.draw(),
        };
        drawn.expect("one of 1000 draws succeeds, as half of them do")
    }

    /// Fewer than 1000 numbers below `size`, which is a greater power of two. The coin is then spent.
    pub fn draw_integers(self, count: usize, size: usize, nonce: u64) -> Vec<usize> {
        let drawn = match self {
            Self::Blake3(mut coin, _) => coin.draw_integers(count, size, nonce),
            Self::Keccak(mut coin) => coin.draw_integers(count, size, nonce),
        };
        drawn.expect("they are fewer than 1000")
    }
}
