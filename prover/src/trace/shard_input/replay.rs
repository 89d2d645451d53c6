//! Under lookups a worker runs its steps again, with no hints. So it is sent no registers, and no cell
//! that a step writes before any reads it.

use std::ops::Range;

use cairo_stark_air::components::cpu::{Flags, OFFSET_BIAS};
use cairo_stark_air::{Operation, Registers, U256};
use cairo_stark_runner::execution::Memory;

use super::cells::AddressSet;
use crate::trace::{RunAnalysis, TraceError, cpu};

/// Whether op0 and whether dst follow from the rest of a step.
#[inline]
fn writes(word: U256, f: &Flags<usize>) -> [bool; 2] {
    [f.call == 1, f.call == 1 || (f.assert_eq == 1 && Operation::of(word).is_none())]
}

/// Adds the cells that [`run`] cannot do without.
pub fn add_unknown_cells(
    analysis: &RunAnalysis,
    steps: Range<usize>,
    sent: &mut AddressSet,
) -> Result<(), TraceError> {
    let memory = &analysis.memory;
    let mut known = AddressSet::for_memory(memory);
    for step in steps {
        let [pc, dst, op0, op1] = cpu::decode_step(step, analysis.state(step), memory)?.addresses;
        let word = memory.get_or_zero(pc);
        let [writes_op0, writes_dst] = writes(word, &cpu::flags(word.as_u64()));
        for (address, is_written) in
            [(pc, false), (op0, writes_op0), (op1, false), (dst, writes_dst)]
        {
            if known.insert(address) && !is_written {
                sent.insert(address);
            }
        }
    }
    Ok(())
}

/// So many states from `first` on, unless a step cannot be taken. It writes their cells.
pub fn run(memory: &mut Memory, first: Registers, count: usize) -> Option<Vec<Registers>> {
    let mut states = Vec::with_capacity(count);
    let mut state = Some(first);
    while states.len() < count {
        states.push(state?);
        state = step(memory, state?)?;
    }
    Some(states)
}

/// The next state, if its registers are addresses.
fn step(
    memory: &mut Memory,
    state @ Registers { pc, ap, fp }: Registers,
) -> Option<Option<Registers>> {
    let word = memory.get(pc as usize)?;
    let (f, offsets) = (cpu::flags(word.as_u64()), cpu::offsets(word.as_u64()));
    let [writes_op0, writes_dst] = writes(word, &f);
    let register = |is_fp: usize| if is_fp == 1 { fp } else { ap };
    let mut operand = |base: u32, offset: u32, written: Option<U256>| {
        let address = base.checked_add(offset)?.checked_sub(OFFSET_BIAS as u32)? as usize;
        memory.get(address).or_else(|| {
            written.filter(|_| address < memory.end()).inspect(|&value| memory.set(address, value))
        })
    };

    let after = U256::from(pc) + 1 + f.op1_imm as u128;
    let op0 = operand(register(f.op0_fp), offsets[1], writes_op0.then_some(after))?;
    let op1 = operand(cpu::op1_base(&f, state, op0)?, offsets[2], None)?;
    let res = cpu::result(&f, op0, op1);
    let written = writes_dst.then_some(if f.call == 1 { fp.into() } else { res });
    let dst = operand(register(f.dst_fp), offsets[0], written)?;
    let [pc, ap, fp] = cpu::next_state(&f, state, dst, res).map(|it| u32::try_from(it).ok());
    Some(pc.zip(ap).zip(fp).map(|((pc, ap), fp)| Registers { pc, ap, fp }))
}
