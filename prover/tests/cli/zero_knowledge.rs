//! `--zero-knowledge`, as a user meets it.

use cairo_lang_casm::casm;
use cairo_stark_air::{Felt, proof};
use cairo_stark_prover::{Options, internals};
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::executables::{cell, with_arguments};
use crate::sandbox::{Sandbox, example, expected_output, fixture};

const FLAG: &str = "--zero-knowledge";

/// Takes a count, a gap and a value. It skips the gap on the stack, and then checks and combines the
/// value that many times, in seven steps each. The output is always 7.
pub fn secretive() -> String {
    let program = with_arguments(&["output", "range_check", "bitwise"]).code(casm! {
        [ap + 0] = [[fp + 0] + 1], ap++;
        [ap + 0] = [[fp + 0] + 2], ap++;
        ap += [fp + 2];
        [ap + 0] = [fp + -4], ap++;
        [ap + 0] = [fp + -3], ap++;
        [ap + 0] = [[fp + 0] + 0], ap++;
        [fp + 3] = [[ap + -3] + 0];
        [fp + 3] = [[ap + -2] + 0];
        [fp + 3] = [[ap + -2] + 1];
        [ap + 0] = [ap + -3] + 1, ap++;
        [ap + 0] = [ap + -3] + 5, ap++;
        [ap + -3] = [ap + 0] + 1, ap++;
        jmp rel (-9) if [ap + -1] != 0;
        [ap + 0] = 7, ap++;
        [ap + -1] = [[fp + -5] + 0];
        [ap + 0] = [fp + -5] + 1, ap++;
        [ap + 0] = [ap + -5], ap++;
        [ap + 0] = [ap + -5], ap++;
        ret;
    });
    program.executable()
}

#[test]
fn runs_within_the_same_rounded_sizes_have_the_same_header() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", secretive());
    let header = |secrets: &str, flags: &[&str]| {
        let claim = sandbox.claim(program, &[&["--arguments", secrets], flags].concat());
        assert_eq!(claim["output"], json!(["7"]));
        (proof::header(&proof::read(&sandbox.read("proof.bin")).unwrap().0.header), claim)
    };
    let secrets = ["27,0,0", "55,15000,0xffffffffffffffffffffffffffffffff", "128,1,0x80007fff"];
    let [short, long] = [0, 1].map(|run| header(secrets[run], &[]));
    assert_eq!([&short.1["steps"], &long.1["steps"]], [204, 400]);
    assert!(short.0 != long.0);

    let (expected, claim) = header(secrets[0], &[FLAG]);
    assert_eq!(claim["builtins"], json!({"output": 1, "range_check": 2048, "bitwise": 128}));
    assert_eq!([&claim["steps"], &claim["rows"]], [8192, 32768]);
    assert!(header(secrets[1], &[FLAG]).0 == expected);
    assert!(header(secrets[2], &[FLAG, "--max-memory", "300M", "--threads", "1"]).0 == expected);
    assert_eq!(header("129,0,0", &[FLAG]).1["builtins"]["bitwise"], 256);
}

#[test]
fn both_commands_say_what_the_proof_shows() {
    let sandbox = Sandbox::new();
    let (program, input) = (example("cases/preimage.json"), example("cases/preimage.input.json"));
    let prove =
        |flags: &[&str]| sandbox.prove(&[&[&program, "--program-input", &input], flags].concat());
    let ordinary = prove(&["--json"]).exits(0, &["can show the private input", FLAG]).json();
    assert_eq!(ordinary["zero_knowledge"], false);

    let summary = prove(&[FLAG, "-o", "first.bin"]).succeeds();
    assert!(summary.stderr.contains("moves one of them across a power of two"), "{summary:?}");
    assert!(summary.stdout.contains("shows only these rounded steps"), "{}", summary.stdout);
    assert!(sandbox.verify(&["first.bin"]).succeeds().stdout.contains("zero-knowledge"));

    let proved = prove(&[FLAG, "--json"]).succeeds().json();
    let verified =
        sandbox.verify(&["proof.bin", "--program", &program, "--json"]).succeeds().json();
    for claim in [&proved, &verified] {
        assert_eq!(claim["zero_knowledge"], true);
        assert_eq!(claim["program_hash"], ordinary["program_hash"]);
        assert_eq!(claim["output"], expected_output("cases/preimage"));
        assert_eq!((&claim["steps"], &claim["builtins"]["poseidon"]), (&json!(8192), &json!(512)));
    }
    let roots = |name| proof::read(&sandbox.read(name)).unwrap().0.shards.remove(0).stark.roots;
    assert!(roots("first.bin").iter().zip(roots("proof.bin")).all(|(a, b)| *a != b));
}

