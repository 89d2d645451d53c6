//! The random columns of a zero-knowledge proof. `docs/zero-knowledge.md` has the argument.

use crate::Felt;
use crate::algebra::{Expr, Input, Scope};

/// Takes `columns` columns from `first` on, as many as the composition polynomial has. One lies on
/// each border between two of those. No constraint reads the last, which masks FRI.
///
/// The constraint holds whatever the masks are. `y` is `x^(n/2)`, so `y^2 - 1` cancels the divisor,
/// and what is left puts the two halves of mask `j` on the two sides of border `j`.
pub(crate) fn constrain(air: &Scope<'_>, first: usize, columns: usize) {
    let y = air.periodic(2, |row| if row == 0 { Felt::ONE } else { -Felt::ONE });
    let masks = (0..columns - 1).map(|border| air.input(Input::Current(first + border)));
    let sum: Option<Expr> = masks.rev().reduce(|higher, mask| higher * y.square() + mask);
    let sum = sum.expect("the composition has two columns at least");
    // The graph would count `y` as a whole column, but it has half the degree.
    air.require_of_degree("composition_masks", (y.square() - 1) * (y * sum), columns + 1);
}
