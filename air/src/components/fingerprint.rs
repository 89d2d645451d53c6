//! An auxiliary column that sums up a shard's pools at a random point.
//!
//! A root binds its prover to a short list of traces. The fingerprint is stated before the products'
//! challenges are drawn, and leaves only one of them open.

use crate::algebra::{Columns, Expr, Input, NodeId, Scope};
use crate::row::{POOLS, Pools};

/// The indexes of its two challenges, after those of the products.
pub const BETA: usize = 3;
pub const GAMMA: usize = 4;

/// The column starts at 0, and steps by `s' = beta * s + row`.
#[derive(Debug, Clone, Copy)]
pub struct Fingerprint {
    /// The sum of `gamma^c * cell_c` over both pools and their sorted copies.
    pub row: NodeId,
}

impl Fingerprint {
    pub(crate) fn constrain(air: &Scope<'_>, column: usize) -> Self {
        let [beta, gamma] = [BETA, GAMMA].map(|index| air.input(Input::Challenge(index)));
        let cells = air.frame::<[Pools<Expr>; 2]>(POOLS).0.cells();
        let row = cells.into_iter().rev().reduce(|higher, cell| higher * gamma + cell);
        let row = row.expect("the pools have cells");
        let (sum, next) = air.frame::<Expr>(column);
        air.require("fingerprint__step", next - (beta * sum + row));
        Self { row: row.id() }
    }
}
