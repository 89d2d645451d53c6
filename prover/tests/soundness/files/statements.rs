//! Statements that describe no run. They have no AIR, so they come with the messages of a true one.

use cairo_stark_air::components::{self, bitwise::Shape};
use cairo_stark_air::limits::{MAX_ADDRESS, MAX_ROWS};
use cairo_stark_air::{Builtin, Extension, Felt, Header, Link, Mode, Statement, proof};
use cairo_stark_files::read_program;

use super::bytes::Map;
use super::{
    FEW_QUERIES, assert_rejected, blinded_proof, calling_proof, edited, five_shards, golden,
    proved, small_proof,
};
use crate::builtins::sample;
use crate::kit::assembler::Code;

#[test]
fn sizes_that_overlap_or_overflow_are_refused() {
    // The segments are the output, range_check and bitwise.
    let proof = small_proof();
    type Edit = fn(&mut Statement);
    let edits: [(&str, Edit); 14] = [
        ("the first ap is", |it| it.initial_ap = it.program.bytecode().len() + 2),
        ("the last ap is", |it| it.mode = Mode::Exact { final_ap: it.initial_ap + 2 }),
        ("the start of output is", |it| it.segments[0].start = it.mode.final_ap().unwrap() - 1),
        ("the start of range_check is", |it| it.segments[1].start = it.segments[0].end - 1),
        ("the start of bitwise is", |it| it.segments.swap(1, 2)),
        ("the stop pointer of range_check is", |it| it.segments[1].end = it.segments[1].start - 1),
        ("the stop pointer of bitwise is", |it| it.segments[2].end = MAX_ADDRESS + 1),
        ("the stop pointer of bitwise is", |it| it.segments[2].end = u32::MAX as usize),
        ("no whole number of instances", |it| it.segments[2].end += 1),
        ("the output segment has 3 cells", |it| it.segments[0].end += 1),
        ("but the output has 1", |it| it.output.truncate(1)),
        ("steps, not 0", |it| it.steps = 0),
        ("steps, not 4294967295", |it| it.steps = u32::MAX as usize),
        ("is above the greatest", |it| it.range_min = it.range_max + 1),
    ];
    for (reason, edit) in edits {
        assert_rejected(&edited(&proof, |copy| edit(&mut copy.header.statement)), reason);
    }
}

#[test]
fn shards_that_cannot_hold_their_rows_are_refused() {
    // The last shard has the one step, a range check and a bitwise instance.
    let proof = five_shards();
    type Edit = fn(&mut Header);
    let edits: [(&str, Edit); 12] = [
        ("rows, not 255", |it| it.shards[1].rows = 255),
        ("rows, not 64", |it| it.shards[1].rows = 64),
        ("rows, not 268435456", |it| it.shards[1].rows = 2 * MAX_ROWS),
        ("671088640 rows in all", |it| it.shards.iter_mut().for_each(|it| it.rows = MAX_ROWS)),
        ("of shard 4 need", |it| {
            (it.statement.steps, it.shards[4].contents.steps) = (MAX_ROWS, MAX_ROWS)
        }),
        ("of shard 4 need", |it| {
            // These instances take 2^31 rows.
            it.statement.segments[2].end += 5 << 26;
            it.shards[4].contents.instances[Builtin::Bitwise] += 1 << 26;
            it.shards[4].contents.bitwise = Shape::default();
        }),
        ("operands of 64 bits, 64 to a row", |it| it.shards[4].contents.bitwise.width = 64),
        ("operands of 192 bits", |it| it.shards[4].contents.bitwise.width = 192),
        ("128 to a row", |it| it.shards[4].contents.bitwise.row_bits = 128),
        ("0 to a row", |it| it.shards[4].contents.bitwise.row_bits = 0),
        ("columns of a product is 3", |it| it.shards[2].parameters.stages = 3),
        ("a link has the address", |it| it.links[3].address = MAX_ADDRESS as u32 + 1),
    ];
    for (reason, edit) in edits {
        assert_rejected(&edited(&proof, |copy| edit(&mut copy.header)), reason);
    }
}

#[test]
fn calls_must_add_up_and_have_room() {
    // The first shard has all steps, and two QM31 instances.
    let proof = calling_proof();
    type Edit = fn(&mut Header);
    let edits: [(&str, Edit); 5] = [
        ("2 qm31 instances in all, but the run has 3", |it| it.statement.calls[1] += 1),
        ("0 blake2s instances in all, but the run has 2", |it| it.statement.calls.reverse()),
        ("1 blake2s instances in all, but the run has 0", |it| {
            it.shards[1].contents.instances[Extension::Blake2s] = 1
        }),
        ("4294967298 qm31 instances in all", |it| {
            it.shards[0].contents.instances[Extension::Qm31] = 3;
            it.shards[1].contents.instances[Extension::Qm31] = u32::MAX as usize;
        }),
        ("of shard 1 need 549755813761 rows", |it| {
            it.statement.calls[0] = u32::MAX as usize;
            it.shards[1].contents.instances[Extension::Blake2s] = u32::MAX as usize;
        }),
    ];
    for (reason, edit) in edits {
        assert_rejected(&edited(&proof, |copy| edit(&mut copy.header)), reason);
    }
}

