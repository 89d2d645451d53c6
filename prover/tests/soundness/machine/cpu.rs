//! Steps that the Cairo machine does not take.

use cairo_stark_air::{Felt, Mode};
use cairo_stark_prover::Preset;
use cairo_stark_prover::internals::plan::parameters;

use super::stepper::{AP, forge};
use crate::kit::assembler::*;
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::int;
use crate::kit::shards::BROKEN_CONSTRAINT;
use crate::kit::table::assert_valid;
use crate::kit::trial::Trial;

/// A program of one instruction.
fn only(flags: u64, offsets: [i64; 3]) -> Code {
    Code::new().op(flags, offsets).halt()
}

/// `[fp + 2] = [fp] op [fp + 1]`
fn compute(operation: u64) -> Code {
    only(ASSERT | ALL_FP | operation, [2, 0, 1])
}

/// Skips an instruction unless `[fp]` is zero.
fn branch() -> Code {
    Code::new().op(JNZ | DST_FP | OP0_FP | OP1_IMM, [0, -1, 1]).data(int(3)).nop().halt()
}

/// Calls a function that only returns, to address 3.
fn call_and_return(call: (u64, [i64; 2]), ret: (u64, [i64; 3])) -> Code {
    let (flags, [dst, op0]) = call;
    let caller = Code::new().op(flags | CALL | JMP_REL | OP1_IMM, [dst, op0, 1]).data(int(5));
    caller.nop().halt().op(ret.0, ret.1)
}

const GOOD_CALL: (u64, [i64; 2]) = (0, [0, 1]);
const GOOD_RET: (u64, [i64; 3]) = (RETURN, [-2, -1, -1]);

fn cheat(trial: &mut Trial, what: &str, breaks: &str, code: &Code, stack: &[i64], lies: Lies) {
    let stack: Vec<Felt> = stack.iter().copied().map(int).collect();
    trial.cheat(what, breaks, &forge(code, &stack, &lies));
}

fn arithmetic(trial: &mut Trial) {
    for (what, breaks, operation, value) in [
        ("a wrong sum", "res", ADD, "res"),
        ("a wrong product", "ops_mul", MUL, "mul"),
        ("a result that is not the product", "res", MUL, "res"),
        ("a wrong copy", "res", 0, "res"),
        ("a false assertion", "assert_eq__assert_eq", ADD, "dst"),
        ("dst from elsewhere", "mem_dst_addr", ADD, "dst_addr"),
        ("op0 from elsewhere", "mem0_addr", ADD, "op0_addr"),
    ] {
        cheat(trial, what, breaks, &compute(operation), &[6, 7], lie(value, 0));
    }
    let lies = truth().add("op1_addr", 0, -1);
    cheat(trial, "op1 from elsewhere", "mem1_addr", &compute(ADD), &[6, 7], lies);
}

fn decoding(trial: &mut Trial) {
    let lies = truth().set("decoded", 0, word(ALL_FP | ADD, [2, 0, 1]));
    cheat(trial, "an assertion dropped", "opcode_rc_input", &compute(ADD), &[6, 7, 8], lies);

    // Each of these reads a set flag as twice the flag below it, which leaves the word as it is.
    let lies = truth().add("f_tilde1", 0, -1);
    let code = only(OP0_FP | OP1_FP, [0; 3]);
    cheat(trial, "dst_fp is 2", "opcode_rc__bit", &code, &[], lies);
    let lies = truth().add("f_tilde11", 0, -1);
    let code = only(ALL_FP | AP_ADD1, [0; 3]);
    cheat(trial, "ap_add is 2", "opcode_rc__bit", &code, &[5], lies);
    let code = only(ALL_FP | ASSERT << 1, [0; 3]);
    cheat(trial, "a 64th bit", "opcode_rc__bit", &code, &[], truth());

    let code = only(ALL_FP | OP1_AP, [0, -2, 0]);
    cheat(trial, "two sources of op1", "flag_op1_base_op0_bit", &code, &[], truth());
    cheat(trial, "two results", "flag_res_op1_bit", &compute(ADD | MUL), &[6, 7], truth());
    let code = Code::new().immediate(JMP_ABS | JMP_REL, 3).nop().halt();
    cheat(trial, "two jumps", "flag_pc_update_regular_bit", &code, &[], truth());
    // No offsets and flags suit both opcodes.
    let breaks = "fp_update_regular_bit ret__off0 ret__off2 ret__flags";
    cheat(trial, "two opcodes", breaks, &call_and_return((RET, [0, 1]), GOOD_RET), &[], truth());

    // The offset borrows from the flags, or carries into them.
    let lies = truth().add("offset2", 0, 1 << 16).add("f_tilde0", 0, -1);
    let code = only(DST_FP | OP0_FP, [-1, 0, -0x8000]);
    cheat(trial, "an offset of 2^16", "rc16__maximum", &code, &[AP + 2 - 0x8000], lies);
    let lies = truth().add("offset2", 0, -1 << 16).add("f_tilde0", 0, 1);
    let code = only(OP0_FP, [-1, 0, 0x7fff]);
    cheat(trial, "an offset of -1", "rc16__minimum", &code, &[AP + 2 + 0x8001], lies);
}

