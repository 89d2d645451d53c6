//! Proving from another runner's files: the Python runner's as a fixture, and cairo-vm's made here.

use std::fs;

use cairo_lang_casm::casm;
use cairo_vm::types::layout_name::LayoutName;
use cairo_vm::vm::runners::cairo_runner::{CairoRunner, RunnerMode};
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::runner;
use crate::sandbox::{Sandbox, example, expected_output, fixture, read_json};

pub const FILES: [&str; 4] =
    ["--air-public-input", "public_input.json", "--air-private-input", "private_input.json"];

/// The files of `cairo-run --layout small` for `python_hint`, away from where they were written.
fn python_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["public_input.json", "private_input.json", "trace.bin", "memory.bin"] {
        sandbox.write(name, fs::read(fixture(&format!("python_hint/{name}"))).unwrap());
    }
    sandbox
}

fn cairo_vm_files(case: &str, layout: LayoutName) -> Sandbox {
    run_in_cairo_vm(&fs::read(example(&format!("cases/{case}.json"))).unwrap(), layout)
}

pub fn run_in_cairo_vm(program: &[u8], layout: LayoutName) -> Sandbox {
    files_of(&runner::cairo0(program, layout, true))
}

pub fn files_of(runner: &CairoRunner) -> Sandbox {
    let sandbox = Sandbox::new();
    let states =
        runner.relocated_trace.iter().flatten().flat_map(|state| [state.ap, state.fp, state.pc]);
    sandbox.write(
        "trace.bin",
        states.flat_map(|register| (register as u64).to_le_bytes()).collect::<Vec<_>>(),
    );
    let cells = runner.relocated_memory.iter().zip(0u64..);
    let cells = cells.filter_map(|(cell, address)| {
        Some([&address.to_le_bytes()[..], &(*cell)?.to_bytes_le()].concat())
    });
    sandbox.write("memory.bin", cells.flatten().collect::<Vec<_>>());
    sandbox.write(
        "public_input.json",
        runner.get_air_public_input().unwrap().serialize_json().unwrap(),
    );
    let private = runner
        .get_air_private_input()
        .to_serializable("trace.bin".into(), r"C:\runs\memory.bin".into());
    sandbox.write("private_input.json", private.serialize_json().unwrap());
    sandbox
}

fn edit_json(sandbox: &Sandbox, name: &str, edit: impl FnOnce(&mut Value)) {
    let mut json = read_json(sandbox.path(name));
    edit(&mut json);
    sandbox.write(name, json.to_string());
}

#[test]
fn a_python_hint_proves_through_the_runners_files() {
    let (sandbox, program) = (python_files(), example("cases/python_hint.json"));
    let claim = sandbox.claim(&program, &FILES);
    assert_eq!(claim["output"], expected_output("cases/python_hint"));
    // The entry's two instructions and main's seven, out of the runner's 512 steps.
    assert_eq!(claim["steps"], 9);

    let stone = [
        "--public_input_file=public_input.json",
        "--private_input_file=private_input.json",
        "--out_file=stone.bin",
    ];
    sandbox.prove(&stone).exits(0, &["not zero-knowledge"]);
    assert!(sandbox.read("stone.bin") == sandbox.read("proof.bin"));
}

#[test]
fn any_layout_gives_the_claim_of_a_direct_run() {
    for (case, layout) in [
        ("empty", LayoutName::plain),
        ("ecdsa", LayoutName::small),
        ("range_check", LayoutName::dex),
        ("bitwise", LayoutName::recursive),
        ("modular", LayoutName::all_cairo),
    ] {
        let (sandbox, program) =
            (cairo_vm_files(case, layout), example(&format!("cases/{case}.json")));
        let from_files = sandbox.prove(&[&FILES[..], &["--json"]].concat()).succeeds().json();
        let direct = sandbox.claim(&program, &[]);
        assert_eq!(from_files["output"], expected_output(&format!("cases/{case}")));
        for key in ["program_hash", "steps", "builtins"] {
            assert_eq!(from_files[key], direct[key], "{case}: {key}");
        }
    }
}

#[test]
fn the_files_prove_under_lookups_too() {
    let sandbox = cairo_vm_files("range_check", LayoutName::small);
    let claim = sandbox.prove(&[&FILES[..], &["--preset", "fast", "--json"]].concat()).succeeds();
    assert_eq!(claim.json()["output"], expected_output("cases/range_check"));
}

#[test]
fn an_ambiguous_builtin_list_asks_for_the_program() {
    // An empty output segment lies where the next builtin starts.
    let program =
        Assembler::new(&["pedersen"]).code(casm!([ap + 0] = [fp + -3], ap++; ret;)).cairo0(&[]);
    let sandbox = run_in_cairo_vm(program.as_bytes(), LayoutName::small);
    sandbox.prove(&FILES).exits(2, &["[output]", "[pedersen]", "PROGRAM"]);
    assert_eq!(sandbox.claim(sandbox.write("program.json", program), &FILES)["output"], json!([]));
}

