//! An auxiliary column that sums up, at a random point, every column that enters a bus.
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
    /// The sum of `gamma^i * cell_i` over those columns, from the left.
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
        let covered: BTreeSet<usize> = parts.flat_map(|part| part.columns()).collect();
        let cells = covered.into_iter().map(|column| air.input(Input::Current(column)));
        let row = cells.rev().reduce(|higher, cell| higher * gamma + cell);
        let row = row.expect("every shard has the pools");
        let (sum, next) = air.frame::<Expr>(column);
        air.require("fingerprint__step", next - (beta * sum + row));
        Self { column, row: row.id() }
    }
}
