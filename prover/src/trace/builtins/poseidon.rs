//! The rows of `poseidon`.

use cairo_stark_air::Felt;
use cairo_stark_air::components::poseidon::{
    Poseidon, ROUNDS, ROUNDS_PER_ROW, ROWS, is_full, mix, round_constants,
};

use super::{Fault, Instance};

pub(super) fn fill(instance: &mut Instance<'_>) -> Result<Vec<Felt>, Fault> {
    let (rows, output) = rows(instance.inputs()?.map(Felt::reduce));
    instance.set_rows(rows);
    Ok(output.into())
}

/// The rows, and the permuted state.
pub fn rows(input: [Felt; 3]) -> (Vec<Poseidon<Felt>>, [Felt; 3]) {
    let mut states = vec![input];
    for round in 0..ROWS * ROUNDS_PER_ROW - 1 {
        let constants = round_constants(round);
        states.push(mix(std::array::from_fn(|i| {
            let x = states[round][i] + constants[i];
            if i == 2 || is_full(round) { x * x * x } else { x }
        })));
    }
    (states.as_chunks().0.iter().map(|&states| Poseidon { states }).collect(), states[ROUNDS])
}
