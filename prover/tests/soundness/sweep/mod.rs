//! Changes each cell of a valid trace in turn. Exactly the cells listed in [`why_free`] may go
//! unnoticed, and each constraint and assertion must notice some change.

mod lookups;

use std::collections::BTreeSet;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::blake2s::Blake2s;
use cairo_stark_air::components::calls::ExtensionFlags;
use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::components::ecdsa::{self, Ecdsa};
use cairo_stark_air::components::keccak::{Keccak, ROUNDS, STAGE_ROWS};
use cairo_stark_air::components::qm31::{self, Qm31};
use cairo_stark_air::row::{POOLS, Pools, SORTED, WORK, numbered};
use cairo_stark_air::{Argument, Builtin, Extension, Felt, Kind, Parameters};
use cairo_stark_prover::internals::run;

use crate::builtins::{bitwise, prefix, range_check, sample};
use crate::extensions::script::Script;
use crate::kit::checker::Checker;
use crate::kit::cut::{LEAN, cut, evenly};
use crate::kit::numbers::{int, random, seeded, small};
use crate::kit::run::example;
use crate::kit::shards::{Shards, get};
use crate::kit::table::Table;
use crate::kit::trial::part_of;

fn why_free(shard: &Checker, column: usize, row: usize) -> Option<&'static str> {
    if shard.system.argument == Argument::Lookups {
        return lookups::why_free(shard, column, row);
    }
    let layout = &shard.system.layout;
    let is_last = row == shard.rows.len() - 1;
    let sorted = numbered::<Pools<usize>>(SORTED);
    if column < WORK {
        let bounds_the_others = [sorted.memory[0].value, sorted.range[0]].contains(&column);
        let is_linked = shard.names().any(|name| name == "link__after__addr");
        let is_pinned = bounds_the_others || (is_linked && column == sorted.memory[0].address);
        let reason = match column == sorted.memory[0].address {
            true => "the entry after the sorted memory may be at the next address",
            false => "the last row's slots are in no product",
        };
        (is_last && !is_pinned).then_some(reason)
    } else if column < layout.first_gate {
        why_work_is_free(shard, column, row)
    } else if column < layout.first_marker {
        is_last.then_some("the last row puts nothing on a bus")
    } else {
        let mut stages =
            shard.system.buses.iter().map(|it| it.column + 1..it.column + it.fractions.len());
        let later_stage = stages.any(|later| later.contains(&column));
        (is_last && later_stage).then_some("a product ends before the last row's first stage")
    }
}

fn why_work_is_free(shard: &Checker, column: usize, row: usize) -> Option<&'static str> {
    let layout = &shard.system.layout;
    let has_keccak = layout.region(Builtin::Keccak).is_some();
    if has_keccak && column == numbered::<Keccak<usize>>(WORK).continues {
        return (row == shard.rows.len() - 1)
            .then_some("no constraint has the last row as current");
    }
    let region = layout.regions.iter().find(|region| region.rows.contains(&row));
    let width = match region {
        Some(region) => region.component.width,
        None if row < layout.cpu_rows => {
            Cpu::<usize>::WIDTH + layout.calling_steps.map_or(0, |_| ExtensionFlags::<usize>::WIDTH)
        }
        None => return Some("filler has no working cells"),
    };
    if column >= WORK + width {
        return Some("only a wider component uses this column");
    }
    match region.map(|region| region.component.kind()) {
        None => why_step_is_free(shard, column, row),
        Some(Kind::Builtin(Builtin::Ecdsa)) => why_ecdsa_is_free(column, row % ecdsa::ROWS),
        Some(Kind::Extension(Extension::Qm31)) => why_qm31_is_free(column, row % qm31::ROWS),
        Some(Kind::Extension(Extension::Blake2s)) => {
            let is_lane = column < numbered::<Blake2s<usize>>(WORK).ac[0];
            (is_lane && row % 128 < 2).then_some("the rows that read the state use no lane")
        }
        Some(_) => None,
    }
}

