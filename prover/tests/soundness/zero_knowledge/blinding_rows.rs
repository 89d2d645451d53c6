//! The blinding rows are under no constraint, so nothing in them may count.

use cairo_stark_air::row::{POOLS, Pools, SORTED, WORK};
use cairo_stark_air::{Builtin, Bus, Felt};

use super::{Padding, table};
use crate::kit::assembler::Code;
use crate::kit::checker::{Checker, Rescale};
use crate::kit::cut::BLINDED;
use crate::kit::numbers::int;
use crate::kit::table::Table;
use crate::kit::trial::Trial;

/// The markers, from the first.
const CPU: usize = 1;

/// With the least length that a blinded trace has, and with the range checks in limbs.
const SHORT: Padding = Padding::Stated("steps=37,holes=3,output=2,range_check=3,bitwise=1");
const IN_LIMBS: Padding = Padding::Stated("steps=37,range_check=3,bitwise=1,offsets=32768");

fn live(table: &Table) -> usize {
    table.layout().width - 1
}

#[test]
fn the_live_rows_cannot_end_early() {
    for padding in [Padding::Rounded, SHORT] {
        let honest = table(padding.idle_run());
        let mut trial = Trial::new("marker", &honest);
        let (last, live) = (honest.last_row(), live(&honest));

        // The output is false, and the product is put right where the marker is off.
        let forged = honest.with(|table| {
            table.statement.output[0] += Felt::ONE;
            table.rescale = Some(Rescale { bus: Bus::Memory, from: (last - 1, 1) });
        });
        trial.cheat("with the true marker", "memory__perm__step0", &forged);
        trial.cheat(
            "one row early",
            "last_one",
            &forged.with(|it| it.rows[last - 1][live] = int(0)),
        );
        let gap = forged.with(|table| {
            table.rescale = Some(Rescale { bus: Bus::Memory, from: (last - 2, 1) });
            table.rows[last - 2][live] = int(0);
        });
        trial.cheat("off for one row", "never_rises", &gap);
        trial.without_surprises();
    }
}

#[test]
fn a_step_there_is_no_step() {
    for padding in [Padding::Rounded, Padding::Stated("steps=37")] {
        // `ap += 0; call main; nop; nop; ret`, claimed in four steps.
        let code = Code::entry(0).nop().nop().ret();
        let honest = table(padding.analysis(&code, &[]));
        let mut trial = Trial::new("marker", &honest);

        let mut short = padding.analysis(&code, &[]);
        (short.statement.steps, short.contents.steps) = (4, 4);
        short.filler.range += honest.statement.steps;
        let mut forged = table(short);
        let (row, markers) = (forged.last_row() + 7, forged.layout().first_marker);
        for (offset, step) in [4, 5].into_iter().enumerate() {
            forged.rows[row + offset][..markers].copy_from_slice(&honest.rows[step][..markers]);
        }
        trial.cheat("the last step", "final_pc final_fp", &forged);
        (row..row + 2).for_each(|row| forged.rows[row][markers + CPU] = int(1));
        // The random row before them then has a next step too.
        let breaks = "final_pc final_fp never_rises public_memory__addr_zero public_memory__value_zero \
                  update_ap__ap_update update_fp__fp_update update_pc__tmp0 update_pc__tmp1 \
                  update_pc__pc_cond_negative update_pc__pc_cond_positive";
        trial.cheat("the same, under the CPU's marker", breaks, &forged);
        trial.without_surprises();
    }
}

