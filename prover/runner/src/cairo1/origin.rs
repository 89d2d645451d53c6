//! The step at which a panic began.
//!
//! A panic is a value that each function returns to its caller, so the run stops only in the entry code.

use cairo_vm::types::instruction::{Instruction, Op1Addr, Opcode, Register};
use cairo_vm::types::relocatable::Relocatable;

use crate::execution::Registers;
use crate::machine::{EXECUTION_SEGMENT, Machine, PROGRAM_SEGMENT};
use crate::stack::Frame;

/// The step that completed the panic's data, which lies from `start` to `end`, and its frame. If the data is
/// empty or a hint wrote it, the first step to copy the pointer to its end.
pub fn of_panic(
    machine: &Machine,
    (start, end): (Relocatable, Relocatable),
) -> Option<(usize, Frame)> {
    let pointer = |state: &Registers, register, offset| {
        let base = if register == Register::AP { state.ap } else { state.fp };
        let cell = (EXECUTION_SEGMENT, (base as usize).checked_add_signed(offset)?);
        machine.vm.get_maybe(&Relocatable::from(cell))?.get_relocatable()
    };
    let writes_last = |state: &Registers, instruction: &Instruction| {
        instruction.op1_addr == Op1Addr::Op0
            && pointer(state, instruction.op0_register, instruction.off1).is_some_and(|base| {
                base.segment_index == end.segment_index
                    && base.offset.checked_add_signed(instruction.off2 + 1) == Some(end.offset)
            })
    };
    let copies_end = |state: &Registers, instruction: &Instruction| {
        pointer(state, instruction.dst_register, instruction.off0) == Some(end)
    };
    let written = (start != end).then(|| first_assertion(machine, writes_last)).flatten();
    written.or_else(|| first_assertion(machine, copies_end))
}

fn first_assertion(
    machine: &Machine,
    is_it: impl Fn(&Registers, &Instruction) -> bool,
) -> Option<(usize, Frame)> {
    let is_foreign = |step| machine.foreign_steps.binary_search_by_key(&step, |it| it.0).is_ok();
    let (step, state) = machine.registers.iter().enumerate().find(|&(step, state)| {
        let assertion =
            machine.decoded(state.pc as usize).filter(|it| it.opcode == Opcode::AssertEq);
        assertion.is_some_and(|it| is_it(state, &it)) && !is_foreign(step)
    })?;
    let (pc, fp) = ((PROGRAM_SEGMENT, state.pc as usize), (EXECUTION_SEGMENT, state.fp as usize));
    Some((step, Frame { pc: pc.into(), fp: fp.into() }))
}
