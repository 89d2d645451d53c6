//! Tables that list what they must not, false counts, and sums that are bent to say otherwise.

use cairo_stark_air::components::lanes::{Lanes, MemoryLane};
use cairo_stark_air::components::lookup_cpu::Step;
use cairo_stark_air::row::{Access, POOLS, numbered};
use cairo_stark_air::{Argument, Builtin, Bus, Contents, Felt, LookupTable};

use super::bytes;
use crate::extensions::qm31::SUM;
use crate::kit::assembler::Code;
use crate::kit::checker::Rescale;
use crate::kit::cut::LEAN;
use crate::kit::lies::truth;
use crate::kit::numbers::int;
use crate::kit::run::Run;
use crate::kit::shards::{Shards, edit, put};
use crate::kit::table::Table;
use crate::kit::trial::Trial;

/// The shards of [`sample`]: the steps, the instruction table, and the other two.
const STEPS: usize = 0;
const INSTRUCTIONS: usize = 1;
const TABLES: usize = 2;
/// A row of the instruction table's shard whose slots are free, and one of the memory table that has an
/// address which nothing reads.
const SPARE: usize = 100;
const LAST: usize = 127;
const MEMORY: &str = "memory__lookup__last";
const RANGE: &str = "rc16__lookup__last";

/// It outputs 11 and 22. Each shard has 128 rows, and each table one lane.
fn sample() -> Shards {
    let code = Code::entry(1).push(int(11)).store(-3, 0).push(int(22)).store(-3, 1);
    let execution = code.push_advanced(-3, 2).ret().run(&[Builtin::Output]);
    let shards = Table::of(execution).under(LEAN).looked_up();
    assert_eq!(shards.header.shards[TABLES].contents.lanes, Lanes { memory: 1, range: 1 });
    shards
}

fn read(shards: &mut Shards, access: Access<Felt>) {
    edit(&mut shards.traces[INSTRUCTIONS].0[SPARE], POOLS, |slot| *slot = access);
}

fn range_check(shards: &mut Shards, value: Felt) {
    let column = shards.layouts()[INSTRUCTIONS].slots.range_column(0);
    shards.traces[INSTRUCTIONS].0[SPARE][column] = value;
}

/// A row of a shard that starts with a memory table.
fn list(shards: &mut Shards, shard: usize, row: usize, Access { address, value }: Access<Felt>) {
    put(&mut shards.traces[shard].0[row], 0, &[address, value, Felt::ONE]);
}

fn count(shards: &mut Shards, address: usize, change: i64) {
    let row = &mut shards.traces[TABLES].0[address - 1];
    edit(row, 1, |lane: &mut MemoryLane<Felt>| lane.count += int(change));
}

/// With one more shard, whose memory table starts at this address, whatever the header says.
fn with_table_from(shards: &Shards, address: usize) -> Shards {
    let lanes = Lanes { memory: 1, range: 0 };
    let rows = (address..).take(LAST + 1).map(|at| vec![at.into(), Felt::ZERO, Felt::ZERO]);
    let contents = Contents { argument: Argument::Lookups, lanes, ..Contents::default() };
    shards.with(|it| it.push(contents, rows.collect()))
}

fn memory(trial: &mut Trial, honest: &Shards) {
    let output = honest.header.statement.segments[0].start;
    let wrong = Access { address: output.into(), value: int(12) };
    // The false read is made, and the true entry does not count it.
    let mut misread = honest.with(|it| read(it, wrong)).recounted();
    put(&mut misread.traces[TABLES].0[output - 1], 1, &honest.traces[TABLES].0[output - 1][1..3]);
    trial.cheat("a read that is not listed", MEMORY, &misread);
    trial.cheat(
        "a read that the true entry counts",
        MEMORY,
        &misread.with(|it| count(it, output, 1)),
    );
    let twice = misread.with(|it| list(it, TABLES, SPARE, wrong));
    trial.cheat("an address listed twice in a shard", "memory_table__next_address", &twice);
    let last = misread.with(|it| list(it, TABLES, LAST, wrong));
    trial.cheat("the same on the last row", &format!("memory_table__next_address {MEMORY}"), &last);

    with_table_from(honest, LAST + 1).assert_valid();
    let overlap = with_table_from(&misread, output).with(|it| list(it, TABLES + 1, 0, wrong));
    trial.cheat("an address listed in two shards", "memory_table__first_address", &overlap);
    for (what, start) in [("an overlap of one", LAST), ("a gap of one", LAST + 2)] {
        trial.cheat(what, "memory_table__first_address", &with_table_from(honest, start));
    }
    // The last row has the next address, but offers it to nobody.
    let beyond = Access { address: (LAST + 1).into(), value: int(5) };
    let mut unlisted = honest.with(|it| read(it, beyond)).recounted();
    list(&mut unlisted, TABLES, LAST, beyond);
    trial.cheat("an entry on the last row", MEMORY, &unlisted);

    let zero = Access { address: Felt::ZERO, value: Felt::ZERO };
    let reads_zero = honest.with(|it| read(it, zero)).recounted();
    trial.cheat("a read of address 0", MEMORY, &reads_zero);
    let from_zero = reads_zero.with(|it| {
        let entries = Vec::from_iter(it.traces[TABLES].0.iter().map(|row| row[..3].to_vec()));
        it.traces[TABLES].0[1..]
            .iter_mut()
            .zip(entries)
            .for_each(|(row, entry)| put(row, 0, &entry));
        list(it, TABLES, 0, zero);
    });
    trial.cheat("a table from address 0", "memory_table__first_address", &from_zero);

    for (what, address, change) in [
        ("a count that is too high", 1, 1),
        ("a count that is too low", 1, -1),
        ("a count of what nothing reads", SPARE, 1),
        ("a negative count", SPARE, -1),
    ] {
        trial.cheat(what, MEMORY, &honest.with(|it| count(it, address, change)));
    }
    let moved =
        honest.with(|it| [(1, 1), (SPARE, -1)].into_iter().for_each(|(at, by)| count(it, at, by)));
    trial.cheat("a negative count that makes up for another", MEMORY, &moved);

    // The table has what the run wrote, and counts only the run's own reads.
    let mut other_output = honest.with(|it| count(it, output, -1));
    trial.cheat("a public cell left out", MEMORY, &other_output);
    other_output.header.statement.output[0] = int(12);
    trial.cheat("the same, with another output", MEMORY, &other_output);
}

