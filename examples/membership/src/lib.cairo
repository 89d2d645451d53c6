//! Proves that the prover knows the secret of a leaf in a Merkle tree, and not which leaf it is.

use core::poseidon::hades_permutation;

const DEPTH: usize = 20;

/// One step from a node to its parent.
#[derive(Drop, Serde)]
struct Level {
    sibling: felt252,
    /// Whether the node is the right child.
    is_right: bool,
}

/// All that the proof makes public.
#[derive(Drop, Serde)]
struct Ticket {
    root: felt252,
    nullifier: felt252,
    recipient: felt252,
}

/// Starknet's Poseidon hash of two values.
fn hash(left: felt252, right: felt252) -> felt252 {
    let (result, _, _) = hades_permutation(left, right, 2);
    result
}

#[executable]
fn main(secret: felt252, recipient: felt252, path: Array<Level>) -> Ticket {
    // A shorter path would let an inner node pass for a leaf.
    assert(path.len() == DEPTH, 'the path must have 20 levels');
    let mut node = hash(secret, 0);
    for level in path {
        node = if level.is_right {
            hash(level.sibling, node)
        } else {
            hash(node, level.sibling)
        };
    }
    Ticket { root: node, nullifier: hash(secret, 1), recipient }
}
