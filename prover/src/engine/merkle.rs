//! Merkle trees over the extended domain, equal to Winterfell's node for node.
//!
//! A row's leaves, one on each coset, are neighbours. The tree keeps only the nodes from their
//! common ancestor up, and recomputes the few below that an opening needs.

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Digest, Hash, Opening, sibling_positions};
use cairo_stark_kernels::{Column, Compression, Device, Shape};
use winter_crypto::{ElementHasher, Hasher, MerkleTree};

const MERGE: Compression = Compression::single(64);

pub struct Tree {
    blowup: usize,
    /// The first has one node for each row, and the last has one tile.
    levels: Vec<Column>,
    /// The tree over that tile.
    cap: MerkleTree<Hash>,
}

fn digest(column: &Column, row: usize) -> Digest {
    Digest::new(column.get(row).to_le_bytes())
}

impl Tree {
    /// `leaves` gives the row hashes of each coset in turn.
    pub fn new(device: &Device, blowup: usize, mut leaves: impl FnMut(usize) -> Column) -> Self {
        let mut levels = Vec::new();
        for coset in 0..blowup {
            let mut nodes = leaves(coset);
            for _ in 0..coset.trailing_ones() {
                nodes =
                    device.compress_columns(MERGE, &levels.pop().expect("a left sibling"), &nodes);
            }
            levels.push(nodes);
        }
        while let Some(below) = levels.last().filter(|level| level.shape().tiles > 1) {
            let shape = Shape { tiles: below.shape().tiles / 2, ..below.shape() };
            levels.push(device.column_from_tiles(shape, |index, tile| {
                device.kernels.compress(
                    MERGE,
                    tile,
                    below.tile(2 * index),
                    Some(below.tile(2 * index + 1)),
                );
            }));
        }
        let top = levels.last().expect("there is a coset");
        let cap = MerkleTree::new((0..top.shape().rows()).map(|row| digest(top, row)).collect());
        Self { blowup, levels, cap: cap.expect("a tile has a power of two of entries") }
    }

    pub fn root(&self) -> Digest {
        *self.cap.root()
    }

    /// The rows whose leaves, on all cosets, it takes to open these positions.
    pub fn rows_behind(&self, positions: &[usize]) -> Vec<usize> {
        positions.iter().map(|position| position / self.blowup).collect()
    }

    /// `leaf` gives the values at a position in one of the [`Self::rows_behind`].
    pub fn open(&self, positions: &[usize], leaf: impl Fn(usize) -> Vec<Felt>) -> Opening {
        let dropped = self.blowup.ilog2() as usize;
        let capped = dropped + self.levels.len() - 1;
        let node = |(level, index): (usize, usize)| match level {
            _ if level < dropped => recompute(level, index, &leaf),
            _ if level < capped => digest(&self.levels[level - dropped], index),
            _ => {
                let level = level - capped;
                self.cap.prove((index ^ 1) << level).expect("a position in the tree").1[level]
            }
        };
        let siblings = sibling_positions(positions, capped + self.cap.depth());
        Opening {
            rows: positions.iter().map(|&position| leaf(position)).collect(),
            siblings: siblings.into_iter().map(node).collect(),
        }
    }
}

fn recompute(level: usize, index: usize, leaf: &impl Fn(usize) -> Vec<Felt>) -> Digest {
    match level {
        0 => Hash::hash_elements(&leaf(index)),
        _ => Hash::merge(&[0, 1].map(|side| recompute(level - 1, 2 * index + side, leaf))),
    }
}
