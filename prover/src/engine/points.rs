//! The values of polynomials at a few points, from their coefficients. Twenty points cost about one NTT.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Block, Column, Device, LANES, Shape, in_small_tasks};
use rayon::prelude::*;

/// The blocks that are summed at once. All points' powers for so many stay in a core's cache.
const PIECE: usize = 64;

/// By polynomial and point.
pub fn evaluate(device: &Device, polynomials: &[&Column], points: &[Felt]) -> Vec<Vec<Felt>> {
    let Some(Shape { tiles, height }) = polynomials.first().map(|it| it.shape()) else {
        return Vec::new();
    };
    // Entry e of tile t is coefficient e * tiles + t.
    let piece = PIECE.min(height);
    let prepare = |&point: &Felt| {
        let (ratio, mut powers) = (point.pow(tiles as u64), vec![Block::default(); piece]);
        let first = std::array::from_fn(|lane| ratio.pow(lane as u64));
        device.kernels.geometric(&mut powers, first, [ratio.pow(LANES as u64); LANES], Felt::ZERO);
        (powers, ratio.pow((piece * LANES) as u64))
    };
    let prepared: Vec<(Vec<Block>, Felt)> = points.par_iter().map(prepare).collect();
    let in_tile = |tile: &[Block]| {
        let mut sums = vec![Felt::ZERO; points.len()];
        for blocks in tile.chunks(piece).rev() {
            for (sums, pair) in sums.chunks_mut(2).zip(prepared.chunks(2)) {
                let dots = device.kernels.dot(blocks, [&pair[0].0, &pair[pair.len() - 1].0]);
                for ((sum, (_, stride)), dot) in sums.iter_mut().zip(pair).zip(dots) {
                    *sum = *sum * *stride + dot;
                }
            }
        }
        sums
    };
    let values = |polynomial: &&Column| {
        let each =
            in_small_tasks((0..tiles).into_par_iter()).map(|at| in_tile(polynomial.tile(at)));
        let each: Vec<Vec<Felt>> = each.collect();
        let total = |(at, &point): (usize, &Felt)| {
            each.iter().rev().fold(Felt::ZERO, |total, sums| total * point + sums[at])
        };
        points.iter().enumerate().map(total).collect()
    };
    polynomials.par_iter().map(values).collect()
}
