//! Finds the columns of a shard that follow from others.

use cairo_stark_air::Felt;
use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::row::{WORK, numbered};

use super::ShardTrace;
use crate::engine::{MainTrace, Sum};

/// Those of the pools and of the paper's CPU.
pub(super) fn find(trace: &ShardTrace<'_>) -> impl Iterator<Item = (usize, Sum)> {
    let pools = 0..trace.layout.first_work;
    pools.filter_map(|column| Some((column, in_pools(trace, column)?))).chain(in_flags(trace))
}

/// A pool's column can be constant, or equal to an earlier one.
fn in_pools(trace: &ShardTrace<'_>, column: usize) -> Option<Sum> {
    let own @ (cells, _) = trace.pool_column(column);
    if cells.iter().all(|&cell| cell == cells[0]) {
        return Some(Sum { constant: trace.cell(column, 0), terms: Vec::new() });
    }
    (0..column).find(|&earlier| trace.pool_column(earlier) == own).map(Sum::of)
}

/// A run uses few of the flag words that there are. If it never jumps to an absolute address but to
/// return, say, two flags are equal. Off the CPU's rows the flags are zero, like its marker, in the
/// columns that no builtin uses.
fn in_flags(trace: &ShardTrace<'_>) -> Vec<(usize, Sum)> {
    if trace.flags.is_empty() {
        return Vec::new();
    }
    let mut is_used = vec![false; 1 << u16::BITS];
    trace.flags.iter().for_each(|&word| is_used[usize::from(word)] = true);
    let words = Vec::from_iter((0..is_used.len()).filter(|&word| is_used[word]));

    let shared = trace.layout.regions.iter().map(|region| region.component.width).max();
    let flags = numbered::<Cpu<usize>>(WORK).f_tilde.into_iter().enumerate();
    let flags = flags.skip(shared.unwrap_or(0)).rev().map(|(shift, column)| {
        (Some(column), words.iter().map(|word| Felt::from(word >> shift)).collect())
    });
    let marker = trace.layout.marker_columns().cpu.expect("there are steps");
    let marker = (Some(marker), vec![Felt::ONE; words.len()]);
    dependent([marker].into_iter().chain(flags))
}

/// By Gaussian elimination, each column whose cells are a sum of earlier columns' cells. The first may
/// have no number, and then stands for the constant 1.
pub(super) fn dependent(
    columns: impl Iterator<Item = (Option<usize>, Vec<Felt>)>,
) -> Vec<(usize, Sum)> {
    // Each vector is 1 at its pivot and 0 at earlier pivots. It has its cells, and then the weights
    // with which the `own` columns add up to those.
    let (mut basis, mut own) = (Vec::<(usize, Vec<Felt>)>::new(), Vec::new());
    let mut found = Vec::new();
    for (column, mut vector) in columns {
        let cells = vector.len();
        vector.resize(cells + own.len(), Felt::ZERO);
        for (pivot, earlier) in &basis {
            let factor = vector[*pivot];
            vector.iter_mut().zip(earlier).for_each(|(cell, &other)| *cell -= factor * other);
        }
        if let Some(pivot) = vector[..cells].iter().position(|&cell| cell != Felt::ZERO) {
            let scale = vector[pivot].inverse();
            basis.push((pivot, vector.iter().map(|&cell| cell * scale).chain([scale]).collect()));
            own.push(column);
        } else {
            let terms = own.iter().zip(&vector[cells..]).map(|(&at, &weight)| (at, -weight));
            let mut sum = Sum::default();
            for (at, weight) in terms.filter(|term| term.1 != Felt::ZERO) {
                match at {
                    Some(at) => sum.terms.push((at, weight)),
                    None => sum.constant = weight,
                }
            }
            found.extend(column.map(|column| (column, sum)));
        }
    }
    found
}
