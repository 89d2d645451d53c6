//! Proving a Cairo PIE: the Python runner's as fixtures, and cairo-vm's made here.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Cursor, Read, Write};

use cairo_lang_casm::casm;
use cairo_stark_prover::{ErrorKind, Options, internals, prove};
use cairo_stark_verifier::program_hash;
use cairo_vm::types::layout_name::LayoutName;
use cairo_vm::vm::runners::cairo_runner::{CairoRunner, RunnerMode};
use serde_json::{Value, json};
use zip::{ZipArchive, ZipWriter};

use crate::assembler::Assembler;
use crate::runner;
use crate::sandbox::{Outcome, Sandbox, example, expected_output, fixture};

/// What `cairo-run --cairo_pie_output` wrote for one of the examples.
pub fn python_pie(case: &str) -> Vec<u8> {
    fs::read(fixture(&format!("pies/{case}.zip"))).unwrap()
}

pub fn cairo_vm_pie(runner: &CairoRunner, merge_extra_segments: bool) -> Vec<u8> {
    let sandbox = Sandbox::new();
    let pie = runner.get_cairo_pie().unwrap();
    pie.write_zip_file(&sandbox.path("run.zip"), merge_extra_segments).unwrap();
    sandbox.read("run.zip")
}

fn prove_pie(pie: &[u8], arguments: &[&str]) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.prove(&[&[sandbox.write("run.zip", pie)], arguments].concat())
}

/// Proves the PIE, verifies the proof against the compiled program, and gives the verifier's JSON.
#[track_caller]
fn claim(pie: &[u8], program: &[u8]) -> Value {
    let sandbox = Sandbox::new();
    sandbox.prove(&[sandbox.write("run.zip", pie)]).exits(0, &["not zero-knowledge"]);
    let program = sandbox.write("program.json", program);
    sandbox.verify(&["proof.bin", "--program", program, "--json"]).succeeds().json()
}

fn compiled(case: &str) -> Vec<u8> {
    fs::read(example(&format!("cases/{case}.json"))).unwrap()
}

type Files = BTreeMap<String, Vec<u8>>;

pub fn repacked(pie: &[u8], edit: impl FnOnce(&mut Files)) -> Vec<u8> {
    let (mut archive, mut files) = (ZipArchive::new(Cursor::new(pie)).unwrap(), Files::new());
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).unwrap();
        let content = files.entry(file.name().into()).or_default();
        file.read_to_end(content).unwrap();
    }
    edit(&mut files);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(name, Default::default()).unwrap();
        writer.write_all(&content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn with_json(pie: &[u8], file: &str, pointer: &str, value: Value) -> Vec<u8> {
    repacked(pie, |files| {
        let mut json: Value = serde_json::from_slice(&files[file]).unwrap();
        *json.pointer_mut(pointer).unwrap() = value;
        files.insert(file.into(), json.to_string().into());
    })
}

/// The 40 bytes that give the cell at this segment and offset.
pub fn cell(memory: &mut [u8], segment: u64, offset: u64) -> &mut [u8] {
    let address = (1 << 63 | segment << 47 | offset).to_le_bytes();
    memory.chunks_mut(40).find(|cell| cell.starts_with(&address)).unwrap()
}

/// Where the archive's list of files describes this one.
pub fn listing(pie: &[u8], name: &str) -> usize {
    ZipArchive::new(Cursor::new(pie)).unwrap().by_name(name).unwrap().central_header_start()
        as usize
}

#[test]
fn the_python_runners_pie_has_the_programs_hash_and_output() {
    for case in ["python_hint", "ecdsa"] {
        let claim = claim(&python_pie(case), &compiled(case));
        assert_eq!(claim["output"], expected_output(&format!("cases/{case}")));
    }
}

#[test]
fn a_pie_proves_under_lookups_too() {
    let claim = prove_pie(&python_pie("all_builtins"), &["--preset", "fast", "--json"]).succeeds();
    assert_eq!(claim.json()["output"], expected_output("cases/all_builtins"));
}

#[test]
fn a_pie_gives_the_execution_of_a_direct_run() {
    let check = |case: &str, pie: Vec<u8>| {
        let [replayed, direct] = [pie, compiled(case)].map(|file| internals::run(&file).unwrap());
        assert!(replayed.program == direct.program, "{case}");
        assert!(replayed.registers == direct.registers, "{case}");
        assert_eq!(replayed.signatures, direct.signatures, "{case}");
        // Python adds a segment of zeros for the modular builtins, which comes last.
        for address in 0..direct.memory.end() {
            assert_eq!(replayed.memory.get(address), direct.memory.get(address), "{case}");
        }
    };
    for case in ["all_builtins", "no_proof_mode"] {
        check(case, python_pie(case));
    }
    for case in ["all_builtins", "dictionary", "empty", "memory_holes", "unused_builtins"] {
        let run = runner::cairo0(&compiled(case), LayoutName::all_cairo, false);
        for merge in [false, true] {
            check(case, cairo_vm_pie(&run, merge));
        }
    }
}

#[test]
fn an_executables_pie_has_the_executables_hash() {
    // Writes out a local that a hint gave it, and the one result of an instance that is read.
    let code = casm! {
        [fp + 0] = [[fp + -4] + 0], ap++;
        [ap + 0] = 12, ap++;
        [ap + -1] = [[fp + -3] + 0];
        [fp + 0] = [[fp + -3] + 1];
        [ap + 0] = [[fp + -3] + 2], ap++;
        [ap + -1] = [[fp + -4] + 1];
        [ap + 0] = [fp + -4] + 2, ap++;
        [ap + 0] = [fp + -3] + 5, ap++;
        ret;
    };
    let program = Assembler::new(&["output", "bitwise"]).code(code).executable();
    let run = runner::executable(&program, RunnerMode::ExecutionMode, 6, &[10]);
    assert_eq!(claim(&cairo_vm_pie(&run, true), program.as_bytes())["output"], json!(["10", "8"]));
}

#[test]
fn the_advice_for_a_python_hint_is_a_pie() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("my program.json", compiled("python_hint"));
    sandbox.prove(&[program, "--program-input", sandbox.write("in.json", "{}")]).exits(
        1,
        &[
            "Python 3.9 or 3.10",
            "cairo-run --program 'my program.json' --program_input in.json --layout ",
            " --cairo_pie_output run.zip\n  cairo-prove run.zip",
        ],
    );
}

