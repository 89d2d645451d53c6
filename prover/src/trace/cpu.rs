//! Decoding a step, and the rows of the paper's CPU.

use std::ops::Range;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::calls::EXTENSION_FLAGS;
use cairo_stark_air::components::cpu::{Cpu, FLAGS, FLAGS_SHIFT, Flags, OFFSET_BIAS};
use cairo_stark_air::extension::EXTENSION_SHIFT;
use cairo_stark_air::field::{MODULUS, from_words, to_words};
use cairo_stark_air::row::{WORK, numbered};
use cairo_stark_air::{Felt, Operation, U256};
use cairo_stark_runner::execution::{Memory, Registers};
use rayon::prelude::*;

use super::slots::{FREE, Slots};
use super::{RunAnalysis, ShardTrace, TraceError};

/// Sets the addresses and offsets of each step.
pub(super) fn decode(
    analysis: &RunAnalysis,
    first_step: usize,
    slots: &mut [Slots],
) -> Result<(), TraceError> {
    let steps = slots.par_iter_mut().enumerate().with_min_len(1 << 10);
    let failure = steps.find_map_first(|(row, slots)| {
        let step = first_step + row;
        decode_step(step, analysis.state(step), &analysis.memory)
            .map(|decoded| *slots = decoded)
            .err()
    });
    failure.map_or(Ok(()), Err)
}

#[inline]
pub(super) fn decode_step(
    step: usize,
    registers: Registers,
    memory: &Memory,
) -> Result<Slots, TraceError> {
    let Registers { pc, ap, fp } = registers;
    let is_instruction =
        |&word: &U256| word < 1 << EXTENSION_SHIFT || Operation::of(word).is_some();
    let word = memory.get(pc as usize).filter(is_instruction);
    let word = word.ok_or(TraceError::Instruction { pc })?.as_u64();
    let flags = flags(word);
    let offsets = offsets(word);
    let operand = |base: Option<u32>, offset: u32| {
        let address = base?.checked_add(offset)?.checked_sub(OFFSET_BIAS as u32)?;
        Some((address, memory.get(address as usize)?))
    };
    let register = |is_fp: usize| Some(if is_fp == 1 { fp } else { ap });
    let addresses = || {
        let (dst, _) = operand(register(flags.dst_fp), offsets[0])?;
        let (op0, op0_value) = operand(register(flags.op0_fp), offsets[1])?;
        Some([pc, dst, op0, operand(op1_base(&flags, registers, op0_value), offsets[2])?.0])
    };
    let addresses = addresses().ok_or(TraceError::Operand { pc, step })?;
    Ok(Slots { addresses, ranges: [offsets[0], offsets[1], offsets[2], FREE] })
}

#[inline]
pub(super) fn flags(word: u64) -> Flags<usize> {
    Flags::starting_at(FLAGS_SHIFT, |bit| (word >> bit) as usize & 1)
}

/// With their bias.
#[inline]
pub(super) fn offsets(word: u64) -> [u32; 3] {
    [0, 16, 32].map(|shift| u32::from((word >> shift) as u16))
}

/// What op1's offset is added to, if that is an address.
#[inline]
pub(super) fn op1_base(flags: &Flags<usize>, state: Registers, op0: U256) -> Option<u32> {
    match flags {
        Flags { op1_imm: 1, .. } => Some(state.pc),
        Flags { op1_fp: 1, .. } => Some(state.fp),
        Flags { op1_ap: 1, .. } => Some(state.ap),
        _ => op0.try_into().ok(),
    }
}

#[inline]
fn sum(a: U256, b: U256) -> U256 {
    (a + b).checked_sub(MODULUS).unwrap_or(a + b)
}

fn product(op0: U256, op1: U256) -> U256 {
    if let (Ok(op0), Ok(op1)) = (u64::try_from(op0), u64::try_from(op1)) {
        return (u128::from(op0) * u128::from(op1)).into();
    }
    // Reading one factor as a Montgomery form divides by 2^256 what the other multiplies by it.
    from_words((Felt::from_montgomery(to_words(op0)) * Felt::reduce(op1)).to_montgomery())
}

/// What an instruction computes. For a conditional jump, that is op1.
#[inline]
pub(super) fn result(flags: &Flags<usize>, op0: U256, op1: U256) -> U256 {
    match flags {
        Flags { res_mul: 1, .. } => product(op0, op1),
        Flags { res_add: 1, .. } => sum(op0, op1),
        _ => op1,
    }
}

/// pc, ap and fp after a step that has this [`result`].
#[inline]
pub(super) fn next_state(f: &Flags<usize>, state: Registers, dst: U256, res: U256) -> [U256; 3] {
    let [pc, ap, fp] = [state.pc, state.ap, state.fp].map(U256::from);
    let next_pc = match f {
        Flags { jmp_abs: 1, .. } => res,
        _ if f.jmp_rel == 1 || (f.jnz == 1 && dst != 0) => sum(pc, res),
        _ => pc + 1 + f.op1_imm as u128,
    };
    let stepped = ap + (f.ap_add1 + 2 * f.call) as u128;
    let next_fp = match f {
        Flags { call: 1, .. } => ap + 2,
        Flags { ret: 1, .. } => dst,
        _ => fp,
    };
    [next_pc, if f.ap_add == 1 { sum(stepped, res) } else { stepped }, next_fp]
}

