//! Each hint gives what it gives in CPython, or is refused.

use std::process::Command;

use serde_json::Value;

use super::{is_refused, run, staged, with_input};
use crate::sandbox::fixture;

/// Of the hints that CPython runs to their end, the share that we must run too. The others compute
/// with floats, format with `%`, change a list that has two owners, and the like.
const LEAST_PERCENT_RUN: usize = 90;

fn replay(corpus: &str) {
    let mut lines = corpus.lines();
    let header: Value = lines.next().unwrap().parse().unwrap();
    let options = with_input(header["input"].as_str().unwrap());
    let (mut cases, mut valued, mut matched, mut wrong) = (0, 0, 0, Vec::new());
    for line in lines {
        let (hint, expected): (String, Option<String>) = serde_json::from_str(line).unwrap();
        cases += 1;
        valued += usize::from(expected.is_some());
        match run(&staged(&hint), options.clone()) {
            Ok(printed) if Some(&printed) == expected.as_ref() => matched += 1,
            Ok(printed) => wrong.push(format!("{hint}\n  CPython {expected:?}, we {printed:?}")),
            Err(error) if error.contains("gave up") => wrong.push(format!("{hint}\n  {error}")),
            Err(_) => {}
        }
    }
    let figures = format!("of {cases} hints CPython runs {valued}, and we run {matched} of those");
    println!("{figures}");
    assert!(
        wrong.is_empty(),
        "{} differ:\n{}",
        wrong.len(),
        wrong[..wrong.len().min(30)].join("\n")
    );
    assert!(2 * valued > cases && 100 * matched >= LEAST_PERCENT_RUN * valued, "{figures}");
}

#[test]
fn the_corpus_gives_the_results_of_cpython() {
    replay(&std::fs::read_to_string(fixture("hint_corpus.jsonl")).unwrap());
}

#[test]
#[ignore = "needs python3, and takes minutes"]
fn a_large_corpus_gives_the_results_of_cpython() {
    let mut python = Command::new("python3");
    python.args(["-m", "corpus", "--seed", "1", "--count", "100000"]);
    let made = python.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../python")).output();
    let made = made.unwrap();
    assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
    replay(&String::from_utf8(made.stdout).unwrap());
}

/// The corpus leaves these out, since Python raises an error for them.
#[test]
fn a_text_that_spells_an_integer_is_that_only_when_it_is_stored() {
    let run = |hint: &str| run(&staged(hint), with_input(r#"{"a": "0x1f", "b": "-012"}"#));
    for hint in [
        "ids.out = program_input['a']",
        "ids.out = to_felt_or_relocatable(program_input['a'])",
        "segments.write_arg(fp + 5, [program_input['a']])",
        "segments.load_data(fp + 5, [program_input['a']])",
        "ids.out = (segments.gen_arg(program_input['b']) + 43) % PRIME",
    ] {
        assert_eq!(run(&format!("{hint}; print(ids.out)")), Ok("31\n".into()), "{hint}");
    }
    is_refused(run("program_input['b'] + 1"), "applies an operator to the text");
    is_refused(run("[1, 2]['1']"), "where an integer is needed");
    is_refused(run("int(program_input['a'])"), "int(text, 0)");
}

#[test]
fn an_input_that_is_not_unicode_is_refused() {
    let outcome = run(
        &staged("print(program_input[0] == program_input[1])"),
        with_input(b"[\"\xe9\", \"\xe8\"]"),
    );
    is_refused(outcome, "not valid Unicode");
}

#[test]
fn the_deepest_hints_fit_the_stack() {
    let blocks = String::from_iter((0..19).map(|depth| " ".repeat(depth) + "for i in [1]:\n"));
    let value = "a = 1\nfor i in range(140): a = [a]\nb = a + []\n";
    let hint = format!(
        "{value}{blocks}{}print({}1{}, {}a <= b)",
        " ".repeat(19),
        "(".repeat(70),
        ")".repeat(70),
        "not ".repeat(140)
    );
    assert_eq!(run(&staged(&hint), with_input("{}")), Ok("1 True\n".into()));
    is_refused(run(&staged("a = 1\nfor i in range(999): a = [a]"), with_input("{}")), "nests more");
}