#[test]
fn a_pie_that_was_packed_again_is_the_same() {
    let pie = repacked(&python_pie("python_hint"), |files| {
        files.remove("version.json").unwrap();
        *files = files.iter().map(|(name, file)| (format!("run/{name}"), file.clone())).collect();
        files.insert("__MACOSX/run/._memory.bin".into(), vec![0; 7]);
    });
    let proof = prove(&pie, &Options::default()).unwrap();
    assert_eq!(proof.claim().program_hash(), program_hash(&compiled("python_hint")).unwrap());
}

#[test]
fn a_pie_takes_no_input_and_keeps_to_the_limits() {
    let (sandbox, pie) = (Sandbox::new(), python_pie("python_hint"));
    prove_pie(&pie, &["--arguments", "1"]).exits(2, &["finished run"]);
    // The entry's two instructions and main's seven.
    prove_pie(&pie, &["--max-steps", "8"]).exits(1, &["9 steps", "--max-steps"]);
    prove_pie(&pie, &["--max-steps", "9"]).succeeds();
    sandbox
        .verify(&["--hash-of", sandbox.write("run.zip", pie)])
        .exits(2, &["Cairo PIE", "hash of the compiled program"]);
}

#[test]
fn a_changed_or_missing_byte_is_refused_or_changes_nothing() {
    let pie = python_pie("python_hint");
    // So low a cap lets the run end, and then refuses to prove it.
    let options = Options::default().max_memory(1 << 20);
    let intact = prove(&pie, &options).unwrap_err();
    assert_eq!(intact.kind(), ErrorKind::Unprovable);
    let mut refused = 0;
    for index in 0..pie.len() {
        assert_eq!(prove(&pie[..index], &options).unwrap_err().kind(), ErrorKind::BadProgram);
        let mut changed = pie.clone();
        changed[index] ^= 1 << (index % 8);
        let error = prove(&changed, &options).unwrap_err();
        // Dates and the like are not read, and a file's stated size may be above the cap.
        let message = error.to_string();
        if message != intact.to_string() {
            assert!(error.kind() == ErrorKind::BadProgram || message.starts_with("reading the"));
            refused += 1;
        }
    }
    assert!(refused > pie.len() / 2);
}

#[test]
fn nothing_is_unpacked_beyond_a_limit_or_its_stated_size() {
    let pie = repacked(&python_pie("python_hint"), |_| {});
    for (name, size, cause) in [
        ("metadata.json", 300 << 20, "unpacks to 300.0 MiB, and the limit is"),
        ("metadata.json", 10, "longer than stated"),
        ("memory.bin", 4_000_000_000u32, "shorter than stated"),
    ] {
        let mut pie = pie.clone();
        let at = listing(&pie, name) + 24;
        pie[at..at + 4].copy_from_slice(&size.to_le_bytes());
        prove_pie(&pie, &[]).exits(2, &[name, cause]);
    }
    let padded =
        repacked(&pie, |files| files.get_mut("metadata.json").unwrap().resize(5 << 20, b' '));
    prove_pie(&padded, &["--max-memory", "4M"])
        .exits(1, &["metadata.json needs up to 7.1 MiB", "4.0 MiB is available"]);
}

