//! `range_check` and `range_check96`.

use cairo_stark_air::row::{Pools, SLOTS, SORTED, WORK};
use cairo_stark_air::{Builtin, Felt};

use super::bench::{Bench, divert};
use crate::kit::numbers::{big, int, random, seeded};
use crate::kit::run::Run;
use crate::kit::table::{Table, assert_valid};
use crate::kit::trial::Trial;

fn limbs(builtin: Builtin) -> usize {
    if builtin == Builtin::RangeCheck { 8 } else { 6 }
}

/// Its limbs are near the CPU's offsets, which keeps the trace short.
fn value(builtin: Builtin, index: usize) -> Felt {
    (0..limbs(builtin))
        .map(|limb| Felt::from(0x8000 + index + limb) * Felt::two_to(16 * limb))
        .sum()
}

pub fn sample(builtin: Builtin, count: usize) -> Run {
    Run::of(builtin, (0..count).map(|index| [value(builtin, index)]))
}

#[test]
fn the_limbs_are_those_of_num_bigint() {
    let mut rng = seeded(1);
    let values = |builtin: Builtin| {
        let bits = 16 * limbs(builtin);
        let edges = [0, 1, 0xffff, 0x1_0000].map(int).into_iter();
        let edges = edges.chain([Felt::two_to(bits - 1), Felt::two_to(bits) - Felt::ONE]);
        let random: Vec<Felt> = (1..=bits).map(|bits| random(&mut rng, bits)).collect();
        Run::of(builtin, edges.chain(random).map(|value| [value]))
    };
    let [wide, narrow] = [Builtin::RangeCheck, Builtin::RangeCheck96].map(values);
    let run = wide.and(narrow);
    let table = run.table();
    assert_valid(&table);
    for (&builtin, instances) in &run.segments {
        for (index, cells) in instances.iter().enumerate() {
            let rows = table.instance(builtin, index).1;
            let limbs = rows.flat_map(|row| table.pools(row).range).take(limbs(builtin));
            let joined = limbs.fold(big(Felt::ZERO), |high, limb| (high << 16) + big(limb));
            assert_eq!(joined, big(cells[0]));
        }
    }
}

/// Its limbs would spread over the whole 16-bit pool.
pub fn sample_in_bits(builtin: Builtin) -> Table {
    let most = Felt::two_to(16 * limbs(builtin)) - Felt::ONE;
    Table::in_bits(Run::of(builtin, [[int(0)], [most], [int(0x1234_5678)]]).execution())
}

#[test]
fn the_bits_are_those_of_num_bigint() {
    let mut rng = seeded(2);
    for builtin in [Builtin::RangeCheck, Builtin::RangeCheck96] {
        assert_valid(&sample_in_bits(builtin));
        let bits = 16 * limbs(builtin);
        let values = Vec::from_iter((1..=bits).map(|bits| random(&mut rng, bits)));
        let table = Table::in_bits(Run::of(builtin, values.iter().map(|&it| [it])).execution());
        assert_valid(&table);
        for (index, &value) in values.iter().enumerate() {
            let rows = &table.rows[table.instance(builtin, index).1];
            let spelled = rows.iter().flat_map(|row| &row[WORK..][..bits / 8]);
            assert!(spelled.copied().eq((0..bits as u64).map(|bit| big(value).bit(bit).into())));
        }
    }
}

