//! The steps of the Blake2s and QM31 instructions. cairo-vm takes them, and we say why one fails.
//!
//! Their operands lie on the stack or in the bytecode, so no builtin deduces one. Nor does a builtin
//! deduce a word that Blake2s reads. A pointer is no word and no QM31 value, even one that stands for
//! a number.

use cairo_stark_air::Extension;
use cairo_stark_air::components::blake2s::schedule::{MESSAGE_WORDS, STATE_WORDS};
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::typed_operations::typed_add;
use cairo_vm::types::instruction::{Instruction, Op1Addr, OpcodeExtension, Res};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;
use num_traits::ToPrimitive;

use super::error::{Fault, describe};
use super::extent::Extent;
use super::machine::Operands;

type Cell = Option<MaybeRelocatable>;

#[inline]
pub fn of(instruction: &Instruction) -> Option<Extension> {
    match instruction.opcode_extension {
        OpcodeExtension::Stone => None,
        OpcodeExtension::Blake | OpcodeExtension::BlakeFinalize => Some(Extension::Blake2s),
        OpcodeExtension::QM31Operation => Some(Extension::Qm31),
    }
}

/// Announces the cells that a step may write besides its operands.
pub fn announce_writes(
    extension: Extension,
    vm: &VirtualMachine,
    extent: &mut Extent,
) -> Result<(), Fault> {
    if extension == Extension::Blake2s
        && let Ok(result) = vm.get_relocatable(vm.get_ap())
    {
        // Once the first cell is allowed, the offset of the last cannot overflow.
        extent.reach(result)?;
        extent.reach((result + (STATE_WORDS - 1))?)?;
    }
    Ok(())
}

/// What is wrong with the operands of the step that `vm` has failed to take, if anything is.
#[cold]
pub fn bad_operand(
    extension: Extension,
    vm: &VirtualMachine,
    instruction: &Instruction,
    mut operands: Operands,
) -> Option<Message> {
    if instruction.op1_addr == Op1Addr::Imm {
        operands[2] = (vm.get_pc() + 1usize).ok();
    }
    let [Some(dst), Some(op0), Some(op1)] = operands else {
        return Some("an operand lies outside memory".into());
    };
    let cells = [dst, op0, op1].map(|address| vm.get_maybe(&address));
    match extension {
        Extension::Blake2s => check_blake2s(cells, vm).err(),
        Extension::Qm31 => check_qm31(cells, instruction.res).err(),
    }
}

fn check_blake2s([count, state, block]: [Cell; 3], vm: &VirtualMachine) -> Result<(), Message> {
    check_word("its count of bytes".into(), count)?;
    for (name, cell, words) in [("state", state, STATE_WORDS), ("message", block, MESSAGE_WORDS)] {
        let start = pointer(name, cell)?;
        for index in 0..words {
            let word = (start + index).ok().and_then(|address| vm.get_maybe(&address));
            check_word(message!("word {} of its {}", Message::public(index), name), word)?;
        }
    }
    pointer("result", vm.get_maybe(&vm.get_ap())).map(drop)
}

fn check_word(name: Message, cell: Cell) -> Result<(), Message> {
    match cell.as_ref().and_then(|cell| cell.get_int_ref()?.to_u32()) {
        Some(_) => Ok(()),
        None => Err(message!(
            "{} must be a number below 2^32, and it is {}",
            name,
            describe(cell.as_ref())
        )),
    }
}

fn pointer(name: &'static str, cell: Cell) -> Result<Relocatable, Message> {
    cell.as_ref().and_then(MaybeRelocatable::get_relocatable).ok_or_else(|| {
        message!("it needs a pointer to its {}, and found {}", name, describe(cell.as_ref()))
    })
}

fn check_qm31(cells: [Cell; 3], res: Res) -> Result<(), Message> {
    let zero = MaybeRelocatable::Int(Felt252::ZERO);
    let is_invalid = |value| typed_add(value, &zero, OpcodeExtension::QM31Operation).is_err();
    for (name, cell) in ["dst", "op0", "op1"].into_iter().zip(&cells) {
        if cell.as_ref().is_some_and(is_invalid) {
            return Err(message!(
                "{} must be four coordinates below 2^31 - 1, 36 bits apart, and it is {}",
                name,
                describe(cell.as_ref())
            ));
        }
    }
    match &cells {
        [None, None, _] | [None, _, None] | [_, None, None] => {
            Err("more than one of its operands is unwritten".into())
        }
        [_, None, Some(divisor)] | [_, Some(divisor), None]
            if res == Res::Mul && *divisor == zero =>
        {
            Err("it divides by zero".into())
        }
        _ => Ok(()),
    }
}
