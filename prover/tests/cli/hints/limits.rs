//! The memory and the work that hints and their input may take.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cairo_lang_casm::casm;
use cairo_stark_prover::{Options, internals};
use cairo_vm::hint_processor::builtin_hint_processor::hint_code::{
    DEFAULT_DICT_NEW, DICT_NEW, DICT_SQUASH_COPY_DICT, MEMSET_ENTER_SCOPE, SQUASH_DICT, USORT_BODY,
    VM_ENTER_SCOPE, VM_EXIT_SCOPE,
};

use super::{in_turn, is_refused, run, staged, with_input};
use crate::assembler::Assembler;

const MEMORY: &str = "is available under --max-memory";
const STEPS: &str = "--max-steps";

fn small(input: &str) -> Options {
    with_input(input).max_memory(32 << 20)
}

fn list_of(item: &str, count: usize) -> String {
    format!("[{}]", vec![item; count].join(","))
}

fn object_of(count: usize) -> String {
    format!("{{{}}}", Vec::from_iter((0..count).map(|key| format!(r#""{key}":1"#))).join(","))
}

/// Runs `first`, then each of `hints` over and over, until the steps for so many turns are used up.
/// Each is followed by `ap += 1`, and `ids.n` is `[fp]`.
fn in_a_loop(first: &str, hints: &[&str], turns: usize, input: &str) -> Result<String, String> {
    let start = Assembler::new(&[]).hint(first).code(casm!(ap += 1;));
    let body = hints.iter().fold(start, |program, &hint| program.hint(hint).code(casm!(ap += 1;)));
    let back = -2 * hints.len() as i64;
    let program = body.code(casm!(jmp rel back;)).cairo0(&["n"]);
    run(&program, small(input).max_steps(turns * (hints.len() + 1)))
}

#[test]
fn an_input_counts_towards_the_memory_limit() {
    let program = staged("print(len(program_input))");
    for (item, fits, too_many) in
        [("1", 300_000, 3_000_000), ("[]", 50_000, 500_000), (r#""a""#, 50_000, 500_000)]
    {
        assert_eq!(run(&program, small(&list_of(item, fits))), Ok(format!("{fits}\n")));
        is_refused(run(&program, small(&list_of(item, too_many))), MEMORY);
    }
    is_refused(run(&program, small(&object_of(400_000))), MEMORY);
}

#[test]
fn what_one_hint_makes_counts() {
    for hint in [
        "'ab' * 10 ** 9",
        "'ab' * 2 ** 62",
        "[1, 2] * 10 ** 8",
        "[1, 2] * 2 ** 62",
        "a = 'a'\nfor i in range(40): a += a",
        "a = []\nfor i in range(10 ** 4): a += [(1 << 60000) + i]",
        "a = []\nfor i in range(10 ** 4): a += [fp + (1 << 60000)]",
        "for c in 'a' * 10 ** 6: pass",
        "for i in range(10 ** 6): segments.add()",
        "for i in range(10 ** 6): segments.add_temp_segment()",
        "for i in range(10 ** 6): memory[ids.free + i] = i",
        "a = [1]\nfor i in range(40): a = [a, a]\nsegments.gen_arg(a)",
        "for i in range(120000): memory.add_relocation_rule(segments.add_temp_segment(), fp)",
    ] {
        is_refused(run(&staged(hint), small("{}")), MEMORY);
    }
}

#[test]
fn what_hints_leave_behind_counts() {
    let entries = object_of(5000);
    let temporary = "segments.add_temp_segment(); ".repeat(20);
    let from_input = "initial_dict = program_input";
    is_refused(in_a_loop("", &[from_input, DICT_NEW], 100, &entries), MEMORY);
    is_refused(in_a_loop("", &[&temporary], 20_000, "{}"), MEMORY);
    is_refused(in_a_loop("ids.n = 1", &[MEMSET_ENTER_SCOPE], 100_000, "{}"), MEMORY);
    is_refused(in_a_loop("", &[VM_ENTER_SCOPE, "value = 1 << 60000"], 3000, "{}"), MEMORY);

    let made = [from_input, DICT_NEW, "ids.dict_accesses_end = memory[ap]"];
    let copies = |count| {
        let hints = [&made[..], &vec![DICT_SQUASH_COPY_DICT; count]].concat();
        run(&in_turn(&hints, &["dict_accesses_end"]), small(&entries))
    };
    assert_eq!(copies(3), Ok("".into()));
    is_refused(copies(100), MEMORY);

    let reads = "d = __dict_manager.get_dict(memory[ap])\nfor i in range(10 ** 6): d[i]";
    let program = in_turn(&["ids.default_value = 0", DEFAULT_DICT_NEW, reads], &["default_value"]);
    is_refused(run(&program, small("{}")), MEMORY);
}

/// In each case the cells that the hint reads fit, and its tables do not.
#[test]
fn the_tables_of_library_hints_count() {
    let sort =
        "ids.input_len = n; ids.input = p = segments.add()\nfor i in range(n): memory[p + i] = i";
    let squash = "ids.n_accesses = n; ids.ptr_diff = 3 * n; ids.dict_accesses = p = segments.add()\n\
                  for i in range(n): memory[p + 3 * i] = i";
    for (prepare, hint, locals) in [
        (sort, USORT_BODY, ["input", "input_len", "output", "output_len", "multiplicities"]),
        (squash, SQUASH_DICT, ["dict_accesses", "ptr_diff", "n_accesses", "big_keys", "first_key"]),
    ] {
        let run = |hints: &[&str]| run(&in_turn(hints, &locals), small("{}"));
        assert_eq!(run(&["n = 5000", prepare, hint]), Ok("".into()));
        assert_eq!(run(&["n = 65000", prepare]), Ok("".into()));
        is_refused(run(&["n = 65000", prepare, hint]), MEMORY);
    }
}

/// Each of these allocates several times the limit in all.
#[test]
fn memory_that_is_freed_is_given_back() {
    let hint = "for i in range(200): a = ['a' * 10 ** 6, [i] * 10 ** 4, {1: 1 << 60000}]";
    assert_eq!(run(&staged(hint), small("{}")), Ok("".into()));
    let entries =
        "{".to_owned() + &String::from_iter((0..500).map(|key| format!("{key}: 1,"))) + "}";
    let set = format!("value = 1 << 60000; a = 'a' * 10 ** 5; initial_dict = {entries}");
    is_refused(in_a_loop("", &[VM_ENTER_SCOPE, &set, DICT_NEW, VM_EXIT_SCOPE], 1000, "{}"), STEPS);
}

#[test]
fn an_integer_has_at_most_19700_decimal_digits() {
    let (longest, too_long) = ("9".repeat(19700), "9".repeat(19701));
    let is_longest = staged("print(program_input[0] == int(program_input[1]) == 10 ** 19700 - 1)");
    let input = |number: &str, text: &str| with_input(format!(r#"[{number}, "{text}"]"#));
    assert_eq!(run(&is_longest, input(&longest, &longest)), Ok("True\n".into()));
    let limit = "at most 19700 decimal digits";
    is_refused(run(&is_longest, input(&too_long, "1")), limit);
    is_refused(run(&is_longest, input(&"9".repeat(4_000_000), "1")), "line 1, column 4000001");
    for hint in ["int(@)", "ids.out = @", "segments.gen_arg([@])", "to_felt_or_relocatable(@)"] {
        let program = staged(&hint.replace('@', "program_input[1]"));
        is_refused(run(&program, input("1", &too_long)), limit);
    }
    is_refused(run(&staged(&format!("a = {too_long}")), input("1", "")), "needs a Python runner");
}

#[test]
fn the_work_of_a_hint_is_bounded() {
    for hint in [
        "for i in range(10 ** 30): pass",
        "for i in range(9): \n for j in range(2 ** 27): pass",
        "a = 'a' * 10 ** 7\nfor i in range(10 ** 6): a == ''",
        "a = 'a' * 10 ** 5\nfor i in range(60): a = [a, a]\na == a + []",
    ] {
        is_refused(run(&staged(hint), with_input("{}")), "more than 134217728 operations");
    }
}

#[test]
fn a_hint_and_the_reading_of_an_input_can_be_stopped() {
    let stop = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&stop);
    let options = with_input("[1, 2]").stop_when(stop).on_print(move |text| {
        assert_eq!(text, "0\n");
        flag.store(true, Relaxed);
    });
    let error = |program: &str| internals::run_with(program.as_bytes(), &options).unwrap_err();
    let program = staged("for i in range(10 ** 8): print(i)");
    assert!(error(&program).to_string().contains("it was interrupted\n  at main"));
    assert_eq!(error(&program).to_string(), "it was interrupted");
}
