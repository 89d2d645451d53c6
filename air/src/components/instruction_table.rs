//! The table in which [a step](super::lookup_cpu) looks its instruction up.
//!
//! A row reads one word from the memory, so code in data is decoded like any other. It meets the paper's
//! constraints on decoding, and offers one [`Decoded`] any number of times. An instruction has a row for
//! each way in which the run goes on from it: two for a conditional jump, and one for each place that a
//! `ret` returns to.

use super::calls::ExtensionFlags;
use super::cpu::{self, FLAGS, OFFSET_BIAS};
use super::lookup_cpu::{CallFlags, Decoded, StepFlags};
use super::{Component, Instances, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::row::{Access, SlotCounts};
use crate::{Bus, LookupTable, Side};

columns! {
    /// Its memory slot reads the word, and its 16-bit slots are the three offsets.
    pub struct Instruction<T> {
        /// The flag word shifted right by each `i`.
        pub f_tilde: [T; FLAGS],
        pub extension: ExtensionFlags<T>,
        /// The result. For a conditional jump it is op1. An assertion needs it only if it `steers`.
        pub res: T,
        pub taken: T,
        /// Not zero if an assertion also moves pc or ap by its result.
        pub steers: T,
        pub count: T,
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Table(LookupTable::Instructions),
    rows: 1,
    slots: SlotCounts::new(1, 3),
    messages: 1,
    width: Instruction::<usize>::WIDTH,
    has_small_cells: true,
    fixed_cell: None,
    constrain,
};

fn constrain(air: &Instances<'_>) {
    let (row, _): (Instruction<Expr>, _) = air.work();
    let Instruction { f_tilde, extension, res, taken, steers, count } = row;
    let Access { address: pc, value: word } = air.pools.memory[0];
    let [biased @ .., _] = air.pools.range;

    let f = cpu::decode(air, word, biased, f_tilde, Some(extension));
    cpu::shape_calls_and_returns(air, f, biased);
    extension.constrain(air, f);

    // A conditional jump has no result, so cairo-vm refuses these, and the paper leaves them undefined.
    air.require("jnz_flags", f.jnz * (f.assert_eq + f.ap_add));
    // No other instruction can be taken. The step shows an inverse of dst if it is, and else that dst is 0.
    air.require("taken", taken * (taken - f.jnz));
    // An assertion sends its result less dst, which is 0. So `res` is bound to dst instead.
    air.require("steers", steers - f.assert_eq * (f.jmp_abs + f.jmp_rel + f.ap_add));

    let after = pc + f.op1_imm + 1;
    let [off_dst, off_op0, off_op1] = biased.map(|offset| offset - OFFSET_BIAS);
    let (is_call, computes) = (extension.any(), 1 - extension.qm31);
    let asserts = f.assert_eq - extension.qm31;
    let decoded = Decoded {
        pc,
        next_pc: after + f.jmp_abs * (res - after) + (f.jmp_rel + taken) * (pc + res - after),
        ap_step: f.ap_add * res + f.ap_add1 + 2 * f.call,
        offsets: [off_dst, off_op0, off_op1 + f.op1_imm * pc],
        res_add: computes * f.res_add,
        res: (1 - asserts - is_call) * res,
        shown_dst: steers * res,
        taken,
        flags: StepFlags {
            dst_fp: f.dst_fp,
            op0_fp: f.op0_fp,
            op1_ap: f.op1_ap,
            op1_fp: f.op1_fp,
            op1_op0: f.op1_op0(),
            res_mul: computes * f.res_mul,
            assert_eq: asserts,
            call: f.call,
            ret: f.ret,
            shows_dst: f.jnz - taken + steers,
        },
        call_flags: CallFlags { is_call, operation: is_call * extension.operation(f) },
    };
    air.when(count).put(Side::Take, Bus::Instructions, decoded);
}
