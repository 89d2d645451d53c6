//! The bus of calls across shards.

use std::collections::BTreeSet;

use cairo_stark_air::algebra::{Columns, Input};
use cairo_stark_air::components::blake2s::Blake2s;
use cairo_stark_air::components::calls::{EXTENSION_FLAGS, ExtensionFlags};
use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::components::qm31::Qm31;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{WORK, numbered};
use cairo_stark_air::{Bus, Contents, Counts, Ends, Extension, Felt, Kind};
use cairo_stark_prover::internals::run;

use super::calls::UNBALANCED;
use super::draft::{Draft, STEP};
use super::qm31::SUM;
use super::script::Script;
use crate::honest::cuts::output_under_random_cuts;
use crate::kit::cut::{LEAN, cut};
use crate::kit::lies::truth;
use crate::kit::numbers::{int, random, seeded};
use crate::kit::run::example;
use crate::kit::shards::{BROKEN_CONSTRAINT, Shards};
use crate::kit::trial::Trial;
use crate::shards::assert_rejected;

/// Shard 1 has this many steps, and shard 2 has the others and all instances. The call's step is on
/// a row of both if that is [`STEP`].
fn cut_after(draft: &Draft, steps: usize) -> Shards {
    draft.cut(|whole| {
        vec![
            Contents { steps, instances: Counts::default(), ..whole },
            Contents { steps: whole.steps - steps, ..whole },
        ]
    })
}

/// Sets the gate on the call's row in shard 1, and with it perhaps the marker of that shard's own steps.
fn sending(mut shards: Shards, sends: bool, is_marked: bool) -> Shards {
    let layout = &shards.layouts()[1];
    let row = &mut shards.traces[1].0[STEP];
    (row[layout.first_gate], row[layout.marker_columns().steps.unwrap()]) =
        (sends.into(), is_marked.into());
    shards
}

#[test]
fn a_call_at_a_shards_edge_is_sent_once() {
    let once = SUM.draft(&truth());
    let mut trial = Trial::new("extension", &cut_after(&once, STEP));
    cut_after(&once, STEP + 1).assert_valid();

    let twice = cut_after(&once.with(|it| it.instances.push(it.instances[0].clone())), STEP);
    trial.cheat_in_own_columns(
        "twice, with one instance",
        &format!("sends {UNBALANCED}"),
        &sending(cut_after(&once, STEP), true, false),
    );
    trial.cheat("twice, with two", "sends", &sending(twice.clone(), true, false));
    trial.cheat("the same, under the marker", "marker__first_zero", &sending(twice, true, true));

    let never =
        cut_after(&once.with(|it| (it.cells[1], it.instances) = (int(7), vec![])), STEP + 1);
    trial.cheat("never", "sends", &sending(never.clone(), false, true));
    trial.cheat("the same, off the marker", "marker__last_one", &sending(never, false, false));
    trial.without_surprises();
}

/// There the marker of a shard's own steps is all that says how often a call is sent.
#[test]
fn under_lookups_too() {
    let marked = |draft: &Draft, steps: usize, row: usize, value: i64| {
        let shards = cut_after(draft, steps).looked_up();
        let column = shards.layouts()[1].panels.memory_table - 1;
        shards.with(|it| it.traces[1].0[row][column] = int(value))
    };
    let once = SUM.draft(&truth());
    let mut trial = Trial::new("steps", &marked(&once, STEP, STEP, 0));
    let twice = once.with(|it| it.instances.push(it.instances[0].clone()));
    let never = once.with(|it| (it.cells[1], it.instances) = (int(7), vec![]));
    trial.cheat("by both shards", "marker__first_zero", &marked(&twice, STEP, STEP, 1));
    trial.cheat("never", "marker__last_one", &marked(&never, STEP + 1, STEP, 0));
    trial.cheat(
        "twice by one row",
        "marker__bit marker__never_rises",
        &marked(&twice, STEP + 2, STEP, 2),
    );
    trial.cheat(
        "never, before a later step",
        "marker__never_rises",
        &marked(&never, STEP + 2, STEP, 0),
    );
    trial.finish();
}

#[test]
fn a_false_end_of_the_bus_is_rejected() {
    const REASON: &str = "instances are not those that the steps call";
    let honest = cut_after(&SUM.draft(&truth()), STEP + 1);
    for liar in [1, 2] {
        let lie = |shard: usize, ends: &mut Ends| {
            let end = &mut ends.buses[Bus::Calls as usize];
            *end = end.map(|end| if shard == liar { end + end } else { end });
        };
        assert_rejected(&honest.prove_stating(false, &lie), REASON);
    }

    // The call is false. The ends are the true ones, and then those that would balance.
    let forged = cut_after(&SUM.draft(&truth()).with(|it| it.cells[1] += Felt::ONE), STEP + 1);
    assert!(forged.violations().iter().all(BTreeSet::is_empty));
    assert_rejected(&forged.prove_stating(false, &|_, _| ()), REASON);
    assert_rejected(&forged.prove(), BROKEN_CONSTRAINT);

    // An end that were not in the seed could be solved for once the out-of-domain point is known.
    let proof = honest.prove();
    let seed = |ends| proof.exchange().bind(1, proof.shards[1].stark.roots[0], ends).seed;
    let (own, mut other) = (proof.shards[1].ends.unwrap(), proof.shards[1].ends.unwrap());
    other.buses[Bus::Calls as usize] = own.buses[Bus::Calls as usize].map(|end| end + Felt::ONE);
    assert_eq!(seed(own), proof.bindings(&honest.layouts()).unwrap()[1].seed);
    assert_ne!(seed(own), seed(other));
}

