//! `ecdsa`: cells key and message z. The prover knows a point Q with x = key, and r and w, such
//! that `w * (z * G + r * Q)` has x = r.
//!
//! An instance has two halves. In each, a ladder runs from the shift point S, a multiple of G runs
//! from -S, and the last row adds the two, which cancels S. The first half gives
//! B = r * Q + z * G, and the second gives w * B + 0 * G.

use std::sync::LazyLock;

use super::gadgets::{Addition, Ladder, Multiples, SCALAR_BITS};
use super::{Component, Instances, Segment, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::curve::{self, Point};
use crate::row::SlotCounts;
use crate::{Builtin, Felt};

const HALF: usize = SCALAR_BITS;
pub const ROWS: usize = 2 * HALF;
/// The message, r and w are below `2^INPUT_BITS`, which is below the curve's order.
pub const INPUT_BITS: usize = 251;

columns! {
    pub struct Ecdsa<T> {
        pub ladder: Ladder<T>,
        pub fixed: Multiples<T>,
        /// On the last row of each half, the addition of the two sums.
        pub closing: Addition<T>,
        pub r: T,
        /// On the first row of each half, the inverse of r or of w.
        pub scalar_inverse: T,
        /// On the first row, the inverse of the message.
        pub message_inverse: T,
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Segment(Segment {
        builtin: Builtin::Ecdsa,
        cell: |_, slot| (slot < 2).then_some(slot),
        has_limbs: false,
        dummy,
    }),
    rows: ROWS,
    slots: SlotCounts::new(2, 0),
    messages: 0,
    width: Ecdsa::<usize>::WIDTH,
    has_small_cells: false,
    fixed_cell: None,
    constrain,
};

/// With the key G and r = G.x, this message makes `message * G + r * key` equal to G.
fn dummy(_: usize) -> Vec<Felt> {
    let x = curve::generator().x;
    vec![x, curve::order() + Felt::ONE - x]
}

/// The r and w that sign the dummy instance.
pub fn dummy_signature() -> [Felt; 2] {
    [curve::generator().x, Felt::ONE]
}

/// `2^i * G`.
pub static GENERATOR_DOUBLINGS: LazyLock<Vec<Point<Felt>>> =
    LazyLock::new(|| curve::generator().doublings(HALF));

fn constrain(air: &Instances<'_>) {
    let (row, next): (Ecdsa<Expr>, _) = air.work();
    let (variable, fixed) = (row.ladder.multiples, row.fixed);
    let generator = Point {
        x: air.periodic(HALF, |i| GENERATOR_DOUBLINGS[i].x),
        y: air.periodic(HALF, |i| GENERATOR_DOUBLINGS[i].y),
    };
    row.ladder.constrain(&air.named("ladder"), next.ladder);
    fixed.constrain(&air.named("fixed"), next.fixed, generator);
    air.on(|i| i % HALF >= INPUT_BITS).require_each("in_range", [variable.bit, fixed.bit]);
    air.on(|i| i < ROWS - 1).require("same_r", next.r - row.r);

    let start = air.on(|i| i % HALF == 0);
    let shift = curve::shift_point();
    start.require_equal("ladder_start", variable.sum, Point::constant(air, shift));
    start.require_equal("fixed_start", fixed.sum, Point::constant(air, shift.negated()));
    start.require("scalar_not_zero", variable.rest * row.scalar_inverse - 1);

    let first = air.on(|i| i == 0);
    let [key, message, ..] = air.values();
    first.require("key", row.ladder.base.x - key);
    first.require("key_on_curve", row.ladder.base.off_curve());
    first.require("r", variable.rest - row.r);
    first.require("message", fixed.rest - message);
    first.require("message_not_zero", message * row.message_inverse - 1);
    air.on(|i| i == HALF).require("no_second_message", fixed.rest);

    let end = air.on(|i| i % HALF == HALF - 1).named("closing");
    row.closing.constrain(&end, air.constant(1u8), [variable.sum, fixed.sum]);
    let total = variable.sum.along(row.closing.slope, fixed.sum.x, next.ladder.base.x);
    air.on(|i| i == HALF - 1).require_equal("second_base", next.ladder.base, total);
    air.on(|i| i == ROWS - 1).require("signature", total.x - row.r);
}
