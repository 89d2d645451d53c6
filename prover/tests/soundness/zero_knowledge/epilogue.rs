//! Stop pointers that no statement shows must still be right.

use std::collections::BTreeSet;

use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::epilogue::{Epilogue, FRAME};
use cairo_stark_air::row::WORK;
use cairo_stark_air::{Builtin, Felt};
use cairo_stark_prover::internals::trace::RunAnalysis;

use super::{Padding, table};
use crate::kit::assembler::{AP_ADD, Code};
use crate::kit::numbers::{int, small};
use crate::kit::table::assert_valid;
use crate::kit::trial::Trial;

const ASSERTION: &str = "assert_eq__assert_eq";
const CELLS: i64 = Builtin::Poseidon.cells() as i64;
/// Where the stop pointers lie, from the first ap.
const OUTPUT: usize = 5;
const POSEIDON: usize = 6;

/// The stated room is no power of two, and the output does not fill its own.
const SIZES: &str = "steps=21,holes=0,output=3,poseidon=11";
const PADDINGS: [Padding; 3] = [Padding::Rounded, Padding::Stated(SIZES), Padding::Plain(SIZES)];

/// Outputs 11, and returns its pointers. The steps that compute those are then replaced by one that
/// only moves ap, so the prover may choose them.
fn lenient_run(padding: Padding) -> RunAnalysis {
    let code = Code::entry(2).push(int(11)).store(-4, 0);
    let code = code.push_advanced(-4, 1).push_advanced(-3, 0).ret();
    let mut analysis = padding.analysis(&code, &[Builtin::Output, Builtin::Poseidon]);
    let mut lenient = Code::entry(2).push(int(11)).store(-4, 0);
    lenient = lenient.immediate(AP_ADD, 1).immediate(AP_ADD, 1).ret();
    let program = &mut analysis.statement.program;
    *program = cairo_stark_air::Program::new(lenient.0, 0, 4, program.builtins().into()).unwrap();
    (1..).zip(program.bytecode()).for_each(|(at, word)| analysis.memory.set(at, word.to_u256()));
    analysis
}

fn add(analysis: &mut RunAnalysis, address: usize, amount: Felt) {
    let value = Felt::reduce(analysis.memory.get(address).unwrap()) + amount;
    analysis.memory.set(address, value.to_u256());
}

/// Which of the epilogue's cells a forger starts to change. Each bit has these three.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum From {
    Bit,
    Term,
    Sum,
    Nowhere,
}

/// Moves the stop pointer of Poseidon from its start, and accounts for that in the lowest bit.
fn moved(padding: Padding, distance: i64, from: From) -> RunAnalysis {
    let mut analysis = lenient_run(padding);
    let (ap, distance) = (analysis.statement.initial_ap, int(distance));
    let cell = |index: usize| ap - FRAME - 1 - index;
    add(&mut analysis, ap + POSEIDON, distance);
    let bits = analysis.statement.instances(Builtin::Poseidon).ilog2() as usize + 1;
    let sums = (0..bits).map(|bit| (From::Sum, 3 * bit + 2, distance));
    let changes = [(From::Bit, 0, distance / int(CELLS)), (From::Term, 1, distance)];
    for (_, index, amount) in changes.into_iter().chain(sums).filter(|it| it.0 >= from) {
        add(&mut analysis, cell(index), amount);
    }
    analysis
}

/// Spells this count of instances truly, and puts the stop pointer after them.
fn counted(padding: Padding, count: usize) -> RunAnalysis {
    let mut analysis = lenient_run(padding);
    let (_, epilogue) = analysis.statement.epilogue(|_| count).unwrap();
    let ap = analysis.statement.initial_ap;
    for (address, value) in (0..ap - FRAME).rev().zip(epilogue.cells) {
        analysis.memory.set(address, value.to_u256());
    }
    add(&mut analysis, ap + POSEIDON, int(CELLS * count as i64));
    analysis
}

#[test]
fn a_stop_pointer_must_lie_between_two_instances_of_its_segment() {
    for padding in PADDINGS {
        let mut trial = Trial::new("epilogue", &table(moved(padding, CELLS, From::Bit)));
        let room = lenient_run(padding).statement.instances(Builtin::Poseidon);
        assert_valid(&table(counted(padding, room)));

        trial.cheat("before the segment", ASSERTION, &table(moved(padding, -CELLS, From::Bit)));
        trial.cheat("between instances", ASSERTION, &table(moved(padding, 1, From::Bit)));
        for from in [From::Bit, From::Term, From::Sum, From::Nowhere] {
            let past = table(moved(padding, CELLS * (room as i64 + 1), from));
            trial.cheat(format_args!("past the segment, from {from:?}"), ASSERTION, &past);
        }
        trial.finish();
    }
}