fn cheats_in_bits(builtin: Builtin, trial: &mut Trial) {
    let (honest, each) = (sample_in_bits(builtin), 2 * limbs(builtin));
    // The instance has these cells, and each row's rest follows from them and from one after the last.
    let forged =
        |index: usize, (bit, value): (usize, Felt), beyond: Felt, checked: Option<Felt>| {
            let table = honest.with(|table| {
                let (address, rows) = table.instance(builtin, index);
                let mut rest = beyond;
                for (row, cells) in table.rows[rows].iter_mut().enumerate().rev() {
                    let cells = &mut cells[WORK..][..=each];
                    cells.fill(Felt::ZERO);
                    cells[bit % each] = if row == bit / each { value } else { Felt::ZERO };
                    rest = cells[..each].iter().rev().fold(rest, |high, &bit| high + high + bit);
                    cells[each] = rest;
                }
                table.write(address, checked.unwrap_or(rest));
            });
            table.settled()
        };
    let (top, bound) = (8 * each - 1, Felt::two_to(8 * each));
    assert_valid(&forged(0, (top, int(1)), int(0), None));
    for index in 0..3 {
        trial.cheat(
            "the bound with a bit of 2",
            "bit",
            &forged(index, (top, int(2)), int(0), None),
        );
        trial.cheat("-1 with a bit of -1", "bit", &forged(index, (0, int(-1)), int(0), None));
        trial.cheat(
            "the bound left in the rest",
            "rest",
            &forged(index, (0, int(0)), int(1), None),
        );
        trial.cheat("the bound as zero", "whole", &forged(index, (0, int(0)), int(0), Some(bound)));
    }
    let rows = honest.layout().regions[0].rows.clone();
    let elsewhere = |rows| honest.with(|table| divert(table, rows, |_, slot| slot == 0)).settled();
    trial.cheat("all elsewhere, in bits", "init_addr", &elsewhere(rows.clone()));
    trial.cheat("the last elsewhere, in bits", "addr_step", &elsewhere(rows.end - 8..rows.end));
}

fn cheats(builtin: Builtin) {
    let count = limbs(builtin);
    let plant = |table: &mut Table, index, value, spelled| {
        let (address, rows) = table.instance(builtin, index);
        table.write(address, value);
        table.spell(rows.start, spelled, count);
    };
    let set_limb = |table: &mut Table, limb: usize, value| {
        let row = table.instance(builtin, 0).1.start + limb / SLOTS;
        table.edit_pools(row, |pools| pools.range[limb % SLOTS] = int(value));
    };
    let (inside, bound) = (value(builtin, 5), Felt::two_to(16 * count));
    let mut bench = Bench::new(builtin, |table| plant(table, 0, inside, inside));

    bench.in_each_place("value", |table, index| plant(table, index, inside + bound, inside));
    bench.edited("the bound as zero", "value", |table| plant(table, 0, bound, Felt::ZERO));
    bench.edited("-1 as all ones", "value", |table| plant(table, 0, int(-1), bound - Felt::ONE));
    bench.edited("the bound with a limb of 2^16", "rc16__maximum", |table| {
        plant(table, 0, bound, Felt::ZERO);
        set_limb(table, 0, 1 << 16);
    });
    bench.edited("-1 with a limb of -1", "rc16__minimum", |table| {
        plant(table, 0, int(-1), Felt::ZERO);
        set_limb(table, count - 1, -1);
    });

    // The same, with the large limb sorted in before the last row's entry.
    let mut table = sample(builtin, 1).table().settled();
    let (address, last) = (table.instance(builtin, 0).0, table.rows.len() - 1);
    let top = 0x8000 + count as i64 - 1;
    table.write(address, value(builtin, 0) + bound);
    set_limb(&mut table, 0, top + (1 << 16));
    table.edit_pools(last - 1, |pools| pools.range[0] = int(top));
    table.sort();
    let greatest = table.statement.range_max;
    table.edit(last, SORTED, |sorted: &mut Pools<Felt>| sorted.range[0] = greatest.into());
    bench.trial.cheat("a large limb beyond a gap", "rc16__diff_is_bit", &table);
    cheats_in_bits(builtin, &mut bench.trial);
    bench.finish();
}

#[test]
fn each_constraint_of_range_check_stops_a_cheat() {
    cheats(Builtin::RangeCheck);
}

#[test]
fn each_constraint_of_range_check96_stops_a_cheat() {
    cheats(Builtin::RangeCheck96);
}
