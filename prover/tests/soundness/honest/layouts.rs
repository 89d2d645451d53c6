//! Traces that are exactly full, and regions in every company.

use cairo_stark_air::{Builtin, Felt};
use rand::seq::SliceRandom;

use crate::builtins::sample;
use crate::kit::assembler::*;
use crate::kit::numbers::seeded;
use crate::kit::run::Run;
use crate::kit::table::{Table, assert_valid};

/// The run of this size takes 128 rows, and that of the next size 256.
#[track_caller]
fn assert_fills_128_rows(size: usize, table: impl Fn(usize) -> Table) {
    for (size, rows) in [(size, 128), (size + 1, 256)] {
        let table = table(size);
        assert_eq!(table.rows.len(), rows);
        assert_valid(&table);
    }
}

#[test]
fn steps_can_fill_the_trace() {
    // 68 words and the frame take 35 rows, the final loop and the last row two more. Of the
    // other 91, the entry and `ret` take three.
    assert_fills_128_rows(88, |steps| {
        let passes = (steps - 2) / 2;
        let code = Code::entry(0).push(passes.into());
        let code = code.op(PUSH | ADD | OP1_IMM, [0, -1, 1]).data(-Felt::ONE);
        let code = code.op(JNZ | OP0_FP | OP1_IMM, [-1, -1, 1]).data(-Felt::from(2u8));
        let mut code = (0..1 + steps % 2).fold(code, |code, _| code.nop()).ret();
        code.0.resize(68, Felt::ZERO);
        let table = Table::of(code.run(&[]));
        assert_eq!(table.statement.steps, steps + 3);
        table
    });
}

#[test]
fn public_cells_can_fill_the_trace() {
    // Two CPU rows and the last leave 250 stand-ins: four words, the frame, two pointers, the output.
    assert_fills_128_rows(242, |cells| sample(Builtin::Output, cells).table());
}

#[test]
fn instances_can_fill_the_trace() {
    // Two CPU rows, four for the public cells and the last leave 121.
    let value = Felt::from(u128::MAX / 0xffff * 0x8000);
    assert_fills_128_rows(60, |count| Run::of(Builtin::RangeCheck, vec![[value]; count]).table());
}

#[test]
fn unread_addresses_can_fill_the_trace() {
    // 125 filler rows have two free slots each. Three addresses lie between the code and the heap.
    assert_fills_128_rows(247, |cells| {
        Run { heap: vec![Felt::ONE; cells], ..Run::default() }.table()
    });
}

#[test]
fn unused_offsets_can_fill_the_trace() {
    // Six CPU rows have a spare slot each and 121 filler rows four. The offsets -2 to 1 are in use.
    assert_fills_128_rows(3 + 6 + 4 * 121, |distance| {
        // A pointer that far ahead keeps the cell that is read near, and the memory without holes.
        let code = Code::entry(0).push_advanced(-2, distance as i64);
        Table::of(code.op(DST_FP, [-1, -1, -(distance as i64)]).ret().run(&[]))
    });
}

#[test]
fn a_declared_builtin_that_is_not_used_adds_no_column_row_or_constraint() {
    let shape = |run: Run| {
        let table = run.table();
        assert_valid(&table);
        let shapes = table.variants().into_iter().map(|shards| {
            let system = shards.system(0);
            let constraints = (system.main.transitions.len(), system.main.boundaries.len());
            (system.widths(), system.layout.filler_start, system.rows, constraints)
        });
        shapes.collect::<Vec<_>>()
    };
    let used = sample(Builtin::Bitwise, 1);
    let declared = Builtin::ALL.map(|builtin| (builtin, Vec::new())).into();
    assert_eq!(shape(Run { segments: declared, ..Run::default() }.and(used.clone())), shape(used));
}

#[test]
fn builtins_prove_in_any_company() {
    let mut rng = seeded(10);
    for _ in 0..8 {
        let mut builtins: Vec<_> = Builtin::ALL.choose_multiple(&mut rng, 4).copied().collect();
        // Their samples lie at one address.
        if builtins.contains(&Builtin::AddMod) {
            builtins.retain(|&builtin| builtin != Builtin::MulMod);
        }
        let samples = builtins.into_iter().zip([1, 3, 2, 1]).map(|(it, count)| sample(it, count));
        assert_valid(&samples.fold(Run::default(), Run::and).table());
    }
}
