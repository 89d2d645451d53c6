//! Hints give what they give in `cairo-run`, or the run is refused. Most of these tests only run
//! their program, which is far cheaper than proving it.

use std::fs;

use cairo_stark_air::Felt;
use cairo_stark_prover::internals;
use serde_json::Value;

use super::generator;
use crate::sandbox::{Sandbox, example, expected_output, fixture};

/// The output of a run whose first builtin is `output`, or its error.
fn run(program: &str) -> Result<Value, String> {
    let execution = internals::run(program.as_bytes()).map_err(|error| error.to_string())?;
    let cell = |address: usize| execution.memory.get(address).unwrap();
    let [first, last] = [execution.registers[0], *execution.registers.last().unwrap()];
    let stop = last.ap as usize - execution.program.builtins().len();
    let output = cell(first.ap as usize).as_usize()..cell(stop).as_usize();
    Ok(output.map(|address| cell(address).to_string()).collect())
}

fn case(name: &str) -> String {
    fs::read_to_string(example(&format!("cases/{name}.json"))).unwrap()
}

/// A case with part of a hint or of a reference replaced.
#[track_caller]
fn changed(name: &str, old: &str, new: &str) -> String {
    let program = case(name);
    assert!(program.contains(old), "{name} has no {old}");
    program.replace(old, new)
}

#[track_caller]
fn is_refused(program: &str, cause: &str) {
    let error = run(program).expect_err(cause);
    assert!(error.contains(cause), "no {cause:?} in: {error}");
}

/// Cases that are not also proved.
pub const ONLY_RUN: [&str; 12] = [
    "deep_reference",
    "dict_peek",
    "find_element_index",
    "hint_operators",
    "hint_variables",
    "library_references",
    "member_plus_one",
    "modular_division",
    "negative_reference",
    "product_reference",
    "row_reference",
    "unreduced_hint",
];

#[test]
fn every_case_gives_its_output() {
    for name in ONLY_RUN {
        assert_eq!(run(&case(name)), Ok(expected_output(&format!("cases/{name}"))), "{name}");
    }
}

/// The fixture is `generator::program(0, 90)`, compiled, less the compiler's many `__temp` names.
#[test]
fn a_sample_of_generated_references_gives_the_values_of_cairo_run() {
    let read = |name| fs::read_to_string(fixture(name)).unwrap();
    assert_eq!(run(&read("references.json")), Ok(read("references.output").lines().collect()));
}

