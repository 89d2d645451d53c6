//! Running products that show each sorted pool to be a permutation.
//!
//! A product's column holds, on each row, its value before that row's slots. So it starts at 1,
//! takes in every row but the last, and has its final value on the last.

use crate::algebra::{Expr, Input, NodeId, Scope};
use crate::row::{Access, POOLS, Pools, SLOTS, SORTED};

/// Some slots of a row, multiplied into a product: `after * denominator = before * numerator`.
#[derive(Debug, Clone, Copy)]
pub struct Stage {
    pub numerator: NodeId,
    pub denominator: NodeId,
}

/// The degree of a product's steps, if it has this many columns: a column times its slots' factors.
pub fn degree(stages: usize) -> usize {
    1 + SLOTS / stages
}

/// The stages of the memory product and of the range-check product. Each has one column, which
/// holds its `before`. One stage has degree 5, two have degree 3, and four are the paper's steps.
pub(crate) fn constrain(air: &Scope<'_>, first_column: usize, stages: usize) -> [Vec<Stage>; 2] {
    let [z, alpha, z_rc] = [0, 1, 2].map(|index| air.input(Input::Challenge(index)));
    let rows = [POOLS, SORTED].map(|first| air.frame::<Pools<Expr>>(first).0);
    let memory =
        rows.map(|row| row.memory.map(|Access { address, value }| z - address - alpha * value));
    let range = rows.map(|row| row.range.map(|value| z_rc - value));
    [
        product(&air.named("memory"), first_column, stages, memory),
        product(&air.named("rc16"), first_column + stages, stages, range),
    ]
}

/// The paper's step, taken once for each slot of a stage.
fn product<'a>(
    air: &Scope<'a>,
    first_column: usize,
    stages: usize,
    [pool, sorted]: [[Expr<'a>; SLOTS]; 2],
) -> Vec<Stage> {
    let value = |stage: usize| match stage < stages {
        true => air.input(Input::Current(first_column + stage)),
        false => air.input(Input::Next(first_column)),
    };
    let slots = pool.chunks(SLOTS / stages).zip(sorted.chunks(SLOTS / stages));
    let stage = |(stage, (pool, sorted)): (usize, (&[Expr<'a>], &[Expr<'a>]))| {
        let [numerator, denominator] = [pool, sorted].map(in_pairs);
        let step = denominator * value(stage + 1) - numerator * value(stage);
        air.require(format_args!("perm__step0[{stage}]"), step);
        Stage { numerator: numerator.id(), denominator: denominator.id() }
    };
    slots.enumerate().map(stage).collect()
}

/// The product, grouped for the prover. Two cosets fix a pair of factors, and where neighbouring
/// slots are equal, so are these two pairs.
fn in_pairs<'a>(factors: &[Expr<'a>]) -> Expr<'a> {
    match *factors {
        [a, b, c, d] => (a * c) * (b * d),
        _ => factors.iter().copied().product(),
    }
}
