//! The QM31 extension: `dst = op0 + op1` or `op0 * op1`, in the field of degree 4 over `P = 2^31 - 1`.
//!
//! An element is `(x_0 + x_1 i) + (x_2 + x_3 i) u`, with `i^2 = -1` and `u^2 = 2 + i`. A cell packs
//! its four coordinates 36 bits apart, and each must be below P.
//!
//! Rows come in pairs, and pair k is about coordinate k. Each row spells two numbers in its 16-bit
//! slots: the first those of op0 and op1, the second that of dst and a quotient by P.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use super::calls::{self, Call};
use super::{Component, Instances, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::row::{Pools, SLOTS, SlotCounts};
use crate::{Extension, Felt, Operation};

pub const PRIME: u64 = (1 << 31) - 1;
pub const COORDINATES: usize = 4;
pub const COORDINATE_BITS: usize = 36;
pub const ROWS: usize = 2 * COORDINATES;
pub const CALL_ROW: usize = 0;

/// A coordinate is two 16-bit limbs and a bit, with these weights. Their greatest sum is P - 1, and
/// each number up to that is a sum, so a coordinate can be any reduced one and no other.
pub const WEIGHTS: [u64; 3] = [1, (1 << 15) - 1, (1 << 15) - 2];
const _: () = assert!((WEIGHTS[0] + WEIGHTS[1]) * 0xffff + WEIGHTS[2] == PRIME - 1);

/// A product's coordinate is above `-BIAS[k] * P^2`, and less than `8 P^2` above that. So with
/// `BIAS[k] * P` added, its quotient is from 0 to below 2^34: two limbs and two bits.
pub const BIAS: [u64; COORDINATES] = [5, 1, 2, 0];

columns! {
    /// The same on all rows of an instance.
    pub struct Operands<T> {
        pub op0: [T; COORDINATES],
        pub op1: [T; COORDINATES],
        pub is_product: T,
    }

    pub struct Qm31<T> {
        pub operands: Operands<T>,
        /// The result without the coordinates of earlier pairs.
        pub dst: T,
        /// One for the row's first number, and the others for its second.
        pub bits: [T; 3],
        /// On the first row. It only completes the call.
        pub ap: T,
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Calls { extension: Extension::Qm31, row: CALL_ROW },
    rows: ROWS,
    slots: SlotCounts::new(0, 4),
    messages: 1,
    width: Qm31::<usize>::WIDTH,
    has_small_cells: true,
    fixed_cell: None,
    constrain,
};

/// The coordinates of a product, not reduced.
pub fn product<T>([a0, a1, a2, a3]: [T; COORDINATES], [b0, b1, b2, b3]: [T; COORDINATES]) -> [T; 4]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    // The product of the two parts that have u. It is multiplied by 2 + i.
    let (real, imaginary) = (a2 * b2 - a3 * b3, a2 * b3 + a3 * b2);
    [
        a0 * b0 - a1 * b1 + real + real - imaginary,
        a0 * b1 + a1 * b0 + real + imaginary + imaginary,
        a0 * b2 - a1 * b3 + a2 * b0 - a3 * b1,
        a0 * b3 + a1 * b2 + a2 * b1 + a3 * b0,
    ]
}

/// A row's first or second number, as a coordinate.
fn coordinate<'a>(pools: &Pools<Expr<'a>>, row: &Qm31<Expr<'a>>, number: usize) -> Expr<'a> {
    let [low, high] = pools.range.as_chunks::<{ SLOTS / 2 }>().0[number];
    low + WEIGHTS[1] * high + WEIGHTS[2] * row.bits[number]
}

fn constrain(air: &Instances<'_>) {
    let (row, next): (Qm31<Expr>, _) = air.work();
    let Operands { op0, op1, is_product } = row.operands;
    air.require_each("bit", row.bits.map(Expr::not_a_bit));
    // It gates the two operations, and keeps the call's code at 3 or 4.
    air.require("is_product_bit", is_product.not_a_bit());
    air.require_equal_on("same_operands", |at| at < ROWS - 1, next.operands, row.operands);

    let spelled = [0, 1].map(|number| coordinate(&air.pools, &row, number));
    let is_first = air.by_row(|at| at % 2 == 0);
    let own = |cells: [_; COORDINATES]| -> Expr {
        (0..COORDINATES).map(|k| air.by_row(|at| at == 2 * k) * cells[k]).sum()
    };
    air.require("op0", own(op0) - is_first * spelled[0]);
    air.require("op1", own(op1) - is_first * spelled[1]);
    let shift = air.by_row(|at| match at {
        _ if at % 2 == 0 => Felt::ONE,
        _ if at < ROWS - 1 => Felt::two_to(COORDINATE_BITS),
        _ => Felt::ZERO,
    });
    air.require("dst", row.dst - (1 - is_first) * spelled[0] - shift * next.dst);

    // Every term is below 2^67, so these hold over the integers.
    let [_, _, low, high] = air.next_pools.range;
    let quotient = Expr::from_digits([low, high, next.bits[1] + 2 * next.bits[2]], 16);
    let unreduced = coordinate(&air.next_pools, &next, 0) + PRIME * quotient;
    air.when(1 - is_product).when(is_first).require("sum", spelled[0] + spelled[1] - unreduced);
    let (product, square) = (product(op0, op1), Felt::from(PRIME * PRIME));
    for k in 0..COORDINATES {
        let biased = product[k] + square * Felt::from(BIAS[k]);
        let pair = air.when(is_product).when(air.by_row(|at| at == 2 * k));
        pair.require(format_args!("product[{k}]"), biased - unreduced);
    }

    let [op0, op1] = from_fn(|i| Expr::from_digits([op0, op1][i], COORDINATE_BITS));
    let operation = is_product + Operation::Add as u64;
    calls::take(air, Call { operation, dst: row.dst, op0, op1, ap: row.ap });
}