fn why_step_is_free(shard: &Checker, column: usize, row: usize) -> Option<&'static str> {
    let Cpu { res, t0, t1, .. } = numbered::<Cpu<usize>>(WORK);
    let [instruction, dst, ..] =
        get::<Pools<Felt>>(&shard.rows[row], POOLS).memory.map(|access| access.value);
    let is_branch = (instruction.to_u256() >> 57u32) & 1 == 1;
    if column == res && is_branch && small(dst) == 0 {
        return Some("it stands for the inverse of a condition that is zero");
    }
    let is_last = row == shard.system.layout.cpu_rows - 1;
    (is_last && [t0, t1].contains(&column)).then_some("the last step updates no register")
}

fn why_ecdsa_is_free(column: usize, row: usize) -> Option<&'static str> {
    let Ecdsa { closing, scalar_inverse, message_inverse, .. } = numbered::<Ecdsa<usize>>(WORK);
    let half = ecdsa::ROWS / 2;
    if closing.cells().contains(&column) && row % half != half - 1 {
        Some("only a half's last row adds its two sums")
    } else if column == scalar_inverse && !row.is_multiple_of(half) {
        Some("only a half's first row has its whole scalar")
    } else {
        (column == message_inverse && row != 0)
            .then_some("only the first row has the whole message")
    }
}

fn why_qm31_is_free(column: usize, row: usize) -> Option<&'static str> {
    let Qm31 { bits, ap, .. } = numbered::<Qm31<usize>>(WORK);
    if column == bits[2] && row.is_multiple_of(2) {
        Some("only a quotient has a second bit")
    } else {
        (column == ap && row != 0).then_some("only the first row takes the call")
    }
}

fn sweep(table: &Table, rows: &[usize], must_notice: impl Fn(&str) -> bool) {
    for shards in table.variants() {
        sweep_shard(&Checker::new(&shards, 0), rows, &must_notice);
    }
}

/// `must_notice` chooses among the names of constraints and assertions.
fn sweep_shard(checker: &Checker, rows: &[usize], must_notice: impl Fn(&str) -> bool) {
    // The small changes turn one bit into the other, and the large one into no bit.
    let changes = [int(1), int(-1), random(&mut seeded(9), 250)];
    let unchanged = checker.failing(rows.iter().copied(), |x, y| checker.cell(x, y));
    assert_eq!(unchanged, BTreeSet::new());

    let mut idle: BTreeSet<&str> = checker.names().filter(|name| must_notice(name)).collect();
    let columns = checker.system.widths()[..2].iter().sum();
    for (column, &row) in (0..columns).flat_map(|x| rows.iter().map(move |y| (x, y))) {
        let is_noticed = |change: Felt| {
            let cell = |x, y| match (x, y) == (column, row) {
                true => checker.cell(x, y) + change,
                false => checker.cell(x, y),
            };
            let failing = checker.failing(row.saturating_sub(1)..row + 1, cell);
            failing.iter().for_each(|name| _ = idle.remove(name));
            !failing.is_empty()
        };
        let is_free = changes.map(is_noticed).contains(&false);
        let reason = why_free(checker, column, row);
        assert_eq!(is_free, reason.is_some(), "column {column}, row {row}: {reason:?}");
    }
    assert!(idle.is_empty(), "no change breaks {idle:?}");
}

#[test]
fn every_cell_of_a_run_with_every_kind_of_instruction() {
    let table = Table::of(run(&example("cases/instructions.json")).unwrap());
    sweep(&table, &Vec::from_iter(0..table.rows.len()), |_| true);
}

/// The first shard has only filler, the second only instances, and the others have steps.
#[test]
fn every_cell_of_linked_shards_with_fingerprints() {
    let execution = run(&example("cases/bitwise.json")).unwrap();
    let parts = |whole| {
        let mut parts = evenly(3)(whole);
        let instances = std::mem::take(&mut parts[2].instances);
        parts.splice(
            ..0,
            [Default::default(), cairo_stark_air::Contents { steps: 0, instances, ..whole }],
        );
        parts
    };
    let shards = Shards::of(&cut(execution, Parameters { stages: 2, ..LEAN }, parts).unwrap());
    assert!(shards.header.has_fingerprints() && !shards.layouts()[1].regions.is_empty());
    for checker in (0..5).map(|index| Checker::new(&shards, index)) {
        let must_notice =
            |name: &str| !["cpu", "pools"].contains(&part_of(name)) || name.starts_with("final");
        sweep_shard(&checker, &Vec::from_iter(0..checker.rows.len()), must_notice);
    }
}

