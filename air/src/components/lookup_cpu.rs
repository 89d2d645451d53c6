//! The CPU under lookups. Each row is a step, and looks up what its instruction says.
//!
//! A step does not read its word or decode it. It works out from its own cells what the instruction must
//! be for the step to be right, and sends that as a [`Decoded`]. The [instruction table](super::instruction_table)
//! offers only what is true of the word at that pc. So an offset, say, needs no cell: it is the difference
//! of an address and a register.
//!
//! It has columns of its own, and every row but the last is a step, so it needs no marker. The rows after
//! a shard's own steps are further valid steps, which only add conditions.

use super::Marker;
use super::calls::Call;
use crate::algebra::{Columns, Expr, Scope, columns};
use crate::link::Registers;
use crate::row::{Access, numbered};
use crate::{Bus, Side};

columns! {
    pub struct Step<T> {
        pub pc: T,
        pub ap: T,
        pub fp: T,
        pub dst: Access<T>,
        pub op0: Access<T>,
        pub op1: Access<T>,
        /// What op0 is multiplied by in the result: op1 for a product, 1 for a sum, and else 0.
        pub factor: T,
        /// On a conditional jump that is taken, the inverse of dst. Otherwise its product with dst is 0.
        pub inverse: T,
        pub flags: StepFlags<T>,
    }

    /// The flags that multiply a step's other cells. The table vouches for each.
    pub struct StepFlags<T> {
        pub dst_fp: T,
        pub op0_fp: T,
        /// With none of these three, op1 is an immediate.
        pub op1_ap: T,
        pub op1_fp: T,
        pub op1_op0: T,
        /// These two are 0 on an extension's step, whose instance does the work.
        pub res_mul: T,
        pub assert_eq: T,
        pub call: T,
        pub ret: T,
        /// Not zero if the table needs dst to tell where the step goes.
        pub shows_dst: T,
    }

    /// They follow the [`Step`], and then their marker does, if the shard has the extensions' flags.
    pub struct CallFlags<T> {
        pub is_call: T,
        /// The [`Operation`](crate::Operation)'s code, or 0.
        pub operation: T,
    }

    /// An instruction, and one way to go on from it. Each entry has its own power of the challenge, as
    /// nothing else bounds a step's cells.
    pub struct Decoded<T> {
        pub pc: T,
        pub next_pc: T,
        pub ap_step: T,
        /// From its register to each operand's address. An immediate's has pc added.
        pub offsets: [T; 3],
        pub res_add: T,
        /// The result, less dst if it is asserted. An extension's step has none.
        pub res: T,
        /// `shows_dst * dst`.
        pub shown_dst: T,
        /// 1 if it is a conditional jump that is taken, and else 0.
        pub taken: T,
        pub flags: StepFlags<T>,
        pub call_flags: CallFlags<T>,
    }
}

/// Its columns, with or without the extensions' flags.
pub const fn width(has_calls: bool) -> usize {
    Step::<usize>::WIDTH + if has_calls { CallFlags::<usize>::WIDTH + 1 } else { 0 }
}

/// The machine goes from the first of these states to the second in `steps` steps. Its columns start at
/// `first`.
pub(crate) fn constrain(
    air: &Scope<'_>,
    first: usize,
    steps: usize,
    has_calls: bool,
    states: [Registers; 2],
) {
    let (step, next): (Step<Expr>, _) = air.frame(first);
    let Step { pc, ap, fp, factor, inverse, flags: f, .. } = step;
    let operands = [step.dst, step.op0, step.op1];
    let [dst_addr, op0_addr, op1_addr] = operands.map(|operand| operand.address);
    let [dst, op0, op1] = operands.map(|operand| operand.value);
    operands.into_iter().for_each(|operand| air.put(Side::Send, Bus::Memory, operand));

    // Without those flags it sends zeros for them, which the table offers for no extension.
    let mut call_flags = CallFlags::starting_at(0, |_| air.constant(0u8));
    if has_calls {
        call_flags = air.frame(first + Step::<usize>::WIDTH).0;
        // The rows after `steps` are the next shard's too, which would send their calls again.
        let own = Marker::constrain(&air.named("steps"), 0, first + width(true) - 1, steps);
        let call = Call { operation: call_flags.operation, dst, op0, op1, ap };
        air.when(own.current * call_flags.is_call).put(Side::Send, Bus::Calls, call);
    }

    let base = |is_fp| ap + is_fp * (fp - ap);
    let op1_base = f.op1_ap * ap + f.op1_fp * fp + f.op1_op0 * op0;
    let res = factor * op0 + (1 - call_flags.is_call) * op1 - f.res_mul * op1;
    let decoded = Decoded {
        pc,
        next_pc: next.pc,
        ap_step: next.ap - ap,
        offsets: [dst_addr - base(f.dst_fp), op0_addr - base(f.op0_fp), op1_addr - op1_base],
        res_add: factor - f.res_mul * op1,
        res: res - f.assert_eq * dst,
        shown_dst: f.shows_dst * dst,
        taken: inverse * dst,
        flags: f,
        call_flags,
    };
    air.put(Side::Send, Bus::Instructions, decoded);

    // What the table cannot vouch for, as it knows no frame.
    let after = pc + 2 - (f.op1_ap + f.op1_fp + f.op1_op0);
    air.require("call__push_fp", f.call * (dst - fp));
    air.require("call__push_pc", f.call * (op0 - after));
    let new_fp = fp + f.call * (ap + 2 - fp) + f.ret * (dst - fp);
    air.require("update_fp__fp_update", next.fp - new_fp);

    let column = numbered::<Step<usize>>(first);
    for ((name, row), state) in [("initial", 0), ("final", steps)].into_iter().zip(states) {
        air.assert(format_args!("{name}_pc"), column.pc, row, state.pc);
        air.assert(format_args!("{name}_ap"), column.ap, row, state.ap);
        air.assert(format_args!("{name}_fp"), column.fp, row, state.fp);
    }
}
