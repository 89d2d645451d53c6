//! Says why a step's lookup fails. No constraint does, as only a whole bus is unbalanced.

use std::ops::Range;

use cairo_stark_air::{Operation, U256};
use rayon::prelude::*;

use crate::trace::{RunAnalysis, cpu};

/// The first of these steps that the instruction table has no row for, with the name of the paper's
/// constraint that it breaks.
pub fn first_invalid_step(
    analysis: &RunAnalysis,
    steps: Range<usize>,
) -> Option<(usize, &'static str)> {
    steps.into_par_iter().find_map_first(|step| Some((step, fault(analysis, step)?)))
}

fn fault(analysis: &RunAnalysis, step: usize) -> Option<&'static str> {
    let ([state, next], memory) = ([step, step + 1].map(|it| analysis.state(it)), &analysis.memory);
    let addresses = cpu::decode_step(step, state, memory).ok()?.addresses;
    let [word, dst, op0, op1] = addresses.map(|address| memory.get_or_zero(address));
    let f = cpu::flags(word.as_u64());
    let res = cpu::result(&f, op0, op1);
    let [pc, ap, _] = cpu::next_state(&f, state, dst, res);
    let is_untaken = f.jnz == 1 && dst == 0;
    let checks = [
        (f.assert_eq == 1 && Operation::of(word).is_none() && dst != res, "assert_eq__assert_eq"),
        (is_untaken && pc != U256::from(next.pc), "update_pc__pc_cond_positive"),
        (pc != U256::from(next.pc), "update_pc__pc_cond_negative"),
        (ap != U256::from(next.ap), "update_ap__ap_update"),
    ];
    checks.into_iter().find_map(|(fails, name)| fails.then_some(name))
}
