//! Under a padded statement an instance may take no call, and blinding rows meet no constraint.

use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::components::qm31::Qm31;
use cairo_stark_air::row::WORK;
use cairo_stark_air::{Builtin, Extension, Felt, Program};
use cairo_stark_prover::internals::run_with;
use cairo_stark_prover::internals::trace::RunAnalysis;
use cairo_stark_prover::{Options, Preset, prove};
use cairo_stark_verifier::{Policy, verify};

use super::calls::UNBALANCED;
use super::qm31::pack;
use super::script::Script;
use crate::kit::assembler::*;
use crate::kit::cut::{BLINDED, uncut};
use crate::kit::table::Table;
use crate::kit::trial::Trial;
use crate::zero_knowledge::{analysis, table};

/// The step of the sum, which is the first instance's call.
const STEP: usize = 4;

#[test]
fn no_dummy_and_no_blinding_row_takes_a_false_call() {
    let honest = table(analysis(&Script::default().sample_arithmetic().code(), &[Builtin::Output]));
    let mut trial = Trial::new("qm31", &honest);
    let layout = honest.layout();
    let region = layout.region(Extension::Qm31).unwrap();
    let (own, gate) = (region.rows.start, region.gate_column.unwrap());
    let dummy = own + 2 * region.component.rows;
    assert_eq!([own, dummy].map(|row| honest.rows[row][gate]), [Felt::ONE, Felt::ZERO]);

    // The sum is false, in the output too, and its instance has become a dummy.
    let sum = pack([6, 8, 10, 13]);
    let forged = honest.with(|table| {
        let address = table.pools(STEP).memory[1].address.to_u256().as_usize();
        let old = std::mem::replace(&mut table.statement.output[0], sum);
        for address in [address, table.statement.segments[0].start] {
            table.write(address, sum);
        }
        // The step that copies it to the output has it as its result too.
        let copy = (STEP + 1..).find(|&row| table.pools(row).memory[1].value == sum).unwrap();
        table.edit(copy, WORK, |cpu: &mut Cpu<Felt>| {
            (cpu.mul, cpu.res) = (cpu.mul / old * sum, sum)
        });
        table.rows[own][gate] = Felt::ZERO;
        table.sort();
    });
    let taken_at = |row: usize| {
        forged.with(|table: &mut Table| {
            let call = Qm31 { dst: sum, ..honest.get(own, WORK) };
            table.edit(row, WORK, |cells| *cells = call);
            table.rows[row][gate] = Felt::ONE;
        })
    };
    trial.cheat("no instance takes it", UNBALANCED, &forged);
    trial.cheat(
        "a dummy takes its own call",
        UNBALANCED,
        &forged.with(|it| it.rows[dummy][gate] = Felt::ONE),
    );
    let silent = forged.with(|table| table.rows[STEP][layout.first_gate] = Felt::ZERO);
    trial.cheat("the step is a dummy too", "extension__sends", &silent);
    trial.cheat("its own instance takes it", "dst", &taken_at(own));
    trial.cheat("the last filler row takes it", "takes", &taken_at(honest.last_row() - 1));
    // The first of these rows has the product's end.
    let blinded = taken_at(honest.last_row()).with(|table| {
        let last = table.last_row();
        table.rows[last + 7] = table.rows[last].clone();
    });
    trial.cheat("the rows after the live ones take it", UNBALANCED, &blinded);
    trial.without_surprises();
}

#[test]
fn a_run_with_both_instructions_proves_with_zero_knowledge() {
    let script = Script::default().sample_blocks().sample_arithmetic();
    let options = Options::default().preset(Preset::Fast).zero_knowledge(true);
    let proof = prove(&script.code().file(&["output"]), &options).unwrap();
    assert_eq!(verify(proof.bytes(), &Policy::default()).unwrap().output(), script.proved_output());
}

#[test]
fn a_padded_header_does_not_show_whether_a_call_was_made() {
    // It skips `[ap - 1] = [ap - 1] + 0` in QM31 if a cell is not zero. No instruction sets that cell.
    let tail = |code: Code| {
        let code = code.op(JNZ | OP0_FP | OP1_IMM, [-1, -1, 1]).data(4u8.into());
        code.op(QM31 | ASSERT | ADD | OP1_IMM, [-1, -1, 1]).data(0u8.into()).ret()
    };
    let program = tail(Code::entry(0).immediate(AP_ADD, 1));
    let headers = [0u8, 1].map(|secret| {
        let options = Options::default().zero_knowledge(true);
        let file = tail(Code::entry(0).push(secret.into())).file(&[]);
        let mut execution = run_with(&file, &options).unwrap();
        execution.program = Program::new(program.0.clone(), 0, 4, vec![]).unwrap();
        (1..).zip(&program.0).for_each(|(at, word)| execution.memory.set(at, word.to_u256()));
        let analysis = RunAnalysis::of(execution).unwrap();
        let made = analysis.calls.concat().iter().filter(|call| call.step.is_some()).count();
        assert_eq!(made, usize::from(secret == 0));
        uncut(analysis, BLINDED).header
    });
    assert_eq!(headers[0], headers[1]);
}
