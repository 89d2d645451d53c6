use super::*;
use crate::selectors::short_string;

const RET: u64 = 0x208b_7fff_7fff_7ffe;

/// The entry code and the wrapper of a function that takes a range check, the gas and a system pointer.
#[rustfmt::skip]
const HEAD: [u64; 21] = [
    0x0407_8001_7fff_7fff, 2, // ap += 2
    0x1104_8001_8001_8000, 4, // call rel 4
    0x0107_8001_7fff_7fff, 0, // jmp rel 0
    0x480a_7ffd_7fff_8000, // [ap] = [fp - 3], ap++
    0x4806_8001_7fff_8000, i64::MAX as u64, // [ap] = gas, ap++
    0x480a_7ffc_7fff_8003, // [ap + 3] = [fp - 4], ap++
    0x480a_7ffc_7fff_8003, // the same
    0x0407_8001_7fff_7fff, 3, // ap += 3
    0x1104_8001_8001_8000, 8, // call rel 8
    0x4806_8001_7fff_8000, 0, // [ap] = 0, ap++
    0x4012_7ffc_7fff_7fff, // [ap - 1] = [ap - 4]
    0x4812_7ffe_7fff_8000, // [ap] = [ap - 2], ap++
    0x4812_7ff8_7fff_8000, // [ap] = [ap - 8], ap++
    RET,
];
const BUILTINS: [Builtin; 2] = [Builtin::Output, Builtin::RangeCheck];

fn executable(selectors: &[&str]) -> Vec<Felt> {
    let head = HEAD.into_iter().chain([RET]).map(Felt::from);
    head.chain(selectors.iter().map(|it| short_string(it))).collect()
}

fn linked(bytecode: Vec<Felt>) -> Result<Program, ProgramFileError> {
    link(Program::new(bytecode, 0, 4, BUILTINS.into())?, Origin::Executable)
}

#[test]
fn only_the_parts_that_can_be_reached_are_linked() {
    use Builtin::{Bitwise, Keccak, Output, RangeCheck, RangeCheck96};
    let mut shortest = 0;
    for (selectors, builtins) in [
        (&["StorageRead"][..], &[Output, RangeCheck][..]),
        (&["Keccak"], &[Output, RangeCheck, Bitwise, Keccak]),
        (&["Sha256ProcessBlock"], &[Output, RangeCheck, Bitwise]),
        (&["Secp256r1Mul"], &[Output, RangeCheck, RangeCheck96]),
        (&["Secp256r1Mul", "Secp256k1New"], &[Output, RangeCheck, RangeCheck96]),
    ] {
        let program = linked(executable(selectors)).unwrap();
        assert_eq!(program.builtins(), builtins);
        assert!(program.bytecode().starts_with(&executable(selectors)));
        assert!(program.bytecode().len() > shortest + 100, "{selectors:?}");
        shortest = program.bytecode().len();
    }
}

#[test]
fn a_wrapper_with_any_other_word_is_refused() {
    for at in 0..HEAD.len() {
        for change in [Felt::ONE, -Felt::ONE, Felt::two_to(16), Felt::two_to(32), Felt::two_to(64)]
        {
            let mut bytecode = executable(&[]);
            bytecode[at] += change;
            // That is the wrapper of a function that takes its system pointer before the gas.
            if (at, change) == (7, Felt::ONE) {
                assert_eq!(Wrapper::of(&bytecode).unwrap().system, Some(1));
                continue;
            }
            assert_eq!(Wrapper::of(&bytecode), None, "word {at}");
            bytecode.push(short_string("Keccak"));
            // The call may name any word after the wrapper.
            assert!(linked(bytecode).is_err() || (at, change) == (14, Felt::ONE), "word {at}");
        }
    }
}

#[test]
fn no_other_program_passes_for_a_linked_one() {
    let program = linked(executable(&["Keccak"])).unwrap();
    let linking = Linking::of(&program).unwrap();
    assert_eq!(linking.unlinked(&program).bytecode(), executable(&["Keccak"]));
    let passes = |bytecode: Vec<Felt>, start, end, builtins: &[Builtin]| {
        Program::new(bytecode, start, end, builtins.into())
            .is_ok_and(|it| Linking::of(&it).is_some())
    };
    let (words, start, end) = (program.bytecode(), program.start(), program.end());
    // Word 21 is the function's, which may be anything.
    for at in 0..words.len() {
        let mut changed = words.to_vec();
        changed[at] += Felt::from(2u8);
        assert_eq!(passes(changed, start, end, program.builtins()), at == 21, "word {at}");
    }
    for (start, end) in [(0, 4), (0, end), (start, 4), (start + 2, end)] {
        assert!(!passes(words.into(), start, end, program.builtins()));
    }
    let others = [Builtin::Output, Builtin::RangeCheck, Builtin::Bitwise, Builtin::Poseidon];
    assert!(!passes(words.into(), start, end, &others));
}

#[test]
fn a_program_is_known_under_each_released_checker() {
    let mut later = RELEASED[0].clone();
    later.parts[0].words.push("0x0".into());
    let checkers = [later, RELEASED[0].clone()];
    let stored = linked(executable(&["Keccak"])).unwrap();
    let newest = link_with(&checkers[0], (&executable(&["Keccak"]), &BUILTINS), 2).unwrap();
    assert!(Linking::of(&newest).is_none());
    assert!(Linking::among(&checkers, &stored).is_some());
    let linking = Linking::among(&checkers, &newest).unwrap();
    assert_eq!(Vec::from_iter(linking.with_each(&checkers[1..], &newest)), [stored]);
}
