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

use std::collections::BTreeMap;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::Region;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Builtin, Felt, U256};
use rayon::prelude::*;

use super::{Slots, TraceError};
use crate::execution::{Memory, Signature};

/// Why an instance does not meet its builtin's definition.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("nothing was written to {0}")]
    Missing(&'static str),
    #[error("{what} is {value}, which is not below 2^{bits}")]
    TooLarge { what: &'static str, value: U256, bits: usize },
    #[error("{0} is zero")]
    Zero(&'static str),
    #[error("its cell {cell} holds {found}, but the result is {expected}")]
    WrongResult { cell: usize, expected: Felt, found: U256 },
    #[error("{0} is not on the curve")]
    OffCurve(&'static str),
    #[error("it adds two points that have the same x")]
    SameX,
    #[error("it has no signature")]
    NoSignature,
    #[error("its signature is not valid")]
    InvalidSignature,
    #[error("its result is not congruent to the sum or product of its operands")]
    NotCongruent,
    #[error("its result is not the sum or product less q times the modulus, for 0 <= q < 2^{bits}")]
    Quotient { bits: usize },
    #[error("its count is not 1, and the next instance does not continue its batch")]
    BrokenChain,
}

/// One instance: its memory cells, and the rows to fill for it.
struct Instance<'a> {
    address: usize,
    is_last: bool,
    memory: &'a Memory,
    slots: &'a mut [Slots],
    work: &'a mut [Felt],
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
                *cells.next().expect("as many rows as the component has") = value
            });
        }
    }

    /// Puts `count` 16-bit limbs, the most significant first, in the range-check slots from `row` on.
    fn set_limbs(&mut self, row: usize, value: u128, count: usize) {
        for index in 0..count {
            let limb = (value >> (16 * (count - 1 - index))) as u16;
            self.slots[row + index / SLOTS].ranges[index % SLOTS] = limb.into();
        }
    }
}

fn below(what: &'static str, value: U256, bits: usize) -> Result<U256, Fault> {
    (value >> bits as u32 == 0).then_some(value).ok_or(Fault::TooLarge { what, value, bits })
}

/// Fills a region's slots, writes its results to the memory, and returns its working cells.
pub(super) fn fill(
    region: &Region,
    memory: &mut Memory,
    signatures: &BTreeMap<usize, Signature>,
    slots: &mut [Slots],
) -> Result<Vec<Felt>, TraceError> {
    let (component, builtin) = (region.component, region.component.builtin);
    let address = |index: usize| region.address + index * builtin.cells();
    let failure = |index: usize, fault: Fault| TraceError::Instance { builtin, index, fault };
    // Chunks cannot be empty.
    let cells = (component.rows * component.width).max(1);
    let mut work: Vec<Felt> =
        rayon::iter::repeat_n(Felt::ZERO, region.instances() * cells).collect();

    let instances = slots[region.rows.clone()].par_chunks_mut(component.rows);
    let results: Vec<Result<Vec<Felt>, Box<Fault>>> = (instances.zip(work.par_chunks_mut(cells)))
        .enumerate()
        .map(|(index, (slots, work))| {
            let address = address(index);
            for (row, slots) in slots.iter_mut().enumerate() {
                for (slot, target) in slots.addresses.iter_mut().enumerate() {
                    *target =
                        (component.cell)(row, slot).map_or(*target, |at| (address + at) as u32);
                }
            }
            let is_last = index + 1 == region.instances();
            let mut instance = Instance { address, is_last, memory, slots, work };
            Ok(fill_instance(builtin, &mut instance, signatures.get(&address))?)
        })
        .collect();

    for (index, results) in results.into_iter().enumerate() {
        let results = results.map_err(|fault| failure(index, *fault))?;
        for (cell, expected) in (builtin.cells() - results.len()..).zip(results) {
            let value = expected.to_u256();
            if let Some(found) = memory.get(address(index) + cell).filter(|&found| found != value) {
                return Err(failure(index, Fault::WrongResult { cell, expected, found }));
            }
            memory.set(address(index) + cell, value);
        }
    }
    Ok(work)
}

/// Returns the instance's results, which are its last cells.
fn fill_instance(
    builtin: Builtin,
    instance: &mut Instance<'_>,
    signature: Option<&Signature>,
) -> Result<Vec<Felt>, Fault> {
    let no_results = |()| Vec::new();
    match builtin {
        Builtin::RangeCheck => range_check(instance, 8).map(no_results),
        Builtin::RangeCheck96 => range_check(instance, 6).map(no_results),
        Builtin::Bitwise => bitwise::fill(instance),
        Builtin::Poseidon => poseidon::fill(instance),
        Builtin::Pedersen => pedersen::fill(instance),
        Builtin::EcOp => ec_op::fill(instance),
        Builtin::Ecdsa => ecdsa::fill(instance, signature).map(no_results),
        Builtin::AddMod | Builtin::MulMod => modular::fill(instance, builtin).map(no_results),
        Builtin::Keccak => keccak::fill(instance),
        Builtin::Output => unreachable!("the output has no region"),
    }
}

/// A program may skip a cell, which then holds zero like any hole.
fn range_check(instance: &mut Instance<'_>, limbs: usize) -> Result<(), Fault> {
    let value = below("its value", instance.input(0).unwrap_or_default(), 16 * limbs)?;
    instance.set_limbs(0, value.as_u128(), limbs);
    Ok(())
}
