//! Merkle trees over the LDE domain, equal to Winterfell's node for node.
//!
//! Leaf `r * blowup + c` is the hash of row r on coset c, so a row's leaves are neighbours. The
//! tree drops its lowest levels, and recomputes the few nodes there that an opening needs.

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Digest, Hash, Opening, sibling_positions};
use cairo_stark_kernels::{Column, Compression, Device, Shape};
use rayon::prelude::*;
use winter_crypto::{ElementHasher, Hasher, MerkleTree};

const MERGE: Compression = Compression::single(64);
/// A kept node has at least this many leaves below it, and all those of a row.
const LEAVES_BELOW: usize = 16;

pub struct Tree {
    blowup: usize,
    /// How many levels lie below the first that is kept.
    dropped: usize,
    /// The last has one tile.
    levels: Vec<Column>,
    /// The tree over that tile.
    cap: MerkleTree<Hash>,
}

pub fn digest(column: &Column, row: usize) -> Digest {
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
        let mut dropped = blowup.ilog2() as usize;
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
            if 1 << dropped < LEAVES_BELOW {
                levels.remove(0);
                dropped += 1;
            }
        }
        let top = levels.last().expect("there is a coset");
        let cap = MerkleTree::new((0..top.shape().rows()).map(|row| digest(top, row)).collect());
        Self { blowup, dropped, levels, cap: cap.expect("a tile has a power of two of entries") }
    }

    pub fn root(&self) -> Digest {
        *self.cap.root()
    }

    /// The rows whose leaves, on all cosets, it takes to open these positions, which must rise.
    pub fn rows_behind(&self, positions: &[usize]) -> Vec<usize> {
        let mut nodes: Vec<usize> = positions.iter().map(|at| at >> self.dropped).collect();
        nodes.dedup();
        let rows = (1 << self.dropped) / self.blowup;
        nodes.into_iter().flat_map(|node| node * rows..(node + 1) * rows).collect()
    }

    /// `leaf` gives the values at a position in one of the [`Self::rows_behind`].
    pub fn open(&self, positions: &[usize], leaf: impl Fn(usize) -> Vec<Felt> + Sync) -> Opening {
        let rows = positions.iter().map(|&position| leaf(position)).collect();
        Opening { rows, siblings: self.siblings(positions, |at| Hash::hash_elements(&leaf(at))) }
    }

    /// What opens these positions. `leaf` gives the hash at a position in one of the [`Self::rows_behind`].
    pub fn siblings(
        &self,
        positions: &[usize],
        leaf: impl Fn(usize) -> Digest + Sync,
    ) -> Vec<Digest> {
        let dropped = self.dropped;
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
        siblings.into_par_iter().with_min_len(16).map(node).collect()
    }
}

fn recompute(level: usize, index: usize, leaf: &impl Fn(usize) -> Digest) -> Digest {
    match level {
        0 => leaf(index),
        _ => Hash::merge(&[0, 1].map(|side| recompute(level - 1, 2 * index + side, leaf))),
    }
}