#[test]
fn every_cell_of_each_bitwise_shape() {
    for table in bitwise::shapes().map(bitwise::widest) {
        let rows = Vec::from_iter(table.layout().regions[0].rows.clone());
        sweep_shard(&Checker::new(&table.under(LEAN), 0), &rows, |name| part_of(name) == "bitwise");
    }
}

#[test]
fn every_cell_of_a_range_check_in_bits() {
    for builtin in [Builtin::RangeCheck, Builtin::RangeCheck96] {
        let table = range_check::sample_in_bits(builtin);
        sweep(&table, &Vec::from_iter(0..table.rows.len()), |name| {
            part_of(name) == prefix(builtin)
        });
    }
}

/// Sweeps the chosen rows of a region of two instances, and the rows at each edge of the others.
/// The rows between those edges are alike, and the test above sweeps their like.
fn sweep_builtin(builtin: Builtin, chosen: impl Fn(usize) -> bool) {
    let table = sample(builtin, 2).table();
    let (layout, last) = (table.layout(), table.rows.len() - 1);
    let region = layout.region(builtin).unwrap().rows.clone();
    let mut rows = vec![0, region.start - 1, region.end, last - 1, last];
    rows.extend(region.clone().filter(|row| chosen(row - region.start)));
    sweep(&table, &rows, |name| ["marker", prefix(builtin)].contains(&part_of(name)));
}

#[test]
fn every_cell_of_the_small_builtins() {
    use Builtin::{AddMod, Bitwise, MulMod, Poseidon, RangeCheck, RangeCheck96};
    for builtin in [RangeCheck, RangeCheck96, Bitwise, Poseidon, AddMod, MulMod] {
        sweep_builtin(builtin, |_| true);
    }
}

#[test]
fn every_cell_of_the_builtins_on_the_curve() {
    for builtin in [Builtin::Pedersen, Builtin::EcOp, Builtin::Ecdsa] {
        sweep_builtin(builtin, |_| true);
    }
}

/// Stages differ only in iota's constant, in whether they read memory, and in what follows them.
/// So this takes all rows of the input's stage and of the output's, which has a constant, and both
/// sides of the edges after the first stage and after each instance.
#[test]
fn every_kind_of_row_of_keccak() {
    sweep_builtin(Builtin::Keccak, |row| {
        [0, ROUNDS].contains(&(row / STAGE_ROWS)) || [STAGE_ROWS, 511, 512, 1023].contains(&row)
    });
}

/// Sweeps the steps that call, the chosen rows of the region, and the rows at each edge of the others.
fn sweep_extension(script: Script, extension: Extension, chosen: impl Fn(usize) -> bool) {
    let shards = script.shards();
    let checker = Checker::new(&shards, 0);
    let (layout, last) = (&checker.system.layout, checker.rows.len() - 1);
    let (region, steps) =
        (layout.region(extension).unwrap().rows.clone(), layout.calling_steps.unwrap());
    let calls = (0..steps).filter(|&row| checker.cell(layout.first_gate, row) == Felt::ONE);
    let mut rows = vec![0, steps - 1, steps, region.start - 1, region.end, last - 1, last];
    rows.extend(calls.chain(region.clone().filter(|row| chosen(row - region.start))));
    let parts = ["marker", "extension", extension.name()];
    sweep_shard(&checker, &rows, |name| parts.contains(&part_of(name)));
}

#[test]
fn every_cell_of_qm31() {
    sweep_extension(Script::default().sample_arithmetic(), Extension::Qm31, |_| true);
}

/// Rounds differ only in which words they read, and the first two check the message. So this takes
/// the first round, the last block of the last, the result, and the edges of the next instance.
#[test]
fn every_kind_of_row_of_blake2s() {
    let chosen = |row| matches!(row, 0..14 | 119..=128 | 255);
    sweep_extension(Script::default().sample_blocks(), Extension::Blake2s, chosen);
}
