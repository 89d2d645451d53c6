//! Winterfell's Merkle tree, with batch openings that allow no surplus.

use winter_crypto::{Hasher, MerkleTree, MerkleTreeError, VectorCommitment};
use winter_utils::{ByteReader, ByteWriter, Deserializable, DeserializationError, Serializable};

use super::Digest;

/// The nodes that lead from a set of leaves to the root.
#[derive(Debug, Clone)]
pub struct Siblings {
    pub depth: u8,
    pub nodes: Vec<Digest>,
}

/// The (level, index) of each node that an opening of these leaves holds: from the leaves at level
/// 0 upwards, and from left to right within a level.
pub fn sibling_positions(leaves: &[usize], depth: usize) -> Vec<(usize, usize)> {
    let mut known = leaves.to_vec();
    known.sort_unstable();
    let mut positions = Vec::new();
    for level in 0..depth {
        known.dedup();
        let alone = known.chunk_by(|a, b| a / 2 == b / 2).filter(|pair| pair.len() == 1);
        positions.extend(alone.map(|node| (level, node[0] ^ 1)));
        known.iter_mut().for_each(|index| *index /= 2);
    }
    positions
}

/// The root that an opening leads to, if it has exactly one leaf for each index and exactly the
/// nodes that those need.
fn root<H: Hasher<Digest = Digest>>(
    indexes: &[usize],
    leaves: &[Digest],
    siblings: &Siblings,
) -> Option<Digest> {
    let mut known: Vec<(usize, Digest)> = indexes.iter().copied().zip(leaves.to_vec()).collect();
    known.sort_unstable_by_key(|&(index, _)| index);
    if indexes.len() != leaves.len() || known.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return None;
    }
    let mut nodes = siblings.nodes.iter().copied();
    for _ in 0..siblings.depth {
        let parents = known.chunk_by(|a, b| a.0 / 2 == b.0 / 2).map(|family| {
            let children = match *family {
                [(_, left), (_, right)] => [left, right],
                [(index, left)] if index % 2 == 0 => [left, nodes.next()?],
                _ => [nodes.next()?, family[0].1],
            };
            Some((family[0].0 / 2, H::merge(&children)))
        });
        known = parents.collect::<Option<_>>()?;
    }
    match (&known[..], nodes.next()) {
        (&[(0, root)], None) => Some(root),
        _ => None,
    }
}

/// The vector commitment under which Winterfell verifies.
pub struct StrictTree<H: Hasher>(MerkleTree<H>);

impl<H: Hasher<Digest = Digest>> VectorCommitment<H> for StrictTree<H> {
    type Options = ();
    type Proof = Siblings;
    type MultiProof = Siblings;
    type Error = MerkleTreeError;

    fn with_options(leaves: Vec<Digest>, (): ()) -> Result<Self, MerkleTreeError> {
        MerkleTree::new(leaves).map(Self)
    }

    fn commitment(&self) -> Digest {
        *self.0.root()
    }

    fn domain_len(&self) -> usize {
        1 << self.0.depth()
    }

    fn get_proof_domain_len(proof: &Siblings) -> usize {
        1 << proof.depth
    }

    fn get_multiproof_domain_len(proof: &Siblings) -> usize {
        1 << proof.depth
    }

    fn open(&self, index: usize) -> Result<(Digest, Siblings), MerkleTreeError> {
        self.open_many(&[index]).map(|(leaves, siblings)| (leaves[0], siblings))
    }

    fn open_many(&self, indexes: &[usize]) -> Result<(Vec<Digest>, Siblings), MerkleTreeError> {
        let depth = self.0.depth();
        let leaves = indexes.iter().map(|&index| Ok(self.0.prove(index)?.0));
        let nodes = (sibling_positions(indexes, depth).into_iter())
            .map(|(level, index)| Ok(self.0.prove((index ^ 1) << level)?.1[level]));
        let nodes = nodes.collect::<Result<_, _>>()?;
        Ok((leaves.collect::<Result<_, _>>()?, Siblings { depth: depth as u8, nodes }))
    }

    fn verify(
        root: Digest,
        index: usize,
        leaf: Digest,
        proof: &Siblings,
    ) -> Result<(), Self::Error> {
        Self::verify_many(root, &[index], &[leaf], proof)
    }

    fn verify_many(
        commitment: Digest,
        indexes: &[usize],
        leaves: &[Digest],
        proof: &Siblings,
    ) -> Result<(), MerkleTreeError> {
        let valid = root::<H>(indexes, leaves, proof) == Some(commitment);
        valid.then_some(()).ok_or(MerkleTreeError::InvalidProof)
    }
}

/// This encoding only carries an opening from `Stark::to_winterfell` into Winterfell; no file has it.
impl Serializable for Siblings {
    fn write_into<W: ByteWriter>(&self, target: &mut W) {
        target.write_u8(self.depth);
        self.nodes.write_into(target);
    }
}

impl Deserializable for Siblings {
    fn read_from<R: ByteReader>(source: &mut R) -> Result<Self, DeserializationError> {
        Ok(Self { depth: source.read_u8()?, nodes: source.read()? })
    }
}
