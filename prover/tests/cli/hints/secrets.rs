//! With zero knowledge, the error of a hint gives the place and the cause, and no value.

use cairo_vm::hint_processor::builtin_hint_processor::hint_code as library;

use super::{in_turn, run, staged, with_input};
use crate::sandbox::Sandbox;

/// Every value below has these digits, whatever is added to it.
const SECRET: &str = "27182818";
const INPUT: &str = r#"{"n": 2718281828, "text": "x27182818", "float": 27182818.5,
    "object": {"27182818": 1}, "list": [2718281828]}"#;

#[track_caller]
fn tells_only(program: &str, cause: &str) {
    let error = run(program, with_input(INPUT).zero_knowledge(true)).expect_err(cause);
    assert!(error.contains(cause) && error.contains("at main (pc "), "no {cause:?} in: {error}");
    assert!(!error.contains(SECRET), "{error}");
    let full = run(program, with_input(INPUT)).expect_err(cause);
    assert!(full.contains(SECRET), "the run has no secret to tell: {full}");
}

#[test]
fn a_script_names_its_expression_and_no_value() {
    let names = "n = program_input['n']; text = program_input['text']";
    for (hint, cause) in [
        ("ids.out = text", "text gives [redacted], where an integer is needed"),
        ("ids.out = program_input['float']", "program_input['float'] gives [redacted], where an"),
        ("program_input['object']['k']", "program_input['object'] has no key 'k'"),
        ("program_input[text]", "program_input has no key text"),
        ("program_input['list'][n]", "has [redacted] items, and none at index n"),
        ("len(n)", "n gives [redacted], where a list is needed"),
        ("for i in n: pass", "where a list is needed"),
        ("int(text)", "which is no integer in base 10"),
        ("text + n", "text + n applies an operator to"),
        ("text < n", "which have no order"),
        ("n in n", "n in n looks for"),
        ("-text", "where an integer is needed"),
        ("memory[n]", "where a pointer is needed"),
        ("memory[ids.free + n]", "memory[ids.free + n] reads the unwritten cell"),
        ("ids.node[n * 25].point.x", "point.x reads the unwritten cell"),
        ("memory[ids.free + n] = 1", "a write to the far address"),
        ("ids.five = n", "cannot be set to"),
        ("ids.out = n; ids.out = 1", "cannot be set to"),
        ("segments.gen_arg([[text]])", "[[text]] gives [redacted], where an integer or a list"),
        ("segments.load_data(ids.free, [-n])", "where a field element is needed"),
        ("assert n < 5, n", "its assertion `n < 5` is false: n"),
        ("assert n < 5, f'{n} is too large'", "is false: f'{n} is too large'"),
    ] {
        tells_only(&staged(&format!("{names}\n{hint}")), cause);
    }
}

#[test]
fn a_library_hint_says_in_words_what_failed() {
    let dictionary = ["initial_dict = {1: n}", library::DICT_NEW, "ids.dict_ptr = memory[ap]"];
    let search =
        "ids.array_ptr = segments.gen_arg([1]); ids.elm_size = ids.n_elms = 1; ids.key = n";
    let with_dictionary = |set, hint| [&dictionary[..], &[set, hint]].concat();
    let index = "__find_element_index = 0";
    for (hints, cause) in [
        (vec!["ids.a = n; ids.b = 1", library::ASSERT_LT_FELT], "must be less than another"),
        (vec!["ids.a = n * 10 ** 40", library::ASSERT_NN], "must be non-negative"),
        (vec!["ids.a = ids.b = n", library::ASSERT_NOT_EQUAL], "must differ are equal"),
        (vec!["ids.value = n * 10 ** 66", library::SQRT], "does not fit in 250 bits"),
        (vec!["ids.value = 1; ids.div = n * 10 ** 40", library::UNSIGNED_DIV_REM], "a divisor"),
        (vec!["value = n * 10 ** 90", library::NONDET_BIGINT3_V1], "does not fit in three limbs"),
        (with_dictionary("ids.key = n", library::DICT_READ), "the dictionary has no such key"),
        (
            with_dictionary("ids.key = ids.prev_value = ids.new_value = 1", library::DICT_UPDATE),
            "holds another value than the previous one",
        ),
        (
            with_dictionary("pass", "__dict_manager.get_dict(ids.dict_ptr + n)"),
            "not the current end of its dictionary",
        ),
        (with_dictionary("pass", "__dict_manager.get_dict(ids.dict_ptr)[n]"), "has no key n"),
        (vec![search, library::FIND_ELEMENT], "no element has the key"),
        (vec![search, index, library::FIND_ELEMENT], "__find_element_index is [redacted], where"),
        (vec![search, "__find_element_max_size = -n", library::FIND_ELEMENT], "n_elms is"),
        (
            vec![search, "__find_element_index = program_input['text']", library::FIND_ELEMENT],
            "where an integer is needed",
        ),
    ] {
        let locals = "a b value div q r root res key dict_ptr prev_value new_value array_ptr \
                      elm_size n_elms index";
        let hints = [&["n = program_input['n']"], &hints[..]].concat();
        tells_only(&in_turn(&hints, &Vec::from_iter(locals.split_whitespace())), cause);
    }
}

#[test]
fn a_reference_without_a_value_says_why() {
    let program = staged("ids.out = program_input['n']; ids.five")
        .replace("[cast(fp, felt*)]", "[cast([fp + 5], felt*)]");
    tells_only(&program, "ids.five takes the number [redacted] for an address");
}

#[test]
fn a_bad_input_is_not_quoted() {
    let too_long = format!("[{}]", SECRET.repeat(2500));
    for (input, cause) in [
        ("[2718281828 2718281828]", "line 1"),
        (r#"{"a": "27182818"#, "cut short"),
        ("x27182818", "line 1"),
        (&too_long, "at most 19700 decimal digits"),
    ] {
        let error = run(&staged("pass"), with_input(input).zero_knowledge(true)).unwrap_err();
        assert!(error.contains(cause) && !error.contains(SECRET), "{error}");
    }
}

/// A print is the program's own doing, and goes to the prover's stderr only.
#[test]
fn a_print_is_not_redacted() {
    let sandbox = Sandbox::new();
    let program =
        sandbox.write("p.json", staged("print(program_input['n']); assert False, 'stop'"));
    let input = sandbox.write("in.json", INPUT);
    let outcome = sandbox
        .prove(&[program, "--program-input", input, "--zero-knowledge", "--json"])
        .exits(1, &["2718281828\n"]);
    assert!(!outcome.stdout.contains(SECRET) && outcome.stdout.contains("`False` is false: stop"));
}