#[test]
fn a_zero_knowledge_header_that_would_show_more_is_refused() {
    // The segments are the output, range_check and bitwise.
    let proof = blinded_proof();
    type Edit = fn(&mut Header);
    let edits: [(&str, Edit); 16] = [
        ("steps, not 0", |it| it.statement.steps = 0),
        ("steps, not 268435456", |it| it.statement.steps = 2 * MAX_ROWS),
        ("8192 steps in all, but the run has 8191", |it| it.statement.steps -= 1),
        ("but the run has 2047", |it| it.statement.segments[1].end -= 1),
        ("128 bitwise instances in all, but the run has 0", |it| it.statement.segments[2] = 0..0),
        ("has 0 cells, but the output has 1", |it| it.statement.segments[0] = 0..0),
        ("room for 4194305 output", |it| it.statement.segments[0] = 0..(1 << 22) + 1),
        ("room for 268435456 qm31", |it| it.statement.calls[1] = 2 * MAX_ROWS),
        ("is above the greatest", |it| (it.statement.range_min, it.statement.range_max) = (1, 0)),
        ("0 qm31 instances in all, but the run has 4", |it| it.statement.calls[1] = 4),
        ("the end of bitwise is", |it| it.statement.segments[2] = 0..5 * MAX_ROWS),
        ("must have one shard", |it| {
            let [registers, _] = it.registers(0);
            it.shards.push(it.shards[0]);
            it.links.push(Link { registers, address: 1, value: Felt::ZERO, range: 0 });
        }),
        ("the trace's own domain", |it| it.shards[0].parameters.opens_trace = true),
        ("four columns for each product", |it| it.shards[0].parameters.stages = 2),
        ("bitwise in full", |it| it.shards[0].contents.bitwise.width = 128),
        ("but it has 16384", |it| it.shards[0].rows = 1 << 14),
    ];
    for (reason, edit) in edits {
        assert_rejected(&edited(&proof, |copy| edit(&mut copy.header)), reason);
    }
}

#[test]
fn format_2_has_only_rounded_sizes() {
    let proof = proof::read(&golden("format2/all_builtins.hidden")).unwrap().0;
    assert_rejected(
        &edited(&proof, |it| it.header.statement.steps -= 1),
        "a power of two of steps",
    );
    let odd = edited(&proof, |it| it.header.statement.segments[2].end -= 1);
    assert_rejected(&odd, "a power of two of range_check");
}

#[test]
fn the_public_cells_and_the_last_row_must_have_room() {
    // Four words, the frame, two pointers and two outputs take five rows.
    let proof = proved(&sample(Builtin::Output, 2).table(), FEW_QUERIES);
    let fitting = 128 - 1 - 5 - 1;
    for (steps, reason) in [
        (fitting, "the proof is invalid"),
        (fitting + 1, "has 10 cells, but the filler rows have room for 8"),
        (126, "have room for 0"),
        (127, "need 129 rows"),
    ] {
        let bytes = edited(&proof, |it| {
            (it.header.statement.steps, it.header.shards[0].contents.steps) = (steps, steps)
        });
        assert_rejected(&bytes, reason);
    }
}

#[test]
fn a_builtin_without_constraints_cannot_be_declared() {
    let segments = components::all(&Default::default()).map(|component| component.segment());
    let mut constrained = Vec::from_iter(segments.into_iter().flatten().map(|it| it.builtin));
    constrained.push(Builtin::Output);
    constrained.sort();
    assert_eq!(constrained, Builtin::ALL);

    let error = read_program(&Code::entry(1).ret().file(&["segment_arena"])).unwrap_err();
    assert!(error.to_string().contains("`segment_arena`, which cannot be proved"), "{error}");

    let proof = small_proof();
    let range_check = Map::of(&proof).builtins + 2;
    for (code, reason) in [
        (Builtin::ALL.len() as u8, "builtin number 11, which has no constraints"),
        (Builtin::Output as u8, "builtins must be distinct"),
        (Builtin::Poseidon as u8, "in Cairo's order"),
        (Builtin::Pedersen as u8, "no whole number of instances"),
    ] {
        let mut bytes = proof::write(&proof);
        assert_eq!(std::mem::replace(&mut bytes[range_check], code), Builtin::RangeCheck as u8);
        assert_rejected(&bytes, reason);
    }
}

#[test]
fn format_1_refuses_a_blowup_too_low_for_the_constraints() {
    let mut bytes = golden("poseidon.small");
    assert_eq!(std::mem::replace(&mut bytes[10], 2), 16);
    assert_rejected(&bytes, "too high for a blowup of 2");
}
