//! The prover's side of Fiat-Shamir: each message is hashed into Winterfell's random coin, and each
//! challenge is drawn from it.

use cairo_stark_air::proof::{Coin, Digest, Hash};
use cairo_stark_air::{CairoAir, Felt};
use winter_crypto::{ElementHasher, Hasher, RandomCoin};
use winter_math::ToElements;

/// The coin gives up after 1000 draws, each of which succeeds half the time.
pub const DRAWS: &str = "the coin yields a field element";

pub struct Transcript {
    pub coin: Coin,
    /// The coin's seed, which it keeps private and grinding needs.
    seed: Digest,
    /// The roots committed so far.
    pub roots: Vec<Digest>,
    is_fixed: bool,
}

impl Transcript {
    pub fn new(air: &CairoAir, is_fixed: bool) -> Self {
        let elements = [air.system().proof_context().to_elements(), air.to_elements()].concat();
        let (coin, seed) = (Coin::new(&elements), Hash::hash_elements(&elements));
        Self { coin, seed, roots: Vec::new(), is_fixed }
    }

    pub fn seed(&self) -> Digest {
        self.seed
    }

    pub fn commit(&mut self, root: Digest) {
        self.roots.push(root);
        self.reseed(root);
    }

    /// Returns the hash that went into the coin.
    pub fn send(&mut self, elements: &[Felt]) -> Digest {
        let digest = Hash::hash_elements(elements);
        self.reseed(digest);
        digest
    }

    fn reseed(&mut self, digest: Digest) {
        let digest = if self.is_fixed { Digest::default() } else { digest };
        self.coin.reseed(digest);
        self.seed = Hash::merge(&[self.seed, digest]);
    }

    pub fn draw(&mut self) -> Felt {
        self.coin.draw().expect(DRAWS)
    }

    /// Distinct positions in the LDE domain, in rising order.
    pub fn draw_queries(&mut self, count: usize, points: usize, nonce: u64) -> Vec<usize> {
        let mut positions = self.coin.draw_integers(count, points, nonce).expect("fewer than 1000");
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}