#[track_caller]
fn check(program: &str, case: &str, flags: &[&str]) -> Value {
    let sandbox = Sandbox::new();
    sandbox.prove(&[&[program, FLAG], flags].concat()).succeeds();
    let compiled = example(&format!("cases/{case}.json"));
    let claim = sandbox.verify(&["proof.bin", "--program", &compiled, "--json"]).succeeds().json();
    assert_eq!(claim["output"], expected_output(&format!("cases/{case}")));
    assert_eq!(claim["zero_knowledge"], true);
    claim
}

#[test]
fn every_builtin_is_padded_and_proved() {
    let claim = check(&fixture("pies/all_builtins.zip"), "all_builtins", &[]);
    assert_eq!(claim["builtins"].as_object().unwrap().len(), 11);
}

#[test]
fn every_preset_makes_one_with_its_security() {
    let cases = [("fast", "modular"), ("small", "empty"), ("proven", "null_relocation")];
    for (preset, case) in cases {
        let claim = check(&example(&format!("cases/{case}.json")), case, &["--preset", preset]);
        let bits = &claim["security"][if preset == "proven" { "proven" } else { "conjectured" }];
        assert!(bits.as_u64().unwrap() >= 101, "{claim}");
    }
}

#[test]
fn cells_above_the_last_ap_are_the_programs_own() {
    let sandbox = Sandbox::new();
    let program = Assembler::new(&["range_check"]).code(casm! {
        [ap + 0] = [fp + -3], ap++;
        [ap + 0] = 5;
        [ap + 1] = 6;
        ret;
    });
    sandbox.claim(sandbox.write("app.json", program.executable()), &[FLAG]);
}

#[test]
fn what_cannot_be_hidden_is_refused() {
    let sandbox = Sandbox::new();
    let files = ["--air-public-input", "public.json", "--air-private-input", "private.json", FLAG];
    sandbox.prove(&files).exits(2, &["zero knowledge", "--cairo_pie_output"]);
    sandbox
        .prove(&[&example("cases/empty.json"), FLAG, "--max-memory", "80M"])
        .exits(1, &["cannot be cut into shards", "80.0 MiB is available"]);
    sandbox
        .prove(&[&example("cases/python_hint.json"), FLAG])
        .exits(1, &["cairo-prove run.zip --zero-knowledge"]);
    // `[fp - 1]` is the address of the final loop.
    let program = Assembler::new(&[]).code(casm!([fp + -1] = [[fp + -1] + 9]; ret;));
    let program = sandbox.write("app.json", program.executable());
    sandbox.prove(&[program, FLAG]).exits(1, &["past the end of its own bytecode"]);
    assert_eq!(sandbox.files(), ["app.json"]);
}

#[test]
fn the_random_points_of_hints_are_fresh() {
    let hint = json!({"RandomEcPoint": {"x": cell(0), "y": cell(1)}});
    let executable = Assembler::new(&[]).hint(hint).code(casm!(ap += 2; ret;)).executable();
    let cairo0 = std::fs::read(fixture("random_point.json")).unwrap();
    for program in [executable.as_bytes(), &cairo0] {
        let memory = |zero_knowledge| {
            let options = Options::default().zero_knowledge(zero_knowledge);
            let memory = internals::run_with(program, &options).unwrap().memory;
            Vec::from_iter((0..memory.end()).map(|at| memory.get(at).map(Felt::reduce)))
        };
        assert!(memory(false) == memory(false) && memory(true) != memory(true));
    }
    // The library checks its point, and its sums do not depend on it.
    let claims =
        [&[][..], &[FLAG]].map(|it| Sandbox::new().claim(&fixture("random_point.json"), it));
    assert_eq!(claims[0]["output"], claims[1]["output"]);
}
