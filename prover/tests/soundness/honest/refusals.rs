//! Runs that have no valid trace, each refused under its own name.

use cairo_stark_air::curve::{self, Point};
use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_prover::Preset;
use cairo_stark_prover::internals::backend::Choice;
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::pipeline::{Settings, prove_execution};
use cairo_stark_prover::internals::trace::TraceError;
use cairo_stark_prover::internals::trace::builtins::Fault;
use cairo_stark_prover::internals::{Bound, Budget};
use num_bigint::BigUint;

use crate::builtins::ecdsa::{self, Signed};
use crate::builtins::{ec_op, modular, sample};
use crate::kit::assembler::*;
use crate::kit::numbers::{int, multiple};
use crate::kit::run::{HEAP, Run, trace};
use crate::kit::table::assert_valid;

/// The fault of a run of one builtin, and the instance that has it.
#[track_caller]
fn fault(run: &Run) -> (usize, Fault) {
    match trace(run.execution()).err().expect("the run must be refused") {
        TraceError::Instance { builtin, index, fault } if run.segments.contains_key(&builtin) => {
            (index, fault)
        }
        other => panic!("{other}"),
    }
}

/// A sample of three instances, with the cells of one of them edited.
fn edited(builtin: Builtin, index: usize, edit: impl FnOnce(&mut Vec<Felt>)) -> Run {
    let mut run = sample(builtin, 3);
    edit(&mut run.segments.get_mut(&builtin).unwrap()[index]);
    run
}

fn too_large(what: &'static str, bits: usize) -> Fault {
    Fault::TooLarge { what, value: U256::ONE << bits as u32, bits }
}

#[test]
fn an_input_out_of_range() {
    for (builtin, cell, what, bits) in [
        (Builtin::RangeCheck, 0, "its value", 128),
        (Builtin::RangeCheck96, 0, "its value", 96),
        (Builtin::Bitwise, 1, "an input", 251),
        (Builtin::Keccak, 7, "an input", 200),
        (Builtin::Ecdsa, 1, "the message", 251),
    ] {
        let run = edited(builtin, 1, |cells| cells[cell] = Felt::two_to(bits));
        assert_eq!(fault(&run), (1, too_large(what, bits)));
    }
}

#[test]
fn a_missing_input() {
    use Builtin::{Bitwise, EcOp, Ecdsa, Keccak, MulMod, Pedersen, Poseidon};
    for builtin in [Bitwise, Pedersen, Poseidon, EcOp, Ecdsa, Keccak, MulMod] {
        let run = edited(builtin, 0, |cells| _ = cells.pop());
        assert_eq!(fault(&run), (0, Fault::Missing("one of its inputs")));
    }
}

#[test]
fn a_skipped_range_check_is_no_fault() {
    assert_valid(&edited(Builtin::RangeCheck, 1, Vec::clear).table());
}

#[test]
fn a_wrong_result_in_memory() {
    use Builtin::{Bitwise, EcOp, Keccak, Pedersen, Poseidon};
    for builtin in [Bitwise, Pedersen, Poseidon, EcOp, Keccak] {
        let (right, cell) = (sample(builtin, 3).table().cells(builtin, 2), builtin.cells() - 1);
        trace(edited(builtin, 2, |cells| cells.clone_from(&right)).execution()).unwrap();
        let run = edited(builtin, 2, |cells| *cells = [&right[..cell], &[int(7)]].concat());
        let expected = Fault::WrongResult { cell, expected: right[cell], found: U256::new(7) };
        assert_eq!(fault(&run), (2, expected));
    }
}

#[test]
fn points_that_cannot_be_added() {
    for (cell, name) in [(1, "P"), (3, "Q")] {
        let run = edited(Builtin::EcOp, 1, |cells| cells[cell] += Felt::ONE);
        assert_eq!(fault(&run), (1, Fault::OffCurve(name)));
    }
    let q = multiple(int(5));
    for p in [multiple(int(20)), multiple(int(20)).negated()] {
        assert_eq!(
            fault(&Run::of(Builtin::EcOp, [ec_op::inputs(p, q, int(4))])),
            (0, Fault::SameX)
        );
    }
}

#[test]
fn signatures_that_ecdsa_does_not_allow() {
    let valid = Signed::by(int(11), int(22));
    let (zero, bound) = (Felt::ZERO, Felt::two_to(251));
    let no_point = (1..).map(int).find(|&x| Point::from_x(x).is_none()).unwrap();
    let key = Point { x: no_point, ..curve::generator() };
    for (signed, expected) in [
        (Signed::by(int(11), zero), Fault::Zero("the message")),
        (Signed { r: zero, ..valid }, Fault::Zero("r")),
        (Signed { w: zero, ..valid }, Fault::Zero("the inverse of s")),
        (Signed { r: bound, ..valid }, too_large("r", 251)),
        (Signed { w: bound, ..valid }, too_large("the inverse of s", 251)),
        (Signed { key, ..valid }, Fault::OffCurve("the public key")),
        (Signed { message: int(23), ..valid }, Fault::InvalidSignature),
    ] {
        assert_eq!(fault(&ecdsa::run(&[valid, signed])), (1, expected));
    }
    let unsigned = Run { signatures: Vec::new(), ..ecdsa::run(&[valid]) };
    assert_eq!(fault(&unsigned), (0, Fault::NoSignature));

    let error = trace(ecdsa::run(&[Signed::by(int(11), zero)]).execution()).err().unwrap();
    let message = "instance 0 of the ecdsa builtin cannot be proved: the message is zero";
    assert_eq!(error.to_string(), message);
}

