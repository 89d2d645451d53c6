//! `pedersen`: cells x, y and their hash. A row takes two bits of x and two of y.
//!
//! Each pair of bits picks one of four public points, `digit * weight + G`, which is added to a
//! running sum. The G keeps a zero digit from picking the point at infinity, and the sum starts at
//! the shift point less all those G.

use std::sync::LazyLock;

use super::gadgets::{Addition, SCALAR_BITS, below_modulus};
use super::{Component, Instances, Segment, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::curve::{self, Point};
use crate::row::SlotCounts;
use crate::{Builtin, Felt};

pub const ROWS: usize = SCALAR_BITS / 2;
/// The bits of an input that multiply its first base point.
const LOW_BITS: usize = 248;

columns! {
    /// Two bits of one input.
    pub struct Window<T> {
        pub bits: [T; 2],
        /// The input without the bits of earlier rows.
        pub rest: T,
        pub tight: T,
        /// The point that the bits pick.
        pub point: Point<T>,
        /// The sum before that point.
        pub sum: Point<T>,
        pub addition: Addition<T>,
    }

    pub struct Pedersen<T> {
        pub windows: [Window<T>; 2],
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Segment(Segment {
        builtin: Builtin::Pedersen,
        cell: |_, slot| (slot < 3).then_some(slot),
        has_limbs: false,
        dummy: |_| vec![Felt::ZERO; 2],
    }),
    rows: ROWS,
    slots: SlotCounts::new(3, 0),
    messages: 0,
    width: Pedersen::<usize>::WIDTH,
    has_small_cells: false,
    fixed_cell: None,
    constrain,
};

pub struct Table {
    pub start: Point<Felt>,
    points: [Vec<Point<Felt>>; 2],
}

impl Table {
    pub fn point(&self, input: usize, row: usize, digit: usize) -> Point<Felt> {
        self.points[input][4 * row + digit]
    }
}

pub static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let generator = curve::generator();
    let points = curve::pedersen_points().map(|[low, high]| {
        let weights = [low.doublings(LOW_BITS), high.doublings(SCALAR_BITS - LOW_BITS)].concat();
        generator.progressions(&weights.into_iter().step_by(2).collect::<Vec<_>>(), 4)
    });
    let additions = 2 * ROWS;
    let offsets = generator.doublings(additions.ilog2() as usize + 1).pop().map(Point::negated);
    Table { start: curve::shift_point().running_sums([offsets])[1], points }
});

fn constrain(air: &Instances<'_>) {
    let (Pedersen { windows }, next): (Pedersen<Expr>, _) = air.work();
    let values = air.values();
    let more = air.by_row(|row| row < ROWS - 1);
    let first = air.by_row(|row| row == 0);

    for (input, name) in ["x", "y"].into_iter().enumerate() {
        let Window { bits, rest, tight, point, sum, addition } = windows[input];
        let (scope, next) = (air.named(name), next.windows[input]);
        scope.require_each("bit", bits.map(Expr::not_a_bit));
        scope.require("rest", rest - Expr::from_digits(bits, 1) - 4 * (more * next.rest));
        scope.when(first).require("input", rest - values[input]);
        below_modulus(&scope, bits, tight, next.tight);

        let pick = |coordinate: fn(Point<Felt>) -> Felt| {
            let [t0, t1, t2, t3] = [0, 1, 2, 3]
                .map(|digit| air.by_row(|row| coordinate(TABLE.point(input, row, digit))));
            t0 + bits[0] * (t1 - t0) + bits[1] * (t2 - t0) + bits[0] * bits[1] * (t3 - t2 - t1 + t0)
        };
        scope.require_equal("point", point, Point { x: pick(|p| p.x), y: pick(|p| p.y) });
        addition.constrain(&scope, air.constant(1u8), [sum, point]);
    }

    let [x, y] = windows;
    let after = next.windows[0].sum;
    let [with_x, with_y] = [(x, y.sum), (y, after)]
        .map(|(window, result)| window.sum.along(window.addition.slope, window.point.x, result.x));
    air.when(first).require_equal("start", x.sum, Point::constant(air, TABLE.start));
    air.require_equal("add_x", y.sum, with_x);
    air.when(more).require_equal("add_y", after, with_y);
    air.when(1 - more).require("hash", values[2] - with_y.x);
}
