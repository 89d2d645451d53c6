//! The rows of `pedersen`.

use std::array::from_fn;

use cairo_stark_air::components::gadgets::{bit, is_tight};
use cairo_stark_air::components::pedersen::{Pedersen, ROWS, TABLE, Window};
use cairo_stark_air::{Felt, U256};

use super::{Fault, Instance, curve};

pub(super) fn fill(instance: &mut Instance<'_>) -> Result<Vec<Felt>, Fault> {
    let (rows, hash) = rows(instance.inputs()?)?;
    instance.set_rows(rows);
    Ok(vec![hash])
}

/// The rows, and the hash.
pub fn rows(inputs: [U256; 2]) -> Result<(Vec<Pedersen<Felt>>, Felt), Fault> {
    let rest = |input: usize, row: usize| inputs[input] >> (2 * row) as u32;
    let points: Vec<_> = (0..ROWS)
        .flat_map(|row| {
            [0, 1].map(|input| TABLE.point(input, row, rest(input, row).as_usize() & 3))
        })
        .collect();
    let sums = TABLE.start.running_sums(points.iter().copied().map(Some));
    let additions = curve::additions(sums.iter().zip(&points).map(|(&a, &b)| Some([a, b])))?;
    let window = |row: usize, input: usize| Window {
        bits: from_fn(|i| bit(rest(input, row), i).into()),
        rest: Felt::reduce(rest(input, row)),
        tight: is_tight(inputs[input], 2 * row).into(),
        point: points[2 * row + input],
        sum: sums[2 * row + input],
        addition: additions[2 * row + input],
    };
    let rows = (0..ROWS).map(|row| Pedersen { windows: from_fn(|input| window(row, input)) });
    Ok((rows.collect(), sums[2 * ROWS].x))
}
