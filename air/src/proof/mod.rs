//! The proof file. `docs/proof-format.md` has the layout byte by byte.
//!
//! A file holds no length or option that follows from its statement, and a value has one encoding,
//! so what Winterfell does not check about a proof's shape cannot be expressed at all.

mod choices;
mod exchange;
mod hash;
mod header_reader;
mod keccak;
mod merkle;
mod message_reader;
mod reader;
mod winterfell;
mod writer;

pub use exchange::{Exchange, FirstMessage, HeaderHash, Unbalanced};
pub use hash::{Blake3, Blake3Coin, Coin, Digest, HashFunction};
pub use header_reader::Envelope;
pub use keccak::{Keccak, KeccakCoin};
pub use merkle::{Siblings, StrictTree, sibling_positions};
pub use reader::{ReadError, Reader, read, read_with};
pub use writer::{header, shape, write, write_shard_proof};

use crate::{Ends, Felt, Header, Parameters};

pub const MAGIC: &[u8; 8] = b"CAIROSTK";

/// The queried leaves of one Merkle tree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Opening {
    pub rows: Vec<Vec<Felt>>,
    /// In the order of [`sibling_positions`].
    pub siblings: Vec<Digest>,
}

/// Whether the opening of this tree leaves out its cells' high zeros. Most of a trace's own are small.
pub fn is_trimmed(parameters: &Parameters, tree: usize) -> bool {
    parameters.opens_trace && tree == 0
}

/// A whole file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Proof {
    pub header: Header,
    pub shards: Vec<ShardProof>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ShardProof {
    /// Format 1 states none, as its one shard's follow from the statement.
    pub ends: Option<Ends>,
    pub stark: Stark,
}

/// The prover's messages in one shard's STARK.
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
    pub fn remainder_is_committed(&self, hash: HashFunction) -> bool {
        hash.of_elements(&self.remainder) == self.remainder_commitment
    }
}
