//! Steps and instances that do not match, and steps that are not what their words say.

use cairo_stark_air::components::cpu::FLAGS;
use cairo_stark_air::{Bus, Contents, Felt};

use super::blake2s_rows::Block;
use super::draft::{AP, Draft, STEP};
use super::flags::forbidden_flags;
use super::qm31::{Arithmetic, P, SUM};
use crate::kit::assembler::{BLOCK, LAST_BLOCK, QM31};
use crate::kit::checker::Rescale;
use crate::kit::lies::{Lies, truth};
use crate::kit::numbers::int;
use crate::kit::shards::Shards;
use crate::kit::trial::Trial;

pub const UNBALANCED: &str = "calls__perm__last";

/// In a shard that has the paper's CPU.
fn without_flags(draft: &Draft) -> Shards {
    draft.cut(|whole| vec![Contents { has_extension_flags: false, ..whole }])
}

/// The step's extension flags are these, whatever its word.
fn flagged([block, last_block, qm31]: [i64; 3]) -> Lies {
    let lies = truth().set("block", STEP, int(block)).set("last_block", STEP, int(last_block));
    lies.set("qm31", STEP, int(qm31))
}

#[test]
fn each_constraint_stops_a_cheat() {
    let honest = SUM.draft(&truth());
    let rescaled = |shards: &Shards, from| {
        shards.with(|it| it.rescale = Some(Rescale { bus: Bus::Calls, from }))
    };
    let mut trial = Trial::new("extension", &rescaled(&honest.shards(), (0, 0)));

    let alone = honest.with(|it| (it.cells[1], it.instances) = (int(7), Vec::new()));
    let shards = alone.shards();
    trial.cheat("a call with no instance", UNBALANCED, &shards);
    trial.cheat("a false start", "calls__perm__init0", &rescaled(&shards, (0, 0)));
    for row in [STEP + 1, shards.traces[1].0.len() - 1] {
        trial.cheat(
            format_args!("a jump at row {row}"),
            "calls__perm__step0",
            &rescaled(&shards, (row, 0)),
        );
    }
    let silent = alone.with(|it| it.lies = truth().flip("sends", STEP));
    trial.cheat("a call that is not sent", "sends", &silent.shards());

    extension_bits(&mut trial);
    forbidden_flags(&mut trial);
    trial.finish();
}

fn extension_bits(trial: &mut Trial) {
    let with_bits = |draft: &Draft, bits: u64, flags: [i64; 3]| {
        draft
            .with(|it| (it.flags, it.lies) = ((it.flags & !QM31) | bits << FLAGS, flagged(flags)))
            .shards()
    };
    let sum = SUM.draft(&truth());
    for bits in [4, 7, 3 + (1 << 48)] {
        trial.cheat(
            format_args!("the bits {bits} as 3"),
            "opcode_rc_input",
            &with_bits(&sum, bits, [0, 0, 1]),
        );
    }
    // Its operation is then 4, so the instance is a product.
    let product =
        Arithmetic { is_product: true, ..SUM }.draft(&truth()).with(|it| it.flags = sum.flags);
    trial.cheat("the bits 4, with a flag of -1", "bit", &with_bits(&product, 4, [-1, 1, 1]));
    // The gate is then 2, and no instance has such a factor.
    let breaks = format!("at_most_one blake2s_flags {UNBALANCED}");
    trial.cheat("the bits 4, as 1 + 3", &breaks, &with_bits(&product, 4, [1, 0, 1]));
    let block = Block::sample().draft(&truth()).with(|it| it.instances.clear());
    let breaks = format!("at_most_one {UNBALANCED}");
    trial.cheat("the bits 3, as 1 + 2", &breaks, &with_bits(&block, 3, [1, 1, 0]));
}

#[test]
fn an_instance_serves_only_its_own_call() {
    let block = Block::sample();
    let last = block.with(|it| it.is_last = true);
    let mut trial = Trial::new("extension", &last.draft(&truth()).shards());
    let served = |call: Block, by: Block| {
        call.draft(&truth()).with(|it| it.instances = vec![by.instance(&truth())])
    };
    for (what, draft) in [
        ("no instance", block.draft(&truth()).with(|it| it.instances.clear())),
        ("another count", served(block, block.with(|it| it.count += 1))),
        ("a last block for a block", served(block, last)),
        ("a block for a last block", served(last, block)),
        ("another state", served(block, block.with(|it| it.pointers[0] = 104))),
        ("another message", served(block, block.with(|it| it.pointers[1] = 104))),
        (
            "two instances",
            SUM.draft(&truth()).with(|it| it.instances.push(it.instances[0].clone())),
        ),
    ] {
        trial.cheat(what, UNBALANCED, &draft.shards());
    }
    for operand in 1..4 {
        let draft = SUM.draft(&truth()).with(|it| it.cells[operand] += Felt::ONE);
        trial.cheat(format_args!("another operand {operand}"), UNBALANCED, &draft.shards());
    }

    // The instance takes the result's pointer from another cell than `[ap]`.
    let mut draft = block.draft(&truth());
    let mut reads = draft.instances[0].rows.iter_mut().flat_map(|row| &mut row.memory).flatten();
    reads.find(|read| read.address == int(AP)).unwrap().address = int(AP + 4);
    trial.cheat("another ap", UNBALANCED, &draft.shards());

    let relabelled = last
        .draft(&truth())
        .with(|it| (it.flags, it.lies) = (it.flags ^ LAST_BLOCK ^ BLOCK, flagged([0, 1, 0])));
    trial.cheat("a block with the last block's flag", "opcode_rc_input", &relabelled.shards());
    trial.without_surprises();
}

#[test]
fn a_qm31_step_is_no_plain_one_nor_the_reverse() {
    // The sum is 1 in QM31, and P + 1 in the field.
    let qm31 = Arithmetic::plain_sum(P - 1, 2).draft(&truth());
    let plain = qm31
        .with(|it| (it.flags, it.cells[1], it.instances) = (it.flags ^ QM31, int(P + 1), vec![]));
    let mut trial = Trial::new("extension", &without_flags(&plain));
    plain.shards().assert_valid();

    let as_plain = plain.with(|it| (it.flags, it.lies) = (qm31.flags, flagged([0; 3])));
    trial.cheat("the field's sum", "opcode_rc_input", &as_plain.shards());
    trial.cheat("the same, without the flags", "opcode_rc_input", &without_flags(&as_plain));
    let in_flags = as_plain.with(|draft| {
        let more = |lies: Lies, at| lies.add(&format!("f_tilde{at}"), STEP, QM31 as i64 >> at);
        draft.lies = (0..FLAGS).fold(flagged([0; 3]), more);
    });
    trial.cheat("the bits in the paper's flags", "opcode_rc__bit", &in_flags.shards());
    trial.cheat("the same, without the flags", "opcode_rc__bit", &without_flags(&in_flags));

    let as_qm31 = qm31.with(|it| it.flags = plain.flags);
    let breaks = format!("assert_eq__assert_eq {UNBALANCED}");
    trial.cheat("QM31's sum", &breaks, &as_qm31.shards());
    trial.cheat("the same, without the flags", &breaks, &without_flags(&as_qm31));
    trial.cheat(
        "the same, with its flag",
        "opcode_rc_input",
        &as_qm31.with(|it| it.lies = flagged([0, 0, 1])).shards(),
    );

    // To the paper's CPU, the rest of a Blake2s word is a step that does nothing.
    let block = Block::sample().draft(&truth()).with(|it| it.instances.clear());
    trial.cheat("a block without the flags", "opcode_rc_input", &without_flags(&block));
    trial.without_surprises();
}
