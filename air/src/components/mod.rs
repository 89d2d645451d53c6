//! The constraints, one file for each part of the machine.
//!
//! [`cpu`], [`pools`], [`products`] and [`range_check`] are the paper's. The rest are ours;
//! `docs/builtins.md` argues that they are sound.

pub mod bitwise;
pub mod cpu;
pub mod ec_op;
pub mod ecdsa;
pub mod gadgets;
pub mod keccak;
pub mod modular;
pub mod pedersen;
mod pools;
pub mod poseidon;
pub mod products;
pub mod range_check;
mod region;

pub use region::Component;
pub(crate) use region::Instances;

use crate::Statement;
use crate::algebra::{Builder, Constraints, Expr, Input, Scope};
use crate::layout::Layout;

/// Every builtin but the output, which is public memory, in the order of their regions.
pub const BY_FALLING_PERIOD: [&Component; 10] = [
    &keccak::COMPONENT,
    &ecdsa::COMPONENT,
    &ec_op::COMPONENT,
    &pedersen::COMPONENT,
    &modular::ADD_MOD,
    &modular::MUL_MOD,
    &bitwise::COMPONENT,
    &poseidon::COMPONENT,
    &range_check::RANGE_CHECK,
    &range_check::RANGE_CHECK_96,
];

/// All that is required of the main segment.
pub(crate) fn main_constraints(statement: &Statement, layout: &Layout) -> Constraints {
    let builder = Builder::default();
    let air = builder.scope();
    let markers: Vec<Marker> = (layout.markers()..)
        .zip(layout.ends())
        .enumerate()
        .map(|(index, (column, end))| Marker::constrain(&air, index, column, end))
        .collect();

    cpu::constrain(&air, markers[0], statement);
    pools::constrain(&air, markers[layout.regions.len()], statement);
    for (region, markers) in layout.regions.iter().zip(markers.windows(2)) {
        region::constrain(&air, region, markers[0], markers[1]);
    }
    builder.finish()
}

/// A column that is 1 up to a region's last row, and 0 after it.
#[derive(Clone, Copy)]
struct Marker<'a> {
    current: Expr<'a>,
    next: Expr<'a>,
}

impl<'a> Marker<'a> {
    /// A bit that never rises is 1 before any 1 and 0 after any 0, so the two assertions fix the
    /// whole column. No row can then slip out from under its constraints.
    fn constrain(air: &Scope<'a>, index: usize, column: usize, end: usize) -> Self {
        let (current, next) = (air.input(Input::Current(column)), air.input(Input::Next(column)));
        let air = air.named(format_args!("marker[{index}]"));
        air.require("bit", current.not_a_bit());
        air.require("never_rises", (1 - current) * next);
        air.assert("last_one", column, end - 1, 1u8);
        air.assert("first_zero", column, end, 0u8);
        Self { current, next }
    }
}
