//! The rows of the builtins. Each file mirrors the component of the same name in the AIR.
//!
//! An instance's results are computed here, not taken from the run: the VM leaves those that the
//! program never read as holes.

pub mod bitwise;
pub mod curve;
pub mod ec_op;
pub mod ecdsa;
pub mod keccak;
pub mod modular;
pub mod pedersen;
pub mod poseidon;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::range_check::limbs;
use cairo_stark_air::components::{Component, Region, Segment};
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_files::{Message, message};
use cairo_stark_runner::execution::{Memory, Signature};
use rayon::prelude::*;

use super::regions::Cells;
use super::slots::Slots;
use super::{RunAnalysis, TraceError};

/// Why an instance does not meet its definition.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.message())]
pub enum Fault {
    Missing(&'static str),
    TooLarge { what: &'static str, value: U256, bits: usize },
    Zero(&'static str),
    WrongResult { cell: usize, expected: Felt, found: U256 },
    WrongDestination { expected: Felt, found: U256 },
    NoAddress(&'static str),
    Unreduced { what: &'static str, value: U256 },
    OffCurve(&'static str),
    SameX,
    NoSignature,
    InvalidSignature,
    NotCongruent,
    Quotient { bits: usize },
    BrokenChain,
}

impl Fault {
    pub fn message(&self) -> Message {
        match *self {
            Self::Missing(what) => message!("nothing was written to {}", what),
            Self::TooLarge { what, value, bits } => {
                message!("{} is {value}, which is not below 2^{}", what, Message::public(bits))
            }
            Self::Zero(what) => message!("{} is zero", what),
            Self::WrongResult { cell, expected, found } => message!(
                "its cell {} holds {found}, but the result is {expected}",
                Message::public(cell)
            ),
            Self::WrongDestination { expected, found } => {
                message!("dst holds {found}, but the result is {expected}")
            }
            Self::NoAddress(what) => message!("{} is no address", what),
            Self::Unreduced { what, value } => message!(
                "{} is {value}, which is not four coordinates below 2^31 - 1, 36 bits apart",
                what
            ),
            Self::OffCurve(what) => message!("{} is not on the curve", what),
            Self::SameX => "it adds two points that have the same x".into(),
            Self::NoSignature => "it has no signature".into(),
            Self::InvalidSignature => "its signature is not valid".into(),
            Self::NotCongruent => {
                "its result is not congruent to the sum or product of its operands".into()
            }
            Self::Quotient { bits } => message!(
                "its result is not the sum or product less q times the modulus, for 0 <= q < 2^{}",
                Message::public(bits)
            ),
            Self::BrokenChain => {
                "its count is not 1, and the next instance does not continue its batch".into()
            }
        }
    }
}

/// One instance: its memory cells, and its rows. Slots or working cells that nobody asks for are empty.
struct Instance<'a> {
    address: usize,
    is_last: bool,
    memory: &'a Memory,
    slots: &'a mut [Slots],
    work: &'a mut [U256],
}

impl Instance<'_> {
    fn input(&self, cell: usize) -> Result<U256, Fault> {
        self.memory.get(self.address + cell).ok_or(Fault::Missing("one of its inputs"))
    }

    fn inputs<const N: usize>(&self) -> Result<[U256; N], Fault> {
        let mut inputs = [U256::ZERO; N];
        for (cell, input) in inputs.iter_mut().enumerate() {
            *input = self.input(cell)?;
        }
        Ok(inputs)
    }

    /// Its first `N` cells, each of which must be below `2^bits`.
    fn inputs_below<const N: usize>(&self, bits: usize) -> Result<[U256; N], Fault> {
        let inputs = self.inputs()?;
        inputs.iter().try_for_each(|&value| below("an input", value, bits).map(drop))?;
        Ok(inputs)
    }

    fn set_rows<C: Columns<Cell = Felt>>(&mut self, rows: impl IntoIterator<Item = C>) {
        let mut cells = self.work.iter_mut();
        for row in rows {
            row.write(&mut |value| {
                cells.next().into_iter().for_each(|cell| *cell = value.to_u256())
            });
        }
    }

    /// Puts `count` 16-bit limbs, the most significant first, in the range-check slots from `row` on.
    fn set_limbs(&mut self, row: usize, value: u128, count: usize) {
        for index in 0..count {
            let limb = (value >> (16 * (count - 1 - index))) as u16;
            if let Some(slots) = self.slots.get_mut(row + index / SLOTS) {
                slots.ranges[index % SLOTS] = limb.into();
            }
        }
    }
}

fn below(what: &'static str, value: U256, bits: usize) -> Result<U256, Fault> {
    (value >> bits as u32 == 0).then_some(value).ok_or(Fault::TooLarge { what, value, bits })
}

/// Sets a region's slots.
pub(super) fn slots(
    region: &Region,
    Segment { builtin, cell, has_limbs, .. }: Segment,
    analysis: &RunAnalysis,
    slots: &mut [Slots],
) -> Result<(), TraceError> {
    let each = Slots::per_row(&region.component);
    let instances = slots.par_chunks_mut(region.component.rows * each).enumerate();
    let failure = instances.find_map_first(|(index, slots)| {
        let address = region.address + index * builtin.cells();
        for (row, slots) in slots.iter_mut().step_by(each).enumerate() {
            for (slot, target) in slots.addresses.iter_mut().enumerate() {
                *target = cell(row, slot).map_or(*target, |at| (address + at) as u32);
            }
        }
        has_limbs.then(|| run(region, builtin, analysis, index, slots, &mut []).err())?
    });
    failure.map_or(Ok(()), Err)
}

/// The results of each instance that has a hole, by address.
pub(super) fn unread_results(
    region: &Region,
    analysis: &RunAnalysis,
) -> Result<Vec<(usize, U256)>, TraceError> {
    let Some(Segment { builtin, .. }) = region.component.segment() else { return Ok(Vec::new()) };
    let cells = builtin.cells();
    let has_hole = |index: &usize| {
        (0..cells).any(|cell| analysis.memory.get(region.address + index * cells + cell).is_none())
    };
    let instances = (0..region.instances()).into_par_iter().filter(has_hole);
    let results: Vec<_> =
        instances.map(|index| run(region, builtin, analysis, index, &mut [], &mut [])).collect();
    Ok(results.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}

/// The working cells that are kept for one instance. Those of bitwise are read off the memory.
pub(super) fn stored_cells(component: &Component) -> usize {
    if component.kind() == Builtin::Bitwise.into() { 0 } else { component.rows * component.width }
}

/// A region's working cells, row by row.
struct Stored {
    cells: Vec<U256>,
    width: usize,
}

impl Cells for Stored {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        let rows = out.iter_mut().zip(first..);
        rows.for_each(|(out, row)| *out = self.cells[row * self.width + cell]);
    }
}

pub(super) fn cells<'a>(
    region: &'a Region,
    Segment { builtin, .. }: Segment,
    analysis: &'a RunAnalysis,
) -> Result<Box<dyn Cells + 'a>, TraceError> {
    let stored = stored_cells(&region.component);
    let mut cells: Vec<U256> =
        rayon::iter::repeat_n(U256::ZERO, region.instances() * stored).collect();
    let fill =
        |index, work: &mut [U256]| run(region, builtin, analysis, index, &mut [], work).err();
    let failure = match stored {
        0 => (0..region.instances()).into_par_iter().find_map_first(|index| fill(index, &mut [])),
        _ => cells
            .par_chunks_mut(stored)
            .enumerate()
            .find_map_first(|(index, work)| fill(index, work)),
    };
    failure.map_or(Ok(()), Err)?;
    Ok(match builtin {
        Builtin::Bitwise => Box::new(bitwise::Spelled { region, memory: &analysis.memory }),
        _ => Box::new(Stored { cells, width: region.component.width }),
    })
}

/// Fills one instance of a region. Returns its results by address, if the memory has no others.
fn run(
    region: &Region,
    builtin: Builtin,
    analysis: &RunAnalysis,
    index: usize,
    slots: &mut [Slots],
    work: &mut [U256],
) -> Result<Vec<(usize, U256)>, TraceError> {
    let (address, memory) = (region.address + index * builtin.cells(), &analysis.memory);
    let is_last = region.is_last && index + 1 == region.instances();
    let failure = |fault| TraceError::Instance { builtin, index: region.first + index, fault };
    let mut instance = Instance { address, is_last, memory, slots, work };
    let results =
        fill_instance(builtin, &region.component, &mut instance, analysis.signatures.get(&address));
    let results = results.map_err(failure)?;
    let place = |(cell, expected): (usize, Felt)| {
        let value = expected.to_u256();
        match memory.get(address + cell) {
            Some(found) if found != value => {
                Err(failure(Fault::WrongResult { cell, expected, found }))
            }
            _ => Ok((address + cell, value)),
        }
    };
    (builtin.cells() - results.len()..).zip(results).map(place).collect()
}

/// Returns the instance's results, which are its last cells.
fn fill_instance(
    builtin: Builtin,
    component: &Component,
    instance: &mut Instance<'_>,
    signature: Option<&Signature>,
) -> Result<Vec<Felt>, Fault> {
    let no_results = |()| Vec::new();
    match builtin {
        Builtin::RangeCheck | Builtin::RangeCheck96 => {
            range_check(instance, limbs(builtin), component.width).map(no_results)
        }
        Builtin::Bitwise => bitwise::results(instance, component),
        Builtin::Poseidon => poseidon::fill(instance),
        Builtin::Pedersen => pedersen::fill(instance),
        Builtin::EcOp => ec_op::fill(instance),
        Builtin::Ecdsa => ecdsa::fill(instance, signature).map(no_results),
        Builtin::AddMod | Builtin::MulMod => modular::fill(instance, builtin).map(no_results),
        Builtin::Keccak => keccak::fill(instance),
        Builtin::Output => unreachable!("the output has no region"),
    }
}

/// A program may skip a cell, which then holds zero like any hole. Only an instance in bits has a `width`.
fn range_check(instance: &mut Instance<'_>, limbs: usize, width: usize) -> Result<(), Fault> {
    let mut rest = below("its value", instance.input(0).unwrap_or_default(), 16 * limbs)?;
    if width == 0 {
        instance.set_limbs(0, rest.as_u128(), limbs);
        return Ok(());
    }
    for row in instance.work.chunks_mut(width) {
        row[width - 1] = rest;
        for bit in &mut row[..width - 1] {
            (*bit, rest) = (rest & 1, rest >> 1u32);
        }
    }
    Ok(())
}
