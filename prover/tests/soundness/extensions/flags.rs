//! An extension's instruction has only the flags that cairo-vm allows.

use cairo_stark_air::algebra::{Columns, Constraints, Input};
use cairo_stark_air::components::calls::{EXTENSION_FLAGS, ExtensionFlags};
use cairo_stark_air::components::cpu::FLAGS;
use cairo_stark_air::row::WORK;
use cairo_stark_air::{Felt, Operation, U256};
use cairo_vm::types::instruction::{OpcodeExtension, Res};
use cairo_vm::vm::decoding::decoder::decode_instruction;
use rayon::prelude::*;

use super::blake2s_rows::Block;
use super::calls::UNBALANCED;
use super::draft::{AFTER, AP, Draft, STEP, ZEROS};
use super::qm31::{Arithmetic, SUM};
use crate::kit::assembler::*;
use crate::kit::lies::truth;
use crate::kit::numbers::int;
use crate::kit::trial::Trial;

/// Any offsets, and those that a `call` and a `ret` must have.
const OFFSETS: [[i64; 3]; 3] = [[1, 2, 3], [0, 1, 1], [-2, -1, -1]];

fn their_operation(word: Felt) -> Option<Operation> {
    let instruction = decode_instruction(word.to_u256().try_into().ok()?).ok()?;
    match (instruction.opcode_extension, instruction.res) {
        (OpcodeExtension::Stone, _) => None,
        (OpcodeExtension::Blake, _) => Some(Operation::Block),
        (OpcodeExtension::BlakeFinalize, _) => Some(Operation::LastBlock),
        (OpcodeExtension::QM31Operation, Res::Add) => Some(Operation::Add),
        (OpcodeExtension::QM31Operation, _) => Some(Operation::Mul),
    }
}

#[test]
fn operations_are_those_of_cairo_vms_decoder() {
    let mut found = 0;
    for (flags, offsets) in (0..8 << FLAGS).flat_map(|flags| OFFSETS.map(|it| (flags, it))) {
        let word = word(flags, offsets);
        let operation = Operation::of(word.to_u256());
        assert_eq!(operation, their_operation(word), "{flags:#x}");
        found += usize::from(operation.is_some());
        for bit in [66u32, 127, 128, 250] {
            assert_eq!(Operation::of(word.to_u256() | U256::ONE << bit), None);
        }
    }
    // The registers of dst and op0, the update of ap, and for each operation the source of op1.
    assert_eq!(found, OFFSETS.len() * 2 * 2 * 2 * (2 + 2 + 3 + 3));
}

#[test]
fn the_constraints_allow_the_flags_that_cairo_vm_does() {
    let shards = SUM.draft(&truth()).shards();
    let (system, rows) = (shards.system(1), &shards.traces[1].0);
    let Constraints { graph, transitions, .. } = &system.main;
    let is_on_flags = |name: &str| {
        name.starts_with("flag_") || name.starts_with("extension__") && name.ends_with("_flags")
    };
    let chosen = Vec::from_iter(transitions.iter().filter(|it| is_on_flags(&it.name)));
    (1 << FLAGS..4 << FLAGS).into_par_iter().for_each(|flags: u64| {
        let mut row = rows[STEP].clone();
        (0..FLAGS).for_each(|at| row[WORK + at] = ((flags % (1 << FLAGS)) >> at).into());
        let own =
            ExtensionFlags::<Felt>::starting_at(1, |bits| (flags >> FLAGS == bits as u64).into());
        row[EXTENSION_FLAGS..][..3].copy_from_slice(&own.cells());
        let values = graph.evaluate(|input| match input {
            Input::Current(column) => row[column],
            _ => Felt::ZERO,
        });
        let is_allowed = chosen.iter().all(|it| values[it.polynomial] == Felt::ZERO);
        assert_eq!(is_allowed, their_operation(word(flags, OFFSETS[0])).is_some(), "{flags:#x}");
    });
}

/// Each step does all else that its flags say, and has a true instance wherever one exists.
pub fn forbidden_flags(trial: &mut Trial) {
    let toggled = |draft: &Draft, flags: u64| draft.with(|it| it.flags ^= flags);
    let immediate = |draft: &Draft| {
        draft.with(|it| {
            (it.flags, it.offsets[2], it.immediate) =
                (it.flags ^ OP1_FP ^ OP1_IMM, 1, Some(it.cells[3]))
        })
    };
    let through_op0 =
        |draft: &Draft, op0: i64| toggled(draft, OP1_FP).with(|it| it.offsets[2] = AP + 3 - op0);
    let call = |draft: &Draft| {
        toggled(draft, CALL | DST_FP | OP0_FP)
            .with(|it| (it.offsets, it.cells[0], it.cells[1]) = ([0, 1, 3], int(AP), int(AFTER)))
    };
    // dst and op1 are then the caller's fp and pc, which are `AP - 2` and 3.
    let ret = |draft: &Draft| toggled(draft, RET | JMP_ABS).with(|it| it.offsets = [-2, 2, -1]);

    // The message lies in the bytecode, so that its address is a short way to jump.
    let block =
        Block { message: [0; 16], count: 0, ..Block::sample() }.with(|it| it.pointers[1] = ZEROS);
    let own = block.draft(&truth());
    let as_last = block.with(|it| it.is_last = true).draft(&truth());
    for (what, draft) in [
        ("an immediate", immediate(&own)),
        ("op1 through op0", through_op0(&own, block.pointers[0])),
        ("a sum", toggled(&own, ADD)),
        ("a product, which makes it a last block", toggled(&as_last, LAST_BLOCK | BLOCK | MUL)),
        ("a relative jump", toggled(&as_last, JMP_REL)),
        ("a conditional jump", toggled(&own, JNZ)),
        ("an addition to ap", toggled(&own, AP_ADD)),
        ("an assertion", toggled(&block.with(|it| it.count = ZEROS).draft(&truth()), ASSERT)),
    ] {
        trial.cheat(format_args!("Blake2s with {what}"), "blake2s_flags", &draft.shards());
    }
    // These would have to read an instruction as a word, or write over their own count.
    let alone = own.with(|it| it.instances.clear());
    for (what, draft) in [
        ("an absolute jump", toggled(&alone, JMP_ABS).with(|it| it.cells[3] = int(AFTER))),
        ("a call", call(&alone)),
        ("a return", ret(&alone)),
    ] {
        trial.cheat(
            format_args!("Blake2s with {what}"),
            &format!("blake2s_flags {UNBALANCED}"),
            &draft.shards(),
        );
    }

    let sum = |left, right| Arithmetic::plain_sum(left, right).draft(&truth());
    for (what, draft) in [
        ("no assertion", toggled(&sum(1, 2), ASSERT)),
        ("op1 as its result", toggled(&sum(1, 2), ADD)),
        ("op1 through op0", through_op0(&sum(AP, 2), AP)),
        ("an absolute jump", toggled(&sum(AFTER - 2, 2), JMP_ABS)),
        ("a relative jump", toggled(&sum(1, 2), JMP_REL)),
        ("a conditional jump", toggled(&sum(1, 2), ADD | JNZ)),
        ("an addition to ap", toggled(&sum(1, 2), AP_ADD)),
        ("a call", call(&sum(AFTER, AP - AFTER))),
        ("a return", ret(&toggled(&sum(AP - 2 - 3, 3), ADD))),
    ] {
        trial.cheat(format_args!("QM31 with {what}"), "qm31_flags", &draft.shards());
    }
}
