//! `bitwise`: cells x, y, x & y, x ^ y, x | y. Row `r` holds byte `r` of x and of y, bit by bit.

use super::{Component, Instances};
use crate::Builtin;
use crate::algebra::{Columns, Expr, columns};

pub const ROWS: usize = 32;
/// Both inputs are below `2^INPUT_BITS`, which is below p, so their bits are unique.
pub const INPUT_BITS: usize = 251;

columns! {
    pub struct Bitwise<T> {
        pub x_bits: [T; 8],
        pub y_bits: [T; 8],
        /// x, y and x & y without the bytes of earlier rows.
        pub rest: [T; 3],
    }
}

pub const COMPONENT: Component = Component {
    builtin: Builtin::Bitwise,
    rows: ROWS,
    width: Bitwise::<usize>::WIDTH,
    // Every row reads x, y and x & y. The last slot reads x ^ y on the first row, then x | y.
    cell: |row, slot| Some(if slot == 3 && row > 0 { 4 } else { slot }),
    constrain,
};

fn constrain(air: &Instances<'_>) {
    let (Bitwise { x_bits, y_bits, rest }, next): (Bitwise<Expr>, _) = air.work();
    let [x, y, and, xor_then_or] = air.values();
    let first = air.by_row(|row| row == 0);
    let shift = air.by_row(|row| if row < ROWS - 1 { 256u16 } else { 0 });

    air.require_each("x_bit", x_bits.map(Expr::not_a_bit));
    air.require_each("y_bit", y_bits.map(Expr::not_a_bit));
    let and_bits = std::array::from_fn(|i| x_bits[i] * y_bits[i]);
    let bytes = [x_bits, y_bits, and_bits].map(|bits| Expr::from_digits(bits, 1));
    air.require_each("rest", (0..3).map(|i| rest[i] - bytes[i] - shift * next.rest[i]));
    air.when(first).require_equal("whole", rest, [x, y, and]);

    // Stops the bits from spelling x + p. A sum of bits is zero only if each is.
    let excess = [x_bits, y_bits].map(|bits| bits[INPUT_BITS % 8..].iter().copied().sum());
    air.on(|row| row == ROWS - 1).require_each("in_range", excess);

    // x + y = (x ^ y) + 2 (x & y) = (x | y) + (x & y).
    air.require("xor_and_or", xor_then_or - (x + y - and - first * and));
}
