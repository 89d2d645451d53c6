//! The two passes of an [NTT](crate::ntt), on one tile.
//!
//! Each is a radix-2 NTT with Cooley-Tukey butterflies, whose lanes are eight separate NTTs.
//! Reduction is lazy: nothing is reduced modulo p until a pass ends.
//!
//! With IFMA a vector of butterflies takes 53 multiplications, and in the first-level cache runs at
//! 90% of the rate at which the processor multiplies. So fewer additions, or two levels at a time,
//! cannot gain much.

use cairo_stark_field::Felt;

use crate::arithmetic::Arithmetic;
use crate::block::{Block, LANES};
use crate::lookahead::Lookahead;

/// Vectors that fit the first-level cache together.
const CACHED: usize = 64;
/// A value grows by at most 11 p on each level, so with this many nothing needs reducing on the way.
const MAX_LEVELS: usize = 14;

/// The twiddle factors of one sub-NTT, as a binary heap: node 1 splits the whole input, and nodes
/// `2 i` and `2 i + 1` split the halves of node `i`.
pub struct Twiddles {
    /// In the back end's form.
    nodes: Vec<u64>,
    /// Without a shift, the first node of each level is 1.
    unshifted: bool,
}

pub fn reversed(index: usize, length: usize) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - length.ilog2()).unwrap_or(0)
}

impl Twiddles {
    /// For evaluating `length` coefficients at `shift * root^k`.
    pub(crate) fn new(
        prepare: impl Fn(&[Felt]) -> Vec<u64>,
        length: usize,
        root: Felt,
        shift: Felt,
    ) -> Self {
        let powers: Vec<Felt> = root.powers().take(length / 2).collect();
        let mut nodes = vec![Felt::ZERO];
        for count in (0..length.ilog2()).map(|level| 1 << level) {
            let half = length / count / 2;
            let shift = shift.pow(half as u64);
            let factors = (0..count).map(|node| shift * powers[reversed(node, count) * half]);
            nodes.extend(factors);
        }
        Self { nodes: prepare(&nodes), unshifted: shift == Felt::ONE }
    }
}

/// One level of butterflies over `values`, whose first node is `node`.
#[inline(always)]
fn level<A: Arithmetic>(
    a: A,
    values: &mut [A::Vector],
    half: usize,
    node: usize,
    twiddles: &Twiddles,
    ahead: &mut Lookahead,
) {
    let nodes: &[A::Twiddle] = bytemuck::cast_slice(&twiddles.nodes);
    for (node, values) in (node..).zip(values.chunks_exact_mut(2 * half)) {
        let (low, high) = values.split_at_mut(half);
        // Inputs are below 2 p, so they are still small enough for this on the third level.
        if twiddles.unshifted && matches!(node, 1 | 2 | 4) {
            for (x, y) in low.iter_mut().zip(high) {
                a.plain_butterfly(x, y);
            }
        } else {
            let twiddle = &nodes[node];
            for (x, y) in low.iter_mut().zip(high) {
                ahead.step();
                a.butterfly(x, y, twiddle);
            }
        }
    }
}

/// Hands the results to `finish` in bit-reversed order, a run at a time while that is in the cache,
/// with the position of the run's first.
#[inline(always)]
fn butterflies<A: Arithmetic>(
    a: A,
    values: &mut [A::Vector],
    twiddles: &Twiddles,
    mut ahead: Lookahead,
    mut finish: impl FnMut(usize, &[A::Vector]),
) {
    let length = values.len();
    let cached = length.min(CACHED);
    for count in (0..(length / cached).ilog2()).map(|level| 1 << level) {
        level(a, values, length / count / 2, count, twiddles, &mut ahead);
    }
    for (run, values) in values.chunks_exact_mut(cached).enumerate() {
        let node = length / cached + run;
        for depth in 0..cached.ilog2() {
            level(a, values, cached >> (depth + 1), node << depth, twiddles, &mut ahead);
        }
        finish(run * cached, values);
    }
}

/// What a first pass reads: a tile, or `tile + weight * (other - tile)`.
#[derive(Clone, Copy)]
pub struct Blend<'a> {
    pub tile: &'a [Block],
    /// The other tile and the weight. This takes the room of one level, and a shift.
    pub towards: Option<(&'a [Block], Felt)>,
}

/// `out` has eight blocks of each output tile. They are left below 2 p.
#[inline(always)]
pub(super) fn first_pass<A: Arithmetic>(
    a: A,
    values: &mut [A::Vector],
    Blend { tile, towards }: Blend<'_>,
    twiddles: &Twiddles,
    twist: &[Block],
    out: &mut [&mut [Block]],
) {
    for (value, block) in values.iter_mut().zip(tile) {
        *value = a.load(block);
    }
    if let Some((other, weight)) = towards {
        assert!(!twiddles.unshifted && tile.len() < 1 << MAX_LEVELS);
        let weight = a.twiddle(weight);
        for (value, block) in values.iter_mut().zip(other) {
            let mut difference = *value;
            a.plain_butterfly(&mut a.load(block), &mut difference);
            a.butterfly(value, &mut difference, &weight);
        }
    }
    let (length, tiles) = (tile.len(), out.len());
    let mut ahead = Lookahead::default();
    for first in (0..length).step_by(LANES) {
        ahead.push(twist, first, LANES);
        ahead.push(out[reversed(first / LANES, tiles)], 0, LANES);
        ahead.push(tile, length + first, LANES);
        towards.inspect(|(other, _)| ahead.push(other, length + first, LANES));
    }
    let mut blocks = [Block::default(); LANES];
    butterflies(
        a,
        values,
        twiddles,
        ahead,
        #[inline(always)]
        |first, values| {
            // Eight neighbours in bit-reversed order are the eight lanes of one output tile.
            for (first, values) in (first..).step_by(LANES).zip(values.as_chunks::<LANES>().0) {
                for (index, &value) in values.iter().enumerate() {
                    let twisted = a.mul(a.carry(value), a.load(&twist[first + index]));
                    blocks[reversed(index, LANES)] = a.store(twisted);
                }
                let piece = out[reversed(first / LANES, tiles)].first_chunk_mut();
                a.transpose(&blocks, piece.expect("eight blocks"));
            }
        },
    );
}

#[inline(always)]
pub(super) fn second_pass<A: Arithmetic>(
    a: A,
    values: &mut [A::Vector],
    tile: &mut [Block],
    twiddles: &Twiddles,
) {
    let length = tile.len();
    for (index, block) in tile.iter().enumerate() {
        values[index % LANES * (length / LANES) + index / LANES] = a.load(block);
    }
    let mut ahead = Lookahead::default();
    ahead.push(tile, length, length);
    butterflies(
        a,
        values,
        twiddles,
        ahead,
        #[inline(always)]
        |first, values| {
            for (position, &value) in (first..).zip(values) {
                tile[reversed(position, length)] = a.store(a.reduce(a.carry(value)));
            }
        },
    );
}