#[test]
fn an_entry_or_an_instance_there_checks_nothing() {
    for padding in [Padding::Rounded, IN_LIMBS] {
        let honest = table(padding.idle_run());
        let mut trial = Trial::new("marker", &honest);
        let spare = honest.last_row() + 7;
        let count = honest.statement.instances(Builtin::RangeCheck);
        let (address, rows) = honest.instance(Builtin::RangeCheck, count - 1);

        // 2^128, spelled with a limb of 2^16. The sorted pools have that limb only in a blinding row.
        let wide = honest.with(|table| {
            table.write(address, Felt::two_to(128));
            table.sort();
        });
        let limb = wide.with(|table| {
            table.edit_pools(rows.start, |pools| pools.range[0] = int(1 << 16));
            table.edit(spare, SORTED, |sorted: &mut Pools<Felt>| sorted.range[0] = int(1 << 16));
            table.edit_pools(spare, |pools| pools.range[0] = int(0));
        });
        trial.cheat("a 16-bit entry", "rc16__perm__last", &limb);

        // The instance reads 0 where the sorted memory has 2^128.
        let read = wide.with(|table| {
            let [false_read, true_read] = [&honest, &wide].map(|it| it.pools(rows.start).memory[0]);
            table.edit_pools(rows.start, |pools| pools.memory[0] = false_read);
            table.edit(spare, SORTED, |sorted: &mut Pools<Felt>| sorted.memory[0] = false_read);
            table.edit_pools(spare, |pools| pools.memory[0] = true_read);
        });
        trial.cheat("a memory entry", "memory__perm__last", &read);

        // A valid instance for that address lies in the blinding rows, and the true one is not valid.
        let mut instance = wide.clone();
        let (markers, own) = (honest.layout().first_marker, live(&honest) - 1);
        let spare = spare.next_multiple_of(2);
        for (from, to) in rows.clone().zip(spare..) {
            instance.rows[to][..markers].copy_from_slice(&honest.rows[from][..markers]);
        }
        trial.cheat("an instance", "rc_builtin__value", &instance);
        for (from, to) in rows.zip(spare..) {
            (instance.rows[from][own], instance.rows[to][own]) = (int(0), int(1));
        }
        let breaks = "last_one never_rises rc_builtin__addr_step public_memory__addr_zero public_memory__value_zero";
        trial.cheat("the same, under its marker", breaks, &instance);
        trial.without_surprises();
    }
}

#[test]
fn the_pools_count_on_every_live_row_and_on_no_other() {
    for padding in [Padding::Rounded, SHORT] {
        let honest = table(padding.idle_run());
        let shards = honest.under(BLINDED);
        let checker = Checker::new(&shards, 0);
        let (layout, last) = (honest.layout(), honest.last_row());
        let failing = |column: usize, row: usize| {
            let cell =
                |x, y| checker.cell(x, y) + if (x, y) == (column, row) { int(7) } else { int(0) };
            checker.failing(row - 1..=row, cell)
        };
        for column in POOLS..WORK {
            for row in [1, layout.cpu_rows, layout.filler_start, last - 1] {
                let names = failing(column, row);
                assert!(names.iter().any(|name| name.contains("perm__step")), "{column} of {row}");
                let is_sorted =
                    names.iter().any(|it| it.contains("diff_is_bit") || it.contains("is_func"));
                // A value that is alone at its address is free in the sorted memory.
                let is_value = column < SORTED + 8 && column % 2 == 1;
                assert!(
                    is_value || is_sorted == (column >= SORTED),
                    "{column} of {row}: {names:?}"
                );
            }
            assert!(failing(column, last + 1).is_empty());
        }
        for column in 0..4 {
            assert!(failing(column, last - 1).iter().any(|name| name.starts_with("public_memory")));
        }
    }
}

#[test]
fn a_range_check_in_bits_there_checks_nothing() {
    let honest = table(SHORT.idle_run());
    assert!(honest.checks_in_bits && honest.rows.len() == 1024);
    let mut trial = Trial::new("marker", &honest);
    let (address, rows) = honest.instance(Builtin::RangeCheck, 2);
    let (markers, spare) =
        (honest.layout().first_marker, honest.last_row().next_multiple_of(8) + 8);
    let forged = honest.with(|table| {
        table.write(address, Felt::two_to(128));
        table.sort();
        for (from, to) in rows.zip(spare..) {
            table.rows[to][..markers].copy_from_slice(&honest.rows[from][..markers]);
        }
    });
    trial.cheat("an instance", "rc_builtin__whole", &forged);
    trial.without_surprises();
}