#[test]
fn a_layout_may_lack_a_builtin_that_is_never_used() {
    let program = fixture("unused_builtin.json");
    let sandbox = run_in_cairo_vm(&fs::read(&program).unwrap(), LayoutName::small);
    let from_files = sandbox.claim(&program, &FILES);
    assert_eq!(from_files["output"], json!([(19 * 19).to_string()]));
    assert_eq!(from_files["program_hash"], sandbox.claim(&program, &[])["program_hash"]);
    // The files do not say which builtin the third pointer is for.
    sandbox.prove(&FILES).exits(2, &["[output, range_check, bitwise]", "PROGRAM"]);
}

#[test]
fn the_pointer_of_a_missing_builtin_is_followed_through_the_run() {
    let code = casm! {
        [ap + 0] = [fp + -4] + 5, ap++;
        [ap + -1] = [ap + 0] + 5, ap++;
        // A zero that is no pointer, and the number of cells that were used.
        [ap + 0] = 0, ap++;
        [ap + -1] = [[fp + -6] + 0];
        [ap + -2] = [fp + -4] + [ap + 0], ap++;
        [ap + -1] = [[fp + -6] + 1];
        [ap + -1] = [[fp + -5] + 0];
        // A copy whose new cell is on the right.
        [ap + -3] = [ap + 0], ap++;
        [ap + 0] = [fp + -6] + 2, ap++;
        [ap + 0] = [fp + -5] + 1, ap++;
        [ap + 0] = [ap + -3], ap++;
        [ap + 0] = [fp + -3], ap++;
        ret;
    };
    // The layout lacks ecdsa, and only that can lie between its neighbours.
    let program =
        Assembler::new(&["output", "range_check", "ecdsa", "bitwise"]).code(code).cairo0(&[]);
    let sandbox = run_in_cairo_vm(program.as_bytes(), LayoutName::recursive);
    sandbox.prove(&FILES).succeeds();
    let program = sandbox.write("program.json", program);
    let claim = sandbox.verify(&["proof.bin", "--program", program, "--json"]).succeeds().json();
    assert_eq!(claim["output"], json!(["0", "0"]));
}

#[test]
fn a_run_that_depends_on_the_pointer_of_a_missing_builtin_is_refused() {
    let writes_it = casm! {
        [fp + -3] = [[fp + -4] + 0];
        [ap + 0] = [fp + -4] + 1, ap++;
        [ap + 0] = [fp + -3], ap++;
        ret;
    };
    let branches_on_it = casm! {
        jmp rel 4 if [fp + -3] != 0;
        [ap + 0] = 7, ap++;
        [ap + 0] = [fp + -4], ap++;
        [ap + 0] = [fp + -3], ap++;
        ret;
    };
    let returns_a_constant = casm! {
        [ap + 0] = [fp + -4], ap++;
        [ap + 0] = 0, ap++;
        ret;
    };
    for code in [writes_it, branches_on_it, returns_a_constant] {
        let program = Assembler::new(&["output", "keccak"]).code(code).cairo0(&[]);
        let sandbox = run_in_cairo_vm(program.as_bytes(), LayoutName::small);
        let program = sandbox.write("program.json", program);
        sandbox
            .prove(&[&FILES[..], &[program]].concat())
            .exits(2, &["lacks the builtins [keccak]", "a layout that has them"]);
    }
}

#[test]
fn a_run_that_starts_as_a_function_gets_advice_for_its_runner() {
    let executable = Assembler::new(&[]).code(casm!(ret;)).executable();
    let outcome = files_of(&runner::executable(&executable, RunnerMode::ExecutionMode, 6, &[]))
        .prove(&FILES)
        .exits(2, &["bootloader target", "NAME.executable.json"]);
    assert!(!outcome.stderr.contains("--proof_mode"));

    let outcome = files_of(&runner::executable(&executable, RunnerMode::ProofModeCairo1, 0, &[]))
        .prove(&FILES)
        .exits(2, &["cairo1-run", "--cairo_pie_output"]);
    assert!(!outcome.stderr.contains("--proof_mode"));

    let plain = fs::read(example("cases/no_proof_mode.json")).unwrap();
    files_of(&runner::cairo0(&plain, LayoutName::small, false))
        .prove(&FILES)
        .exits(2, &["--cairo_pie_output"]);
}

#[test]
fn binary_files_that_are_cut_short_or_changed_say_how() {
    type Edit = fn(&mut Vec<u8>);
    let edits: [(&str, Edit, &str); 8] = [
        (
            "trace.bin",
            |bytes| bytes.truncate(100),
            "cut short or of another kind: it has 100 bytes",
        ),
        ("trace.bin", |bytes| bytes.truncate(240), "counts 512 steps, and the trace file has 10"),
        (
            "trace.bin",
            |bytes| bytes[4 * 24] += 1,
            "at step 3 of the trace (pc 8), memory makes the next ap",
        ),
        ("trace.bin", |bytes| bytes[7] = 1, "entry 0 has the address"),
        (
            "memory.bin",
            |bytes| bytes.truncate(400),
            "the memory file has nothing (is it cut short?)",
        ),
        (
            "memory.bin",
            |bytes| bytes[8] ^= 1,
            "at address 1 the public input has 0x40780017fff7fff",
        ),
        ("memory.bin", |bytes| bytes[39] = 0xff, "not below the prime"),
        ("memory.bin", |bytes| bytes[40] = 1, "two values for address 1"),
    ];
    for (name, edit, cause) in edits {
        let sandbox = python_files();
        let mut bytes = sandbox.read(name);
        edit(&mut bytes);
        sandbox.write(name, bytes);
        sandbox.prove(&FILES).exits(2, &[cause]);
    }
}

