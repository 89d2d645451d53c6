//! The Blake2s and QM31 instructions, from each kind of input.

mod failures;
pub mod programs;
mod recorded;
mod zero_knowledge;

use cairo_lang_casm::casm;
use cairo_stark_verifier::external_calls;
use programs::{OUTPUT, ROUNDS, chain, fp};
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::executables::{cell, immediate, read, with_arguments};
use crate::sandbox::{Sandbox, example, expected_output};

const EXAMPLES: [&str; 3] =
    ["opcodes/blake_felts", "opcodes/blake_lengths", "opcodes/qm31_operations"];

/// `[fp]` points to the arguments, `[fp + 2]` to a new segment, and `[fp + 3]` is the first argument.
fn start(builtins: &'static [&'static str]) -> Assembler {
    with_arguments(builtins)
        .hint(json!({"AllocSegment": {"dst": cell(2)}}))
        .code(casm!(ap += 1; [ap + 0] = [[fp + 0] + 0], ap++;))
}

/// Sixteen arguments: these, and then zeros.
fn words(first: &[u128]) -> String {
    Vec::from_iter((0..16).map(|at| first.get(at).unwrap_or(&0).to_string())).join(",")
}

#[test]
fn the_examples_prove_their_outputs() {
    for name in EXAMPLES {
        let claim = Sandbox::new().claim(&example(&format!("{name}.json")), &[]);
        assert_eq!(claim["output"], expected_output(name));
    }
}

#[test]
fn each_preset_proves_both() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", chain(1).executable());
    let expected = sandbox.claim(program, &[])["output"].take();
    for preset in ["fast", "small", "proven"] {
        assert_eq!(sandbox.claim(program, &["--preset", preset])["output"], expected);
    }
}

#[test]
fn little_memory_cuts_the_instances_into_more_shards() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", chain(ROUNDS).executable());
    let [ample, little] = ["4G", "140M"].map(|cap| {
        let claim = sandbox.claim(program, &["--max-memory", cap]);
        assert_eq!(claim["output"], json!(OUTPUT));
        claim["shards"].as_u64().unwrap()
    });
    assert!(little > ample, "{little} shards, and {ample}");
}

#[test]
fn a_result_may_lie_in_the_range_checks_or_be_there_already() {
    let program = start(&["range_check"])
        .code(casm!([ap + 0] = [fp + -3]; [ap + 1] = [fp + -3];))
        .blake2s([fp(3), fp(0), fp(0)], true)
        .blake2s([fp(3), fp(0), fp(0)], true)
        .code(casm!([ap + 0] = [fp + -3] + 8, ap++; ret;));
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", program.executable());
    let claim = sandbox.claim(program, &["--arguments", &words(&[u32::MAX.into(); 16])]);
    assert_eq!(claim["builtins"]["range_check"], 8);
}

#[test]
fn words_may_lie_in_temporary_segments() {
    let output = |new_segment: &str, relocations: &[&str]| -> Value {
        // `[fp]` is the state and the message, and `[fp + 1]` the result.
        let program = Assembler::new(&["output"])
            .hint(format!("ids.words = segments.{new_segment}()"))
            .hint(format!("ids.result = segments.{new_segment}()"))
            .hint("ids.home = segments.add()")
            .code(casm!(ap += 3; [ap + 0] = 64, ap++;));
        let program = (0..16)
            .fold(program, |program, at| program.code(casm!([fp + 3] = [[fp + 0] + at];)))
            .code(casm!([ap + 0] = [fp + 1];))
            .blake2s([fp(3), fp(0), fp(0)], true)
            .code(casm!([ap + 0] = [[fp + 1] + 7], ap++; [ap + -1] = [[fp + -3] + 0];));
        let program = (relocations.iter().copied().fold(program, Assembler::hint))
            .code(casm!([ap + 0] = [fp + -3] + 1, ap++; ret;))
            .cairo0(&["words", "result", "home"]);
        let sandbox = Sandbox::new();
        sandbox.claim(sandbox.write("program.json", program), &[])["output"].take()
    };
    let relocations = [
        "memory.add_relocation_rule(src_ptr=ids.result, dest_ptr=ids.words + 16)",
        "memory.add_relocation_rule(src_ptr=ids.words, dest_ptr=ids.home)",
    ];
    assert_eq!(output("add_temp_segment", &relocations), output("add", &[]));
}

#[test]
fn the_unchecked_hint_of_cairo_2_11_is_refused_and_warned_of() {
    let hint = json!({"Blake2sCompress": {
        "state": read(0), "byte_count": read(1), "message": read(2), "output": read(3),
        "finalize": immediate(1),
    }});
    let program = Assembler::new(&[]).hint(hint).code(casm!(ret;)).executable();
    let calls = external_calls(program.as_bytes()).unwrap();
    assert!(calls.any() && calls.blake2s_hints && !calls.system_calls && !calls.oracles);

    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", program);
    sandbox.prove(&[program]).exits(1, &["at pc 6", "no code checks", "Cairo 2.12 or later"]);
    sandbox.verify(&["--hash-of", program]).exits(0, &["Blake2s", "a dishonest prover can choose"]);
    sandbox.verify(&["--hash-of", program, "--deny-warnings"]).exits(1, &["Blake2s"]);
    let checked = sandbox.write("later.json", chain(1).executable());
    sandbox.verify(&["--hash-of", checked, "--deny-warnings"]).succeeds();
}
