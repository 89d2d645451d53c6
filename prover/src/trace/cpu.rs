//! The rows of the CPU.

use std::ops::Range;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::cpu::{Cpu, Flags, OFFSET_BIAS};
use cairo_stark_air::field::{MODULUS, from_words, to_words};
use cairo_stark_air::row::{WORK, numbered};
use cairo_stark_air::{Felt, U256};
use cairo_stark_runner::execution::{Memory, Registers};
use rayon::prelude::*;

use super::slots::{FREE, Slots};
use super::{ShardTrace, Survey, TraceError};

/// The flags lie above the three offsets.
const FLAGS_SHIFT: usize = 48;

/// Sets the addresses and offsets of each step.
pub(super) fn decode(
    survey: &Survey,
    first_step: usize,
    slots: &mut [Slots],
) -> Result<(), TraceError> {
    let steps = slots.par_iter_mut().enumerate().with_min_len(1 << 10);
    let failure = steps.find_map_first(|(row, slots)| {
        let step = first_step + row;
        decode_step(step, survey.state(step), &survey.memory).map(|decoded| *slots = decoded).err()
    });
    failure.map_or(Ok(()), Err)
}

fn decode_step(step: usize, registers: Registers, memory: &Memory) -> Result<Slots, TraceError> {
    let Registers { pc, ap, fp } = registers;
    let word = memory.get(pc as usize).filter(|&word| word < 1 << 63);
    let word = word.ok_or(TraceError::Instruction { pc })?.as_u64();
    let flags = flags(word);
    let offsets = [0, 16, 32].map(|shift| u32::from((word >> shift) as u16));
    let operand = |base: Option<u32>, offset: u32| {
        let address = base?.checked_add(offset)?.checked_sub(OFFSET_BIAS as u32)?;
        Some((address, memory.get(address as usize)?))
    };
    let register = |is_fp: usize| Some(if is_fp == 1 { fp } else { ap });
    let addresses = || {
        let (dst, _) = operand(register(flags.dst_fp), offsets[0])?;
        let (op0, op0_value) = operand(register(flags.op0_fp), offsets[1])?;
        let op1_base = match (flags.op1_imm, flags.op1_fp + flags.op1_ap) {
            (1, _) => Some(pc),
            (_, 0) => op0_value.try_into().ok(),
            _ => register(flags.op1_fp),
        };
        Some([pc, dst, op0, operand(op1_base, offsets[2])?.0])
    };
    let addresses = addresses().ok_or(TraceError::Operand { pc, step })?;
    Ok(Slots { addresses, ranges: [offsets[0], offsets[1], offsets[2], FREE] })
}

fn flags(word: u64) -> Flags<usize> {
    Flags::starting_at(FLAGS_SHIFT, |bit| (word >> bit) as usize & 1)
}

/// One step, as its working cells need it.
struct Step<'a> {
    trace: &'a ShardTrace<'a>,
    row: usize,
}

impl Step<'_> {
    fn state(&self) -> Registers {
        self.trace.survey.state(self.trace.first_step + self.row)
    }

    fn operand(&self, slot: usize) -> U256 {
        self.trace.survey.memory.get_or_zero(self.trace.slots[self.row].addresses[slot])
    }

    fn word(&self) -> u64 {
        self.operand(0).as_u64()
    }

    fn mul(&self) -> U256 {
        // Reading one factor as a Montgomery form divides by 2^256 what the other multiplies by it.
        let op0 = Felt::from_montgomery(to_words(self.operand(2)));
        from_words((op0 * Felt::reduce(self.operand(3))).to_montgomery())
    }

    /// `dst` on a conditional jump, and zero on other steps.
    fn t0(&self) -> U256 {
        if flags(self.word()).jnz == 1 { self.operand(1) } else { U256::ZERO }
    }

    /// Conditional jumps get their inverses afterwards, all at once.
    fn res(&self) -> U256 {
        match flags(self.word()) {
            Flags { jnz: 1, .. } => U256::ZERO,
            Flags { res_mul: 1, .. } => self.mul(),
            Flags { res_add: 1, .. } => {
                let sum = self.operand(2) + self.operand(3);
                sum.checked_sub(MODULUS).unwrap_or(sum)
            }
            _ => self.operand(3),
        }
    }
}

/// Spells out one working column on these CPU rows. `out` starts as zeros.
pub(super) fn fill(trace: &ShardTrace<'_>, column: usize, rows: Range<usize>, out: &mut [U256]) {
    let Cpu { f_tilde, ap, fp, mul, res, t0, t1 } = numbered::<Cpu<usize>>(WORK);
    let cells = out.iter_mut().zip(rows.map(|row| Step { trace, row }));
    if let Some(shift) = f_tilde.iter().position(|&flags| flags == column) {
        cells.for_each(|(cell, step)| *cell = (step.word() >> (FLAGS_SHIFT + shift)).into());
    } else if column == ap {
        cells.for_each(|(cell, step)| *cell = step.state().ap.into());
    } else if column == fp {
        cells.for_each(|(cell, step)| *cell = step.state().fp.into());
    } else if column == mul {
        cells.for_each(|(cell, step)| *cell = step.mul());
    } else if column == t0 {
        cells.for_each(|(cell, step)| *cell = step.t0());
    } else if column == t1 {
        cells.for_each(|(cell, step)| *cell = (step.t0() != 0).into());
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
