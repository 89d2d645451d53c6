//! Stop pointers that no statement shows must still be right.

use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::epilogue::FRAME;
use cairo_stark_air::row::WORK;
use cairo_stark_air::{Builtin, Felt};
use cairo_stark_prover::internals::trace::RunAnalysis;

use super::{analysis, table};
use crate::kit::assembler::{AP_ADD, Code};
use crate::kit::numbers::int;
use crate::kit::table::assert_valid;
use crate::kit::trial::Trial;

const ASSERTION: &str = "assert_eq__assert_eq";
const CELLS: i64 = Builtin::Poseidon.cells() as i64;
/// Where the stop pointers lie, from the first ap.
const OUTPUT: usize = 5;
const POSEIDON: usize = 6;

/// Outputs 11, and returns its pointers. The steps that compute those are then replaced by one that
/// only moves ap, so the prover may choose them.
fn lenient_run() -> RunAnalysis {
    let code = Code::entry(2).push(int(11)).store(-4, 0);
    let code = code.push_advanced(-4, 1).push_advanced(-3, 0).ret();
    let mut analysis = analysis(&code, &[Builtin::Output, Builtin::Poseidon]);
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
fn moved(distance: i64, from: From) -> RunAnalysis {
    let mut analysis = lenient_run();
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
fn counted(count: usize) -> RunAnalysis {
    let mut analysis = lenient_run();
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
    let mut trial = Trial::new("epilogue", &table(moved(CELLS, From::Bit)));
    let room = lenient_run().statement.instances(Builtin::Poseidon);
    assert_valid(&table(counted(room)));

    trial.cheat("before the segment", ASSERTION, &table(moved(-CELLS, From::Bit)));
    trial.cheat("between instances", ASSERTION, &table(moved(1, From::Bit)));
    for from in [From::Bit, From::Term, From::Sum, From::Nowhere] {
        let past = table(moved(CELLS * (room as i64 + 1), from));
        trial.cheat(format_args!("past the segment, from {from:?}"), ASSERTION, &past);
    }
    trial.finish();
}

#[test]
fn the_output_is_all_that_the_run_wrote() {
    let mut trial = Trial::new("epilogue", &table(lenient_run()));
    for (what, distance) in [("a longer output", 1), ("a shorter output", -1)] {
        let mut analysis = lenient_run();
        let stop = analysis.statement.initial_ap + OUTPUT;
        add(&mut analysis, stop, int(distance));
        trial.cheat(what, ASSERTION, &table(analysis));
    }
    trial.finish();
}

#[test]
fn the_epilogue_cannot_be_skipped() {
    let mut trial = Trial::new("epilogue", &table(lenient_run()));
    // The stop pointer is bad, and the step that would notice is never taken.
    let skipping = |edit: &dyn Fn(&mut Vec<u32>)| {
        let mut analysis = moved(-CELLS, From::Nowhere);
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

#[test]
fn the_epilogue_has_the_registers_of_the_run() {
    // With no builtin, the epilogue is only its loop.
    let honest = table(analysis(&Code::entry(0).ret(), &[]));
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
