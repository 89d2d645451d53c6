//! Making room after a PIE's log of system calls, where the checker needs a 0.
//!
//! A PIE's writer can merge its extra segments, and then another array starts right there. So the log is moved
//! to a segment of its own. A pointer to its end cannot be told by its value from one to that array, but only
//! the system pointer's copies point into the log, and a finished run shows which cells those are.

use std::ops::Range;

use cairo_vm::types::instruction::{Op1Addr, Opcode, Register, Res};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};

use crate::error::Fault;
use crate::execution::Registers;
use crate::machine::{EXECUTION_SEGMENT, Machine};
use crate::syscalls::LinkedRun;

pub struct CrowdedLog {
    cells: Range<Relocatable>,
    /// For each cell of the stack, whether it is a system pointer.
    is_pointer: Vec<bool>,
}

impl CrowdedLog {
    /// `None` if the cell after the log is free. The wrapper has returned.
    pub fn of(machine: &Machine, run: &LinkedRun) -> Result<Option<Self>, Fault> {
        let (first, start) = (run.system_cell()?.offset, run.log(machine)?);
        let (mut end, mut is_pointer) = (start, vec![false; first + 1]);
        is_pointer[first] = true;
        for &state in &machine.registers {
            let Some((target, source)) = copy_at(machine, state) else { continue };
            if is_pointer.get(source) == Some(&true)
                && let Ok(pointer) = machine.vm.get_relocatable((EXECUTION_SEGMENT, target).into())
                && pointer.segment_index == start.segment_index
                && pointer >= start
            {
                is_pointer.resize(is_pointer.len().max(target + 1), false);
                (is_pointer[target], end) = (true, end.max(pointer));
            }
        }
        Ok(machine.vm.get_maybe(&end).map(|_| Self { cells: start..end, is_pointer }))
    }

    pub fn bytes(&self) -> usize {
        self.is_pointer.capacity()
    }

    /// A cell of the PIE, once the log lies in this segment.
    pub fn moved(
        &self,
        segment: Relocatable,
        (address, value): (Relocatable, MaybeRelocatable),
    ) -> (Relocatable, MaybeRelocatable) {
        let start = self.cells.start.offset;
        let moved = |old: Relocatable| Relocatable { offset: old.offset - start, ..segment };
        let is_pointer = address.segment_index == EXECUTION_SEGMENT
            && self.is_pointer.get(address.offset) == Some(&true);
        match value {
            _ if self.cells.contains(&address) => (moved(address), value),
            MaybeRelocatable::RelocatableValue(old) if is_pointer => (address, moved(old).into()),
            _ => (address, value),
        }
    }
}

/// If a step sets one cell of the stack to another, or to that plus an immediate, their offsets.
fn copy_at(machine: &Machine, Registers { pc, ap, fp }: Registers) -> Option<(usize, usize)> {
    let instruction = machine.decoded(pc as usize).filter(|it| it.opcode == Opcode::AssertEq)?;
    let cell = |register, offset| {
        (if register == Register::AP { ap } else { fp } as usize).checked_add_signed(offset)
    };
    let source = match (instruction.res, instruction.op1_addr) {
        (Res::Op1, Op1Addr::AP) => cell(Register::AP, instruction.off2),
        (Res::Op1, Op1Addr::FP) => cell(Register::FP, instruction.off2),
        (Res::Add, Op1Addr::Imm) => cell(instruction.op0_register, instruction.off1),
        _ => None,
    };
    Some((cell(instruction.dst_register, instruction.off0)?, source?))
}
