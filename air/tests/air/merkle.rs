//! `StrictTree` against Winterfell's own tree.

use cairo_stark_air::proof::{Blake3, Digest, StrictTree};
use winter_crypto::{Hasher, MerkleTree, VectorCommitment};

#[test]
fn an_opening_of_any_leaves_verifies_and_nothing_more_or_less_does() {
    let leaves: Vec<Digest> = (0..8u8).map(|index| Blake3::hash(&[index])).collect();
    let winterfell = MerkleTree::<Blake3>::new(leaves.clone()).unwrap();
    let tree = StrictTree::<Blake3>::new(leaves).unwrap();
    for subset in 1..=u8::MAX {
        let indexes: Vec<usize> = (0..8).rev().filter(|index| (subset >> index) & 1 == 1).collect();
        let (opened, proof) = tree.open_many(&indexes).unwrap();
        let accepts = |leaves: &[Digest], nodes: &[Digest]| {
            let mut proof = proof.clone();
            proof.nodes = nodes.to_vec();
            StrictTree::<Blake3>::verify_many(*winterfell.root(), &indexes, leaves, &proof).is_ok()
        };
        assert!(accepts(&opened, &proof.nodes));
        let least = winterfell.prove_batch(&indexes).unwrap().1.nodes.concat().len();
        assert_eq!(proof.nodes.len(), least);

        let extra = [Digest::default()];
        assert!(!accepts(&opened, &[&proof.nodes[..], &extra].concat()));
        assert!(!accepts(&[&opened[..], &extra].concat(), &proof.nodes));
        assert!(!accepts(&opened[1..], &proof.nodes));
        assert!(!accepts(&[&extra, &opened[1..]].concat(), &proof.nodes));
        if let Some((_, fewer)) = proof.nodes.split_last() {
            assert!(!accepts(&opened, fewer));
            assert!(!accepts(&opened, &[fewer, &extra].concat()));
        }
    }
}
