//! Sorted columns that are no permutation, and products that are bent to say otherwise.
//!
//! `lookups/tables.rs` has the like for sums.

use cairo_stark_air::row::{Access, SLOTS};
use cairo_stark_air::{Bus, Felt};

use super::pools::{edit_sorted, reader};
use super::stepper::{AP, forge};
use crate::kit::checker::Rescale;
use crate::kit::lies::{lie, truth};
use crate::kit::numbers::int;
use crate::kit::table::Table;
use crate::kit::trial::Trial;

#[test]
fn each_constraint_stops_a_cheat() {
    let honest = forge(&reader(), &[], &truth());
    let last = honest.rows.len() - 1;
    let rescaled =
        |table: &Table, bus, from| table.with(|table| table.rescale = Some(Rescale { bus, from }));
    let mut trial = Trial::new("products", &rescaled(&honest, Bus::Memory, (0, 0)));

    let two_values = forge(&reader(), &[], &lie("dst", 0)).with(|table| table.sort_like(&honest));
    let too_large = honest.with(|table| table.edit_pools(0, |pools| pools.range[3] = int(1 << 16)));
    for (bus, table) in [(Bus::Memory, &two_values), (Bus::Range, &too_large)] {
        let name = bus.name();
        trial.cheat_in_own_columns(
            "a value left out of the sorted copy",
            &format!("{name}__perm__last"),
            table,
        );
        let table_from = |from| rescaled(table, bus, from);
        trial.cheat_in_own_columns(
            "a false start",
            &format!("{name}__perm__init0"),
            &table_from((0, 0)),
        );
        for from in [(0, 1), (1, 0), (last - 1, 1), (last, 0)] {
            let what = format_args!("a jump at {from:?}");
            trial.cheat_in_own_columns(what, &format!("{name}__perm__step0"), &table_from(from));
        }
    }

    // Every slot is in its product, down to the last filler row.
    for slot in 0..SLOTS {
        let table = honest.with(|table| table.edit_pools(last - 1, |it| it.range[slot] = int(-1)));
        trial.cheat_in_own_columns(
            format_args!("-1 in range-check slot {slot}"),
            "rc16__perm__last",
            &table,
        );
    }

    // No constraint compares the later entries of the last row, but no product counts them either.
    let table = honest.with(|table| {
        let second_value = Access { address: int(AP + 9), value: Felt::ONE };
        table.edit_pools(last - 1, |pools| pools.memory[SLOTS - 1] = second_value);
        edit_sorted(table, |entries| *entries.last_mut().unwrap() = second_value);
    });
    trial.cheat_in_own_columns(
        "a second value sorted into the last row",
        "memory__perm__last",
        &table,
    );
    trial.finish();
}