/// The columns that enter a bus, by `docs/extensions.md`.
fn on_buses(layout: &Layout) -> BTreeSet<usize> {
    let mut columns = BTreeSet::from_iter((0..WORK).chain(layout.first_gate..layout.first_marker));
    if layout.calling_steps.is_some() {
        // The flag of a product is bit 6.
        let Cpu { f_tilde, ap, .. } = numbered::<Cpu<usize>>(WORK);
        columns.extend([f_tilde[6], f_tilde[7], ap]);
        columns.extend(numbered::<ExtensionFlags<usize>>(EXTENSION_FLAGS).cells());
    }
    if layout.region(Extension::Blake2s).is_some() {
        let Blake2s { lanes, pointers, .. } = numbered::<Blake2s<usize>>(WORK);
        columns.extend(lanes[1].into_iter().chain([lanes[3][0], pointers[0], pointers[1]]));
    }
    if layout.region(Extension::Qm31).is_some() {
        let Qm31 { operands, dst, ap, .. } = numbered::<Qm31<usize>>(WORK);
        columns.extend(operands.cells().into_iter().chain([dst, ap]));
    }
    columns
}

#[test]
fn a_fingerprint_covers_every_column_that_enters_the_bus() {
    // Blake2s alone, QM31 alone, steps alone, all three, and only filler.
    let parts = |whole: Contents| {
        let part = |steps, extensions: &[Extension]| {
            let has = |kind| extensions.iter().any(|&it| Kind::from(it) == kind);
            Contents { steps, instances: Counts::from_fn(|kind| has(kind).into()), ..whole }
        };
        let [blake2s, qm31] = Extension::ALL;
        let steps = whole.steps - 20;
        vec![
            part(0, &[blake2s]),
            part(0, &[qm31]),
            part(steps, &[]),
            part(20, &Extension::ALL),
            part(0, &[]),
        ]
    };
    let execution = Script::default().sample_blocks().sample_arithmetic().execution();
    let shards = Shards::of(&cut(execution, LEAN, parts).unwrap());
    shards.assert_valid();
    let (proof, layouts, mut rng) = (shards.prove(), shards.layouts(), seeded(22));
    assert!(layouts[2..4].iter().all(|layout| layout.calling_steps.is_some()));

    for (index, binding) in proof.bindings(&layouts).unwrap().into_iter().enumerate() {
        let (system, columns) = (shards.system(index), on_buses(&layouts[index]));
        let [.., beta, gamma] = binding.challenges;
        let sum =
            shards.traces[index].0[..system.last_row()].iter().fold(Felt::ZERO, |sum, row| {
                beta * sum
                    + columns
                        .iter()
                        .zip(gamma.powers())
                        .map(|(&at, power)| row[at] * power)
                        .sum::<Felt>()
            });
        assert_eq!(binding.ends.fingerprint, Some(sum), "shard {index}");

        // Those are just the columns on which a product depends.
        let row = Vec::from_iter((0..system.width).map(|_| random(&mut rng, 251)));
        let factors = |changed: Option<usize>| {
            let values = system.auxiliary.graph.evaluate(|input| match input {
                Input::Current(at) if at < row.len() => row[at] + Felt::from(Some(at) == changed),
                Input::Challenge(at) => binding.challenges[at],
                _ => Felt::ZERO,
            });
            let stages = system.buses.iter().flat_map(|product| &product.fractions);
            Vec::from_iter(stages.map(|it| [values[it.numerator], values[it.denominator]]))
        };
        let counted = (0..system.width).filter(|&column| factors(Some(column)) != factors(None));
        assert_eq!(BTreeSet::from_iter(counted), columns, "shard {index}");
    }
}

#[test]
fn both_instructions_prove_under_random_cuts() {
    let script = Script::default().sample_arithmetic().sample_blocks().sample_arithmetic();
    let output = script.proved_output();
    for seed in 0..3 {
        assert_eq!(output_under_random_cuts(script.execution(), &mut seeded(seed)), output);
    }
    for (name, seed) in ["blake_lengths", "qm31_operations"].into_iter().zip(3..) {
        let execution = run(&example(&format!("opcodes/{name}.json"))).unwrap();
        let output = String::from_utf8(example(&format!("opcodes/{name}.output"))).unwrap();
        let output: Vec<Felt> = output.lines().map(|line| line.parse().unwrap()).collect();
        assert_eq!(output_under_random_cuts(execution, &mut seeded(seed)), output, "{name}");
    }
}

/// A shard needs the flags even if its only such rows are the next shard's steps.
#[test]
fn a_run_can_be_cut_on_either_side_of_a_call() {
    // The entry takes two steps and the operands two more. The sum and the product follow.
    let script = Script::default().sample_arithmetic();
    for (steps, flags) in
        [(3, [false, true]), (4, [true, true]), (5, [true, true]), (6, [true, false])]
    {
        let parts = |whole: Contents| {
            let first = Contents { steps, instances: Counts::default(), ..whole };
            vec![first, Contents { steps: whole.steps - steps, ..whole }, Contents::default()]
        };
        let shards = Shards::of(&cut(script.execution(), LEAN, parts).unwrap());
        assert_eq!([0, 1].map(|at| shards.header.shards[at].contents.has_extension_flags), flags);
        shards.assert_valid();
    }
}
