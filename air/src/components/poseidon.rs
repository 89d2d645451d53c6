//! `poseidon`: three input cells and their image under the Hades permutation, six rounds a row.

use std::sync::LazyLock;

use sha2::{Digest, Sha256};

use super::{Component, Instances, Segment, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::row::SlotCounts;
use crate::{Builtin, Felt, U256};

pub const ROWS: usize = 16;
pub const ROUNDS_PER_ROW: usize = 6;
/// Four full rounds, 83 partial ones and four full ones. The last row runs on past them, with
/// partial rounds whose results nobody reads, so that all rows are alike.
pub const ROUNDS: usize = 91;

columns! {
    pub struct Poseidon<T> {
        /// The state before each of the row's rounds.
        pub states: [[T; 3]; ROUNDS_PER_ROW],
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Segment(Segment {
        builtin: Builtin::Poseidon,
        // The last row reads the output, the others the input.
        cell: |row, slot| (slot < 3).then_some(if row == ROWS - 1 { 3 + slot } else { slot }),
        has_limbs: false,
        dummy: |_| vec![Felt::ZERO; 3],
    }),
    rows: ROWS,
    slots: SlotCounts::new(3, 0),
    messages: 0,
    width: Poseidon::<usize>::WIDTH,
    has_small_cells: false,
    fixed_cell: None,
    constrain,
};

/// A full round cubes all three elements; a partial one only the last.
pub fn is_full(round: usize) -> bool {
    round < 4 || (ROUNDS - 4..ROUNDS).contains(&round)
}

/// StarkWare defines constant `i` as SHA-256 of `Hades{i}`, modulo p.
pub fn round_constants(round: usize) -> [Felt; 3] {
    static CONSTANTS: LazyLock<[[Felt; 3]; ROUNDS]> = LazyLock::new(|| {
        Columns::starting_at(0, |index| {
            Felt::reduce(U256::from_be_bytes(Sha256::digest(format!("Hades{index}")).into()))
        })
    });
    CONSTANTS.get(round).copied().unwrap_or_default()
}

/// The matrix [[3, 1, 1], [1, -1, 1], [1, 1, -2]].
pub fn mix<T>([a, b, c]: [T; 3]) -> [T; 3]
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Sub<Output = T>,
{
    let sum = a + b + c;
    [sum + a + a, sum - b - b, sum - c - c - c]
}

fn constrain(air: &Instances<'_>) {
    let (Poseidon { states }, next): (Poseidon<Expr>, _) = air.work();
    let [a, b, c, _] = air.values();
    air.on(|row| row == 0).require_equal("input", states[0], [a, b, c]);
    let last = air.on(|row| row == ROWS - 1);
    last.require_equal("output", states[ROUNDS % ROUNDS_PER_ROW], [a, b, c]);

    for (position, state) in states.into_iter().enumerate() {
        let round = |row: usize| row * ROUNDS_PER_ROW + position;
        let [a, b, c] = [0, 1, 2].map(|i| state[i] + air.by_row(|r| round_constants(round(r))[i]));
        let full = air.by_row(|row| is_full(round(row)));
        let name = format!("round[{position}]");
        if let Some(&after) = states.get(position + 1) {
            let [a, b] = [a, b].map(|x| x + full * (x * (x.square() - 1)));
            air.require_equal(&name, after, mix([a, b, c * c.square()]));
        } else {
            // The last row leads nowhere. A gate would make the degree 6, so every term has
            // a factor that is zero there.
            let more = air.by_row(|row| row < ROWS - 1);
            let [a, b] = [a, b].map(|x| x * (more + full * (x.square() - 1)));
            let after = next.states[0].map(|x| more * x);
            air.require_equal(&name, after, mix([a, b, more * c * c.square()]));
        }
    }
}