#[test]
fn a_file_that_is_missing_or_there_twice_is_named() {
    let pie = python_pie("python_hint");
    for name in ["metadata.json", "memory.bin", "additional_data.json", "execution_resources.json"]
    {
        let without = repacked(&pie, |files| drop(files.remove(name)));
        prove_pie(&without, &[]).exits(2, &[&format!("it has no {name}")]);
    }
    let twice = repacked(&pie, |files| drop(files.insert("old/memory.bin".into(), vec![])));
    prove_pie(&twice, &[]).exits(2, &["more than one memory.bin"]);
}

#[test]
fn json_that_does_not_fit_the_run_says_how() {
    let (metadata, resources) = ("metadata.json", "execution_resources.json");
    for (file, pointer, value, cause) in [
        ("version.json", "/cairo_pie", json!("2.0"), "version 2.0"),
        (metadata, "/program/prime", json!(17), "compiled for the prime 17"),
        (metadata, "/program/builtins/0", json!("segment_arena"), "builtin `segment_arena`"),
        (metadata, "/program/main", json!(999), "starts at offset 999"),
        (metadata, "/program/data/7", json!(3), "at 0:7 of its memory"),
        (metadata, "/program_segment/size", json!(1), "wrong size"),
        (metadata, "/builtin_segments", json!({}), "no segment for the output builtin"),
        (metadata, "/builtin_segments/output/size", json!(2), "end segment 2 at size 2"),
        (metadata, "/execution_segment/size", json!(1u64 << 40), "impossible size"),
        (metadata, "/ret_pc_segment/index", json!(9), "not numbered"),
        (metadata, "/ret_fp_segment/index", json!(2), "the bootloader's program hash"),
        (resources, "/n_steps", json!(6), "goes on after the 6 steps"),
        (resources, "/n_steps", json!(8), "ends before the 8 steps"),
        (resources, "/n_steps", json!(-1), "in its execution_resources.json"),
    ] {
        let pie = with_json(&python_pie("python_hint"), file, pointer, value);
        prove_pie(&pie, &[]).exits(2, &[cause]);
    }
    for (pointer, value, cause) in [
        ("/ecdsa_builtin", json!([]), "Signature hint is missing"),
        ("/ecdsa_builtin/0/1/0", json!(1), "is invalid"),
        ("/ecdsa_builtin/0/0/0", json!(1), "no ecdsa instance"),
    ] {
        let pie = with_json(&python_pie("ecdsa"), "additional_data.json", pointer, value);
        prove_pie(&pie, &[]).exits(2, &[cause]);
    }
}

#[test]
fn memory_that_is_not_the_runs_says_how() {
    type Edit = fn(&mut Vec<u8>);
    let edits: [(Edit, &str); 9] = [
        (|memory| cell(memory, 2, 0)[8] += 1, "an assertion failed"),
        (|memory| cell(memory, 2, 0)[0] = 1, "address 2:1 lies outside"),
        (|memory| cell(memory, 1, 0)[4] = 1, "address 1:4294967296 lies outside"),
        (|memory| cell(memory, 2, 0)[7] = 0, "in place of an address"),
        (|memory| cell(memory, 2, 0)[39] = 0x7f, "neither below the prime nor a pointer"),
        (|memory| cell(memory, 1, 0)[20] = 1, "neither below the prime nor a pointer"),
        (|memory| memory.truncate(memory.len() - 1), "an entry takes 40"),
        (|memory| memory.truncate(memory.len() - 40), "lacks 1 of the run's cells"),
        (|memory| *memory = memory.repeat(2), "repeats addresses"),
    ];
    for (edit, cause) in edits {
        let pie = repacked(&python_pie("python_hint"), |files| {
            edit(files.get_mut("memory.bin").unwrap())
        });
        prove_pie(&pie, &[]).exits(2, &["the Cairo PIE is damaged", cause]);
    }
}

#[test]
fn a_false_result_of_a_builtin_is_not_proved() {
    let program = compiled("bitwise");
    let pie = cairo_vm_pie(&runner::cairo0(&program, LayoutName::all_cairo, false), false);
    // Every copy of the second x & y changes, so that the steps still hold.
    let pie = repacked(&pie, |files| {
        let memory = files.get_mut("memory.bin").unwrap();
        let result = cell(memory, 3, 7)[8..].to_vec();
        memory.chunks_mut(40).filter(|cell| cell[8..] == result).for_each(|cell| cell[8] ^= 1);
    });
    prove_pie(&pie, &[]).exits(1, &["instance 1 of the bitwise builtin", "but the result is"]);
}
