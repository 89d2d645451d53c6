//! Selectors that put rows under the wrong constraints.
//!
//! The two range checks have regions of one shape, so a row can pass from one to the other and
//! break nothing but the marker between them.

use std::ops::Range;

use cairo_stark_air::{Builtin, Felt};

use crate::builtins::range_check::sample;
use crate::kit::numbers::int;
use crate::kit::table::Table;
use crate::kit::trial::Trial;

const WIDE: Builtin = Builtin::RangeCheck;
const NARROW: Builtin = Builtin::RangeCheck96;

fn mark(table: &mut Table, marker: usize, rows: Range<usize>, value: i64) {
    let column = table.layout().first_marker + marker;
    table.rows[rows].iter_mut().for_each(|row| row[column] = int(value));
}

/// Three instances of each, with no cell between the segments.
fn adjacent_segments() -> Table {
    let mut execution = sample(WIDE, 3).and(sample(NARROW, 3)).execution();
    let (ap, memory) = (execution.registers[0].ap as usize, &mut execution.memory);
    let [start, end] = [ap + 1, ap + 2].map(|at| memory.get(at).unwrap().as_usize());
    for index in 0..3 {
        memory.set(end + index, memory.get(start + index).unwrap());
    }
    memory.set(ap + 1, (end as u128).into());
    memory.set(ap + 3, (end as u128 + 3).into());
    Table::of(execution)
}

#[test]
fn each_constraint_stops_a_cheat() {
    let honest = adjacent_segments();
    let mut trial = Trial::new("marker", &honest.clone().settled());
    let wide_value = honest.cells(WIDE, 0)[0];

    let moved = |builtin, index, value: Felt, limbs, marker| {
        let table = honest.with(|table| {
            let (address, rows) = table.instance(builtin, index);
            table.write(address, value);
            table.spell(rows.start, value, limbs);
            mark(table, 1, rows, marker);
        });
        table.settled()
    };
    let widened = |index| moved(NARROW, index, wide_value, 8, 1);
    trial.cheat("128 bits under a selector that stays on", "first_zero", &widened(0));
    trial.cheat("128 bits under a selector that turns on again", "never_rises", &widened(1));
    let narrowed = |index| moved(WIDE, index, honest.cells(NARROW, 0)[0], 6, 0);
    trial.cheat("a selector that turns off early", "last_one", &narrowed(2));
    trial.cheat("a selector that turns off and on", "never_rises", &narrowed(1));

    // Only a 1 may precede a value that is not 0, so `never_rises` fails too.
    let row = honest.instance(WIDE, 0).1.start + 1;
    let table = honest.with(|table| mark(table, 1, row..row + 1, 2));
    trial.cheat("a selector of 2", "bit never_rises", &table);

    let last = honest.rows.len() - 1;
    let table =
        honest.with(|table| (0..3).for_each(|marker| mark(table, marker, last..last + 1, 1)));
    let breaks = "never_rises update_pc__pc_cond_negative";
    trial.cheat("selectors that turn on in the last row", breaks, &table);

    // The further cell's rows are filler, whose surplus stand-ins end up in the sorted memory.
    let longer = honest.with(|table| {
        table.statement.segments[1].end += 1;
        // Free slots repeat the public cell that holds that end.
        table.statement.clone().public_cells().for_each(|(at, value)| table.write(at, value));
        table.sort();
    });
    trial.cheat("a segment longer than its instances", "last_one memory__initial_addr", &longer);
    trial.finish();
}
