//! Statements that describe no run. They have no AIR, so they come with the messages of a true one.

use cairo_stark_air::components::BY_FALLING_PERIOD;
use cairo_stark_air::limits::{MAX_ADDRESS, MAX_ROWS};
use cairo_stark_air::{Builtin, Parameters, Statement, proof};
use cairo_stark_verifier::files::read_program;

use super::bytes::Map;
use super::{FEW_QUERIES, assert_rejected, proved, small_proof};
use crate::builtins::sample;
use crate::kit::assembler::Code;
use crate::kit::verdict::{BROKEN_CONSTRAINT, file};

#[test]
fn sizes_that_overlap_overflow_or_leave_no_last_row_are_refused() {
    // The segments are the output, range_check and bitwise.
    let (air, stark) = small_proof();
    type Edit = fn(&mut Statement);
    let edits: [(&str, Edit); 19] = [
        ("the first ap is", |it| it.initial_ap = it.program.bytecode().len() + 2),
        ("the last ap is", |it| it.final_ap = it.initial_ap + 2),
        ("the start of output is", |it| it.segments[0].start = it.final_ap - 1),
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
        ("but the trace has 256", |it| it.steps = MAX_ROWS),
        // These instances take 2^31 rows.
        ("but the trace has 256", |it| it.segments[2].end += 5 << 26),
        ("rows, not 255", |it| it.rows = 255),
        ("rows, not 64", |it| it.rows = 64),
        ("rows, not 268435456", |it| it.rows = 2 * MAX_ROWS),
        ("is above the greatest", |it| it.range_min = it.range_max + 1),
    ];
    for (reason, edit) in edits {
        let mut statement = air.system().statement.clone();
        edit(&mut statement);
        assert_rejected(&proof::write(&FEW_QUERIES, &statement, &stark), reason);
    }
}

#[test]
fn the_public_cells_and_the_last_row_must_have_room() {
    // Four words, the frame, two pointers and two outputs take five rows.
    let (air, stark) = proved(&sample(Builtin::Output, 2).table(), FEW_QUERIES);
    let fitting = 128 - 1 - 5 - 1;
    for (steps, reason) in
        [(fitting, BROKEN_CONSTRAINT), (fitting + 1, "need 129 rows"), (127, "need 134 rows")]
    {
        let statement = Statement { steps, ..air.system().statement.clone() };
        assert_rejected(&proof::write(&FEW_QUERIES, &statement, &stark), reason);
    }
}

#[test]
fn a_builtin_without_constraints_cannot_be_declared() {
    let mut constrained = BY_FALLING_PERIOD.map(|component| component.builtin).to_vec();
    constrained.push(Builtin::Output);
    constrained.sort();
    assert_eq!(constrained, Builtin::ALL);

    let error = read_program(&Code::entry(1).ret().file(&["segment_arena"])).unwrap_err();
    assert!(error.to_string().contains("`segment_arena`, which cannot be proved"), "{error}");

    let (air, stark) = small_proof();
    let words = air.system().statement.program.bytecode().len();
    let range_check = Map::of(&air, &stark).lists[0] + 32 * words + 2;
    for (code, reason) in [
        (Builtin::ALL.len() as u8, "builtin number 11, which has no constraints"),
        (Builtin::Output as u8, "builtins must be distinct"),
        (Builtin::Poseidon as u8, "in Cairo's order"),
        (Builtin::Pedersen as u8, "no whole number of instances"),
    ] {
        let mut bytes = file(&air, &stark);
        assert_eq!(std::mem::replace(&mut bytes[range_check], code), Builtin::RangeCheck as u8);
        assert_rejected(&bytes, reason);
    }
}

#[test]
fn a_blowup_too_low_for_the_constraints_is_refused() {
    let (air, stark) = proved(&sample(Builtin::Poseidon, 1).table(), FEW_QUERIES);
    let parameters = Parameters { blowup: 2, ..FEW_QUERIES };
    let bytes = proof::write(&parameters, &air.system().statement, &stark);
    assert_rejected(&bytes, "too high for a blowup of 2");
}
