//! `bitwise`: cells x, y, x & y, x ^ y, x | y. Row `r` holds digit `r` of x and of y, bit by bit.

use std::ops::Range;

use super::{Component, Instances, Segment, Source};
use crate::algebra::{Expr, Input};
use crate::row::WORK;
use crate::{Builtin, Felt};

/// Both inputs are below `2^INPUT_BITS`, which is below p, so their bits are unique.
pub const INPUT_BITS: usize = 251;

/// How a region spells its operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// The bits of an operand. A wider one has no valid rows.
    pub width: usize,
    /// The bits of each operand that one row holds.
    pub row_bits: usize,
}

/// The only shape of format 1.
impl Default for Shape {
    fn default() -> Self {
        Self { width: 256, row_bits: 8 }
    }
}

/// Which working cells hold what.
pub struct Cells {
    pub x_bits: Range<usize>,
    pub y_bits: Range<usize>,
    /// x, y and x & y without the digits of earlier rows.
    pub rest: Range<usize>,
}

impl Shape {
    pub const WIDTHS: [usize; 5] = [16, 32, 64, 128, 256];
    /// The bits above `INPUT_BITS` must lie in one row, and Winterfell allows 255 columns.
    pub const ROW_BITS: [usize; 4] = [8, 16, 32, 64];

    /// It takes a second row to read x | y.
    pub fn is_valid(self) -> bool {
        let Self { width, row_bits } = self;
        Self::WIDTHS.contains(&width) && Self::ROW_BITS.contains(&row_bits) && row_bits < width
    }

    pub fn cells(self) -> Cells {
        let bits = self.row_bits;
        Cells { x_bits: 0..bits, y_bits: bits..2 * bits, rest: 2 * bits..2 * bits + 3 }
    }

    pub fn component(self) -> Component {
        Component {
            source: Source::Segment(Segment {
                builtin: Builtin::Bitwise,
                // Every row reads x, y and x & y. The last slot reads x ^ y on the first row, then x | y.
                cell: |row, slot| Some(if slot == 3 && row > 0 { 4 } else { slot }),
                has_limbs: false,
                dummy: |_| vec![Felt::ZERO; 2],
            }),
            rows: self.width / self.row_bits,
            width: self.cells().rest.end,
            has_small_cells: true,
            fixed_cell: None,
            constrain,
        }
    }

    /// The inverse of [`Self::component`].
    pub fn of(component: &Component) -> Self {
        let row_bits = (component.width - 3) / 2;
        Self { width: component.rows * row_bits, row_bits }
    }
}

fn constrain(air: &Instances<'_>) {
    let shape = Shape::of(&air.region.component);
    let (last, cells) = (air.region.component.rows - 1, shape.cells());
    let read = |at: fn(usize) -> Input, cells: &Range<usize>| -> Vec<Expr> {
        cells.clone().map(|cell| air.input(at(WORK + cell))).collect()
    };
    let [x_bits, y_bits, rest] =
        [&cells.x_bits, &cells.y_bits, &cells.rest].map(|cells| read(Input::Current, cells));
    let next_rest = read(Input::Next, &cells.rest);
    let [x, y, and, xor_then_or] = air.values();
    let first = air.by_row(|row| row == 0);
    let base = Felt::two_to(shape.row_bits);
    let shift = air.by_row(|row| if row < last { base } else { Felt::ZERO });

    air.require_each("x_bit", x_bits.iter().map(|bit| bit.not_a_bit()));
    air.require_each("y_bit", y_bits.iter().map(|bit| bit.not_a_bit()));
    let and_bits: Vec<Expr> = x_bits.iter().zip(&y_bits).map(|(&x, &y)| x * y).collect();
    let digits = [&x_bits, &y_bits, &and_bits].map(|bits| Expr::from_digits(bits.clone(), 1));
    air.require_each("rest", (0..3).map(|i| rest[i] - digits[i] - shift * next_rest[i]));
    air.when(first).require_equal("whole", [rest[0], rest[1], rest[2]], [x, y, and]);

    // Stops the bits from spelling x + p, which narrower ones cannot. A sum of bits is zero only if
    // each is.
    if shape.width > INPUT_BITS {
        let allowed = INPUT_BITS % shape.row_bits;
        let excess = [x_bits, y_bits].map(|bits| bits[allowed..].iter().copied().sum());
        air.on(|row| row == last).require_each("in_range", excess);
    }

    // x + y = (x ^ y) + 2 (x & y) = (x | y) + (x & y).
    air.require("xor_and_or", xor_then_or - (x + y - and - first * and));
}
