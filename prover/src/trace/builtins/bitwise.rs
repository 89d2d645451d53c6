//! The rows of `bitwise`. A cell is only a shift of an operand, so none is stored.

use cairo_stark_air::components::bitwise::{INPUT_BITS, Shape, TOP_BYTE_SCALE};
use cairo_stark_air::components::{Component, Region};
use cairo_stark_air::field::to_words;
use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_runner::execution::Memory;

use super::{Cells, Fault, Instance};

pub(super) fn results(
    instance: &mut Instance<'_>,
    component: &Component,
) -> Result<Vec<Felt>, Fault> {
    let shape = Shape::of(component);
    let [x, y] = instance.inputs_below(INPUT_BITS.min(shape.width))?;
    if shape.bounds_top_byte() {
        let top = (x | y) >> (U256::BITS - 8);
        instance.set_limbs(component.rows - 1, top.as_u128() * u128::from(TOP_BYTE_SCALE), 1);
    }
    Ok([x & y, x ^ y, x | y].map(Felt::reduce).into())
}

pub(super) struct Spelled<'a> {
    pub region: &'a Region,
    pub memory: &'a Memory,
}

impl Cells for Spelled<'_> {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        let Self { region, memory } = *self;
        if !spell_digit(region, memory, cell, first, out) {
            let operand = cell - Shape::of(&region.component).cells().rest.start;
            let rests = rests(region, memory, operand, first);
            out.iter_mut().zip(rests).for_each(|(out, (value, bits))| *out = value >> bits as u32);
        }
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        spell_digit(self.region, self.memory, cell, first, out)
    }
}

/// Spells out one working cell on a region's rows from `first` on, if it is a bit or a byte.
fn spell_digit<T: From<u8>>(
    region: &Region,
    memory: &Memory,
    cell: usize,
    first: usize,
    out: &mut [T],
) -> bool {
    let shape = Shape::of(&region.component);
    let mut operands = shape.cells().digits.into_iter().enumerate();
    let Some((operand, digits)) = operands.find(|(_, digits)| digits.contains(&cell)) else {
        return false;
    };
    let mask = u8::MAX >> (8 - shape.cell_bits());
    for (out, (value, before)) in out.iter_mut().zip(rests(region, memory, operand, first)) {
        let bit = before + (cell - digits.start) * shape.cell_bits();
        *out = ((to_words(value)[bit / 64] >> (bit % 64)) as u8 & mask).into();
    }
    true
}

/// For each row from `first` on: x, y or x & y, and how many of its bits the earlier rows hold.
fn rests(
    region: &Region,
    memory: &Memory,
    operand: usize,
    first: usize,
) -> impl Iterator<Item = (U256, usize)> {
    let (row_bits, period) = (Shape::of(&region.component).row_bits, region.component.rows);
    (first..).map(move |row| {
        let (instance, digit) = (row >> period.ilog2(), row & (period - 1));
        let address = region.address + instance * Builtin::Bitwise.cells() + operand;
        (memory.get_or_zero(address as u32), digit * row_bits)
    })
}
