//! The auxiliary segment: running products that show each sorted pool to be a permutation.
//!
//! A product's column holds, on each row, its value before that row's slots. So it starts at 1,
//! takes in every row but the last, and has its final value on the last.

use crate::Felt;
use crate::algebra::{Boundary, Builder, Constraints, Expr, Input, NodeId, Scope};
use crate::row::{Access, POOLS, Pools, SLOTS, SORTED};

/// The paper's `z`, `alpha` and `z_rc`, drawn after the main segment is committed.
pub type Challenges = [Felt; 3];

/// Some slots of a row, multiplied into a product: `after * denominator = before * numerator`.
#[derive(Debug, Clone, Copy)]
pub struct Stage {
    pub numerator: NodeId,
    pub denominator: NodeId,
}

#[derive(Debug)]
pub struct Products {
    pub constraints: Constraints,
    /// The stages of the memory product and of the range-check product. Each has one column,
    /// which holds its `before`.
    pub stages: [Vec<Stage>; 2],
    first_column: usize,
}

impl Products {
    pub const BOUNDARIES: usize = 4;

    /// `stages` is 1, for degree 5, or 2, for degree 3.
    pub(crate) fn new(first_column: usize, stages: usize) -> Self {
        let builder = Builder::default();
        let air = builder.scope();
        let [z, alpha, z_rc] = [0, 1, 2].map(|index| air.input(Input::Challenge(index)));
        let rows = [POOLS, SORTED].map(|first| air.frame::<Pools<Expr>>(first).0);
        let memory =
            rows.map(|row| row.memory.map(|Access { address, value }| z - address - alpha * value));
        let range = rows.map(|row| row.range.map(|value| z_rc - value));
        let stages = [
            product(&air.named("memory"), first_column, stages, memory),
            product(&air.named("rc16"), first_column + stages, stages, range),
        ];
        Self { constraints: builder.finish(), stages, first_column }
    }

    pub fn width(&self) -> usize {
        self.stages.iter().map(Vec::len).sum()
    }

    /// Where the products start, and where they end on row `last`.
    pub fn boundaries(&self, last: usize, public_product: Felt) -> [Boundary; Self::BOUNDARIES] {
        let (memory, range) = (self.first_column, self.first_column + self.stages[0].len());
        [
            ("memory__perm__init0", memory, 0, Felt::ONE),
            ("rc16__perm__init0", range, 0, Felt::ONE),
            ("memory__perm__last", memory, last, public_product),
            ("rc16__perm__last", range, last, Felt::ONE),
        ]
        .map(|(name, column, row, value)| Boundary {
            name: name.into(),
            column,
            row,
            value,
        })
    }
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
        let [numerator, denominator]: [Expr; 2] =
            [pool, sorted].map(|factors| factors.iter().copied().product());
        let step = denominator * value(stage + 1) - numerator * value(stage);
        air.require(format_args!("perm__step0[{stage}]"), step);
        Stage { numerator: numerator.id(), denominator: denominator.id() }
    };
    slots.enumerate().map(stage).collect()
}
