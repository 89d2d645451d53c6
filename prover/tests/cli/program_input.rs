//! `--program-input`. The `input_forms` case compares the forms of hint with the Python runner.

use cairo_lang_casm::casm;
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::{Outcome, Sandbox, example};

/// Runs a program that writes out `[fp]`, which `hint` sets as `ids.x`.
fn prove(hint: &str, input: &str) -> Outcome {
    let program = Assembler::new(&["output"]).hint(hint).code(casm! {
        [fp + 0] = [[fp + -3] + 0], ap++;
        [ap + 0] = [fp + -3] + 1, ap++;
        ret;
    });
    let sandbox = Sandbox::new();
    let program = sandbox.write("program.json", program.cairo0(&["x"]));
    sandbox.prove(&[program, "--program-input", sandbox.write("input.json", input), "--json"])
}

#[test]
fn integers_are_read_exactly() {
    let minus_one = "3618502788666131213697322783095070105623107215331596699973092056135872020480";
    let prime_plus_four =
        "3618502788666131213697322783095070105623107215331596699973092056135872020485";
    for (value, expected) in [
        ("9007199254740993", "9007199254740993"),
        ("-1", minus_one),
        (prime_plus_four, "4"),
        (r#""18446744073709551617""#, "18446744073709551617"),
        (r#""0XfF""#, "255"),
        (r#""-0x1""#, minus_one),
        ("true", "1"),
    ] {
        let outcome = prove("ids.x = program_input['k']", &format!(r#"{{"k": {value}}}"#));
        assert_eq!(outcome.exits(0, &["not zero-knowledge"]).json()["output"], json!([expected]));
    }
}

#[test]
fn a_value_that_is_missing_or_no_integer_is_named() {
    let input =
        r#"{"a": {"list": [1, 2], "half": 0.5, "big": 1e30, "word": "te\u001bn", "no": null}}"#;
    for (expression, cause) in [
        (
            "program_input['a']['b']",
            "program_input['a'] has no key 'b'; its keys are 'big', 'half'",
        ),
        ("program_input['a']['list'][2]", "has 2 items, and none at index 2"),
        ("program_input['a']['list']", "gives a list, where an integer is needed"),
        ("program_input['a']['half']", "gives 0.5, where an integer"),
        ("program_input['a']['big']", "gives 1e+30, where an integer"),
        ("program_input['a']['word']", r#"the text "te\u{1b}n""#),
        ("len(program_input['a']['no'])", "gives null, where a list"),
        ("ids.y", "ids.y is not defined"),
        ("1 // 0", "divides by zero"),
        ("1 << -1", "negative count"),
        ("2 ** -1", "negative exponent"),
        ("2 ** 2 ** 64", "needs a Python runner"),
        ("1 << 2 ** 64", "needs a Python runner"),
    ] {
        prove(&format!("ids.x = {expression}"), input).exits(1, &[cause, "at main (pc 6)"]);
    }
}

#[test]
fn an_input_may_share_its_keys_with_a_program() {
    let input = r#"{"data": [5, 6], "prime": 101}"#;
    let outcome = prove("ids.x = program_input['data'][1] * program_input['prime']", input);
    assert_eq!(outcome.succeeds().json()["output"], json!(["606"]));
}

#[test]
fn prints_go_to_stderr_escaped() {
    let hint =
        r"ids.x = 41; print(ids.x); print('a\tb', program_input, f'{{{ids.x + 1}}} {ids.x=}')";
    let outcome = prove(hint, r#"{"k": [1, "\u001b[2J"]}"#)
        .exits(0, &["41\na\tb {'k': [1, '\\u{1b}[2J']} {42} ids.x=41\n"]);
    assert_eq!(outcome.json()["output"], json!(["41"]));
}

#[test]
fn a_print_of_a_vast_list_is_cut_short() {
    let hint = format!("a = 1; {}print(a); ids.x = a", "a = [a, a]; ".repeat(100));
    let outcome = prove(&hint, "{}").exits(1, &["[1, 1]", "...\n"]);
    assert!(outcome.stderr.len() < 2 << 20);
}

#[test]
fn python_is_never_executed() {
    for hint in
        ["ids.x = __import__('os').getpid()", "ids.x = secret", "ids.x = program_input.keys"]
    {
        prove(hint, "{}").exits(1, &["needs a Python runner", hint]);
    }
}

#[test]
fn an_input_that_is_absent_or_of_the_wrong_kind_is_explained() {
    let (sandbox, program) = (Sandbox::new(), example("cases/private_input.json"));
    let input = example("cases/private_input.input.json");
    sandbox.prove(&[&program]).exits(1, &["--program-input FILE"]);
    sandbox
        .prove(&[&program, "--arguments", "1"])
        .exits(2, &["takes no arguments", "--program-input"]);
    sandbox.prove(&[&program, "--program-input", &program]).exits(2, &["swapped"]);
    sandbox
        .prove(&[&input, "--program-input", &program])
        .exits(2, &["not a compiled", "--program-input"]);
    prove("ids.x = 1", "{'k': 1}")
        .exits(2, &["program input", "not valid JSON", "line 1 column 2"]);
}
