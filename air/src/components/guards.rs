//! Keeps a run from walking past the end of a builtin's segment.
//!
//! An instance is constrained only below its stop pointer, and the program returns that pointer. So a prover could
//! put a false range check past it, let that steer a computed jump, and have the code there return the low
//! pointer. To get past the end, a program must first touch the cell at the end, as op1. A *guard* shows that no
//! step does: its column has the inverse of op1's distance from that cell.
//!
//! It does not bound the jump itself. `docs/soundness.md` lists the other values that can steer one.

use crate::algebra::{Expr, Input, Scope};

/// `air` is gated to the CPU's rows. The guards' columns start at `first`.
pub(crate) fn constrain<'a>(
    air: &Scope<'a>,
    op1_address: usize,
    first: usize,
    ends: impl Iterator<Item = usize>,
) {
    let cell = |column| -> Expr<'a> { air.input(Input::Current(column)) };
    let guard = |(column, end): (usize, usize)| cell(column) * (cell(op1_address) - end as u64) - 1;
    air.require_each("guard", (first..).zip(ends).map(guard));
}
