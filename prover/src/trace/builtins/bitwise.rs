//! The rows of `bitwise`. A cell is only a shift of an operand, so none is stored.

use cairo_stark_air::components::bitwise::{INPUT_BITS, Shape};
use cairo_stark_air::components::{Component, Region};
use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_runner::execution::Memory;

use super::{Fault, Instance};

pub(super) fn results(instance: &Instance<'_>, component: &Component) -> Result<Vec<Felt>, Fault> {
    let [x, y] = instance.inputs_below(INPUT_BITS.min(Shape::of(component).width))?;
    Ok([x & y, x ^ y, x | y].map(Felt::reduce).into())
}

/// Spells out one working cell on a region's rows from `first` on.
pub fn spell(region: &Region, memory: &Memory, cell: usize, first: usize, out: &mut [U256]) {
    let (shape, period) = (Shape::of(&region.component), region.component.rows);
    let cells = shape.cells();
    // Which of x, y and x & y, from which of the row's bits on, and how much of that.
    let (operand, bit, mask) = match cell {
        _ if cells.x_bits.contains(&cell) => (0, cell - cells.x_bits.start, U256::ONE),
        _ if cells.y_bits.contains(&cell) => (1, cell - cells.y_bits.start, U256::ONE),
        _ => (cell - cells.rest.start, 0, U256::MAX),
    };
    for (out, row) in out.iter_mut().zip(first..) {
        let (instance, digit) = (row >> period.ilog2(), row & (period - 1));
        let address = region.address + instance * Builtin::Bitwise.cells() + operand;
        *out = (memory.get_or_zero(address as u32) >> (digit * shape.row_bits + bit) as u32) & mask;
    }
}
