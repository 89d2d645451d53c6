//! An auxiliary column that sums up, at a random point, every cell that enters a bus.
//!
//! A root binds its prover to a short list of traces. The fingerprint is stated before the buses'
//! challenges are drawn, and leaves only one of them open.

use std::collections::BTreeSet;

use crate::algebra::{Expr, Input, NodeId, Scope};
use crate::{Challenge, Message};

/// The column starts at 0, and steps by `s' = beta * s + row`.
#[derive(Debug, Clone, Copy)]
pub struct Fingerprint {
    pub column: usize,
    /// The sum of `gamma^i * cell_i` over those cells from the left, the current row's first.
    pub row: NodeId,
}

impl Fingerprint {
    pub(crate) fn constrain<'a>(
        air: &Scope<'a>,
        messages: &[Message<Expr<'a>>],
        column: usize,
    ) -> Self {
        let [beta, gamma] = [Challenge::Beta, Challenge::Gamma].map(|it| air.challenge(it));
        let parts = messages.iter().flat_map(|message| message.tuple.iter().chain(&message.gate));
        // A cell of the next row counts apart, or the last row's would be left out.
        let covered: BTreeSet<Input> = parts.flat_map(|part| part.inputs()).collect();
        let cells = covered.into_iter().map(|cell| air.input(cell));
        let row = cells.rev().reduce(|higher, cell| higher * gamma + cell);
        let row = row.expect("every shard has messages");
        let (sum, next) = air.frame::<Expr>(column);
        air.require("fingerprint__step", next - (beta * sum + row));
        Self { column, row: row.id() }
    }
}
