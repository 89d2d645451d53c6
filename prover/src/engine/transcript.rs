//! The prover's side of Fiat-Shamir: each message is hashed into the random coin, and each
//! challenge is drawn from it.

use cairo_stark_air::proof::{Coin, Digest, HashFunction};
use cairo_stark_air::{CairoAir, Felt};
use winter_math::ToElements;

pub struct Transcript {
    hash: HashFunction,
    pub coin: Coin,
    /// The roots committed so far.
    pub roots: Vec<Digest>,
    is_fixed: bool,
}

impl Transcript {
    pub fn new(air: &CairoAir, is_fixed: bool) -> Self {
        let elements = [air.system().proof_context().to_elements(), air.to_elements()].concat();
        let hash = air.system().parameters.hash;
        Self { hash, coin: Coin::new(hash, &elements), roots: Vec::new(), is_fixed }
    }

    pub fn commit(&mut self, root: Digest) {
        self.roots.push(root);
        self.reseed(root);
    }

    /// Returns the hash that went into the coin.
    pub fn send(&mut self, elements: &[Felt]) -> Digest {
        let digest = self.hash.of_elements(elements);
        self.reseed(digest);
        digest
    }

    fn reseed(&mut self, digest: Digest) {
        self.coin.reseed(if self.is_fixed { Digest::default() } else { digest });
    }

    pub fn draw(&mut self) -> Felt {
        self.coin.draw()
    }

    pub fn draw_weights(&mut self, count: usize) -> Vec<Felt> {
        (0..count).map(|_| self.draw()).collect()
    }

    /// The roots, and distinct positions in the LDE domain, in rising order.
    pub fn draw_queries(
        self,
        count: usize,
        points: usize,
        nonce: u64,
    ) -> (Vec<Digest>, Vec<usize>) {
        let mut positions = self.coin.draw_integers(count, points, nonce);
        positions.sort_unstable();
        positions.dedup();
        (self.roots, positions)
    }
}
