//! Checks a runner's trace against its memory, so that a mismatch is reported with its step and
//! before any proving. Soundness does not rest on this.
//!
//! The result of a Blake2s or QM31 step is left to the trace builder, as that of a builtin is.

use cairo_stark_air::components::blake2s::schedule::{MESSAGE_WORDS, STATE_WORDS};
use cairo_stark_air::{Builtin, Extension, Felt, U256};
use cairo_vm::types::instruction::{
    ApUpdate, FpUpdate, Instruction, Op1Addr, Opcode, PcUpdate, Register, Res,
};
use cairo_vm::vm::decoding::decoder::decode_instruction;
use rayon::prelude::*;

use super::FilesError;
use crate::execution::{Memory, Registers};
use crate::extensions;

pub fn check(registers: &[Registers], memory: &Memory) -> Result<(), FilesError> {
    let steps = registers.par_windows(2).enumerate();
    let failure = steps.find_map_first(|(step, pair)| {
        // Counted from the start of the bytecode, as everywhere else.
        let pc = pair[0].pc - 1;
        let disagree =
            |how| FilesError::Disagree(format!("at step {step} of the trace (pc {pc}), {how}"));
        let Some(instruction) = instruction(pair[0], memory) else {
            return Some(disagree("memory holds no instruction".into()));
        };
        check_step(&instruction, pair[0], pair[1], memory).err().map(disagree)
    });
    failure.map_or(Ok(()), Err)
}

/// Refuses a run in which another segment's cell lies at one of these stop pointers, and is read.
pub fn check_guards(
    stops: impl Iterator<Item = (Builtin, usize)>,
    registers: &[Registers],
    memory: &Memory,
) -> Result<(), FilesError> {
    let op1 = |&now: &Registers| Some(operands(&instruction(now, memory)?, now, memory).ok()?[2].0);
    let mut written = stops.filter(|&(_, stop)| memory.get(stop).is_some());
    let read = written.find(|&(_, stop)| registers.par_iter().any(|now| op1(now) == Some(stop)));
    read.map_or(Ok(()), |(builtin, _)| Err(FilesError::StopIsRead(builtin)))
}

pub fn instruction(now: Registers, memory: &Memory) -> Option<Instruction> {
    decode_instruction(memory.get(now.pc as usize)?.try_into().ok()?).ok()
}

/// A cell's address and its value.
#[inline]
fn read(memory: &Memory, base: U256, offset: isize) -> Result<(usize, U256), String> {
    let address = usize::try_from(base).ok().and_then(|base| base.checked_add_signed(offset));
    let address = address.ok_or("an operand lies outside memory")?;
    let cell = memory.get(address).map(|value| (address, value));
    cell.ok_or_else(|| format!("the memory file lacks address {address} (is it cut short?)"))
}

/// The address and the value of dst, op0 and op1.
#[inline]
pub fn operands(
    instruction: &Instruction,
    now: Registers,
    memory: &Memory,
) -> Result<[(usize, Felt); 3], String> {
    let read = |base, offset| read(memory, base, offset);
    let register = |register| U256::from(if register == Register::AP { now.ap } else { now.fp });
    let dst = read(register(instruction.dst_register), instruction.off0)?;
    let op0 = read(register(instruction.op0_register), instruction.off1)?;
    let op1_base = match instruction.op1_addr {
        Op1Addr::Imm => now.pc.into(),
        Op1Addr::AP => now.ap.into(),
        Op1Addr::FP => now.fp.into(),
        Op1Addr::Op0 => op0.1,
    };
    let op1 = read(op1_base, instruction.off2)?;
    Ok([dst, op0, op1].map(|(address, value)| (address, Felt::reduce(value))))
}

/// The addresses that a Blake2s step has besides its operands: `ap`, and those of all its words.
pub fn blake2s_cells(
    [state, message]: [Felt; 2],
    now: Registers,
    memory: &Memory,
) -> Result<Vec<usize>, String> {
    let (ap, result) = read(memory, now.ap.into(), 0)?;
    let arrays =
        [(state.to_u256(), STATE_WORDS), (message.to_u256(), MESSAGE_WORDS), (result, STATE_WORDS)];
    let words = arrays.into_iter().flat_map(|(start, words)| {
        (0..words as isize).map(move |index| Ok(read(memory, start, index)?.0))
    });
    words.chain([Ok(ap)]).collect()
}

pub fn res(instruction: &Instruction, op0: Felt, op1: Felt) -> Felt {
    match instruction.res {
        Res::Op1 | Res::Unconstrained => op1,
        Res::Add => op0 + op1,
        Res::Mul => op0 * op1,
    }
}

pub fn check_step(
    instruction: &Instruction,
    now: Registers,
    next: Registers,
    memory: &Memory,
) -> Result<(), String> {
    let [dst, op0, op1] = operands(instruction, now, memory)?.map(|(_, value)| value);
    let res = res(instruction, op0, op1);
    let [pc, ap, fp] = [now.pc, now.ap, now.fp].map(Felt::from);
    let (after, two) = (pc + Felt::from(instruction.size()), Felt::from(2u8));
    let extension = extensions::of(instruction);
    if extension == Some(Extension::Blake2s) {
        blake2s_cells([op0, op1], now, memory)?;
    }
    match instruction.opcode {
        Opcode::AssertEq if extension.is_none() && dst != res => {
            return Err(format!("an assertion fails in memory: {dst} != {res}"));
        }
        Opcode::Call if (dst, op0) != (fp, after) => {
            return Err("memory lacks the frame of this call".into());
        }
        _ => {}
    }
    let next_pc = match instruction.pc_update {
        PcUpdate::Jump => res,
        PcUpdate::JumpRel => pc + res,
        PcUpdate::Jnz if dst != Felt::ZERO => pc + op1,
        PcUpdate::Jnz | PcUpdate::Regular => after,
    };
    let next_ap = match instruction.ap_update {
        ApUpdate::Regular => ap,
        ApUpdate::Add => ap + res,
        ApUpdate::Add1 => ap + Felt::ONE,
        ApUpdate::Add2 => ap + two,
    };
    let next_fp = match instruction.fp_update {
        FpUpdate::Regular => fp,
        FpUpdate::APPlus2 => ap + two,
        FpUpdate::Dst => dst,
    };
    for (name, expected, found) in
        [("pc", next_pc, next.pc), ("ap", next_ap, next.ap), ("fp", next_fp, next.fp)]
    {
        if expected != found.into() {
            return Err(format!(
                "memory makes the next {name} {expected}, and the trace has {found}"
            ));
        }
    }
    Ok(())
}
