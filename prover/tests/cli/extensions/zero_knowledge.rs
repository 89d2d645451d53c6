//! A zero-knowledge proof does not show whether an instruction ran.

use cairo_lang_casm::casm;
use cairo_stark_air::proof;
use serde_json::json;

use super::programs::{OUTPUT, ROUNDS, chain, fp};
use super::{start, words};
use crate::sandbox::Sandbox;

const FLAG: &str = "--zero-knowledge";

#[test]
fn a_run_with_more_instances_than_the_least_room_proves() {
    let sandbox = Sandbox::new();
    let claim = sandbox.claim(sandbox.write("app.json", chain(ROUNDS).executable()), &[FLAG]);
    assert_eq!((&claim["output"], &claim["zero_knowledge"]), (&json!(OUTPUT), &json!(true)));
}

#[test]
fn a_secret_branch_with_either_leaves_the_header_as_it_is() {
    // It hashes if its first argument is not zero, and multiplies if its second is not.
    let program = start(&[])
        .code(casm! {
            [ap + 0] = [[fp + 0] + 1], ap++;
            jmp rel 4 if [fp + 3] != 0;
            jmp rel 4;
            [ap + 0] = [fp + 2];
        })
        .blake2s([fp(3), fp(0), fp(0)], true)
        .code(casm!(jmp rel 3 if [fp + 4] != 0; ret;))
        .qm31(casm!([ap + 0] = [fp + 4] * [fp + 4], ap++;))
        .code(casm!(ret;));
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", program.executable());
    let header = |secrets: [u128; 2], flags: &[&str]| {
        sandbox.claim(program, &[&["--arguments", &words(&secrets)], flags].concat());
        proof::read(&sandbox.read("proof.bin")).unwrap().0.header
    };
    let expected = proof::header(&header([0, 0], &[FLAG]));
    for (secrets, calls) in [([64, 0], [1, 0]), ([0, 5], [0, 1])] {
        assert_eq!(header(secrets, &[]).statement.calls, calls);
        assert!(proof::header(&header(secrets, &[FLAG])) == expected);
    }
}

#[test]
fn an_instruction_that_only_the_memory_has_is_refused_by_name() {
    // A compression with the operands `[fp - 4]`, `[fp - 3]` and `[fp - 3]`, and
    // `[ap + 1] = [fp - 4] * [fp - 4]`. Neither half of such a word is an extension's instruction.
    for (bits, flags_and_offsets, name) in
        [(1u128, 0x000b_7ffd_7ffd_7ffc_u64, "Blake2s"), (3, 0x404a_7ffc_7ffc_8001, "QM31")]
    {
        let (high, last) = (bits << 63, 0x208b_7fff_7fff_7ffe_u64);
        let program = start(&[]).code(casm! {
            [ap + 0] = flags_and_offsets, ap++;
            [ap + 0] = [ap + -1] + high, ap++;
            [ap + -1] = [[fp + 2] + 0];
            [ap + 0] = last, ap++;
            [ap + -1] = [[fp + 2] + 1];
            [ap + 0] = [fp + 3], ap++;
            [ap + 0] = [fp + 0], ap++;
            [ap + 2] = [fp + 2] + 2;
            call abs [fp + 2];
            ret;
        });
        let (sandbox, arguments) = (Sandbox::new(), words(&[64]));
        let program = sandbox.write("app.json", program.executable());
        sandbox
            .prove(&[program, "--arguments", &arguments, FLAG])
            .exits(1, &[&format!("a {name} instruction, but the program's bytecode has none")]);
        sandbox.claim(program, &["--arguments", &arguments]);
    }
}
