//! `ec_op`: cells P, Q, m and P + m * Q, one bit of m a row.

use super::gadgets::{Ladder, SCALAR_BITS, below_modulus};
use super::{Component, Instances, Segment, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::curve::{self, Point};
use crate::row::SlotCounts;
use crate::{Builtin, Felt};

pub const ROWS: usize = SCALAR_BITS;

columns! {
    pub struct EcOp<T> {
        pub ladder: Ladder<T>,
        pub tight: T,
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Segment(Segment {
        builtin: Builtin::EcOp,
        // The first row reads P and Q. The others read m and the result.
        cell: |row, slot| if row == 0 { Some(slot) } else { (slot < 3).then_some(4 + slot) },
        has_limbs: false,
        dummy,
    }),
    rows: ROWS,
    slots: SlotCounts::new(4, 0),
    messages: 0,
    width: EcOp::<usize>::WIDTH,
    has_small_cells: false,
    fixed_cell: None,
    constrain,
};

/// The shift point, plus zero times G.
fn dummy(_: usize) -> Vec<Felt> {
    let (p, q) = (curve::shift_point(), curve::generator());
    vec![p.x, p.y, q.x, q.y, Felt::ZERO]
}

fn constrain(air: &Instances<'_>) {
    let (EcOp { ladder, tight }, next): (EcOp<Expr>, _) = air.work();
    let multiples = ladder.multiples;
    ladder.constrain(air, next.ladder);
    below_modulus(air, [multiples.bit], tight, next.tight);

    let first = air.on(|row| row == 0);
    let [p_x, p_y, q_x, q_y] = air.values();
    first.require_equal("p", multiples.sum, Point { x: p_x, y: p_y });
    first.require_equal("q", ladder.base, Point { x: q_x, y: q_y });
    first.require("m", multiples.rest - air.next_values()[0]);
    // The formulas never use beta, so off the curve they would compute on some other one.
    first.require("p_on_curve", multiples.sum.off_curve());
    first.require("q_on_curve", ladder.base.off_curve());

    let [_, x, y, _] = air.values();
    air.on(|row| row == ROWS - 1).require_equal("result", multiples.sum, Point { x, y });
}
