//! Keccak-256 behind Winterfell's traits, in the form that is cheapest for a contract: on big-endian words, and
//! with digests of 26 bytes, as a proof's bytes are most of its gas.

use sha3::{Digest as _, Keccak256};
use winter_crypto::{Digest as _, ElementHasher, Hasher, RandomCoin, RandomCoinError};
use winter_math::FieldElement;

use super::Digest;
use crate::field::MODULUS;
use crate::{Felt, U256};

pub const DIGEST_BYTES: usize = 26;

pub fn keccak256(bytes: &[u8]) -> [u8; 32] {
    Keccak256::digest(bytes).into()
}

/// The whole hash of these words.
fn of_words(words: impl IntoIterator<Item = U256>) -> U256 {
    let absorb = |hasher: Keccak256, word: U256| hasher.chain_update(word.to_be_bytes());
    U256::from_be_bytes(words.into_iter().fold(Keccak256::new(), absorb).finalize().into())
}

fn word(digest: &Digest) -> U256 {
    U256::from_be_bytes(digest.as_bytes())
}

fn shortened(hash: U256) -> Digest {
    let mut bytes = hash.to_be_bytes();
    bytes[DIGEST_BYTES..].fill(0);
    Digest::new(bytes)
}

pub struct Keccak;

/// A digest is hashed as a whole word, with its zeros.
impl Hasher for Keccak {
    type Digest = Digest;

    const COLLISION_RESISTANCE: u32 = 4 * DIGEST_BYTES as u32;

    fn hash(bytes: &[u8]) -> Digest {
        shortened(U256::from_be_bytes(keccak256(bytes)))
    }

    fn merge(values: &[Digest; 2]) -> Digest {
        Self::merge_many(values)
    }

    fn merge_many(values: &[Digest]) -> Digest {
        shortened(of_words(values.iter().map(word)))
    }

    fn merge_with_int(seed: Digest, value: u64) -> Digest {
        shortened(of_words([word(&seed), value.into()]))
    }
}

impl ElementHasher for Keccak {
    type BaseField = Felt;

    fn hash_elements<E: FieldElement<BaseField = Felt>>(elements: &[E]) -> Digest {
        shortened(of_words(E::slice_as_base_elements(elements).iter().map(|it| it.to_u256())))
    }
}

/// Winterfell's own coin would keep a digest, and draw from that. This one keeps and draws whole hashes.
pub struct KeccakCoin {
    pub(super) state: U256,
    counter: u64,
}

impl KeccakCoin {
    fn absorb(&mut self, word: U256) {
        (self.state, self.counter) = (of_words([self.state, word]), 0);
    }

    fn next(&mut self) -> U256 {
        self.counter += 1;
        of_words([self.state, self.counter.into()])
    }
}

impl RandomCoin for KeccakCoin {
    type BaseField = Felt;
    type Hasher = Keccak;

    fn new(seed: &[Felt]) -> Self {
        Self { state: of_words(seed.iter().map(|it| it.to_u256())), counter: 0 }
    }

    fn reseed(&mut self, data: Digest) {
        self.absorb(word(&data));
    }

    /// They are the last bits of the word, as in Winterfell's own.
    fn check_leading_zeros(&self, nonce: u64) -> u32 {
        of_words([self.state, nonce.into()]).trailing_zeros()
    }

    /// A word holds 31 whole copies of the field, so what lies below those reduces to a uniform element.
    fn draw<E: FieldElement<BaseField = Felt>>(&mut self) -> Result<E, RandomCoinError> {
        assert_eq!(E::EXTENSION_DEGREE, 1, "the field has no extension");
        loop {
            let word = self.next();
            if word < 31 * MODULUS {
                return Ok(Felt::reduce(word % MODULUS).into());
            }
        }
    }

    fn draw_integers(
        &mut self,
        count: usize,
        size: usize,
        nonce: u64,
    ) -> Result<Vec<usize>, RandomCoinError> {
        self.absorb(nonce.into());
        Ok((0..count).map(|_| (self.next() % size as u128).as_usize()).collect())
    }
}
