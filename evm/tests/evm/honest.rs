//! The contract accepts what the prover makes, for each component.

use cairo_lang_casm::casm;
use cairo_stark_air::Felt;
use cairo_stark_prover::Options;

use crate::assembler::Assembler;
use crate::chain::Verifier;
use crate::{Proved, calldata, example, program, system_calls};

#[track_caller]
fn assert_accepted(proved: &Proved, what: &str) {
    assert!(proved.verifies(&proved.bytes));
    assert_eq!(Verifier::of(&proved.circuit).verdict(&calldata(&proved.bytes)), Ok(()), "{what}");
}

#[test]
#[ignore = "needs a chain"]
fn every_builtin_and_extension() {
    let cases = [
        "empty",
        "range_check",
        "bitwise",
        "poseidon",
        "pedersen",
        "ec_op",
        "ecdsa",
        "modular",
        "keccak",
        "memory_holes",
        "wide_offsets",
        "all_builtins",
    ];
    let others = [
        "opcodes/blake_felts",
        "opcodes/qm31_operations",
        "../../verifier/tests/golden/format2/computed_jump",
    ];
    for name in
        cases.map(|case| format!("cases/{case}")).into_iter().chain(others.map(String::from))
    {
        let proved = Proved::new(program(&name), Options::default());
        assert_accepted(&proved, &name);
        if let Ok(expected) = std::fs::read_to_string(example(&format!("{name}.output"))) {
            assert!(
                expected.lines().eq(proved
                    .parsed()
                    .header
                    .statement
                    .output
                    .iter()
                    .map(Felt::to_string))
            );
        }
        if ["range_check", "bitwise", "pedersen", "all_builtins", "operations", "jump"]
            .iter()
            .any(|it| name.ends_with(it))
        {
            let hidden = Options::default().sizes(proved.sizes).zero_knowledge(true);
            assert_accepted(&Proved::new(proved.file, hidden), &name);
        }
    }
}

#[test]
#[ignore = "needs a chain"]
fn an_executable_with_linked_system_calls() {
    let script = system_calls::one_of_each();
    let arguments = script.argument_list().split(',').map(|it| it.parse().unwrap()).collect();
    let proved = Proved::new(script.executable().into(), Options::default().arguments(arguments));
    assert_eq!(proved.parsed().header.statement.output, system_calls::output_of_one_of_each());
    assert_accepted(&proved, "system calls");
}

#[test]
#[ignore = "needs a chain"]
fn a_program_of_thirty_thousand_words() {
    let push = |code: Assembler, value: i64| code.code(casm!([ap + 0] = value, ap++;));
    let code = (0..15_000)
        .fold(Assembler::new(&[]).code(casm!(ret;)), |code, it| push(code, (7_000 - it) << 20));
    let proved = Proved::new(code.executable().into(), Options::default());
    assert!(proved.program().bytecode().len() > 30_000);
    assert_accepted(&proved, "30,000 words");
}

#[test]
#[ignore = "needs a chain"]
fn one_contract_serves_every_input_and_output() {
    let verifier = Verifier::of(&Proved::preimage(1).circuit);
    assert_eq!(verifier.verdict(&calldata(&Proved::preimage(2).bytes)), Ok(()));

    // It copies its arguments' first value to the output, counting down, and so writes that many cells.
    let arguments = serde_json::json!({"WriteRunParam": {"index": {"Immediate": "0x0"}, "dst": {"register": "FP", "offset": 0}}});
    let file = Assembler::new(&["output"]).hint(arguments).code(casm! {
        ap += 2;
        [ap + 0] = [fp + -3], ap++;
        [ap + 0] = [[fp + 0] + 0], ap++;
        jmp rel 7;
        [ap + -1] = [[ap + -2] + 0];
        [ap + 0] = [ap + -2] + 1, ap++;
        [ap + -2] = [ap + 0] + 1, ap++;
        jmp rel (-5) if [ap + -1] != 0;
        [ap + 0] = [ap + -2], ap++;
        ret;
    });
    let file = Vec::from(file.executable());
    let proofs = [0u8, 1, 4].map(|count| {
        let options = Options::default().arguments(vec![count.into()]);
        Proved::new(file.clone(), options.sizes("steps=50,output=4".parse().unwrap()))
    });
    let verifier = Verifier::of(&proofs[1].circuit);
    assert_eq!(proofs.each_ref().map(|it| it.parsed().header.statement.output.len()), [0, 1, 4]);
    proofs.iter().for_each(|proved| assert_eq!(verifier.verdict(&calldata(&proved.bytes)), Ok(())));
}
