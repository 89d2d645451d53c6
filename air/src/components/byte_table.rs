//! The table in which `bitwise` looks up (x, y, x & y), for bytes x and y.
//!
//! A row spells x and the low bits of y. It offers a tuple for each value of y's high bits, so all pairs
//! of bytes take 2^14 rows.

use super::{Component, Instances, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::row::SlotCounts;
use crate::{Bus, LookupTable, Side};

/// The bits of y that a row spells.
pub const LOW_BITS: usize = 6;
pub const TUPLES: usize = 1 << (8 - LOW_BITS);

columns! {
    /// The least significant bits first.
    pub struct BytePairs<T> {
        pub x: [T; 8],
        pub low_y: [T; LOW_BITS],
        /// Held so that the tuples have degree 1.
        pub low_and: T,
        /// By the high bits of y.
        pub counts: [T; TUPLES],
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Table(LookupTable::Bytes),
    rows: 1,
    slots: SlotCounts::new(0, 0),
    messages: TUPLES,
    width: BytePairs::<usize>::WIDTH,
    has_small_cells: true,
    fixed_cell: None,
    constrain,
};

fn constrain(air: &Instances<'_>) {
    let (BytePairs { x, low_y, low_and, counts }, _): (BytePairs<Expr>, _) = air.work();
    air.require_each("bit", x.into_iter().chain(low_y).map(Expr::not_a_bit));
    let products = x.into_iter().zip(low_y).map(|(x, y)| x * y);
    air.require("low_and", low_and - Expr::from_digits(products, 1));

    for (high, count) in counts.into_iter().enumerate() {
        let high_y = (high as u64) << LOW_BITS;
        let shared = (LOW_BITS..8).filter(|bit| (high_y >> bit) & 1 == 1);
        let and = shared.fold(low_and, |and, bit| and + x[bit] * (1u64 << bit));
        let tuple = [Expr::from_digits(x, 1), Expr::from_digits(low_y, 1) + high_y, and];
        air.when(count).put(Side::Take, Bus::Bytes, tuple);
    }
}
