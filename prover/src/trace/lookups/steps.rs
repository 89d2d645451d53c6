//! The cells of the CPU under lookups.

use std::collections::BTreeSet;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::lookup_cpu::{CallFlags, Step, StepFlags};
use cairo_stark_air::row::numbered;
use cairo_stark_air::{Felt, Operation, Registers, U256};
use cairo_stark_runner::execution::Memory;
use rayon::prelude::*;

use super::instructions::steers;
use crate::engine::Sum;
use crate::trace::regions::{Cells, widen};
use crate::trace::{RunAnalysis, TraceError, cpu, relations};

/// The [`StepFlags`] and then the [`CallFlags`] of a step, and two more bits.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Packed(u32);

impl Packed {
    const STEP_FLAGS: usize = StepFlags::<usize>::WIDTH;
    const FLAGS: usize = Self::STEP_FLAGS + CallFlags::<usize>::WIDTH;
    const IS_SUM: u32 = 1 << 30;
    const IS_TAKEN: u32 = 1 << 31;

    #[inline]
    fn of(word: U256, dst: u32, memory: &Memory) -> Self {
        let (f, operation) = (cpu::flags(word.as_u64()), Operation::of(word));
        let (is_call, computes) =
            (usize::from(operation.is_some()), usize::from(operation.is_none()));
        let is_taken = f.jnz == 1 && memory.get_or_zero(dst) != 0;
        let flags = StepFlags {
            dst_fp: f.dst_fp,
            op0_fp: f.op0_fp,
            op1_ap: f.op1_ap,
            op1_fp: f.op1_fp,
            op1_op0: usize::from(f.op1_imm + f.op1_ap + f.op1_fp == 0),
            res_mul: computes * f.res_mul,
            assert_eq: computes * f.assert_eq,
            call: f.call,
            ret: f.ret,
            shows_dst: f.jnz - usize::from(is_taken) + steers(&f),
        };
        let (mut bits, mut shift) = (0, 0);
        let mut put = |flag: usize| (bits, shift) = (bits | (flag as u32) << shift, shift + 2);
        flags.write(&mut put);
        CallFlags { is_call, operation: operation.map_or(0, |it| it as usize) }.write(&mut put);
        let is_sum = u32::from(computes * f.res_add == 1);
        Self(bits | (is_sum * Self::IS_SUM) | (u32::from(is_taken) * Self::IS_TAKEN))
    }

    /// Each has two bits, but the last has three.
    #[inline]
    fn flag(self, index: usize) -> u32 {
        (self.0 >> (2 * index)) & if index == Self::FLAGS - 1 { 7 } else { 3 }
    }

    fn has(self, bit: u32) -> bool {
        self.0 & bit != 0
    }
}

pub struct Steps<'a> {
    analysis: &'a RunAnalysis,
    first_step: usize,
    /// The shard's own steps. The further rows are the next ones of the run.
    own: usize,
    /// Of dst, op0 and op1, by row.
    addresses: [Vec<u32>; 3],
    flags: Vec<Packed>,
    cells: Step<usize>,
}

impl<'a> Steps<'a> {
    pub fn of(
        analysis: &'a RunAnalysis,
        first_step: usize,
        own: usize,
        rows: usize,
    ) -> Result<Self, TraceError> {
        let (mut addresses, mut flags) = ([0; 3].map(|_| vec![0; rows]), vec![Packed(0); rows]);
        let ([dst, op0, op1], memory) = (&mut addresses, &analysis.memory);
        let columns = (&mut flags, dst, op0, op1).into_par_iter().enumerate().with_min_len(1 << 10);
        let failure = columns.find_map_first(|(row, (flags, dst, op0, op1))| {
            let step = first_step + row;
            let decoded = cpu::decode_step(step, analysis.state(step), memory).map(|slots| {
                let pc;
                [pc, *dst, *op0, *op1] = slots.addresses;
                *flags = Packed::of(memory.get_or_zero(pc), *dst, memory);
            });
            decoded.err()
        });
        failure.map_or(
            Ok(Self { analysis, first_step, own, addresses, flags, cells: numbered(0) }),
            Err,
        )
    }

