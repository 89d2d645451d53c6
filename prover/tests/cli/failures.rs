//! A run that fails or cannot be proved exits 1 with its cause.

use cairo_lang_casm::casm;
use cairo_vm::hint_processor::builtin_hint_processor::hint_code;

use crate::assembler::Assembler;
use crate::sandbox::{Outcome, Sandbox, example, fixture};

/// A machine with enough memory would take a far write.
const CAP: [&str; 2] = ["--max-memory", "4G"];

fn prove(program: String) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.prove(&[sandbox.write("program.json", program), CAP[0], CAP[1]])
}

#[test]
fn every_refused_example_names_its_cause_and_keeps_the_earlier_proof() {
    let causes = [
        ("endless", "has not ended"),
        ("failed_assert", "x must be 4"),
        ("far_write", "far address 1:536870916"),
        ("huge_hole", "far address 1:1099511627780"),
        ("out_of_range", "340282366920938463463374607431768211456 is out of range"),
        ("wrong_stop_pointer", "past the stop pointer of the output builtin"),
    ];
    assert_eq!(std::fs::read_dir(example("refused")).unwrap().count(), 2 * causes.len());
    let sandbox = Sandbox::new();
    sandbox.write("proof.bin", "earlier");
    for (name, cause) in causes {
        let program = example(&format!("refused/{name}.json"));
        let outcome = sandbox.prove(&[&[&*program, "--max-steps", "1000"], &CAP[..]].concat());
        let outcome = outcome.exits(1, &[cause]);
        assert_eq!(outcome.stdout, "");
        assert_eq!(sandbox.files(), ["proof.bin"]);
        assert_eq!(sandbox.read("proof.bin"), b"earlier");
    }
}

#[test]
fn debug_information_gives_the_location_and_the_call_stack() {
    Sandbox::new().prove(&[&fixture("bank.json")]).exits(
        1,
        &[
            "error message: cannot take 45 from 30\n  error message: the payment failed",
            "at withdraw (pc 1), bank.cairo:6:9\n  called from main (pc 10), bank.cairo:14:9",
        ],
    );
}

#[test]
fn text_from_the_program_is_escaped() {
    let program = std::fs::read_to_string(fixture("bank.json")).unwrap();
    let program = program
        .replace("the payment", r"\u001b[2J\u202e\nerror:")
        .replace("bank.cairo", r"\u0007.cairo");
    prove(program).exits(1, &[r"\u{1b}[2J\u{202e}\nerror: failed", r"\u{7}.cairo:6:9"]);
    Sandbox::new().prove(&["no\u{1b}[31m.json"]).exits(2, &[r"cannot read no\u{1b}[31m.json"]);
}

#[test]
fn the_step_limit_is_exact() {
    // Its three steps are `ap += 0`, `call main` and `ret`.
    let (sandbox, empty) = (Sandbox::new(), example("cases/empty.json"));
    sandbox.prove(&[&empty, "--max-steps", "2"]).exits(1, &["after 2 steps", "--max-steps"]);
    assert_eq!(sandbox.claim(&empty, &["--max-steps", "3"])["steps"], 3);
}

#[test]
fn an_endless_recursion_shows_both_ends_of_its_stack() {
    let sandbox = Sandbox::new();
    let program =
        sandbox.write("program.json", Assembler::new(&[]).code(casm!(call rel 0;)).cairo0(&[]));
    let outcome = sandbox
        .prove(&[program, "--max-steps", "1001"])
        .exits(1, &["... 985 more calls", "entry code"]);
    assert!(outcome.stderr.lines().count() < 20);
}

#[test]
fn a_run_that_cannot_fit_says_how_much_it_needs() {
    let sandbox = Sandbox::new();
    let fib = example("workloads/fib_64k.json");
    // The first cap stops the run itself.
    for cap in ["4M", "32M"] {
        let outcome = sandbox.prove(&[&fib, "--max-memory", cap]).exits(1, &["needs", "iB"]);
        assert!(!outcome.stderr.contains("endless"), "{}", outcome.stderr);
    }
    let endless = example("refused/endless.json");
    sandbox
        .prove(&[&endless, "--max-memory", "32M"])
        .exits(1, &["needs more memory", "32.0 MiB is available under --max-memory; raise that"]);
    assert!(sandbox.files().is_empty());
}

