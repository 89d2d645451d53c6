//! One step of the Cairo machine on each row, under the names of the paper's Lean development.

use std::sync::LazyLock;

use super::Marker;
use super::calls::ExtensionFlags;
use crate::algebra::{Columns, Expr, Scope, alone, columns};
use crate::link::Registers;
use crate::row::{POOLS, Pools, WORK, numbered};

pub const FLAGS: usize = 15;
/// They lie above the three offsets.
pub const FLAGS_SHIFT: usize = 48;
/// An offset is stored plus this.
pub const OFFSET_BIAS: u64 = 1 << 15;

columns! {
    /// The working cells of a step. Its memory slots are the instruction, `dst`, `op0` and `op1`;
    /// its range-check slots are their three offsets and a spare.
    pub struct Cpu<T> {
        /// The flag word shifted right by each `i`.
        pub f_tilde: [T; FLAGS],
        pub ap: T,
        pub fp: T,
        pub mul: T,
        /// On a conditional jump, the inverse of `dst`.
        pub res: T,
        pub t0: T,
        pub t1: T,
    }

    /// An instruction's flags, from bit 48 up.
    pub struct Flags<T> {
        pub dst_fp: T,
        pub op0_fp: T,
        pub op1_imm: T,
        pub op1_fp: T,
        pub op1_ap: T,
        pub res_add: T,
        pub res_mul: T,
        pub jmp_abs: T,
        pub jmp_rel: T,
        pub jnz: T,
        pub ap_add: T,
        pub ap_add1: T,
        pub call: T,
        pub ret: T,
        pub assert_eq: T,
    }
}

/// The highest degree of its constraints, with their marker.
pub static DEGREE: LazyLock<usize> = LazyLock::new(|| {
    let constraints = alone(|air| {
        let marker = Marker::constrain(air, 0, WORK + Cpu::<usize>::WIDTH, 1);
        transitions(air, marker, marker.next, None);
    });
    constraints.degree()
});

impl<'a> Flags<Expr<'a>> {
    /// The paper's sixteenth cell is constrained to be zero (`opcode_rc__zero`), so it is left out.
    pub(crate) fn of(f_tilde: [Expr<'a>; FLAGS]) -> Self {
        Self::starting_at(0, |i| match f_tilde.get(i + 1) {
            Some(&above) => f_tilde[i] - 2 * above,
            None => f_tilde[i],
        })
    }

    /// Whether op1 is read through op0.
    pub(crate) fn op1_op0(self) -> Expr<'a> {
        1 - self.op1_imm - self.op1_fp - self.op1_ap
    }

    /// Whether the result is op1 itself.
    pub(crate) fn res_op1(self) -> Expr<'a> {
        1 - self.res_add - self.res_mul - self.jnz
    }

    /// Whether it is no jump.
    fn pc_plain(self) -> Expr<'a> {
        1 - self.jmp_abs - self.jmp_rel - self.jnz
    }

    /// Whether it stays in its frame.
    fn fp_plain(self) -> Expr<'a> {
        1 - self.call - self.ret
    }
}

/// The machine goes from the first of these states to the second in `steps` steps.
///
/// With an `epilogue`, the last ap is not asserted. On the row after `steps`, where its marker ends,
/// the machine goes on at its address with the same ap and fp. Without `extension` flags, this is the
/// paper's CPU.
pub(crate) fn constrain<'a>(
    air: &Scope<'a>,
    marker: Marker<'a>,
    steps: usize,
    [first, last]: [Registers; 2],
    epilogue: Option<(Marker<'a>, usize)>,
    extension: Option<ExtensionFlags<Expr<'a>>>,
) {
    let follows = match epilogue {
        Some((program, _)) => marker.next - (program.current - program.next),
        None => marker.next,
    };
    transitions(air, marker, follows, extension);
    pin(air, "initial", 0, first, true);
    // On row `steps` and not after the padding, which makes `steps` a claim.
    pin(air, "final", steps, last, epilogue.is_none());
    if let Some((_, address)) = epilogue {
        air.assert("epilogue_pc", pc_column(), steps + 1, address);
    }
}