fn range(trial: &mut Trial, honest: &Shards) {
    // An entry (x, 0) of the memory folds to the same as the value x.
    let confused = honest.with(|it| range_check(it, SPARE.into())).recounted();
    trial.cheat("a value outside the table", RANGE, &confused);
    let breaks = format!("{RANGE} {MEMORY}");
    trial.cheat(
        "a cell of the memory taken for it",
        &breaks,
        &confused.with(|it| count(it, SPARE, 1)),
    );

    let (column, least) =
        (honest.layouts()[TABLES].panels.range_table, honest.header.statement.range_min);
    let below = int(i64::from(least) - 1);
    let mut lowered = honest.with(|it| range_check(it, below)).recounted();
    let rows = &mut lowered.traces[TABLES].0;
    (1..=LAST).rev().for_each(|row| {
        let above = rows[row - 1][column..].to_vec();
        put(&mut rows[row], column, &above);
    });
    put(&mut rows[0], column, &[below, Felt::ONE]);
    trial.cheat("a table that starts too low", "range_table__minimum", &lowered);

    // 2^128 passes as a range check, with a top limb of 2^16.
    let mut table = Run::of(Builtin::RangeCheck, [[Felt::two_to(128) - Felt::ONE]]).table();
    let (address, rows) = table.instance(Builtin::RangeCheck, 0);
    table.write(address, Felt::two_to(128) + Felt::two_to(112) - Felt::ONE);
    table.edit_pools(rows.start, |pools| pools.range[0] = int(1 << 16));
    let too_large = table.settled().under(LEAN).looked_up();
    assert_eq!(too_large.header.statement.range_max, u16::MAX);
    trial.cheat("a limb of 2^16", RANGE, &too_large);
    let (column, length) =
        (too_large.layouts()[TABLES].panels.range_table, too_large.traces[TABLES].0.len());
    let listed_until = |end: usize| {
        too_large.with(|it| {
            let rows = &mut it.traces[TABLES].0;
            rows[length - 3..end].iter_mut().for_each(|row| row[column] += Felt::ONE);
            *rows[length - 3].last_mut().unwrap() = Felt::ONE;
        })
    };
    trial.cheat("a table that runs past 65535", "range_table__maximum", &listed_until(length));
    trial.cheat("the same, and back", "range_table__diff_is_bit", &listed_until(length - 2));
}

/// For each bus, shards that leave only that one unbalanced.
fn unbalanced(honest: &Shards) -> [(Bus, Shards); 5] {
    let more = |shards: &Shards, table: LookupTable| {
        let layouts = shards.layouts();
        let index = layouts.iter().position(|layout| layout.region(table).is_some()).unwrap();
        let region = layouts[index].region(table).unwrap();
        let count = region.first_work + region.component.width - 1;
        shards.with(|it| it.traces[index].0[region.rows.start][count] += Felt::ONE)
    };
    [
        (Bus::Memory, honest.with(|it| count(it, 1, 1))),
        (Bus::Range, honest.with(|it| range_check(it, int(-1))).recounted()),
        (Bus::Calls, SUM.draft(&truth()).with(|it| it.instances.clear()).shards().looked_up()),
        (Bus::Instructions, more(honest, LookupTable::Instructions)),
        (Bus::Bytes, more(&bytes::sample(), LookupTable::Bytes)),
    ]
}

fn sums(trial: &mut Trial, honest: &Shards) {
    for (bus, shards) in unbalanced(honest) {
        let name = |constraint| format!("{}__lookup__{constraint}", bus.name());
        let from = |row| shards.with(|it| it.rescale = Some(Rescale { bus, from: (row, 0) }));
        trial.cheat("a false sum", &name("last"), &shards);
        trial.cheat("a false start", &name("init"), &from(0));
        for row in [1, LAST] {
            trial.cheat(format_args!("a jump at row {row}"), &name("fraction"), &from(row));
        }
    }

    // A step's cell is changed, and the auxiliary columns are still those of the true run.
    let Step { op0, flags, .. } = numbered::<Step<usize>>(honest.layouts()[STEPS].panels.cpu);
    for (breaks, column) in
        [("memory__lookup__fraction", op0.value), ("instructions__lookup__factor", flags.op0_fp)]
    {
        let mut disguised = honest.with(|it| it.traces[STEPS].0[LAST - 1][column] += Felt::ONE);
        disguised.disguise = Some(honest.traces.clone());
        trial.cheat("the true run's fractions", breaks, &disguised);
    }
}

#[test]
fn each_constraint_stops_a_cheat() {
    let honest = sample();
    let mut trial = Trial::new("tables", &honest.clone().recounted());
    for cheats in [memory, range, sums] {
        cheats(&mut trial, &honest);
    }
    trial.finish();
}
