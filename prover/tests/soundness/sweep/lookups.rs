//! The cells that only lookups have. A builtin's own are under the same constraints as with products.

use cairo_stark_air::algebra::{Columns, Input};
use cairo_stark_air::components::instruction_table::Instruction;
use cairo_stark_air::components::lanes::{MemoryLane, RangeTable};
use cairo_stark_air::components::lookup_cpu::{self, Step};
use cairo_stark_air::row::{WORK, numbered};
use cairo_stark_air::{Builtin, Contents, Counts, Extension, Felt, Kind, LookupTable};
use cairo_stark_prover::internals::run;

use super::{sweep_shard, why_qm31_is_free};
use crate::extensions::script::Script;
use crate::kit::checker::Checker;
use crate::kit::cut::{LEAN, cut_for_lookups, evenly};
use crate::kit::run::example;
use crate::kit::shards::{Shards, get};
use crate::lookups::bytes;

pub fn why_free(shard: &Checker, column: usize, row: usize) -> Option<&'static str> {
    let (system, cells) = (&shard.system, &shard.rows[row]);
    let (layout, panels) = (&system.layout, system.layout.panels);
    let step = numbered::<Step<usize>>(panels.cpu);
    if row == shard.rows.len() - 1 {
        let mut bound = Vec::from_iter(layout.first_marker..panels.cpu);
        if panels.cpu < panels.memory_table {
            bound.extend([step.pc, step.ap, step.fp]);
            bound.extend(
                Some(panels.cpu + lookup_cpu::width(true) - 1)
                    .filter(|&it| it < panels.memory_table),
            );
        }
        bound.extend([panels.memory_table, panels.range_table]);
        bound.extend(system.buses.iter().map(|bus| bus.column));
        bound.extend(system.fingerprint.map(|it| it.column));
        return (!bound.contains(&column)).then_some("the last row is in no sum");
    }
    if (layout.first_work..layout.first_gate).contains(&column) {
        why_work_is_free(shard, column, row)
    } else if system.fingerprint.is_some() {
        None
    } else if column == step.inverse && column < panels.memory_table {
        (cells[step.dst.value] == Felt::ZERO).then_some("it is multiplied by a dst of zero")
    } else if (panels.memory_table + 1..panels.range_table).contains(&column) {
        let is_value =
            (column - panels.memory_table - 1).is_multiple_of(MemoryLane::<usize>::WIDTH);
        (is_value && cells[column + 1] == Felt::ZERO).then_some("nothing reads this address")
    } else if column == panels.range_table && column < layout.width {
        let (first, last) = (&shard.rows[0], &shard.rows[shard.rows.len() - 1]);
        let bounds = [first, last].map(|row| row[column].to_u256().as_u16());
        let is_top = row + 1 == RangeTable::new(bounds, 1).span;
        let is_unused = cells[column + 1..].iter().all(|&count| count == Felt::ZERO);
        (is_top && is_unused).then_some("the table may reach its greatest value a row later")
    } else {
        None
    }
}

fn why_work_is_free(shard: &Checker, column: usize, row: usize) -> Option<&'static str> {
    let (system, layout) = (&shard.system, &shard.system.layout);
    let factors = system
        .buses
        .iter()
        .flat_map(|bus| bus.factors.iter().map(|&at| bus.fractions[at].denominator));
    let mut on_all_rows = factors.chain(system.fingerprint.map(|it| it.row));
    let is_summed = on_all_rows
        .any(|node| system.auxiliary.graph.inputs(node).contains(&Input::Current(column)));

    let cell = column - layout.first_work;
    let region =
        layout.regions.iter().find(|it| it.rows.contains(&row) && cell < it.component.width);
    let own = get::<Instruction<Felt>>(
        &[&shard.rows[row][layout.first_work..], &[Felt::ZERO; 32]].concat(),
        0,
    );
    match region.map(|region| region.component.kind()) {
        _ if system.fingerprint.is_some() && is_summed => None,
        Some(Kind::Table(LookupTable::Instructions))
            if cell == numbered::<Instruction<usize>>(0).res =>
        {
            let has_extension = own.extension != Default::default();
            let only_asserts = own.f_tilde[14] == Felt::ONE && own.steers == Felt::ZERO;
            (has_extension || only_asserts).then_some("the step needs no result from the table")
        }
        _ if is_summed => None,
        Some(Kind::Extension(Extension::Qm31)) => why_qm31_is_free(WORK + cell, row % 8),
        Some(_) => None,
        None => Some("no component has this working cell on this row"),
    }
}

/// Every constraint and assertion must notice a change, but for those that `is_excused`.
fn sweep(shards: &Shards, is_excused: impl Fn(&str) -> bool) {
    for checker in (0..shards.traces.len()).map(|index| Checker::new(shards, index)) {
        // The rows of a long range table are alike.
        let last = checker.rows.len() - 1;
        let rows = (0..=last).filter(|row| last < 1024 || row % 512 < 4 || last - row < 4);
        sweep_shard(&checker, &Vec::from_iter(rows), |name| !is_excused(name));
    }
}

/// The steps, and in a shard of their own the instances and the tables' rows.
fn apart(whole: Contents) -> Vec<Contents> {
    vec![Contents { instances: Counts::default(), ..whole }, Contents { steps: 0, ..whole }]
}

#[test]
fn every_cell_of_a_run_with_every_kind_of_instruction() {
    let execution = run(&example("cases/instructions.json")).unwrap();
    sweep(&Shards::of(&cut_for_lookups(execution, LEAN, apart).unwrap()), |_| false);
}

#[test]
fn every_cell_of_range_checks_under_fingerprints() {
    let execution = crate::builtins::sample(Builtin::RangeCheck, 8)
        .and(crate::builtins::sample(Builtin::RangeCheck96, 8));
    let shards = Shards::of(&cut_for_lookups(execution.execution(), LEAN, evenly(4)).unwrap());
    assert!(shards.header.has_fingerprints());
    sweep(&shards, |name| !name.starts_with("rc") && !name.contains("lookup"));
}

#[test]
fn every_cell_of_steps_that_call() {
    let execution = Script::default().sample_arithmetic().execution();
    let parts = |whole: Contents| {
        let mut parts = apart(whole);
        parts[0].instances[Extension::Qm31] =
            std::mem::take(&mut parts[1].instances[Extension::Qm31]);
        parts
    };
    sweep(&Shards::of(&cut_for_lookups(execution, LEAN, parts).unwrap()), |name| {
        name.starts_with("instruction_table")
    });
}

#[test]
fn every_cell_of_bitwise_in_bytes_and_of_its_table() {
    sweep(&bytes::sample(), |name| !name.contains("bitwise") && !name.contains("byte"));
}
