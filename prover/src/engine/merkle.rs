//! Merkle trees over the LDE domain, equal to Winterfell's node for node.
//!
//! Leaf `r * blowup + c` is the hash of row r on coset c, so a row's leaves are neighbours. The
//! tree drops its lowest levels, and recomputes the few nodes there that an opening needs.

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Digest, HashFunction, Opening, sibling_positions};
use cairo_stark_kernels::{Column, Device, Hash, Shape};
use rayon::prelude::*;

/// A kept node has at least this many leaves below it, and all those of a row.
const LEAVES_BELOW: usize = 16;

/// A proof's hash, as the kernels name it.
pub fn in_kernels(hash: HashFunction) -> Hash {
    match hash {
        HashFunction::Blake3 => Hash::Blake3,
        HashFunction::Keccak => Hash::Keccak { digest_bytes: hash.digest_bytes() },
    }
}

pub struct Tree {
    hash: HashFunction,
    blowup: usize,
    /// How many levels lie below the first that is kept.
    dropped: usize,
    /// The last has one tile.
    levels: Vec<Column>,
    /// The levels from that one up to the root.
    cap: Vec<Vec<Digest>>,
}

pub fn digest(hash: HashFunction, column: &Column, row: usize) -> Digest {
    Digest::new(hash.order(column.get(row).to_le_bytes()))
}

impl Tree {
    /// `leaves` gives the row hashes of each coset in turn.
    pub fn new(
        device: &Device,
        hash: HashFunction,
        blowup: usize,
        mut leaves: impl FnMut(usize) -> Column,
    ) -> Self {
        let mut levels: Vec<Column> = Vec::new();
        for coset in 0..blowup {
            let mut nodes = leaves(coset);
            for _ in 0..coset.trailing_ones() {
                let left = levels.pop().expect("a left sibling");
                nodes = device.column_from_tiles(left.shape(), |index, tile| {
                    device.merge(in_kernels(hash), tile, [left.tile(index), nodes.tile(index)]);
                });
            }
            levels.push(nodes);
        }
        let mut dropped = blowup.ilog2() as usize;
        while let Some(below) = levels.last().filter(|level| level.shape().tiles > 1) {
            let shape = Shape { tiles: below.shape().tiles / 2, ..below.shape() };
            levels.push(device.column_from_tiles(shape, |index, tile| {
                device.merge(
                    in_kernels(hash),
                    tile,
                    [0, 1].map(|side| below.tile(2 * index + side)),
                );
            }));
            if 1 << dropped < LEAVES_BELOW {
                levels.remove(0);
                dropped += 1;
            }
        }
        let top = levels.last().expect("there is a coset");
        let top = Vec::from_iter((0..top.shape().rows()).map(|row| digest(hash, top, row)));
        let above = |below: &Vec<Digest>| {
            (below.len() > 1)
                .then(|| below.as_chunks().0.iter().map(|pair| hash.merge(pair)).collect())
        };
        Self {
            hash,
            blowup,
            dropped,
            levels,
            cap: std::iter::successors(Some(top), above).collect(),
        }
    }

    pub fn root(&self) -> Digest {
        self.cap[self.cap.len() - 1][0]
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
        Opening { rows, siblings: self.siblings(positions, |at| self.hash.of_elements(&leaf(at))) }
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
            _ if level < dropped => self.recompute(level, index, &leaf),
            _ if level < capped => digest(self.hash, &self.levels[level - dropped], index),
            _ => self.cap[level - capped][index],
        };
        let siblings = sibling_positions(positions, capped + self.cap.len() - 1);
        siblings.into_par_iter().with_min_len(16).map(node).collect()
    }

    fn recompute(&self, level: usize, index: usize, leaf: &impl Fn(usize) -> Digest) -> Digest {
        match level {
            0 => leaf(index),
            _ => self
                .hash
                .merge(&[0, 1].map(|side| self.recompute(level - 1, 2 * index + side, leaf))),
        }
    }
}
