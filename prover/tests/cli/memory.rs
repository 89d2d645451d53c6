//! Whatever the input, it is proved within the bound or refused with the limit's name.
//!
//! Under `ulimit -v` an allocation that was not counted aborts the process. Under `--max-memory` the
//! kernel's record of the resident peak shows it.

use std::fs::{self, File};
use std::process::{Command, Output};
use std::time::Duration;

use cairo_lang_casm::casm;
use cairo_stark_files::linux::field;
use cairo_stark_prover::{Felt, Options, prove};
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::executables::{byte_array, cell, immediate, plus, read, with_arguments};
use crate::pies::{python_pie, repacked, with_json};
use crate::sandbox::{Outcome, PROVE, Sandbox, example};

/// In MiB, as are all limits here.
const LIMIT: u64 = 100;

/// Runs `cairo-prove` in a shell that has set this `ulimit`.
fn under_ulimit(flag: char, limit: u64, sandbox: &Sandbox, arguments: &[&str]) -> Outcome {
    let script = format!(r#"ulimit -{flag} {}; exec "$0" "$@""#, limit << 10);
    let mut command = sandbox.command("sh", &[&["-c", &script, PROVE], arguments].concat());
    command.env("RAYON_NUM_THREADS", "2").output().unwrap().into()
}

/// Also gives the resident peak in MiB. `wait4` would report this process's, from before the `exec`.
pub fn watch(mut command: Command, sandbox: &Sandbox) -> (Outcome, u64) {
    let [stdout, stderr] =
        ["stdout", "stderr"].map(|name| File::create(sandbox.path(name)).unwrap());
    let (mut child, mut peak) = (command.stdout(stdout).stderr(stderr).spawn().unwrap(), 0);
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        if status.starts_with("Name:\tcairo-prove") {
            peak = field(&status, "VmHWM:").unwrap_or(peak);
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    let [stdout, stderr] = ["stdout", "stderr"].map(|name| sandbox.read(name));
    (Output { status: child.wait().unwrap(), stdout, stderr }.into(), peak >> 10)
}

/// What becomes of `file` under each kind of limit, with that limit's name.
#[track_caller]
fn outcomes(file: impl AsRef<[u8]>, arguments: &[&str]) -> [(Outcome, &'static str); 2] {
    let sandbox = Sandbox::new();
    let arguments = [&[sandbox.write("file", file), "--threads", "2"], arguments].concat();
    let mut command = sandbox.command(PROVE, &arguments);
    command.args(["--max-memory", &format!("{LIMIT}M")]);
    let (capped, peak) = watch(command, &sandbox);
    assert!(peak <= LIMIT, "it took {peak} MiB");
    [(capped, "--max-memory"), (under_ulimit('v', LIMIT, &sandbox, &arguments), "`ulimit -v`")]
}

#[track_caller]
fn is_refused(file: impl AsRef<[u8]>) {
    for (outcome, limit) in outcomes(file, &[]) {
        outcome.exits(1, &[&format!("is available under {limit}")]);
    }
}

#[track_caller]
fn ends_with(file: impl AsRef<[u8]>, code: i32, phrases: &[&str]) {
    for (outcome, _) in outcomes(file, &[]) {
        outcome.exits(code, phrases);
    }
}

fn empty() -> Assembler {
    Assembler::new(&[]).code(casm!(ret;))
}

/// `json` with `items` at the start of the list or object that `opening` begins.
fn with_items(json: &str, opening: &str, items: impl Iterator<Item = String>) -> String {
    let (before, after) = json.split_once(opening).unwrap();
    let comma = if after.starts_with([']', '}']) { "" } else { "," };
    format!("{before}{opening}{}{comma}{after}", items.collect::<Vec<_>>().join(","))
}

/// `json` with so many zeros at the end of the list under `key`.
fn with_zeros(json: &str, key: &str, count: usize) -> String {
    let start = json.find(&format!(r#""{key}""#)).unwrap();
    let (before, after) = json.split_at(start + json[start..].find(']').unwrap());
    format!("{before}{}{after}", ",0".repeat(count))
}

fn with_key(json: &str, key: &str, value: &str) -> String {
    format!(r#"{{"{key}":{value},{}"#, &json[1..])
}

fn pie_with_text(file: &str, edit: impl FnOnce(&str) -> String) -> Vec<u8> {
    repacked(&python_pie("python_hint"), |files| {
        let json: Value = serde_json::from_slice(&files[file]).unwrap();
        files.insert(file.into(), edit(&json.to_string()).into());
    })
}

/// Their rows would take minutes to build, and the refusal needs none of them.
#[test]
fn ten_thousand_keccaks_are_refused_from_their_count() {
    let program = Assembler::new(&["keccak"]).code(casm! {
        [ap + 0] = 10000, ap++;
        [ap + 0] = [fp + -3], ap++;
        [ap + -2] = [[ap + -1] + 0];
        [ap + -2] = [[ap + -1] + 1];
        [ap + -2] = [[ap + -1] + 2];
        [ap + -2] = [[ap + -1] + 3];
        [ap + -2] = [[ap + -1] + 4];
        [ap + -2] = [[ap + -1] + 5];
        [ap + -2] = [[ap + -1] + 6];
        [ap + -2] = [[ap + -1] + 7];
        [ap + 0] = [ap + -2] + (-1), ap++;
        [ap + 0] = [ap + -2] + 16, ap++;
        jmp rel (-12) if [ap + -2] != 0;
        ret;
    });
    ends_with(program.executable(), 1, &["proving this run needs at least"]);
}

#[test]
fn a_long_program_is_refused_at_whichever_stage_it_outgrows() {
    for words in [250_000, 700_000, (1 << 22) - 100] {
        is_refused(with_zeros(&empty().cairo0(&[]), "data", words));
        is_refused(with_zeros(&empty().executable(), "bytecode", words));
        is_refused(pie_with_text("metadata.json", |json| {
            with_zeros(json, "data", words + 200_000)
        }));
    }
}

#[test]
fn many_names_hints_or_builtins_are_refused() {
    let (cairo0, executable) = (empty().cairo0(&[]), empty().executable());
    let many = |count: usize, item: fn(usize) -> String| (0..count).map(item);
    let hint = |pc| format!(r#""{pc}":[["",[""],[[0,0],{{"a":0}}]]]"#);
    for file in [
        with_items(&cairo0, r#""identifiers":{"#, many(450_000, |at| format!(r#""{at}":{{}}"#))),
        with_items(&cairo0, r#""hints":{"#, many(150_000, hint)),
        with_items(&cairo0, r#""builtins":["#, many(2_000_000, |_| r#""a""#.into())),
        with_items(&cairo0, r#""references":["#, many(5_000_000, |_| "0".into())),
        with_items(&executable, r#""hints":["#, many(200_000, |_| "[0,[0]]".into())),
        with_key(&with_zeros(&cairo0, "data", 4_000_000), "identifiers", "{}"),
    ] {
        is_refused(file);
    }
}

#[test]
fn a_long_string_or_another_encoding_is_counted() {
    let cairo0 = empty().cairo0(&[]);
    let misplaced = format!(r#""builtins":"{}","other":["#, "\u{7f}".repeat(10 << 20));
    is_refused(cairo0.replace(r#""builtins":["#, &misplaced));
    is_refused([br#"{"a":""#, &vec![0xff; 30 << 20][..], b"\"}"].concat());
}

#[test]
fn large_debug_information_still_gives_a_proof_or_a_location() {
    let location =
        r#"{"start_line":3,"start_col":9,"end_line":3,"end_col":20,"input_file":["a.cairo"]}"#;
    let entry = |pc| format!(r#""{pc}":{{"inst":{location},"hints":[]}}"#);
    let entries = (0..150_000).map(entry).collect::<Vec<_>>().join(",");
    let debug_info = format!(r#"{{"instruction_locations":{{{entries}}}}}"#);
    ends_with(with_key(&empty().cairo0(&[]), "debug_info", &debug_info), 0, &[]);
    let failing = Assembler::new(&[]).code(casm!([ap + 0] = 1; [ap + 0] = 2;)).cairo0(&[]);
    ends_with(with_key(&failing, "debug_info", &debug_info), 1, &["a.cairo:3:9"]);
}

#[test]
fn a_number_of_a_million_digits_is_refused() {
    let (cairo0, number) = (empty().cairo0(&[]), "7".repeat(1_000_000));
    let one = |item: String| std::iter::once(item);
    let constant = |number: &str| {
        with_items(&cairo0, r#""identifiers":{"#, one(format!(r#""A":{{"value":{number}}}"#)))
    };
    ends_with(constant(&number[..4300]), 0, &[]);
    ends_with(constant(&number), 2, &["1000000 digits, and the limit is 4300"]);
    let reference = one(format!(r#"{{"value":"cast({number}, felt)"}}"#));
    ends_with(with_items(&cairo0, r#""references":["#, reference), 2, &["the limit is 4300"]);
    let word = |json: &str| with_items(json, r#""data":["#, one(number.clone()));
    ends_with(word(&cairo0), 2, &["word 0", "not below the prime"]);
    ends_with(pie_with_text("metadata.json", word), 2, &["word 0", "not below the prime"]);
    let signature = format!(r#"{{"ecdsa_builtin":[[[3,0],[{number},1]]]}}"#);
    ends_with(pie_with_text("additional_data.json", |_| signature), 2, &["additional_data.json"]);
}

#[test]
fn a_small_pie_that_unpacks_to_much_is_refused() {
    let segments = (0..1_500_000).map(|_| "[0,0]".into());
    is_refused(pie_with_text("metadata.json", |json| {
        with_items(json, r#""extra_segments":["#, segments)
    }));
    let signatures = vec!["[[3,0],[1,1]]"; 1_000_000].join(",");
    is_refused(pie_with_text("additional_data.json", |_| {
        format!(r#"{{"ecdsa_builtin":[{signatures}]}}"#)
    }));

    let segment = json!([{"index": 5, "size": 1 << 28}]);
    let pie = with_json(&python_pie("python_hint"), "metadata.json", "/extra_segments", segment);
    is_refused(repacked(&pie, |files| {
        let memory = files.get_mut("memory.bin").unwrap();
        for offset in (0..1 << 28).step_by(1 << 14) {
            memory.extend((1u64 << 63 | 5 << 47 | offset).to_le_bytes().into_iter().chain([0; 32]));
        }
    }));
}

/// The archive with zip64's records at its end, which declare this many files.
fn as_zip64(zip: &[u8], padding: usize, files: u64) -> Vec<u8> {
    let (body, end) = zip.split_at(zip.len() - 22);
    let [size, start] = [12, 16].map(|at| u32::from_le_bytes(*end[at..].first_chunk().unwrap()));
    let mut zip = [body, &vec![0; padding]].concat();
    let record = zip.len() as u64;
    zip.extend([&b"PK\x06\x06"[..], &44u64.to_le_bytes(), &[45, 0, 45, 0], &[0; 8]].concat());
    zip.extend([files, files, size.into(), start.into()].into_iter().flat_map(u64::to_le_bytes));
    zip.extend([&b"PK\x06\x07"[..], &[0; 4], &record.to_le_bytes(), &[1, 0, 0, 0], end].concat());
    zip
}

#[test]
fn a_zip64_pie_is_held_to_the_files_that_it_has_room_for() {
    let pie = repacked(&python_pie("python_hint"), |_| {});
    ends_with(as_zip64(&pie, 0, 5), 0, &[]);
    ends_with(as_zip64(&pie, 31_000_000, 31_000_000), 2, &["no room for the 31000000"]);
    is_refused(as_zip64(&pie, 31_000_000, 600_000));
}

#[test]
fn the_callers_inputs_count() {
    let program = with_arguments(&[]).code(casm!(ret;)).executable();
    let options = Options::default().max_memory(LIMIT << 20);
    let error =
        |program: &[u8], options: &Options| prove(program, options).unwrap_err().to_string();
    let many = options.clone().arguments(vec![Felt::ZERO; 5_000_000]);
    assert!(error(program.as_bytes(), &many).starts_with("the run needs more memory"));

    // Arguments that the program never asks for leave the run room, and the proof none.
    let program = empty().executable();
    prove(program.as_bytes(), &options).unwrap();
    let unread = options.clone().arguments(vec![Felt::ZERO; 2_000_000]);
    assert!(error(program.as_bytes(), &unread).starts_with("proving this run needs at least 1"));
    let padded = program + &" ".repeat(64 << 20);
    assert!(error(padded.as_bytes(), &options).starts_with("proving this run needs at least 1"));
}

/// `[fp + 2]` is a new dictionary, and `[fp + 1]` is the arena's table.
fn with_dictionary() -> Assembler {
    Assembler::new(&[])
        .hint(json!({"AllocSegment": {"dst": cell(0)}}))
        .hint(json!({"AllocSegment": {"dst": cell(1)}}))
        .code(casm!([fp + 1] = [[fp + 0] + 0]; [fp + 3] = 0; [fp + 3] = [[fp + 0] + 1];))
        .hint(json!({"AllocFelt252Dict": {"segment_arena_ptr": plus(0, 3)}}))
        .code(casm!([fp + 2] = [[fp + 1] + 0]; ap += 4;))
}

/// `[ap + offset]` as the operand of a hint.
fn at_ap(offset: i16) -> Value {
    json!({"Deref": {"register": "AP", "offset": offset}})
}

#[test]
fn dictionaries_are_counted() {
    // A key takes two cells of the stack and one of the dictionary, where honest code has dozens.
    let keys = with_dictionary()
        .code(casm! {
            [ap + 0] = [fp + 2] + 3, ap++;
            [ap + 0] = 0, ap++;
            [ap + -1] = [[ap + -2] + -3];
        })
        .hint(json!({"Felt252DictEntryUpdate": {"dict_ptr": at_ap(-2), "value": immediate(1)}}))
        .code(casm!([ap + 0] = [ap + -2] + 1, ap++; [ap + 0] = [ap + -2] + 1, ap++; jmp rel -5;));
    is_refused(keys.executable());
}

/// `[fp]` and `[ap - 2]` are the start and the end of the numbers from `count` down to 1.
fn with_span(count: usize) -> Assembler {
    Assembler::new(&[]).hint(json!({"AllocSegment": {"dst": cell(0)}})).code(casm! {
        ap += 1;
        [ap + 0] = [fp + 0], ap++;
        [ap + 0] = count, ap++;
        [ap + -1] = [[ap + -2] + 0];
        [ap + 0] = [ap + -2] + 1, ap++;
        [ap + 0] = [ap + -2] + (-1), ap++;
        jmp rel (-5) if [ap + -1] != 0;
    })
}

#[test]
fn a_squash_and_a_panic_are_counted() {
    let squash = json!({"InitSquashData": {
        "dict_accesses": read(0), "ptr_diff": read(0), "n_accesses": immediate(1 << 30),
        "big_keys": cell(-9), "first_key": cell(-9),
    }});
    is_refused(with_span(10).hint(squash).code(casm!(ret;)).executable());

    let span = json!({"start": read(0), "end": at_ap(-2)});
    let panics = with_span(150_000).hint(json!({"AddMarker": span})).code(casm!([ap + -1] = 1;));
    for (outcome, _) in outcomes(panics.executable(), &[]) {
        let stderr = outcome.exits(1, &["panicked: 0x249f0, 0x249ef", "..."]).stderr;
        assert!(stderr.len() < 70_000);
    }
}

#[test]
fn a_long_print_is_counted_and_comes_whole_in_pieces() {
    let text = "€".repeat(100_000);
    let arguments = byte_array(&text).iter().map(|word| word.parse().unwrap()).collect();
    let print = json!({"DebugPrint": {"start": read(0), "end": read(1)}});
    let program = with_arguments(&[]).hint(print).code(casm!(ret;)).executable();
    let (sender, receiver) = std::sync::mpsc::channel();
    let options = Options::default().arguments(arguments);
    let options = options.on_print(move |piece| sender.send(piece.to_owned()).unwrap());
    cairo_stark_prover::internals::run_with(program.as_bytes(), &options).unwrap();
    let pieces: Vec<_> = receiver.try_iter().collect();
    assert!(pieces.len() > 1 && pieces.concat() == text);

    let many = options.max_memory(LIMIT << 20).arguments(vec![Felt::ZERO; 400_000]);
    let error = prove(program.as_bytes(), &many).unwrap_err().to_string();
    assert!(error.contains("at pc 8: the run needs more memory"), "{error}");
}

#[test]
fn what_the_vm_keeps_beside_its_cells_is_counted() {
    let new_segment = json!({"AllocSegment": {"dst": {"register": "AP", "offset": 0}}});
    let short_segments = Assembler::new(&[])
        .hint(new_segment)
        .code(casm!([fp + -1] = [[ap + 0] + 0], ap++; jmp rel -1;));
    // It writes `jmp rel 0` at `[ap - 1]`, and goes there.
    let jump = |program: Assembler| {
        program.code(casm! {
            [ap + 0] = 74168662805676031u64, ap++;
            [ap + 0] = 0, ap++;
            [ap + -2] = [[ap + -3] + 0];
            [ap + -1] = [[ap + -3] + 1];
            jmp abs [ap + -3];
        })
    };
    let in_segment = Assembler::new(&[]).hint(json!({"AllocSegment": {"dst": cell(0)}}));
    let past_bytecode = Assembler::new(&[]).code(casm!([ap + 0] = [fp + -1] + 800000, ap++;));
    let recursion = Assembler::new(&[]).code(casm!(call rel 0;));
    is_refused(short_segments.executable());
    is_refused(jump(in_segment.code(casm!(ap += 1;))).executable());
    is_refused(jump(past_bytecode).executable());
    is_refused(recursion.cairo0(&[]));
}

#[test]
fn a_higher_ulimit_never_refuses_what_a_lower_one_proves() {
    let (sandbox, program) = (Sandbox::new(), example("workloads/fib_1k.json"));
    for (flag, lowest) in [('v', 24), ('d', 4)] {
        let proves = |limit| {
            let outcome = under_ulimit(flag, limit, &sandbox, &[&program]);
            let is_proved = outcome.code == Some(0);
            if !is_proved {
                outcome.exits(1, &[&format!("`ulimit -{flag}`")]);
            }
            is_proved
        };
        let proved = Vec::from_iter(
            (lowest..LIMIT).step_by(12).chain([100, 150, 160, 180, 220]).map(proves),
        );
        assert!(proved.is_sorted() && proved.ends_with(&[true; 5]) && !proved[0], "{proved:?}");
    }
}

#[test]
fn threads_that_do_not_fit_are_not_started() {
    let arguments = [&*example("workloads/fib_1k.json"), "--threads", "64"];
    under_ulimit('v', LIMIT, &Sandbox::new(), &arguments)
        .exits(1, &["`ulimit -v`", "fewer --threads"]);
}

#[test]
fn a_limit_on_addresses_binds_beside_a_lower_cap() {
    let sandbox = Sandbox::new();
    let recursion = Assembler::new(&[]).code(casm!(call rel 0;)).cairo0(&[]);
    let padded = sandbox.write("program.json", recursion + &" ".repeat(16 << 20));
    under_ulimit('d', LIMIT, &sandbox, &[padded, "--max-memory", "90M"]).exits(1, &["`ulimit -d`"]);
}