#[test]
fn the_system_bounds_the_memory_with_no_option() {
    Sandbox::new().prove(&[&example("refused/huge_hole.json")]).exits(1, &["iB is available"]);
}

/// `[fp]` is a new segment, and `[fp + 1]` points 2^29 cells into it.
fn with_far_pointer() -> Assembler {
    Assembler::new(&[]).hint(hint_code::ADD_SEGMENT).code(casm! {
        ap += 1;
        [ap + 0] = [fp + 0] + 536870912, ap++;
    })
}

#[test]
fn a_far_write_is_refused_wherever_it_comes_from() {
    let by_instruction = with_far_pointer().code(casm!([fp + 0] = [[fp + 1] + 0];));
    let by_script = with_far_pointer().hint("memory[ids.output] = 1");
    let by_standard_hint = with_far_pointer().hint(hint_code::SPLIT_INT);
    let at_ap = Assembler::new(&[]).code(casm!(ap += 536870912;)).hint(hint_code::ADD_SEGMENT);
    for program in [by_instruction, by_script, by_standard_hint, at_ap] {
        prove(program.code(casm!(ret;)).cairo0(&["start", "output"]))
            .exits(1, &["far address", "48.0 GiB"]);
    }
}

#[test]
fn holes_in_many_segments_add_up() {
    let program = Assembler::new(&[]).hint(hint_code::ADD_SEGMENT).code(casm! {
        [fp + -1] = [[ap + 0] + 30000], ap++;
        jmp rel -1;
    });
    let sandbox = Sandbox::new();
    let program = sandbox.write("program.json", program.cairo0(&[]));
    sandbox
        .prove(&[program, "--max-memory", "64M"])
        .exits(1, &["needs more memory", "64.0 MiB is available"]);
}

#[test]
fn a_wrong_stop_pointer_is_refused() {
    let number = Assembler::new(&["output"]).code(casm!([ap + 0] = 7, ap++; ret;));
    prove(number.cairo0(&[])).exits(1, &["stop pointer of the output builtin", "the number 7"]);
    let swapped = Assembler::new(&["output", "bitwise"]).code(casm! {
        [ap + 0] = [fp + -3], ap++;
        [ap + 0] = [fp + -4], ap++;
        ret;
    });
    prove(swapped.cairo0(&[])).exits(1, &["stop pointer of the output builtin", "the pointer 3:0"]);
    let partial = Assembler::new(&["bitwise"]).code(casm!([ap + 0] = [fp + -3] + 4, ap++; ret;));
    prove(partial.cairo0(&[])).exits(1, &["covers 4 cells", "instances of 5 cells"]);
    let far = Assembler::new(&["output"]).code(casm!([ap + 0] = [fp + -3] + 536870912, ap++; ret;));
    prove(far.cairo0(&[])).exits(1, &["far address 2:536870912"]);
}

#[test]
fn a_pointer_to_a_temporary_segment_is_refused() {
    let program = Assembler::new(&[]).hint(hint_code::TEMPORARY_ARRAY).code(casm!(ap += 1; ret;));
    prove(program.cairo0(&["temporary_array"])).exits(1, &["never relocated"]);
}

#[test]
fn an_unknown_hint_shows_itself_and_the_way_round() {
    let sandbox = Sandbox::new();
    let program =
        sandbox.write("my program.json", std::fs::read(example("cases/python_hint.json")).unwrap());
    sandbox.prove(&[program, "--program-input", sandbox.write("in.json", "{}")]).exits(
        1,
        &[
            "ids.p = next(d for d in range(2, 8051) if 8051 % d == 0)",
            "at main (pc 8)",
            "cairo-run --program 'my program.json' --program_input in.json --layout starknet_with_keccak",
            "cairo-prove run.zip",
        ],
    );
    let modular = Assembler::new(&["add_mod"]).hint("import os").code(casm!(ret;));
    prove(modular.cairo0(&[])).exits(1, &[r#""uses_add_mod_builtin":1"#, "--layout dynamic"]);
}