#[test]
fn modular_batches_that_do_not_hold() {
    for builtin in [Builtin::AddMod, Builtin::MulMod] {
        for cell in 0..builtin.cells() {
            let run = edited(builtin, 2, |cells| cells[cell] += Felt::ONE);
            assert_eq!(fault(&run), (1, Fault::BrokenChain));
        }
        let mut unfinished = sample(builtin, 3);
        unfinished.segments.get_mut(&builtin).unwrap().pop();
        assert_eq!(fault(&unfinished), (1, Fault::BrokenChain));

        let one = |edit: &dyn Fn(&mut [Felt], &mut [Felt])| {
            let mut run = sample(builtin, 1);
            edit(&mut run.segments.get_mut(&builtin).unwrap()[0], &mut run.heap);
            fault(&run).1
        };
        // The heap has three offsets, then a, b and c.
        let (large, operand) = (Felt::two_to(96), "a word of an operand");
        assert_eq!(one(&|cells, _| cells[3] = large), too_large("an input", 96));
        assert_eq!(one(&|_, heap| heap[14] = large), too_large(operand, 96));
        assert_eq!(one(&|_, heap| heap[11] += Felt::ONE), Fault::NotCongruent);
        assert_eq!(one(&|_, heap| heap[2] = int(1000)), Fault::Missing(operand));
        let unwritten = Felt::from(HEAP - 1);
        assert_eq!(one(&|cells, _| cells[5] = unwritten), Fault::Missing("one of its offsets"));

        let zeros = modular::run(builtin, &[(BigUint::ZERO, vec![[BigUint::ZERO; 3]])]);
        assert_eq!(fault(&zeros), (0, Fault::Zero("its modulus")));
    }
}

#[test]
fn runs_that_have_no_statement_or_cannot_be_decoded() {
    // The first ap is 10. The segment starts lie at 10 and 11, and the stop pointers at 12 and 13.
    let run = sample(Builtin::Output, 1).and(sample(Builtin::Keccak, 1));
    type Edit = fn(&mut Execution);
    let edits: [(&str, Edit); 9] = [
        ("steps, not 0", |it| it.registers.clear()),
        ("the stop pointer of output is missing", |it| it.registers[1].ap = 7),
        ("output 1 is missing", |it| it.memory.set(12, it.memory.get(12).unwrap() + 1)),
        ("which is no address", |it| it.memory.set(11, U256::ONE << 64)),
        ("no whole number of instances", |it| it.memory.set(13, it.memory.get(13).unwrap() + 1)),
        ("the memory at address 9 is not", |it| it.memory.set(9, U256::ONE)),
        ("instance 1 of the keccak builtin", |it| {
            it.memory.set(13, it.memory.get(11).unwrap() + (16 << 18))
        }),
        ("the word at pc 6 is no instruction", |it| {
            it.memory.set(6, U256::ONE << 63);
            it.registers[0].pc = 6;
        }),
        ("at pc 1 (step 0) has an operand that was never written", |it| it.registers[0].fp = 7),
    ];
    for (reason, edit) in edits {
        let mut execution = run.execution();
        edit(&mut execution);
        let message = trace(execution).err().expect(reason).to_string();
        assert!(message.contains(reason), "{message:?} does not say {reason:?}");
    }
}

#[test]
fn a_run_that_the_machine_cannot_make_is_refused_with_its_constraint() {
    let code = Code::entry(0).push(int(6)).op(PUSH | ADD | OP1_AP, [0, -1, -1]).ret();
    let mut execution = code.run(&[]);
    let sum = execution.registers.last().unwrap().ap as usize - 1;
    assert_eq!(execution.memory.get(sum), Some(U256::new(12)));
    execution.memory.set(sum, U256::new(13));
    let settings = Settings {
        preset: Preset::Default,
        bytecode: Default::default(),
        backend: Choice::from_environment().unwrap(),
        memory_budget: Budget { bytes: 1 << 30, bound: Bound::Option },
        input_bytes: 0,
        on_phase: &|_| (),
        on_progress: &|_| (),
        on_warning: &|_| (),
    };
    let message = prove_execution(execution, &settings).err().unwrap().to_string();
    assert!(message.ends_with("row 3 of shard 0 breaks assert_eq__assert_eq"), "{message}");
}
