//! The calls that a run's steps make to the opcode extensions.

use cairo_stark_air::{Extension, Operation};
use cairo_stark_runner::execution::Execution;
use rayon::prelude::*;

use super::cpu;

/// What an extension's instance is made from.
#[derive(Debug, Clone, Copy)]
pub struct Call {
    pub operation: Operation,
    /// The step that makes it. A dummy has none.
    pub step: Option<u32>,
    /// The addresses of dst, op0 and op1.
    pub operands: [u32; 3],
    pub ap: u32,
}

/// By extension, in the order of their steps.
pub type Calls = [Vec<Call>; Extension::ALL.len()];

/// A step that cannot be decoded is left out, as the CPU's rows will report it.
pub(super) fn find(Execution { registers, memory, .. }: &Execution) -> Calls {
    Extension::ALL.map(|extension| {
        let steps = registers.par_iter().enumerate().with_min_len(1 << 14);
        let calls = steps.filter_map(|(step, &state)| {
            let operation = Operation::of(memory.get(state.pc as usize)?);
            let operation = operation.filter(|it| it.extension() == extension)?;
            let [_, operands @ ..] = cpu::decode_step(step, state, memory).ok()?.addresses;
            Some(Call { operation, step: Some(step as u32), operands, ap: state.ap })
        });
        calls.collect()
    })
}
