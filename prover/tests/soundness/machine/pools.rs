//! Memory with two values at an address, and sorted columns that try to hide it.

use cairo_stark_air::Felt;
use cairo_stark_air::row::{Access, PUBLIC_SLOTS, Pools, SLOTS, SORTED};

use super::stepper::{AP, OPERANDS, forge};
use crate::kit::assembler::*;
use crate::kit::lies::{lie, truth};
use crate::kit::numbers::{int, small};
use crate::kit::table::{Table, assert_valid};
use crate::kit::trial::Trial;

const TWO_VALUES: &str = "memory__is_func";

/// Offsets that send the operands in `slots` to `[fp + shared]`, and the others to cells of their own.
fn meeting(slots: &[usize], shared: i64) -> [i64; 3] {
    [1, 2, 3].map(|slot| if slots.contains(&slot) { shared } else { slot as i64 })
}

/// Reads `[fp]` twice, and `[fp + 9]`, which leaves gaps in both pools for the filler to close.
pub fn reader() -> Code {
    Code::new().op(ALL_FP, [0, 0, 9]).halt()
}

fn within_a_row(trial: &mut Trial) {
    for (second, name) in OPERANDS.into_iter().enumerate().skip(1) {
        for first in 0..second {
            // The instruction lies on the stack, so that only these two slots hold its address.
            let instruction =
                word(ALL_FP, meeting(&[first, second], if first == 0 { 4 } else { 0 }));
            let stack =
                [vec![Felt::ZERO; 4], vec![instruction], Code::new().immediate(JMP_ABS, 3).0];
            let code = Code::new().immediate(JMP_ABS, AP + 4).halt();
            assert_valid(&forge(&code, &stack.concat(), &truth()));
            let table = forge(&code, &stack.concat(), &lie(name, 1));
            trial.cheat(format_args!("slots {first} and {second} of a row"), TWO_VALUES, &table);
        }
    }
}

fn across_rows(trial: &mut Trial) {
    for (first, name) in OPERANDS.into_iter().enumerate().skip(1) {
        for second in 1..SLOTS {
            let code = Code::new().op(ALL_FP, meeting(&[first], 0));
            let code = code.op(ALL_FP, meeting(&[second], 0)).halt();
            let table = forge(&code, &[int(5)], &lie(name, 0));
            trial.cheat(format_args!("slot {first} of row 0, {second} of 1"), TWO_VALUES, &table);
        }
    }
    let table = forge(&reader(), &[], &lie("inst", 0));
    trial.cheat("another first instruction", TWO_VALUES, &table);
    let table = forge(&reader(), &[], &lie("dst", 1));
    trial.cheat("a public cell misread on the last step", TWO_VALUES, &table);
}

fn at_the_edges(trial: &mut Trial, honest: &Table) {
    let last = honest.rows.len() - 2;
    for (slot, address) in [(2, 1), (3, 1), (2, AP + 9), (3, AP + 9)] {
        let access = Access { address: int(address), value: int(5) };
        let table = honest.with(|table| {
            table.edit_pools(last, |pools| pools.memory[slot] = access);
            table.sort();
        });
        trial.cheat_in_own_columns(
            format_args!("address {address} on the last filler row"),
            TWO_VALUES,
            &table,
        );
    }

    // Each repeat of the greatest address moves the two values one place up the sorted column.
    let mut table = forge(&reader(), &[], &lie("dst", 0));
    for place in 0..SLOTS {
        let greatest = Access { address: int(AP + 9), value: Felt::ZERO };
        table.edit_pools(last - place, |pools| pools.memory[SLOTS - 1] = greatest);
        table.sort();
        trial.cheat(format_args!("two values at sorted place {place}"), TWO_VALUES, &table);
    }
}

/// Edits every filler row, and sorts again.
fn refill(honest: &Table, edit: impl Fn(&mut Pools<Felt>)) -> Table {
    honest.with(|table| {
        let filler = table.layout().filler_start..table.rows.len() - 1;
        filler.for_each(|row| table.edit_pools(row, &edit));
        table.sort();
    })
}

fn gaps(trial: &mut Trial, honest: &Table) {
    let table = refill(honest, |pools| {
        let hole = pools.memory.iter_mut().filter(|access| access.address == int(AP + 5));
        hole.for_each(|access| access.address = int(AP + 4));
    });
    trial.cheat_in_own_columns("a gap in the addresses", "memory__diff_is_bit", &table);
    let table = refill(honest, |pools| {
        let hole = pools.range.iter_mut().filter(|value| **value == int(0x8005));
        hole.for_each(|value| *value = int(0x8004));
    });
    trial.cheat_in_own_columns("a gap in the range checks", "rc16__diff_is_bit", &table);

    // [fp] is both 0 and 1, but with [fp + 1] = 0 sorted between them no equal addresses meet.
    let mut table = forge(&reader(), &[], &lie("dst", 0));
    edit_sorted(&mut table, |entries| {
        let first = entries.iter().position(|entry| small(entry.address) == AP).unwrap();
        entries.swap(first + 1, first + 2);
    });
    trial.cheat("addresses out of order", "memory__diff_is_bit", &table);

    let narrower = honest.with(|table| table.statement.range_min += 1);
    trial.cheat("a value below the least", "rc16__minimum", &narrower);
    let narrower = honest.with(|table| table.statement.range_max -= 1);
    trial.cheat("a value above the greatest", "rc16__maximum", &narrower);
}

/// Edits the sorted memory as one list.
pub fn edit_sorted(table: &mut Table, edit: impl FnOnce(&mut Vec<Access<Felt>>)) {
    let rows = 0..table.rows.len();
    let mut entries = rows.flat_map(|row| table.get::<Pools<Felt>>(row, SORTED).memory).collect();
    edit(&mut entries);
    for (row, &memory) in entries.as_chunks().0.iter().enumerate() {
        table.edit(row, SORTED, |sorted: &mut Pools<Felt>| sorted.memory = memory);
    }
}

fn address_zero(trial: &mut Trial, honest: &Table) {
    let reads_zero = forge(&Code::new().op(ALL_FP, [-AP, 0, 0]).halt(), &[], &truth());
    trial.cheat("a read of address 0", "memory__initial_addr", &reads_zero);

    let filler = honest.layout().filler_start;
    for slot in 0..PUBLIC_SLOTS {
        // The read takes the place of a stand-in, and so never reaches the sorted column.
        let table = reads_zero.with(|table| {
            table.edit_pools(filler, |pools| pools.memory[slot].address = int(AP));
            table.sort();
        });
        trial.cheat("a read of address 0 as a stand-in", "public_memory__addr_zero", &table);
        let table = honest.with(|table| {
            table.edit_pools(filler, |pools| pools.memory[slot].value = Felt::ONE);
        });
        let breaks = "public_memory__value_zero memory__perm__last";
        trial.cheat_in_own_columns("a stand-in with a value", breaks, &table);
    }
}

#[test]
fn each_constraint_stops_a_cheat() {
    let honest = forge(&reader(), &[], &truth());
    let mut trial = Trial::new("pools", &honest);
    within_a_row(&mut trial);
    across_rows(&mut trial);
    for cheats in [at_the_edges, gaps, address_zero] {
        cheats(&mut trial, &honest);
    }
    trial.finish();
}
