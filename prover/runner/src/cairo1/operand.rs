//! The operands of hints. cairo-vm keeps its own readers private.

use cairo_lang_casm::operand::{CellRef, DerefOrImmediate, Operation, Register, ResOperand};
use cairo_stark_files::message;
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use crate::error::Fault;

pub fn address(vm: &VirtualMachine, cell: &CellRef) -> Result<Relocatable, Fault> {
    let base = if cell.register == Register::AP { vm.get_ap() } else { vm.get_fp() };
    Ok((base + i32::from(cell.offset))?)
}

pub fn value(vm: &VirtualMachine, operand: &ResOperand) -> Result<MaybeRelocatable, Fault> {
    let read = |at| Ok::<_, Fault>(vm.segments.memory.get_maybe_relocatable(at)?);
    match operand {
        ResOperand::Immediate(immediate) => Ok(Felt252::from(&immediate.value).into()),
        ResOperand::Deref(cell) => read(address(vm, cell)?),
        ResOperand::DoubleDeref(cell, offset) => {
            read((vm.get_relocatable(address(vm, cell)?)? + i32::from(*offset))?)
        }
        ResOperand::BinOp(operation) => {
            let left = read(address(vm, &operation.a)?)?;
            let right = match &operation.b {
                DerefOrImmediate::Deref(cell) => read(address(vm, cell)?)?,
                DerefOrImmediate::Immediate(immediate) => Felt252::from(&immediate.value).into(),
            };
            match operation.op {
                Operation::Add => Ok(left.add(&right)?),
                Operation::Mul => Ok((as_number(left)? * as_number(right)?).into()),
            }
        }
    }
}

fn as_number(value: MaybeRelocatable) -> Result<Felt252, Fault> {
    value
        .get_int()
        .ok_or_else(|| Fault::hint(message!("it needs a number, and got the pointer {value}")))
}

pub fn number(vm: &VirtualMachine, operand: &ResOperand) -> Result<Felt252, Fault> {
    as_number(value(vm, operand)?)
}

pub fn pointer(vm: &VirtualMachine, operand: &ResOperand) -> Result<Relocatable, Fault> {
    let value = value(vm, operand)?;
    value
        .get_relocatable()
        .ok_or_else(|| Fault::hint(message!("it needs a pointer, and got {value}")))
}

/// The length of a span whose last cell is written, and which therefore fits in memory.
pub fn span_length(
    vm: &VirtualMachine,
    start: Relocatable,
    end: Relocatable,
) -> Result<usize, Fault> {
    let length = (end - start)?;
    if length > 0 {
        vm.get_integer((end - 1)?)?;
    }
    Ok(length)
}

/// The numbers in a span.
pub fn numbers(
    vm: &VirtualMachine,
    start: Relocatable,
    end: Relocatable,
) -> Result<Vec<Felt252>, Fault> {
    let length = span_length(vm, start, end)?;
    let mut numbers = Vec::with_capacity(length);
    for offset in 0..length {
        numbers.push(*vm.get_integer((start + offset)?)?);
    }
    Ok(numbers)
}
