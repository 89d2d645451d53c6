//! Steps that are not what their words say, and table rows that would offer them.

use cairo_stark_air::Felt;
use cairo_stark_air::components::lookup_cpu::Step;

use crate::kit::assembler::*;
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::looked_up::TableRow;
use crate::kit::numbers::int;
use crate::kit::shards::Shards;
use crate::kit::trial::Trial;
use crate::machine::stepper::{AP, forge};

const NOT_OFFERED: &str = "instructions__lookup__last";

/// `edit` changes the first step, and the table's row for it.
fn forged(
    code: &Code,
    stack: &[i64],
    lies: Lies,
    edit: impl Fn(&mut Step<Felt>, &mut TableRow),
) -> Shards {
    let stack = Vec::from_iter(stack.iter().copied().map(int));
    let paper = forge(code, &stack, &lies).variants().remove(0);
    paper.looked_up_with(&|row, step, entry| {
        if row == 0 {
            edit(step, entry);
        }
    })
}

/// An instruction whose op1 is 3, and a step that it can jump over.
fn over_one(flags: u64) -> Code {
    Code::new().op(flags | DST_FP | OP0_FP | OP1_IMM, [0, -1, 1]).data(int(3)).nop().halt()
}

fn untouched(_: &mut Step<Felt>, _: &mut TableRow) {}

#[test]
fn each_constraint_of_the_table_stops_a_cheat() {
    let mut trial = Trial::new(
        "instruction_table",
        &forged(&over_one(ASSERT | JMP_REL), &[3], truth(), untouched),
    );
    for (flags, dst) in [(JNZ, 0), (JNZ, 7), (ASSERT | AP_ADD, 3)] {
        forged(&over_one(flags), &[dst], truth(), untouched).assert_valid();
    }

    // The table takes the result to be op1, where the paper has the inverse of dst.
    let adds = forged(&over_one(JNZ | AP_ADD), &[7], truth().set("ap", 1, int(AP + 3)), untouched);
    trial.cheat("a conditional jump that adds to ap", "jnz_flags", &adds);
    let asserts = forged(&over_one(JNZ | ASSERT), &[3], truth(), untouched);
    trial.cheat("a conditional jump that asserts", "jnz_flags", &asserts);

    // Taken as a jump by 0, the instruction runs twice and adds to ap once.
    let again = truth().add("pc", 1, -2).add("ap", 1, -3);
    let repeated = forged(&over_one(ASSERT | AP_ADD), &[3], again, |step, (.., row)| {
        (row.taken, row.res, step.flags.shows_dst) = (Felt::ONE, Felt::ZERO, Felt::ZERO);
        step.inverse = step.dst.value.inverse();
    });
    trial.cheat("an assertion that is taken", "taken", &repeated);

    let short =
        forged(&over_one(ASSERT | JMP_REL), &[3], truth().add("pc", 1, -1), |step, (.., row)| {
            (row.steers, row.res, step.flags.shows_dst) = (Felt::ZERO, int(2), Felt::ZERO);
        });
    trial.cheat("an assertion that jumps by another result", "steers", &short);
    trial.finish();
}

/// The table is true in each of these, and the step meets its own constraints.
#[test]
fn a_step_cannot_send_what_its_word_does_not_say() {
    let sum = Code::new().op(ASSERT | ALL_FP | ADD, [2, 0, 1]).halt();
    let mut trial = Trial::new("instruction_table", &forged(&sum, &[6, 7], truth(), untouched));
    let mut cheat = |what: &str, shards: Shards| trial.cheat(what, NOT_OFFERED, &shards);

    let [copy, product] = [7, 42].map(|dst| truth().set("dst", 0, int(dst)));
    cheat("a sum as a copy", forged(&sum, &[6, 7], copy, |step, _| step.factor = Felt::ZERO));
    cheat(
        "a sum with op1 as its factor",
        forged(&sum, &[6, 7], product.clone(), |step, _| step.factor = int(35) / int(6)),
    );
    cheat(
        "a sum as a product",
        forged(&sum, &[6, 7], product, |step, _| {
            (step.factor, step.flags.res_mul) = (int(8), Felt::ONE);
        }),
    );
    cheat(
        "an assertion by another weight",
        forged(&sum, &[6, 7], lie("dst", 0), |step, _| {
            step.flags.assert_eq = int(13) / int(14);
        }),
    );

    // In a packed word, each of these pairs of changes would cancel.
    let after_ap = Code::new().op(DST_FP | OP1_FP, [0, 0, 0]).halt();
    cheat(
        "one flag for another",
        forged(&after_ap, &[5], truth(), |step, _| {
            (step.flags.dst_fp, step.flags.op0_fp) = (int(-1), Felt::ONE);
        }),
    );
    let lies = truth().add("dst_addr", 0, 1 << 16).add("op0_addr", 0, -1);
    cheat("an offset that borrows from the next", forged(&after_ap, &[5], lies, untouched));

    let (branch, skips) = (over_one(JNZ), || truth().add("pc", 1, -1));
    cheat(
        "a condition that is not shown",
        forged(&branch, &[7], skips(), |step, _| step.flags.shows_dst = Felt::ZERO),
    );
    cheat("a condition that is shown", forged(&branch, &[7], skips(), untouched));
    cheat(
        "zero given an inverse",
        forged(&branch, &[0], lie("pc", 1), |step, (.., row)| {
            (row.taken, step.flags.shows_dst, step.inverse) = (Felt::ONE, Felt::ZERO, Felt::ONE);
        }),
    );

    // Without its flag, a call pushes anything and a return keeps its frame.
    let call = Code::new().call(2).halt();
    let lies = truth().set("dst", 0, int(9)).set("fp", 1, int(AP));
    cheat("a call that is none", forged(&call, &[], lies, |step, _| step.flags.call = Felt::ZERO));
    trial.without_surprises();
}
