//! The bounds that stated sizes put on the 16-bit pool.

use cairo_stark_air::{Felt, Statement};
use cairo_stark_prover::internals::run_with;
use cairo_stark_prover::internals::trace::RunAnalysis;
use cairo_stark_prover::{Options, dry_run, prove};

use super::{Padding, table};
use crate::kit::assembler::*;
use crate::kit::numbers::int;
use crate::kit::trial::Trial;

const SIZES: &str = "steps=30,holes=1000";

/// An instruction with a far offset, which changes nothing.
fn far() -> Felt {
    word(ASSERT | OP0_FP | OP1_IMM, [700, -1, 1])
}

/// Without their bias.
fn bounds(code: Code) -> [i64; 2] {
    let Statement { range_min, range_max, .. } =
        Padding::Stated(SIZES).analysis(&code, &[]).statement;
    [range_min, range_max].map(|bound| i64::from(bound) - 0x8000)
}

#[test]
fn they_come_from_the_instructions_that_a_run_can_reach() {
    let main = || Code::entry(0).push(int(1));
    let skip = |code: Code| code.op(JNZ | OP0_FP | OP1_IMM, [-1, -1, 1]).data(int(4));
    assert_eq!(bounds(main().ret().data(int(5)).data(far()).data(int(0))), [-2, 1]);
    assert_eq!(
        bounds(main().push(far()).immediate(JMP_REL, 4).data(far()).data(int(0)).ret()),
        [-2, 1]
    );
    // No run takes this branch, but the bytecode does not show that.
    assert_eq!(bounds(skip(main()).data(far()).data(int(0)).ret()), [-2, 700]);
    // A computed jump may go to any instruction, though to no small number.
    let computed = main().op(JMP_REL | DST_FP | OP0_FP | OP1_AP, [-1; 3]).ret();
    assert_eq!(bounds(computed.data(int(5)).data(far()).data(int(0))), [-2, 700]);
}

#[test]
fn a_run_that_leaves_them_needs_its_offsets_stated() {
    // It builds that instruction and a `ret` on its stack, and jumps there.
    let ret = word(RETURN, [-2, -1, -1]);
    let code = Code::entry(0)
        .push(far() - Felt::two_to(100))
        .op(PUSH | OP0_FP | OP1_IMM | ADD, [0, 0, 1])
        .data(Felt::two_to(100));
    let code = code.push(int(0)).push(ret).call(3).ret();
    let code = code.push_advanced(-2, 1).op(JMP_ABS | DST_FP | OP0_FP | OP1_AP, [-1; 3]);
    let with = |sizes: &str| Options::default().sizes(sizes.parse().unwrap());
    let file = code.file(&[]);
    let error = prove(&file, &with(SIZES)).unwrap_err().to_string();
    assert!(error.contains("passes offsets=0 (it needs 700)"), "{error}");
    prove(&file, &with(&format!("{SIZES},offsets=700"))).unwrap();
    assert!(
        dry_run(&file, &Options::default()).unwrap().sizes().to_string().ends_with(",offsets=700")
    );
}

#[test]
fn grown_sizes_keep_a_pool_that_was_whole() {
    let code = Code::entry(1).push_advanced(-3, 0).ret();
    let bounds = |sizes: &str| {
        let options = Options::default().sizes(sizes.parse().unwrap());
        let analysis = RunAnalysis::of(run_with(&code.file(&["range_check"]), &options).unwrap());
        let grown = dry_run(&code.file(&["range_check"]), &options).unwrap().sizes().to_string();
        (analysis.unwrap().statement.range_max, grown)
    };
    let (stated, grown) = bounds("steps=20000,holes=400,range_check=10");
    assert_eq!([stated, bounds(&grown).0], [u16::MAX; 2]);
}

#[test]
fn no_offset_lies_outside_them() {
    for padding in [Padding::Stated(SIZES), Padding::Plain(SIZES)] {
        let honest = table(padding.analysis(&Code::entry(0).ret(), &[]));
        let mut trial = Trial::new("pools", &honest);
        trial.cheat("below", "rc16__minimum", &honest.with(|it| it.statement.range_min += 1));
        trial.cheat("above", "rc16__maximum", &honest.with(|it| it.statement.range_max -= 1));
        trial.without_surprises();
    }
}