/// `follows` is 1 on the rows whose instruction gives the next pc.
fn transitions<'a>(
    air: &Scope<'a>,
    marker: Marker<'a>,
    follows: Expr<'a>,
    extension: Option<ExtensionFlags<Expr<'a>>>,
) {
    let (pools, next_pools): (Pools<Expr>, _) = air.frame(POOLS);
    let (Cpu { f_tilde, ap, fp, mul, res, t0, t1 }, next): (Cpu<Expr>, _) = air.frame(WORK);
    let [pc, dst_addr, op0_addr, op1_addr] = pools.memory.map(|access| access.address);
    let [inst, dst, op0, op1] = pools.memory.map(|access| access.value);
    let [off_dst, off_op0, off_op1, _] = pools.range;
    let next_pc = next_pools.memory[0].address;

    let step = air.when(marker.current);
    let f = decode(&step, inst, [off_dst, off_op0, off_op1], f_tilde, extension);
    let (op1_op0, res_op1) = (f.op1_op0(), f.res_op1());
    let (pc_plain, fp_plain) = (f.pc_plain(), f.fp_plain());
    let after = pc + f.op1_imm + 1;

    // Operands. `ap + flag * (fp - ap)` is the paper's `flag * fp + (1 - flag) * ap`.
    let base = |flag| ap + flag * (fp - ap);
    step.require("mem_dst_addr", dst_addr + OFFSET_BIAS - (base(f.dst_fp) + off_dst));
    step.require("mem0_addr", op0_addr + OFFSET_BIAS - (base(f.op0_fp) + off_op0));
    let op1_base = f.op1_imm * pc + f.op1_ap * ap + f.op1_fp * fp + op1_op0 * op0;
    step.require("mem1_addr", op1_addr + OFFSET_BIAS - (op1_base + off_op1));
    step.require("ops_mul", mul - op0 * op1);
    let result = f.res_add * (op0 + op1) + f.res_mul * mul + res_op1 * op1;
    step.require("res", (1 - f.jnz) * res - result);

    // Opcodes. A QM31 step has the flag `assert_eq`, and its instance makes the assertion.
    let asserts = extension.map_or(f.assert_eq, |extension| f.assert_eq - extension.qm31);
    step.require("assert_eq__assert_eq", asserts * (dst - res));
    step.require("call__push_fp", f.call * (dst - fp));
    step.require("call__push_pc", f.call * (op0 - after));
    shape_calls_and_returns(&step, f, [off_dst, off_op0, off_op1]);

    // Register updates, on every step but the last.
    let (update, jump) = (air.when(marker.next), air.when(follows));
    update.require("update_pc__tmp0", t0 - f.jnz * dst);
    update.require("update_pc__tmp1", t1 - t0 * res);
    jump.require("update_pc__pc_cond_positive", (t1 - f.jnz) * (next_pc - after));
    let target = pc_plain * after + f.jmp_abs * res + f.jmp_rel * (pc + res);
    let taken = (1 - f.jnz) * next_pc + t0 * (next_pc - pc - op1);
    jump.require("update_pc__pc_cond_negative", taken - target);
    let new_ap = ap + f.ap_add * res + f.ap_add1 + 2 * f.call;
    update.require("update_ap__ap_update", next.ap - new_ap);
    let new_fp = fp_plain * fp + f.ret * dst + f.call * (ap + 2);
    update.require("update_fp__fp_update", next.fp - new_fp);
}

/// The word is these biased offsets, which the caller must range-check, and flags that go together.
pub(super) fn decode<'a>(
    step: &Scope<'a>,
    inst: Expr<'a>,
    [off_dst, off_op0, off_op1]: [Expr<'a>; 3],
    f_tilde: [Expr<'a>; FLAGS],
    extension: Option<ExtensionFlags<Expr<'a>>>,
) -> Flags<Expr<'a>> {
    let f = Flags::of(f_tilde);
    step.require_each("opcode_rc__bit", f.cells().into_iter().map(Expr::not_a_bit));
    let word = Expr::from_digits([off_dst, off_op0, off_op1, f_tilde[0]], 16);
    let word = extension.map_or(word, |extension| word + extension.share_of_word());
    step.require("opcode_rc_input", inst - word);
    step.require("flag_op1_base_op0_bit", f.op1_op0().not_a_bit());
    step.require("flag_res_op1_bit", f.res_op1().not_a_bit());
    step.require("flag_pc_update_regular_bit", f.pc_plain().not_a_bit());
    step.require("fp_update_regular_bit", f.fp_plain().not_a_bit());
    f
}

/// The offsets and the flags that a `call` and a `ret` must have.
pub(super) fn shape_calls_and_returns<'a>(
    step: &Scope<'a>,
    f: Flags<Expr<'a>>,
    [off_dst, off_op0, off_op1]: [Expr<'a>; 3],
) {
    step.require("call__off0", f.call * (off_dst - OFFSET_BIAS));
    step.require("call__off1", f.call * (off_op0 - OFFSET_BIAS - 1));
    step.require("call__flags", f.call * (2 * f.call - 2 - f.dst_fp - f.op0_fp));
    step.require("ret__off0", f.ret * (off_dst + 2 - OFFSET_BIAS));
    step.require("ret__off2", f.ret * (off_op1 + 1 - OFFSET_BIAS));
    step.require("ret__flags", f.ret * (f.jmp_abs + f.dst_fp + f.op1_fp + f.res_op1() - 4));
}

fn pc_column() -> usize {
    numbered::<Pools<usize>>(POOLS).memory[0].address
}

fn pin(air: &Scope<'_>, name: &str, row: usize, state: Registers, with_ap: bool) {
    let Cpu { ap, fp, .. } = numbered::<Cpu<usize>>(WORK);
    air.assert(format_args!("{name}_pc"), pc_column(), row, state.pc);
    if with_ap {
        air.assert(format_args!("{name}_ap"), ap, row, state.ap);
    }
    air.assert(format_args!("{name}_fp"), fp, row, state.fp);
}
