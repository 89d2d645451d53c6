//! The proof file, format 1. `docs/proof-format.md` has the layout byte by byte.
//!
//! A file holds no length or option that follows from its statement, and a value has one encoding,
//! so what Winterfell does not check about a proof's shape cannot be expressed at all.

mod merkle;
mod reader;
mod winterfell;
mod writer;

use winter_crypto::hashers::Blake3_256;
use winter_crypto::{DefaultRandomCoin, ElementHasher};

pub use merkle::{Siblings, StrictTree, sibling_positions};
pub use reader::{ReadError, read};
pub(crate) use writer::{Sink, write_header};
pub use writer::{header, write};

use crate::Felt;

pub const MAGIC: &[u8; 8] = b"CAIROSTK";
pub const VERSION: u16 = 1;

pub type Hash = Blake3_256<Felt>;
pub type Digest = <Hash as winter_crypto::Hasher>::Digest;
pub type Coin = DefaultRandomCoin<Hash>;

/// The queried leaves of one Merkle tree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Opening {
    pub rows: Vec<Vec<Felt>>,
    /// In the order of [`sibling_positions`].
    pub siblings: Vec<Digest>,
}

/// The prover's messages.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Stark {
    /// Of the main, auxiliary and composition tables, then of each FRI layer.
    pub roots: Vec<Digest>,
    /// All three tables' columns at the out-of-domain point, and at that point's next row.
    pub out_of_domain: [Vec<Felt>; 2],
    pub remainder_commitment: Digest,
    /// The last FRI polynomial, the highest coefficient first.
    pub remainder: Vec<Felt>,
    pub nonce: u64,
    /// One for each root.
    pub openings: Vec<Opening>,
}

impl Stark {
    /// Winterfell does not check this. Without it a prover could pick the remainder after seeing
    /// the queries, and any function would pass for a polynomial of low degree.
    pub fn remainder_is_committed(&self) -> bool {
        Hash::hash_elements(&self.remainder) == self.remainder_commitment
    }
}
