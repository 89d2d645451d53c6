//! What a hint of one's own sees of the library's hints, and hints that are no Python at all.

use cairo_stark_prover::Options;
use cairo_vm::hint_processor::builtin_hint_processor::hint_code::{
    IS_ZERO_PACK_ED25519, MEMCPY_CONTINUE_COPYING, NONDET_ELEMENTS_OVER_TWO, VM_ENTER_SCOPE,
    VM_EXIT_SCOPE,
};

use super::{in_turn, is_refused, run, with_input};
use crate::sandbox::{Sandbox, example, read_json};

#[test]
fn variables_keep_their_unreduced_values_until_their_scope_exits() {
    let hints = [
        "n = -1; value = PRIME + 2",
        VM_ENTER_SCOPE,
        "n = 5",
        VM_EXIT_SCOPE,
        "print(n // 2, value - PRIME)",
    ];
    assert_eq!(run(&in_turn(&hints, &[]), Options::default()), Ok("-1 2\n".into()));
    let inner = in_turn(&[VM_ENTER_SCOPE, "print(program_input)"], &[]);
    is_refused(run(&inner, with_input("{}")), "only the outermost scope");
}

#[test]
fn what_a_library_hint_sets_is_not_read_stale() {
    for (set, library, name) in [
        ("n = 3", MEMCPY_CONTINUE_COPYING, "n"),
        // This one writes `SECP_P=`, without spaces.
        ("ids.x = 1; ids.y = 2; ids.z = 3; SECP_P = 7", IS_ZERO_PACK_ED25519, "SECP_P"),
    ] {
        let locals = ["continue_copying", "x", "y", "z"];
        assert_eq!(run(&in_turn(&[set, library], &locals), Options::default()), Ok("".into()));
        let program = in_turn(&[set, library, &format!("print({name})")], &locals);
        is_refused(run(&program, Options::default()), "needs a Python runner");
    }
}

/// Its hints `pop` the list, which is the input's own.
#[test]
fn merkle_update_empties_the_path_for_every_owner() {
    let mut program = read_json(example("cases/common_merkle.json"));
    let mut hints = program["hints"].as_object_mut().unwrap().values_mut();
    let has_check = |hint: &serde_json::Value| hint.to_string().contains("len(auth_path) == 0");
    let hints = hints.find(|hints| has_check(hints)).unwrap().as_array_mut().unwrap();
    hints.push(hints[0].clone());
    hints.last_mut().unwrap()["code"] = "print(program_input['path'])".into();
    let input = std::fs::read(example("cases/common_merkle.input.json")).unwrap();
    assert_eq!(run(&program.to_string(), with_input(input)), Ok("[]\n".into()));
}

/// The library has this hint for two pointers, the second of which is never the lower.
#[test]
fn a_comparison_that_the_library_also_has_takes_any_values() {
    let hints =
        ["ids.elements = 5; ids.elements_end = 4", NONDET_ELEMENTS_OVER_TWO, "print(memory[ap])"];
    let program = in_turn(&hints, &["elements", "elements_end"]);
    assert_eq!(run(&program, Options::default()), Ok("0\n".into()));
}

#[test]
fn a_hint_that_is_only_a_name_is_not_sent_to_cairo_run() {
    let sandbox = Sandbox::new();
    for name in ["LoadInput", "hints::load_input", "os.load_input"] {
        let outcome = sandbox.prove(&[sandbox.write("p.json", in_turn(&[name], &[]))]);
        let outcome = outcome.exits(1, &[&format!("only the name `{name}`"), "Rust", "at main"]);
        assert!(!outcome.stderr.contains("cairo-run --program"), "{}", outcome.stderr);
    }
    assert_eq!(
        run(&in_turn(&["known = 1", "known", "pass"], &[]), Options::default()),
        Ok("".into())
    );
}