    /// The flags that follow from others, for a CPU whose columns start at `first`. A run uses few of
    /// the instructions that there are.
    pub fn dependent(&self, first: usize, has_calls: bool) -> Vec<(usize, Sum)> {
        let distinct = |flags: &[Packed]| {
            let (mut seen, mut all) = ([None; 256], BTreeSet::new());
            for &row in flags {
                if seen[(row.0.wrapping_mul(0x9e37_79b9) >> 24) as usize].replace(row) != Some(row)
                {
                    all.insert(row);
                }
            }
            all
        };
        let rows: BTreeSet<Packed> =
            self.flags.par_chunks(1 << 16).flat_map_iter(distinct).collect();
        let flags = (0..if has_calls { Packed::FLAGS } else { Packed::STEP_FLAGS }).map(|index| {
            let cells = rows.iter().map(|row| Felt::from(row.flag(index))).collect();
            (Some(first + self.cells.flags.dst_fp + index), cells)
        });
        relations::dependent([(None, vec![Felt::ONE; rows.len()])].into_iter().chain(flags))
    }

    fn operand(&self, slot: usize, row: usize) -> U256 {
        self.analysis.memory.get_or_zero(self.addresses[slot][row])
    }

    fn factor(&self, row: usize) -> U256 {
        let flags = self.flags[row];
        match flags.flag(self.cells.flags.res_mul - self.cells.flags.dst_fp) {
            1 => self.operand(2, row),
            _ => u32::from(flags.has(Packed::IS_SUM)).into(),
        }
    }

    fn fill_inverses(&self, first: usize, out: &mut [U256]) {
        let (mut jumps, mut conditions) = (Vec::new(), Vec::new());
        for (cell, row) in out.iter_mut().zip(first..) {
            let is_taken = self.flags[row].has(Packed::IS_TAKEN);
            *cell = if is_taken { self.operand(0, row) } else { U256::ZERO };
            if *cell > 1 {
                conditions.push(Felt::reduce(*cell));
                jumps.push(cell);
            }
        }
        // An opening asks for one cell at a time.
        if !conditions.is_empty() {
            Felt::invert_all(&mut conditions);
        }
        jumps.into_iter().zip(conditions).for_each(|(cell, inverse)| *cell = inverse.to_u256());
    }
}

impl Cells for Steps<'_> {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        let Step { dst, op0, op1, factor, inverse, .. } = self.cells;
        if let Some(slot) = [dst, op0, op1].iter().position(|operand| operand.value == cell) {
            out.iter_mut().zip(first..).for_each(|(out, row)| *out = self.operand(slot, row));
        } else if cell == factor {
            out.iter_mut().zip(first..).for_each(|(out, row)| *out = self.factor(row));
        } else if cell == inverse {
            self.fill_inverses(first, out);
        } else {
            widen(self, cell, first, out);
        }
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        let Step { pc, ap, fp, dst, op0, op1, factor, flags, .. } = self.cells;
        let rows = first..first + out.len();
        let mut cells = out.iter_mut().zip(rows.clone());
        let mut fill_register = |register: fn(Registers) -> u32| {
            let state = |row: usize| self.analysis.state(self.first_step + row);
            cells.by_ref().for_each(|(out, row)| *out = register(state(row)));
        };
        match cell.checked_sub(flags.dst_fp) {
            Some(Packed::FLAGS) => cells.for_each(|(out, row)| *out = (row < self.own).into()),
            Some(index) => {
                out.iter_mut().zip(&self.flags[rows]).for_each(|(out, it)| *out = it.flag(index));
            }
            None if cell == pc => fill_register(|state| state.pc),
            None if cell == ap => fill_register(|state| state.ap),
            None if cell == fp => fill_register(|state| state.fp),
            None if cell == factor => {
                return cells
                    .all(|(out, row)| self.factor(row).try_into().map(|it| *out = it).is_ok());
            }
            None => match [dst, op0, op1].iter().position(|operand| operand.address == cell) {
                Some(slot) => out.copy_from_slice(&self.addresses[slot][rows]),
                None => return false,
            },
        }
        true
    }
}