#[test]
#[ignore = "needs cairo-compile and cairo-run on the path"]
fn generated_references_give_the_values_of_cairo_run() {
    let sandbox = Sandbox::new();
    let tool = |line: &str| {
        let words: Vec<_> = line.split(' ').collect();
        let output = sandbox.command(words[0], &words[1..]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    for seed in 1..=20 {
        sandbox.write("p.cairo", generator::program(seed, 30));
        let program = tool("cairo-compile p.cairo --no_debug_info");
        sandbox.write("p.json", &program);
        let printed = tool("cairo-run --program p.json --layout small --print_output");
        let values = printed.split_whitespace().filter_map(|word| word.parse::<Felt>().ok());
        let expected = values.map(|value| value.to_u256().to_string()).collect();
        assert_eq!(run(&program), Ok(expected), "seed {seed}");
    }
}

/// `product_reference` writes out the reference `triple`. `[fp]` is 10.
fn with_reference(text: &str) -> String {
    changed("product_reference", "cast([fp] * 3, felt)", text)
}

#[test]
fn a_reference_may_nest_to_any_depth() {
    const DEPTH: usize = 200_000;
    let nested = format!("cast({}[fp]{}, felt)", "1 - (".repeat(DEPTH), ")".repeat(DEPTH));
    let chain = format!("cast([fp]{}, felt)", " + 1".repeat(DEPTH));
    for (text, value) in [
        (nested.as_str(), "10"),
        (&chain, "200010"),
        // The compiler takes powers of variables, and cairo-run cannot evaluate them.
        ("cast(2000 + -[fp] ** 3, felt)", "1000"),
        ("cast(2 ** 3 ** 2 - [fp], felt)", "502"),
    ] {
        assert_eq!(run(&with_reference(text)), Ok([value].into_iter().collect()));
    }
}

#[test]
fn a_reference_without_a_value_is_refused() {
    let unclosed = "[".repeat(200_000);
    for (text, cause) in [
        ("cast(label, codeoffset)", "ids.triple stands for `cast(label, codeoffset)`"),
        ("cast(([fp], 1), (felt, felt))", "cannot evaluate"),
        ("cast([fp] 3, felt)", "cannot evaluate"),
        ("cast([fp], felt) + cast(1, felt*) + 1", "cannot evaluate"),
        (r"\u001b[2J", r"`\u{1b}[2J`"),
        (&unclosed, "cannot evaluate"),
        ("[cast(fp, (felt, felt)*)]", "is a tuple"),
        ("cast([fp + 9] * 3, felt)", "unwritten cell"),
        ("[cast([fp], felt*)]", "takes the number 10 for an address"),
        ("[cast(fp + (-99), felt*)]", "points outside segment 1"),
        ("cast(fp * 2, felt)", "pointer"),
        ("cast(1 / ([fp] - 10), felt)", "divides by zero"),
        ("cast([fp] ** (-1), felt)", "exponent"),
    ] {
        is_refused(&with_reference(text), cause);
    }
    let hint = |new| changed("product_reference", "ids.got = ids.triple", new);
    is_refused(&hint("ids.triple = 30"), "ids.triple is not a memory cell");
}

#[test]
fn a_library_hint_is_refused_where_cairo_vm_would_guess() {
    let shift = "340282366920938463463374607431768211456";
    for (old, new, cause) in [
        (shift, "256", "needs a Python runner"),
        (
            r#""high":{"cairo_type":"felt","offset":1}"#,
            r#""high":{"cairo_type":"felt","offset":2}"#,
            "ids.a.high at offset 1",
        ),
        (
            "[cast(fp + 3, __main__.Wide**)]",
            "[cast(fp + 99, __main__.Wide**)]",
            "ids.b has no value",
        ),
    ] {
        is_refused(&changed("library_references", old, new), cause);
    }
    // One line of a library's hint does not make other code that hint.
    let line = r"ids.res = log2_ceil(ids.value)\nids.got = 1";
    is_refused(
        &changed("product_reference", "ids.got = ids.triple", line),
        "needs a Python runner",
    );
}

#[test]
fn the_variables_that_the_library_reads_take_effect() {
    for (old, new, cause) in [
        ("__find_element_index = 1", "__find_element_index = 3", "is 3, where the key is"),
        ("__find_element_index = 1", "__find_element_index = [1]", "is a list, where an integer"),
        ("__find_element_max_size = 3", "__find_element_max_size = 2", "n_elms is 3, and __find"),
        (
            "__usort_max_size = 6",
            "__usort_max_size = 5",
            "input_len is 6, and __usort_max_size is 5",
        ),
        ("__keccak_max_size = 32", "__keccak_max_size = 31", "length is 32"),
        ("initial_dict = {1: 10,", "other = {1: 10,", "set initial_dict"),
        ("{1: 10,", "{1: 10, PRIME + 1: 11,", "distinct integers"),
        ("held[1]", "held[3]", "held has no key 3"),
        ("held[1]", "held[PRIME + 1]", "where a field element"),
        ("get_dict(ids.given)", "get_dict(ids.given.address_ - 3)", "Wrong dict pointer"),
        ("value = 2 ** 200 + 5", "value = 5; value = [5]", "Variable value not present"),
        ("value = 2 ** 200 + 5", "ap = 5", "needs a Python runner"),
    ] {
        is_refused(&changed("hint_variables", old, new), cause);
    }
}

#[test]
fn a_variable_that_a_library_hint_overwrites_is_not_read_stale() {
    // The hint of `find_element` sets `key`.
    let program =
        changed("hint_variables", "__find_element_index = 1", "key = 6; __find_element_index = 1");
    assert!(run(&program).is_ok());
    is_refused(&program.replace("__usort_max_size = 6", "copy = key"), "needs a Python runner");
}

#[test]
fn a_null_pointer_leads_nowhere() {
    let hint = "ids.end = segments.add_temp_segment()";
    let filled = changed("null_relocation", hint, &format!("{hint}; ids.end.value = 1"));
    is_refused(&filled, "holds values was relocated to a null pointer");
    let followed = changed("null_relocation", "ids.last.next.address_", "memory[ids.end.address_]");
    is_refused(&followed, "gives the integer 0, where a pointer");
    let circular = changed("null_relocation", "=ids.last.address_", "=ids.second.address_ + 1");
    is_refused(&circular, "relocates a segment into itself");
}

#[test]
fn a_division_without_an_inverse_is_refused() {
    // The modulus becomes 6, and the divisor is 3.
    is_refused(&changed("modular_division", r#""0x7""#, r#""0x6""#), "has no inverse");
}