/// The flag words of the instructions at these addresses.
pub(super) fn flags_at(addresses: &[u32], memory: &Memory) -> Vec<u16> {
    let flags = |&pc: &u32| (memory.get_or_zero(pc).as_u64() >> FLAGS_SHIFT) as u16 % (1 << FLAGS);
    addresses.par_iter().with_min_len(1 << 12).map(flags).collect()
}

/// Their extension bits.
pub(super) fn extensions_at(addresses: &[u32], memory: &Memory) -> Vec<u8> {
    let bits = |&pc: &u32| (memory.get_or_zero(pc).as_u128() >> EXTENSION_SHIFT) as u8;
    addresses.par_iter().with_min_len(1 << 12).map(bits).collect()
}

/// One step, as its working cells need it.
struct Step<'a> {
    trace: &'a ShardTrace<'a>,
    row: usize,
}

impl Step<'_> {
    fn state(&self) -> Registers {
        self.trace.analysis.state(self.trace.first_step + self.row)
    }

    fn operand(&self, slot: usize) -> U256 {
        self.trace.analysis.memory.get_or_zero(self.trace.pools.addresses[slot][self.row])
    }

    fn flags(&self) -> Flags<usize> {
        flags(u64::from(self.trace.flags[self.row]) << FLAGS_SHIFT)
    }

    fn mul(&self) -> U256 {
        product(self.operand(2), self.operand(3))
    }

    /// `dst` on a conditional jump, and zero on other steps.
    fn t0(&self) -> U256 {
        if self.flags().jnz == 1 { self.operand(1) } else { U256::ZERO }
    }

    /// Conditional jumps get their inverses afterwards, all at once.
    fn res(&self) -> U256 {
        match self.flags() {
            Flags { jnz: 1, .. } => U256::ZERO,
            flags => result(&flags, self.operand(2), self.operand(3)),
        }
    }
}

/// Spells out one working column on these CPU rows, unless its cells can be large. `out` starts as zeros.
pub(super) fn fill_small<T: From<u32>>(
    trace: &ShardTrace<'_>,
    column: usize,
    rows: Range<usize>,
    out: &mut [T],
) -> bool {
    let Cpu { f_tilde, ap, fp, mul, res, t0, t1 } = numbered::<Cpu<usize>>(WORK);
    let steps = rows.clone().map(|row| Step { trace, row });
    if let Some(shift) = f_tilde.iter().position(|&flags| flags == column) {
        let cells = out.iter_mut().zip(&trace.flags[rows]);
        cells.for_each(|(cell, flags)| *cell = u32::from(flags >> shift).into());
    } else if column == ap {
        out.iter_mut().zip(steps).for_each(|(cell, step)| *cell = step.state().ap.into());
    } else if column == fp {
        out.iter_mut().zip(steps).for_each(|(cell, step)| *cell = step.state().fp.into());
    } else if column == t1 {
        out.iter_mut().zip(steps).for_each(|(cell, step)| *cell = u32::from(step.t0() != 0).into());
    } else if column >= EXTENSION_FLAGS && !trace.extensions.is_empty() {
        // The flags are for the bits 1, 2 and 3, and no step has more.
        let is_own = |&bits: &u8| usize::from(bits) == 1 + column - EXTENSION_FLAGS;
        let cells = out.iter_mut().zip(&trace.extensions[rows]);
        cells.for_each(|(cell, bits)| *cell = u32::from(is_own(bits)).into());
    }
    ![mul, res, t0].contains(&column)
}

/// The same for any working column.
pub(super) fn fill(trace: &ShardTrace<'_>, column: usize, rows: Range<usize>, out: &mut [U256]) {
    if rows.is_empty() || fill_small(trace, column, rows.clone(), out) {
        return;
    }
    let Cpu { mul, res, t0, .. } = numbered::<Cpu<usize>>(WORK);
    let cells = out.iter_mut().zip(rows.map(|row| Step { trace, row }));
    if column == mul {
        cells.for_each(|(cell, step)| *cell = step.mul());
    } else if column == t0 {
        cells.for_each(|(cell, step)| *cell = step.t0());
    } else if column == res {
        let (mut jumps, mut conditions) = (Vec::new(), Vec::new());
        for (cell, step) in cells {
            *cell = step.res();
            if step.t0() != 0 {
                jumps.push(cell);
                conditions.push(Felt::reduce(step.t0()));
            }
        }
        Felt::invert_all(&mut conditions);
        jumps.into_iter().zip(conditions).for_each(|(cell, inverse)| *cell = inverse.to_u256());
    }
}
