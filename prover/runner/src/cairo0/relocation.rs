//! The relocations of temporary segments that cairo-vm does not follow as Python does.
//!
//! It relocates to pointers only, and cannot rewrite a cell. So a segment that is relocated to a
//! number, as the end of a linked list is to null, goes into an empty segment that will start at
//! address 0. A pointer into that one stands for its offset.
//!
//! Until the run ends, it also follows only the first of a chain of relocations.

use std::collections::HashMap;

use cairo_vm::Felt252;
use cairo_vm::types::instruction::{ApUpdate, Instruction, Op1Addr, Opcode, PcUpdate, Res};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use crate::error::Fault;
use crate::extent::Extent;
use crate::machine::Operands;

#[derive(Default)]
pub struct Relocations {
    /// The destination of each temporary segment that has one. They form no cycle.
    rules: HashMap<isize, Relocatable>,
    /// It is added when it is first needed.
    pub null_segment: Option<isize>,
    /// Whether cairo-vm may read some cell otherwise than the program does.
    pub matter: bool,
}

impl Relocations {
    /// The pointer that stands for `number`.
    pub fn pointer(&mut self, number: u32, vm: &mut VirtualMachine) -> Relocatable {
        let segment =
            self.null_segment.get_or_insert_with(|| vm.add_memory_segment().segment_index);
        (*segment, number as usize).into()
    }

    pub fn add(
        &mut self,
        source: Relocatable,
        destination: Relocatable,
        vm: &mut VirtualMachine,
        extent: &mut Extent,
    ) -> Result<(), Fault> {
        /// In cairo-vm's table and in ours, which may be growing.
        const RULE_BYTES: usize = 192;
        extent.hold(RULE_BYTES)?;
        if self.follow(destination).is_none_or(|end| end.segment_index == source.segment_index) {
            return Err(Fault::hint("it relocates a segment into itself, or out of all range"));
        }
        // With cairo-vm's `extensive_hints`, which another crate may turn on, this takes a wider
        // type.
        #[allow(clippy::useless_conversion)]
        vm.add_relocation_rule(source, destination.into())
            .map_err(|error| Fault::hint(Fault::from(error).message()))?;
        self.rules.insert(source.segment_index, destination);
        self.matter |= self.null_segment.is_some() || destination.segment_index < 0;
        Ok(())
    }

    /// `None` if the offset overflows.
    fn follow(&self, mut pointer: Relocatable) -> Option<Relocatable> {
        while let Some(&destination) = self.rules.get(&pointer.segment_index) {
            pointer = (destination + pointer.offset).ok()?;
        }
        Some(pointer)
    }

    /// A cell as the program sees it.
    pub fn load(&self, vm: &VirtualMachine, address: Relocatable) -> Option<MaybeRelocatable> {
        let cell = vm.get_maybe(&address)?;
        let Some(pointer) = cell.get_relocatable().filter(|_| self.matter) else {
            return Some(cell);
        };
        let end = self.follow(pointer)?;
        Some(if Some(end.segment_index) == self.null_segment {
            end.offset.into()
        } else {
            end.into()
        })
    }

    /// Whether cairo-vm sees something else in this cell.
    pub fn affect(&self, vm: &VirtualMachine, address: Relocatable) -> bool {
        self.matter && self.load(vm, address) != vm.get_maybe(&address)
    }

    /// Takes the step if it asserts something about such a cell, or branches on its being zero.
    /// False if the step is left to cairo-vm.
    #[cold]
    pub fn step(
        &self,
        vm: &mut VirtualMachine,
        instruction: &Instruction,
        mut operands: Operands,
    ) -> Result<bool, Fault> {
        if instruction.ap_update == ApUpdate::Add
            || !operands.into_iter().flatten().any(|address| self.affect(vm, address))
        {
            return Ok(false);
        }
        match instruction.op1_addr {
            Op1Addr::Imm => operands[2] = Some((vm.get_pc() + 1usize)?),
            // The cell that cairo-vm finds will be moved to the right place, unless that is null.
            Op1Addr::Op0 if operands[1].is_some_and(|base| self.affect(vm, base)) => {
                return Ok(false);
            }
            _ => {}
        }
        let [Some(dst), Some(op0), Some(op1)] = operands else { return Ok(false) };
        let is_zero = self.load(vm, dst) == Some(Felt252::ZERO.into());
        match (instruction.opcode, instruction.pc_update) {
            (Opcode::AssertEq, PcUpdate::Regular) => {
                self.assert(vm, instruction.res, [dst, op0, op1])?
            }
            (Opcode::NOp, PcUpdate::Jnz) if is_zero => {}
            _ => return Ok(false),
        }
        vm.set_ap(vm.get_ap().offset + usize::from(instruction.ap_update == ApUpdate::Add1));
        vm.set_pc((vm.get_pc() + instruction.size())?);
        Ok(true)
    }

    /// `dst = res(op0, op1)`: writes the operand that is unknown, or checks the three.
    fn assert(
        &self,
        vm: &mut VirtualMachine,
        res: Res,
        [dst, op0, op1]: [Relocatable; 3],
    ) -> Result<(), Fault> {
        use MaybeRelocatable::Int;
        let unsolved = || Fault::Vm("the instruction's operands cannot be deduced".into());
        let quotient =
            |a: Felt252, b: Felt252| Ok::<_, Fault>(a * b.inverse().ok_or_else(unsolved)?);
        let (address, value) = match (res, [dst, op0, op1].map(|at| self.load(vm, at))) {
            (Res::Op1, [_, _, Some(b)]) => (dst, b),
            (Res::Op1, [Some(c), _, None]) => (op1, c),
            (Res::Add, [_, Some(a), Some(b)]) => (dst, a.add(&b)?),
            (Res::Add, [Some(c), Some(a), None]) => (op1, c.sub(&a)?),
            (Res::Add, [Some(c), None, Some(b)]) => (op0, c.sub(&b)?),
            (Res::Mul, [_, Some(Int(a)), Some(Int(b))]) => (dst, Int(a * b)),
            (Res::Mul, [Some(Int(c)), Some(Int(a)), None]) => (op1, Int(quotient(c, a)?)),
            (Res::Mul, [Some(Int(c)), None, Some(Int(b))]) => (op0, Int(quotient(c, b)?)),
            _ => return Err(unsolved()),
        };
        match self.load(vm, address) {
            None => Ok(vm.insert_value(address, value)?),
            Some(known) if known == value => Ok(()),
            Some(known) => Err(Fault::Assertion(known.to_string(), value.to_string())),
        }
    }
}
