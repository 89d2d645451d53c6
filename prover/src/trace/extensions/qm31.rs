//! The rows of the QM31 extension.

use std::array::from_fn;
use std::sync::LazyLock;

use cairo_stark_air::components::qm31::{
    BIAS, CALL_ROW, COORDINATE_BITS, COORDINATES, PRIME, Qm31, ROWS, WEIGHTS, product,
};
use cairo_stark_air::row::numbered;
use cairo_stark_air::{Felt, Operation, U256};
use cairo_stark_runner::execution::Memory;

use super::{Call, Fault, Instance, Slots, operands};

static CELLS: LazyLock<Qm31<usize>> = LazyLock::new(|| numbered(0));

type Element = [u32; COORDINATES];

pub struct Arithmetic {
    dst: Element,
    op0: Element,
    op1: Element,
    /// With their bias.
    quotients: [u64; COORDINATES],
    is_product: bool,
    ap: u32,
}

fn pack(coordinates: &[u32]) -> U256 {
    let append = |sum: U256, &next: &u32| sum << COORDINATE_BITS as u32 | U256::from(next);
    coordinates.iter().rev().fold(U256::ZERO, append)
}

fn unpack(what: &'static str, value: U256) -> Result<Element, Fault> {
    let element: Element = from_fn(|k| (value >> (k * COORDINATE_BITS) as u32).as_u32());
    let is_reduced = element.iter().all(|&it| u64::from(it) < PRIME) && pack(&element) == value;
    is_reduced.then_some(element).ok_or(Fault::Unreduced { what, value })
}

/// Two limbs and a bit, under the component's weights.
fn spell(coordinate: u32) -> [u32; 3] {
    let [_, of_high, of_bit] = WEIGHTS.map(|weight| weight as u32);
    let bit = u32::from(coordinate > (1 + of_high) * 0xffff);
    let rest = coordinate - bit * of_bit;
    let high = (rest / of_high).min(0xffff);
    [rest - high * of_high, high, bit]
}

impl Arithmetic {
    /// A row's 16-bit slots, and its bits.
    fn numbers(&self, row: usize) -> ([u32; 4], [u32; 3]) {
        let k = row / 2;
        if row.is_multiple_of(2) {
            let [first, second] = [self.op0[k], self.op1[k]].map(spell);
            return ([first[0], first[1], second[0], second[1]], [first[2], second[2], 0]);
        }
        let [low, high, bit] = spell(self.dst[k]);
        let part = |shift: u32, mask: u64| ((self.quotients[k] >> shift) & mask) as u32;
        ([low, high, part(0, 0xffff), part(16, 0xffff)], [bit, part(32, 1), part(33, 1)])
    }
}

impl Instance for Arithmetic {
    const ROWS: usize = ROWS;

    fn of(call: &Call, memory: &Memory) -> Result<Self, Fault> {
        let [dst, op0, op1] = operands(call, memory)?;
        let (op0, op1) = (unpack("op0", op0)?, unpack("op1", op1)?);
        let (is_product, prime) = (call.operation == Operation::Mul, i128::from(PRIME));
        let [a, b] = [op0, op1].map(|element| element.map(i128::from));
        let unreduced: [i128; COORDINATES] = match is_product {
            true => from_fn(|k| product(a, b)[k] + i128::from(BIAS[k]) * prime * prime),
            false => from_fn(|k| a[k] + b[k]),
        };
        let quotients = unreduced.map(|it| (it as u128 / u128::from(PRIME)) as u64);
        let result = from_fn(|k| (unreduced[k] - i128::from(quotients[k]) * prime) as u32);
        if unpack("dst", dst)? != result {
            return Err(Fault::WrongDestination {
                expected: Felt::reduce(pack(&result)),
                found: dst,
            });
        }
        Ok(Self { dst: result, op0, op1, quotients, is_product, ap: call.ap })
    }

    /// 0 + 0 = 0.
    fn dummy(memory: &mut Memory) -> Call {
        let zero = memory.end();
        memory.set(zero, U256::ZERO);
        Call { operation: Operation::Add, step: None, operands: [zero as u32; 3], ap: 0 }
    }

    fn slots(&self, slots: &mut [Slots]) {
        slots.iter_mut().enumerate().for_each(|(row, slots)| slots.ranges = self.numbers(row).0);
    }

    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        let mut small = [0; ROWS];
        if self.fill_small(cell, first, &mut small[..out.len()]) {
            out.iter_mut().zip(small).for_each(|(out, small)| *out = small.into());
        } else {
            out.iter_mut().zip(first..).for_each(|(out, row)| *out = pack(&self.dst[row / 2..]));
        }
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        let Qm31 { operands, dst, bits, .. } = &*CELLS;
        let rows = out.iter_mut().zip(first..);
        match cell {
            _ if cell < operands.op1[0] => out.fill(self.op0[cell - operands.op0[0]]),
            _ if cell < operands.is_product => out.fill(self.op1[cell - operands.op1[0]]),
            _ if cell == operands.is_product => out.fill(self.is_product.into()),
            _ if cell == *dst => return false,
            _ if bits.contains(&cell) => {
                rows.for_each(|(out, row)| *out = self.numbers(row).1[cell - bits[0]]);
            }
            _ => rows.for_each(|(out, row)| *out = if row == CALL_ROW { self.ap } else { 0 }),
        }
        true
    }
}