fn jumps(trial: &mut Trial) {
    let early = || truth().add("pc", 1, -1);
    for (what, breaks, condition, lies) in [
        ("a branch not taken", "update_pc__pc_cond_negative", 7, early()),
        ("a branch taken", "update_pc__pc_cond_positive", 0, lie("pc", 1)),
        ("a condition read as zero", "update_pc__tmp0", 7, truth().set("t0", 0, Felt::ZERO)),
        ("zero given an inverse", "update_pc__tmp1", 0, lie("t1", 0).add("pc", 1, 1)),
    ] {
        cheat(trial, what, breaks, &branch(), &[condition], lies);
    }
    let code = Code::new().nop().nop().halt();
    for (what, breaks, lies) in [
        ("an instruction skipped", "update_pc__pc_cond_negative", lie("pc", 1)),
        ("a wrong ap", "update_ap__ap_update", lie("ap", 1)),
        ("a wrong ap on the last step", "update_ap__ap_update", lie("ap", 2)),
        ("a wrong fp", "update_fp__fp_update", lie("fp", 1).add("fp", 2, -1)),
    ] {
        cheat(trial, what, breaks, &code, &[], lies);
    }
}

fn calls(trial: &mut Trial) {
    let code = call_and_return(GOOD_CALL, GOOD_RET);
    cheat(trial, "a wrong return address", "call__push_pc", &code, &[], lie("op0", 0));
    cheat(trial, "a return elsewhere", "update_pc__pc_cond_negative", &code, &[], lie("pc", 2));
    let nested = Code::new().call(2).call(4).halt().ret();
    let lies = truth().set("dst", 1, int(AP));
    cheat(trial, "a return past the caller", "call__push_fp", &nested, &[], lies);

    for (breaks, call, ret, stack) in [
        ("call__off0", (0, [3, 1]), GOOD_RET, &[AP][..]),
        ("call__off1", (0, [0, 3]), GOOD_RET, &[AP, 4]),
        ("call__flags", (DST_FP, [0, 1]), GOOD_RET, &[]),
        ("ret__off0", GOOD_CALL, (RETURN, [-4, -1, -1]), &[]),
        ("ret__off2", GOOD_CALL, (RETURN, [-2, -1, 0]), &[AP, 3, 4]),
        ("ret__flags", GOOD_CALL, (RETURN - DST_FP, [-2, -1, -1]), &[]),
    ] {
        let code = call_and_return(call, ret);
        cheat(trial, "a malformed call or ret", breaks, &code, stack, truth());
    }
}

fn ends(trial: &mut Trial) {
    let code = Code::new().nop().nop().halt();
    cheat(trial, "a start elsewhere", "initial_pc", &code, &[], lie("pc", 0));
    cheat(trial, "another first ap", "initial_ap", &code, &[], lie("ap", 0));
    let (returns, lies) = (Code::new().ret().halt(), truth().add("fp", 0, 2));
    cheat(trial, "another first frame", "initial_fp", &returns, &[AP, 2], lies);
    let second_loop = Code::new().immediate(JMP_REL, 4).halt().halt();
    cheat(trial, "an end elsewhere", "final_pc", &second_loop, &[], truth());
    cheat(trial, "an end inside a call", "final_fp", &Code::new().call(2).halt(), &[], truth());

    let honest = forge(&code, &[], &truth());
    trial.cheat(
        "another last ap",
        "final_ap",
        &honest.with(|table| {
            table.statement.mode =
                Mode::Exact { final_ap: table.statement.mode.final_ap().unwrap() + 1 }
        }),
    );
    let short = honest.with(|table| table.statement.steps -= 1).settled();
    trial.cheat("a run cut short", "final_pc", &short);
}

#[test]
fn each_constraint_stops_a_cheat() {
    let mut trial = Trial::new("cpu", &forge(&compute(ADD), &[int(6), int(7)], &truth()));
    assert_valid(&forge(&compute(MUL), &[int(6), int(7)], &truth()));
    assert_valid(&forge(&call_and_return(GOOD_CALL, GOOD_RET), &[], &truth()));
    for condition in [0, 7] {
        assert_valid(&forge(&branch(), &[int(condition)], &truth()));
    }
    for cheats in [arithmetic, decoding, jumps, calls, ends] {
        cheats(&mut trial);
    }
    trial.finish();
}

#[test]
fn every_preset_accepts_the_true_sum_and_rejects_a_wrong_one() {
    let [right, wrong] =
        [truth(), lie("res", 0)].map(|lies| forge(&compute(ADD), &[int(6), int(7)], &lies));
    for (preset, blowup) in Preset::ALL.into_iter().zip([2, 2, 16, 4, 128]) {
        let parameters = parameters::choose(preset, right.rows.len(), blowup);
        right.under(parameters).verdict().unwrap();
        assert!(
            wrong.under(parameters).verdict().unwrap_err().to_string().contains(BROKEN_CONSTRAINT)
        );
    }
}
