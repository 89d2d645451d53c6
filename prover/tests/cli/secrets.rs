//! With zero knowledge, a failure gives its place and its cause, and no value of the run or its input.

use std::error::Error;

use cairo_lang_casm::casm;
use cairo_stark_prover::{Felt, Options, prove};
use cairo_vm::hint_processor::builtin_hint_processor::hint_code;

use crate::assembler::Assembler;
use crate::executables::{panics, with_arguments};
use crate::sandbox::Sandbox;

/// It is above 2^128, and so fails a range check.
const SECRET: &str = "271828182845904523536028747135266249775724709";
/// Its first digits, in decimal and in hexadecimal.
const TRACES: [&str; 2] = ["27182818", "c306f3bb"];

fn shows_the_secret(text: &str) -> bool {
    TRACES.iter().any(|trace| text.contains(trace))
}

/// The call shows the secret without the flag. With it, it fails in the same way, and has `phrases`.
#[track_caller]
fn check(sandbox: &Sandbox, call: &[&str], phrases: &[&str]) {
    let open = sandbox.prove(&[call, &["--json"]].concat());
    assert!(shows_the_secret(&open.stderr), "{}", open.stderr);
    let hidden = sandbox.prove(&[call, &["--json", "--zero-knowledge"]].concat());
    let hidden = hidden.exits(open.code.unwrap(), phrases);
    assert!(!shows_the_secret(&format!("{hidden:?}")), "{hidden:?}");
    assert!(hidden.stderr.contains("Without --zero-knowledge"), "{}", hidden.stderr);
    assert_eq!(hidden.json()["cause"], open.json()["cause"]);
}

/// A Cairo 0 program that sets `ids.a` to the secret, and then runs this hint.
fn cairo0(hint: &str) -> String {
    let program = Assembler::new(&["range_check"]).hint("ids.a = program_input['pin']").hint(hint);
    program.code(casm!([fp + 0] = [[fp + -3] + 0], ap++; ret;)).cairo0(&["a"])
}

fn input() -> String {
    format!(r#"{{"pin": {SECRET}, "list": [1]}}"#)
}

fn asserts_five() -> String {
    with_arguments(&[]).code(casm!([ap + 0] = [[fp + 0] + 0]; [ap + 0] = 5; ret;)).executable()
}

#[test]
fn a_failed_run_shows_no_value() {
    let sandbox = Sandbox::new();
    sandbox.write("input.json", input());
    for (hint, cause) in [
        (hint_code::ASSERT_NN, "must be non-negative"),
        ("x = 1", "a range check failed"),
        ("ids.a = 5", "cannot be set"),
    ] {
        let program = sandbox.write("program.json", cairo0(hint));
        check(&sandbox, &[program, "--program-input", "input.json"], &[cause, "at main (pc 6)"]);
    }
    for (program, cause) in
        [(asserts_five(), "at pc 9: an assertion failed"), (panics().executable(), "panicked")]
    {
        check(&sandbox, &[sandbox.write("app.json", program), "--arguments", SECRET], &[cause]);
    }
}

#[test]
fn bad_input_is_named_only_by_its_place() {
    let sandbox = Sandbox::new();
    let app = sandbox.write("app.json", asserts_five());
    let program = sandbox.write("program.json", cairo0("x = 1"));
    for list in [format!("1,{SECRET}x"), format!("1,{SECRET}{SECRET}"), format!("1,[{SECRET}]")] {
        check(&sandbox, &[app, "--arguments", &list], &["--arguments: value 2 is"]);
    }
    let file = sandbox.write("a.json", format!("[1, {SECRET}.5]"));
    check(&sandbox, &[app, "--arguments-file", file], &["a.json: value 2 is"]);
    let file = sandbox.write("a.txt", format!("{SECRET} 1"));
    check(&sandbox, &[app, "--arguments-file", file], &["not a JSON array"]);
    // The program and its input are swapped.
    check(&sandbox, &[file, "--program-input", program], &["not a compiled Cairo program"]);
    let file = sandbox.write("b.json", format!(r#"{{"prime": 7, "data": "{SECRET}"}}"#));
    check(&sandbox, &[file, "--program-input", program], &["damaged"]);

    // One bad value does not bring out the others, with the flag or without it.
    let outcome = sandbox.prove(&[app, "--arguments", &format!("{SECRET},x")]).exits(2, &["`x`"]);
    assert!(!shows_the_secret(&outcome.stderr));
    let file = sandbox.write("c.json", format!(r#"{{"pin": {SECRET},}}"#));
    let outcome = sandbox.prove(&[program, "--program-input", file, "--zero-knowledge"]);
    assert!(!shows_the_secret(&outcome.exits(2, &["not valid JSON", "line 1"]).stderr));
}

#[test]
fn a_secret_in_the_wrong_place_of_a_command_line_is_not_repeated() {
    let sandbox = Sandbox::new();
    let app = sandbox.write("app.json", asserts_five());
    let (inline, glued, flag) =
        (input(), format!("--arguments{SECRET}"), format!("--quiet={SECRET}"));
    let cases: [(&[&str], _); 8] = [
        (&[app, "--arguments", SECRET, SECRET, "-q"], "word 4 after the command is an unexpected"),
        (&[app, &glued], "word 2 after the command is an unexpected"),
        (&[app, "--max-steps", SECRET], "invalid value for '--max-steps <N>'"),
        (&[app, &flag], "invalid value for '--quiet'"),
        (&[app, "--program-input", &inline], "cannot read the file of --program-input: No such"),
        (&[app, "--arguments-file", SECRET], "cannot read the file of --arguments-file: No such"),
        (&["--arguments", "1", SECRET], "cannot read the program: No such"),
        (&["--arguments", "1", SECRET, "--profile", "dev"], "cannot read the program: No such"),
    ];
    for (call, phrase) in cases {
        check(&sandbox, call, &[phrase]);
    }
    let misspelt = sandbox.prove(&[app, "--arguments", "1", SECRET, "--zero_knowledge"]);
    assert!(!shows_the_secret(&misspelt.exits(2, &["word 4"]).stderr));
    sandbox
        .prove(&[app, "--zero-knowledge", "--argumnets", SECRET])
        .exits(2, &["a similar one is '--arguments'"]);
}

#[test]
fn the_librarys_error_holds_no_value_in_any_form() {
    let arguments = Options::default().arguments(vec![SECRET.parse::<Felt>().unwrap()]);
    for (program, options) in [
        (cairo0(hint_code::ASSERT_NN), Options::default().program_input(input())),
        (asserts_five(), arguments.clone()),
        (panics().executable(), arguments),
    ] {
        for zero_knowledge in [false, true] {
            let options = options.clone().zero_knowledge(zero_knowledge);
            let error = prove(program.as_bytes(), &options).unwrap_err();
            let text = format!("{error} {error:?} {:?} {options:?}", error.source());
            assert_eq!(shows_the_secret(&text), !zero_knowledge, "{text}");
        }
    }
}