#[test]
fn a_far_address_in_the_memory_file_is_refused() {
    let sandbox = python_files();
    let far_cell = [&(1u64 << 28).to_le_bytes()[..], &[0; 32]].concat();
    sandbox.write("memory.bin", [sandbox.read("memory.bin"), far_cell].concat());
    sandbox
        .prove(&[&FILES[..], &["--max-memory", "1G"]].concat())
        .exits(1, &["far address 268435456"]);
}

#[track_caller]
fn needs_more_memory(sandbox: &Sandbox) {
    sandbox
        .prove(&[&FILES[..], &["--max-memory", "100M"]].concat())
        .exits(1, &["needs more memory", "under --max-memory"]);
}

#[test]
fn json_files_count_against_the_memory_limit() {
    let insert = |name: &str, after: &str, text: String| {
        let sandbox = python_files();
        let json = String::from_utf8(sandbox.read(name)).unwrap();
        sandbox.write(name, json.replacen(after, &format!("{after}{text}"), 1));
        sandbox
    };
    // These two are small as text, and many times as large once they are parsed or quoted.
    let cells = "[1,1],".repeat(3 << 20);
    needs_more_memory(&insert("public_input.json", "\"public_memory\": [", cells));
    let string = format!(r#""ecdsa": "\"{}","#, "\u{7f}".repeat(10 << 20));
    needs_more_memory(&insert("private_input.json", "{", string));

    for name in ["public_input.json", "private_input.json"] {
        let sandbox = insert(name, "{", " ".repeat(10 << 20));
        sandbox.prove(&[&FILES[..], &["--max-memory", "100M"]].concat()).succeeds();
        let file = fs::File::options().write(true).open(sandbox.path(name)).unwrap();
        file.set_len(200 << 20).unwrap();
        needs_more_memory(&sandbox);
    }
}

#[test]
fn the_trace_and_the_memory_count_together() {
    // Either alone is within the limit.
    let (sandbox, steps, cells) = (python_files(), 3_000_000, 900_000u64);
    let trace = sandbox.read("trace.bin");
    sandbox.write("trace.bin", [trace[..24].repeat(steps - 512), trace].concat());
    edit_json(&sandbox, "public_input.json", |json| json["n_steps"] = json!(steps));
    let cell = |address: u64| address.to_le_bytes().into_iter().chain([0; 32]);
    sandbox.write("memory.bin", (1..cells).flat_map(cell).collect::<Vec<_>>());
    needs_more_memory(&sandbox);
    sandbox.prove(&[&FILES[..], &["--max-steps", "1000"]].concat()).exits(1, &["--max-steps"]);
}

#[test]
fn json_files_that_disagree_say_how() {
    for (pointer, value, cause) in [
        ("/memory_segments/program/stop_ptr", json!(2), "never reaches address 2"),
        ("/memory_segments/execution/stop_ptr", json!(99), "to 99 in the public input"),
        ("/memory_segments/output/stop_ptr", json!(99), "match no segments"),
        ("/public_memory/0/value", json!("0xg"), "not a decimal or 0x-prefixed"),
    ] {
        let sandbox = python_files();
        edit_json(&sandbox, "public_input.json", |json| {
            *json.pointer_mut(pointer).unwrap() = value
        });
        sandbox.prove(&FILES).exits(2, &[cause]);
    }
    let sandbox = cairo_vm_files("ecdsa", LayoutName::small);
    edit_json(&sandbox, "private_input.json", |json| json["ecdsa"][0]["msg"] = json!("0x1"));
    sandbox.prove(&FILES).exits(2, &["another key or message"]);
    edit_json(&sandbox, "private_input.json", |json| json["ecdsa"] = json!([]));
    sandbox.prove(&FILES).exits(2, &["no signature for ecdsa instance 0"]);
}

#[test]
fn wrong_and_missing_files_are_named() {
    let sandbox = python_files();
    let other = example("cases/empty.json");
    sandbox
        .prove(&[&FILES[..], &[&other]].concat())
        .exits(2, &["not from this program", "it has 7 words"]);
    sandbox
        .prove(&[FILES[0], FILES[3], FILES[2], FILES[1]])
        .exits(2, &["goes in `cairo-prove --air-private-input`"]);
    for file in ["trace.bin", "memory.bin"] {
        sandbox.prove(&[file]).exits(2, &["trace or memory file", "--air-private-input"]);
    }
    sandbox.prove(&FILES[..2]).exits(2, &["--air-private-input"]);
    fs::remove_file(sandbox.path("memory.bin")).unwrap();
    sandbox
        .prove(&FILES)
        .exits(2, &["memory file /moved/away/memory.bin", "nor is there memory.bin"]);
}
