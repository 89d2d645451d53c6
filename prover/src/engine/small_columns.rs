//! The out-of-domain values of main columns whose cells are small.
//!
//! On the trace domain such a column's values are 32-bit integers, and on any other coset they are
//! whole field elements. So the barycentric sum is several times cheaper there than where
//! [`Deep`](super::deep::Deep) takes it for the other columns.

use cairo_stark_air::Felt;
use cairo_stark_kernels::{Block, LANES, SmallDot, in_small_tasks};
use rayon::prelude::*;

use super::domain::LdeDomain;
use super::main_trace::MainTrace;

/// Each column at z and at g z. On the trace domain, the barycentric formula is
/// `f(z) = (z^n - 1) / n * sum of f(x) / (z / x - 1)`.
pub fn values(
    domain: &LdeDomain<'_>,
    trace: &dyn MainTrace,
    columns: &[usize],
    z: Felt,
) -> Vec<[Felt; 2]> {
    let (kernels, rows, back) = (domain.device.kernels, domain.rows(), domain.generator.inverse());
    let (run, scale) =
        (SmallDot::MAX_ROWS.min(rows), (z.pow(rows as u64) - Felt::ONE) / rows.into());
    let lanes: [Felt; LANES] = std::array::from_fn(|lane| z * back.pow(lane as u64));
    let in_run = |index: usize| {
        let (first, mut weights) = (index * run, vec![Block::default(); run / LANES]);
        let (shift, ratio) = (back.pow(first as u64), back.pow(LANES as u64));
        kernels.geometric(&mut weights, lanes.map(|it| it * shift), [ratio; LANES], -Felt::ONE);
        kernels.invert(&mut weights, scale);
        let (weights, mut cells) = (SmallDot::new(&weights), vec![0; run + 1]);
        let dot = |&column: &usize| {
            let (own, next) = cells.split_at_mut(run);
            let is_small = trace.fill_small(column, first, own)
                && trace.fill_small(column, (first + run) % rows, next);
            assert!(is_small, "it was small when it was committed");
            weights.with(kernels, &cells)
        };
        Vec::from_iter(columns.iter().map(dot))
    };
    let runs = if columns.is_empty() { 0 } else { rows / run };
    let parts: Vec<_> = in_small_tasks((0..runs).into_par_iter()).map(in_run).collect();
    let total = |at: usize| [0, 1].map(|point| parts.iter().map(|part| part[at][point]).sum());
    (0..columns.len()).map(total).collect()
}
