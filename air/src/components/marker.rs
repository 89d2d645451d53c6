//! The columns that tell the regions apart.

use crate::algebra::{Expr, Input, Scope};

/// A column that is 1 up to a region's last row, and 0 after it.
#[derive(Clone, Copy)]
pub(crate) struct Marker<'a> {
    pub current: Expr<'a>,
    pub next: Expr<'a>,
}

impl<'a> Marker<'a> {
    /// What comes before a shard's first marker.
    pub fn none(air: &Scope<'a>) -> Self {
        Self { current: air.constant(0u8), next: air.constant(0u8) }
    }

    /// A bit that never rises is 1 before any 1 and 0 after any 0, so the two assertions fix the
    /// whole column. No row can then slip out from under its constraints.
    pub fn constrain(air: &Scope<'a>, index: usize, column: usize, end: usize) -> Self {
        let (current, next) = (air.input(Input::Current(column)), air.input(Input::Next(column)));
        let air = air.named(format_args!("marker[{index}]"));
        air.require("bit", current.not_a_bit());
        air.require("never_rises", (1 - current) * next);
        air.assert("last_one", column, end - 1, 1u8);
        air.assert("first_zero", column, end, 0u8);
        Self { current, next }
    }
}