#[test]
fn the_output_is_all_that_the_run_wrote() {
    for padding in PADDINGS {
        let mut trial = Trial::new("epilogue", &table(lenient_run(padding)));
        for (what, distance) in [("a longer output", 1), ("a shorter output", -1)] {
            let mut analysis = lenient_run(padding);
            let stop = analysis.statement.initial_ap + OUTPUT;
            add(&mut analysis, stop, int(distance));
            trial.cheat(what, ASSERTION, &table(analysis));
        }
        // The statement has one value more or less, which the zeros after the output do not make up for.
        let longer = table(lenient_run(padding)).with(|it| it.statement.output.push(Felt::ZERO));
        let shorter = table(lenient_run(padding)).with(|it| it.statement.output.clear());
        if !matches!(padding, Padding::Rounded) {
            trial.cheat("a zero more", "memory__perm__last", &longer);
            trial.cheat("a value less", "memory__perm__last", &shorter);
        }
        trial.finish();
    }
}

#[test]
fn the_epilogue_cannot_be_skipped() {
    for padding in PADDINGS {
        let mut trial = Trial::new("epilogue", &table(lenient_run(padding)));
        // The stop pointer is bad, and the step that would notice is never taken.
        let skipping = |edit: &dyn Fn(&mut Vec<u32>)| {
            let mut analysis = moved(padding, -CELLS, From::Nowhere);
            edit(&mut analysis.epilogue);
            table(analysis)
        };
        let its_loop = skipping(&|pcs| *pcs = pcs.split_off(pcs.len() - 1));
        trial.cheat("straight to its loop", "epilogue_pc", &its_loop);
        trial.cheat("on in the program's loop", "epilogue_pc", &skipping(&|pcs| *pcs = vec![5]));
        let one_step = skipping(&|pcs| _ = pcs.remove(pcs.len() - 2));
        trial.cheat("over its last check", "update_pc__pc_cond_negative", &one_step);
        trial.finish();
    }
}

#[test]
fn the_epilogue_has_the_registers_of_the_run() {
    for padding in [Padding::Rounded, Padding::Stated("steps=5"), Padding::Plain("steps=5")] {
        // With no builtin, the epilogue is only its loop.
        let honest = table(padding.analysis(&Code::entry(0).ret(), &[]));
        let mut trial = Trial::new("epilogue", &honest);
        let rows = honest.statement.steps + 1..honest.layout().cpu_rows;
        let shifted = |shift: fn(&mut Cpu<Felt>)| {
            honest.with(|table| rows.clone().for_each(|row| table.edit(row, WORK, shift)))
        };
        trial.cheat("another ap", "update_ap__ap_update", &shifted(|cpu| cpu.ap += Felt::ONE));
        // The loop's unused operands lie at fp too.
        let breaks = "update_fp__fp_update mem_dst_addr mem0_addr";
        trial.cheat("another fp", breaks, &shifted(|cpu| cpu.fp += Felt::ONE));
        trial.finish();
    }
}

/// Each choice of the bits gives a count, whatever the prover puts into the other cells.
#[test]
fn the_bits_spell_every_count_up_to_the_room_and_no_other() {
    for room in 1..=40 {
        let segment = 100..100 + 6 * room;
        let of =
            |count| Epilogue::new(&[Builtin::Poseidon], std::slice::from_ref(&segment), |_| count);
        // A bit's second instruction is `term = bit * weight`, and its second word is that weight.
        let Epilogue { code, instructions, cells } = of(0);
        let weights = (0..cells.len() / 3).map(|bit| small(code[instructions[3 * bit + 1] + 1]));
        let sums = weights.fold(BTreeSet::from([0]), |sums, weight| {
            sums.iter().flat_map(|&sum| [sum, sum + weight]).collect()
        });
        assert!(sums.into_iter().eq((0..=room as i64).map(|count| 6 * count)), "{room}");
        for count in 0..=room {
            assert_eq!(of(count).cells.last(), Some(&Felt::from(100 + 6 * count)));
        }
    }
}

#[test]
fn a_segment_with_no_room_has_its_stop_pointer_at_its_start() {
    let run = || lenient_run(Padding::Stated("steps=21,poseidon=0"));
    let mut trial = Trial::new("epilogue", &table(run()));
    let mut analysis = run();
    let stop = analysis.statement.initial_ap + POSEIDON;
    add(&mut analysis, stop, int(CELLS));
    trial.cheat("one instance", ASSERTION, &table(analysis));
    trial.finish();
}
