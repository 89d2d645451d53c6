//! A false range check past the stop pointer cannot steer a computed jump.

use std::collections::BTreeSet;

use cairo_stark_air::{Builtin, Felt, Program};
use cairo_stark_prover::Options;
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::run_with;
use cairo_stark_prover::internals::trace::RunAnalysis;

use crate::kit::assembler::*;
use crate::kit::cut::{BLINDED, LEAN, cut, cut_for_lookups, evenly, uncut};
use crate::kit::numbers::int;
use crate::kit::shards::{BROKEN_CONSTRAINT, Shards};

const BUILTINS: [Builtin; 3] = [Builtin::Output, Builtin::RangeCheck, Builtin::Bitwise];

/// Outputs this, and returns the range check's pointer after so many instances.
fn ending(code: Code, output: i64, checks: i64) -> Code {
    let code = code.push(int(output)).store(-5, 0).push_advanced(-5, 1);
    code.push_advanced(-4, checks).push_advanced(-3, 0).ret()
}

/// A run that takes a distance from the prover, range-checks it in this instance, and jumps by it. Forwards it
/// outputs 10. Backwards, which the range check forbids, it outputs 1337 and says that it made no range check.
fn run(is_honest: bool, instance: i64, zero_knowledge: bool) -> Execution {
    let entry = Code::new().immediate(AP_ADD, 3).call(14).halt();
    let before = ending(entry, 1337, 0);
    let distance = int(if is_honest { 1 } else { -13 });
    let code = |start: Code| ending(start.op(JMP_REL | ALL_FP, [-1, -1, 0]), 10, instance + 1);
    let real =
        code(before.clone().immediate(AP_ADD, 1).op(ASSERT | DST_FP | OP0_FP, [0, -4, instance]));
    // No runner would write the false range check, so this twin without it gives the steps.
    let twin = code(before.push(distance).nop());
    let options = Options::default().zero_knowledge(zero_knowledge);
    let mut run = run_with(&twin.file(&BUILTINS.map(Builtin::name)), &options).unwrap();
    (1..).zip(&real.0).for_each(|(address, word)| run.memory.set(address, word.to_u256()));
    let start = run.memory.get(run.registers[0].ap as usize + 1).unwrap().as_usize();
    run.memory.set(start + instance as usize, distance.to_u256());
    Execution { program: Program::new(real.0, 0, 4, BUILTINS.into()).unwrap(), ..run }
}

#[track_caller]
fn assert_only_the_guard_stops(forged: &Shards) {
    assert_eq!(forged.header.statement.output, [Felt::from(1337u16)]);
    assert_eq!(forged.violations_when_balanced(), BTreeSet::from(["guard[0]".into()]));
    assert!(forged.verdict().unwrap_err().to_string().contains(BROKEN_CONSTRAINT));
}

#[test]
fn under_either_argument_and_across_shards() {
    for (cut, count) in
        [(cut as fn(_, _, _) -> _, 1), (cut, 2), (cut_for_lookups, 1), (cut_for_lookups, 2)]
    {
        let shards =
            |is_honest| Shards::of(&cut(run(is_honest, 0, false), LEAN, evenly(count)).unwrap());
        shards(true).assert_valid();
        assert_only_the_guard_stops(&shards(false));
    }
}

#[test]
fn in_zero_knowledge_at_the_end_of_the_room() {
    let shards = |run| Shards::of(&uncut(RunAnalysis::of(run).unwrap(), BLINDED));
    let honest = shards(run(true, 0, true));
    honest.assert_valid();
    let room = honest.header.statement.instances(Builtin::RangeCheck) as i64;
    shards(run(true, room - 1, true)).assert_valid();
    assert_only_the_guard_stops(&shards(run(false, room, true)));
}

#[test]
fn each_guard_notices_a_changed_cell_on_each_step() {
    let honest = Shards::of(&cut(run(true, 0, false), LEAN, evenly(1)).unwrap());
    let layout = &honest.layouts()[0];
    assert_eq!(layout.width - layout.panels.guards, 2);
    for (guard, row) in (0..2).flat_map(|guard| [0, 3, layout.cpu_rows - 1].map(|row| (guard, row)))
    {
        let changed =
            honest.with(|it| it.traces[0].0[row][layout.panels.guards + guard] += Felt::ONE);
        assert_eq!(changed.violations_when_balanced(), BTreeSet::from([format!("guard[{guard}]")]));
    }
}

#[test]
fn a_program_has_guards_just_if_it_has_a_computed_jump() {
    let guards = |word: Felt| {
        let program = Program::new(Code::new().halt().data(word).0, 0, 0, Builtin::ALL.into());
        Vec::from_iter(program.unwrap().guarded_builtins().map(Builtin::name))
    };
    let unused = DST_FP | OP0_FP;
    for computed in [
        word(JMP_REL | unused | OP1_AP, [-1; 3]),
        word(JMP_ABS | unused, [-1, -3, 2]),
        word(JMP_REL | unused | OP1_IMM | ADD, [-1, -3, 1]),
        word(JNZ | ALL_FP, [-3, -1, -4]),
        word(CALL | JMP_ABS | OP1_FP, [0, 1, -3]),
    ] {
        assert_eq!(
            guards(computed),
            ["range_check", "bitwise", "range_check96", "add_mod", "mul_mod"]
        );
    }
    let fixed = Code::new().call(4).ret().immediate(JNZ, 2).nop().0;
    for word in fixed.into_iter().chain([
        Felt::two_to(55),
        Felt::two_to(56),
        i64::MAX.cast_unsigned().into(),
    ]) {
        assert!(guards(word).is_empty(), "{word}");
    }
}
