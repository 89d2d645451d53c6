//! The rows of `bitwise`.

use std::array::from_fn;

use cairo_stark_air::components::bitwise::{Bitwise, INPUT_BITS, ROWS};
use cairo_stark_air::components::gadgets::bit;
use cairo_stark_air::{Felt, U256};

use super::{Fault, Instance};

pub(super) fn fill(instance: &mut Instance<'_>) -> Result<Vec<Felt>, Fault> {
    let [x, y] = instance.inputs_below(INPUT_BITS)?;
    instance.set_rows(rows(x, y));
    Ok([x & y, x ^ y, x | y].map(Felt::reduce).into())
}

pub fn rows(x: U256, y: U256) -> impl Iterator<Item = Bitwise<Felt>> {
    (0..ROWS).map(move |row| Bitwise {
        x_bits: from_fn(|i| bit(x, 8 * row + i).into()),
        y_bits: from_fn(|i| bit(y, 8 * row + i).into()),
        rest: [x, y, x & y].map(|value| Felt::reduce(value >> (8 * row) as u32)),
    })
}
