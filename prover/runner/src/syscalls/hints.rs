//! The checker's hints. `verifier/files/checker/` says what each is for.

use cairo_stark_files::Message;
use cairo_stark_files::linking::{Hint, HintName, Linking};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::Relocatable;
use cairo_vm::utils::CAIRO_PRIME;
use cairo_vm::vm::vm_core::VirtualMachine;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use crate::error::{Fault, RunError};
use crate::extent::Extent;
use crate::machine::Hints;

/// A `Number` has three limbs of so many bits, and a `Wide` five.
const LIMB_BITS: usize = 96;
const LIMBS: usize = 3;
const WIDE_LIMBS: usize = 5;
/// A signed value's range check has 2^this added.
const BIAS_BITS: usize = 127;

pub struct CheckerHints<'a> {
    /// By pc, from the first word after the executable's.
    by_pc: Vec<Option<&'a Hint>>,
    words: usize,
}

impl<'a> CheckerHints<'a> {
    pub fn new(linking: &'a Linking) -> Self {
        let mut by_pc = vec![None; linking.return_pc - linking.words];
        linking.hints.iter().for_each(|hint| by_pc[hint.pc - linking.words] = Some(hint));
        Self { by_pc, words: linking.words }
    }

    #[inline]
    pub fn at(&self, pc: usize) -> Option<&'a Hint> {
        *self.by_pc.get(pc.checked_sub(self.words)?)?
    }
}

impl Hints for CheckerHints<'_> {
    #[inline]
    fn run(
        &mut self,
        pc: usize,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        let Some(hint) = self.at(pc) else { return Ok(()) };
        run(hint, vm, extent)?;
        extent.count_segments(vm)
    }

    fn explain(&self, fault: Fault, vm: &mut VirtualMachine) -> RunError {
        let context =
            Box::new(Message::from("\nThis is in the checker of the run's system calls."));
        RunError::Stopped { pc: vm.get_pc(), fault, context }
    }
}

/// The addresses of a hint's operands.
pub fn operands<const N: usize>(
    hint: &Hint,
    vm: &VirtualMachine,
) -> Result<[Relocatable; N], Fault> {
    let mut addresses = [vm.get_fp(); N];
    for (address, &offset) in addresses.iter_mut().zip(&hint.operands) {
        *address = (*address + i32::from(offset))?;
    }
    Ok(addresses)
}

fn run(hint: &Hint, vm: &mut VirtualMachine, extent: &mut Extent) -> Result<(), Fault> {
    match hint.name {
        HintName::Allocate => {
            let segment = vm.add_memory_segment();
            extent.write(vm, vm.get_ap(), segment)
        }
        HintName::MoveAp => {
            let [distance, target] = operands(hint, vm)?;
            let [to, from] = [target, vm.get_ap()].map(|it| Felt252::from(it.offset));
            extent.write(vm, distance, to - from)
        }
        HintName::Root => {
            let cells @ [target, _, _, _] = operands(hint, vm)?;
            write(vm, extent, vm.get_relocatable(target)?, &root(cells, vm)?.0)
        }
        HintName::Solve => solve(operands(hint, vm)?, vm, extent),
        HintName::IsLess | HintName::IsOdd | HintName::Quotient => {
            extent.write(vm, vm.get_ap(), number(hint, vm)?)
        }
    }
}

/// What a hint of one or two numbers puts at `[ap]`.
pub fn number(hint: &Hint, vm: &VirtualMachine) -> Result<Felt252, Fault> {
    let [a, b] = operands(hint, vm)?.map(|cell| vm.get_integer(cell).map(|it| it.to_biguint()));
    Ok(match hint.name {
        HintName::IsOdd => a?.is_odd().into(),
        HintName::IsLess => (a? < b?).into(),
        _ => (a? / b?).into(),
    })
}

/// The integer with these limbs, of which those above half the field's prime are negative.
fn read(vm: &VirtualMachine, start: Relocatable, limbs: usize) -> Result<BigInt, Fault> {
    (0..limbs).rev().try_fold(BigInt::ZERO, |high, offset| {
        let limb = vm.get_integer((start + offset)?)?.to_bigint();
        let is_negative = limb.bits() >= CAIRO_PRIME.bits() - 1;
        let limb = if is_negative { limb - BigInt::from(CAIRO_PRIME.clone()) } else { limb };
        Ok((high << LIMB_BITS) + limb)
    })
}

/// The highest limb takes all that the others leave.
pub fn write(
    vm: &mut VirtualMachine,
    extent: &mut Extent,
    start: Relocatable,
    value: &BigInt,
) -> Result<(), Fault> {
    let mask = (BigInt::one() << LIMB_BITS) - 1;
    let limbs = [value & &mask, (value >> LIMB_BITS) & &mask, value >> (2 * LIMB_BITS)];
    (0usize..)
        .zip(limbs)
        .try_for_each(|(at, limb)| extent.write(vm, (start + at)?, Felt252::from(limb)))
}

/// The `Number` that this cell points to.
fn pointed(vm: &VirtualMachine, cell: Relocatable) -> Result<BigInt, Fault> {
    read(vm, vm.get_relocatable(cell)?, LIMBS)
}

/// Of `a b + c = r + q p`, whichever of a and r is missing: its address and its value. Then p.
pub fn unknown(
    [_, a, b, c, r, p]: [Relocatable; 6],
    vm: &VirtualMachine,
) -> Result<Option<(Relocatable, BigInt, BigInt)>, Fault> {
    let (a_at, r_at) = (vm.get_relocatable(a)?, vm.get_relocatable(r)?);
    let Some(at) = [a_at, r_at].into_iter().find(|at| vm.get_maybe(at).is_none()) else {
        return Ok(None);
    };
    let (b, c, p) = (read(vm, b, LIMBS)?, read(vm, c, WIDE_LIMBS)?, pointed(vm, p)?);
    let value = if at == a_at {
        (pointed(vm, r)? - c) * b.modinv(&p).ok_or_else(|| Fault::hint("it divides by zero"))?
    } else {
        pointed(vm, a)? * b + c
    };
    Ok(Some((at, value.mod_floor(&p), p)))
}

/// Writes that unknown, and q.
pub fn solve(
    cells @ [q, a, b, c, r, p]: [Relocatable; 6],
    vm: &mut VirtualMachine,
    extent: &mut Extent,
) -> Result<(), Fault> {
    if let Some((at, value, _)) = unknown(cells, vm)? {
        write(vm, extent, at, &value)?;
    }
    let left = pointed(vm, a)? * read(vm, b, LIMBS)? + read(vm, c, WIDE_LIMBS)?;
    let quotient = (left - pointed(vm, r)?) / pointed(vm, p)?;
    let biased = quotient + (BigInt::one() << (2 * LIMB_BITS + BIAS_BITS));
    write(vm, extent, vm.get_relocatable(q)?, &biased)
}

/// As p is 3 modulo 4, a power of a number is a root of either it or its negative. Then p.
pub fn root(
    [_, square, is_odd, p]: [Relocatable; 4],
    vm: &VirtualMachine,
) -> Result<(BigInt, BigInt), Fault> {
    let (p, is_odd) = (pointed(vm, p)?, *vm.get_integer(is_odd)? != Felt252::ZERO);
    let root = pointed(vm, square)?.modpow(&((&p + 1) >> 2), &p);
    Ok((if root.is_odd() == is_odd { root } else { &p - root }, p))
}
