//! What `cairo-verify` says of a program and of a proof's strength.

use cairo_lang_casm::casm;
use cairo_stark_verifier::external_calls;
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::{Sandbox, example};

pub fn golden(name: &str) -> String {
    format!("{}/../verifier/tests/golden/{name}.bin", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn a_programs_hash_needs_no_proof() {
    // Computed from `docs/proof-format.md` in another language.
    let hash = "4d501b103caeb2a5b9e6bcea2d9f48c7b7ea489ad8360ae27c5574f5c587f572";
    let (sandbox, program) = (Sandbox::new(), example("workloads/fib_1k.json"));
    let outcome = sandbox.verify(&["--hash-of", &program]).succeeds();
    assert_eq!((outcome.stdout, outcome.stderr), (format!("{hash}\n"), String::new()));
    let mut report = sandbox.verify(&["--hash-of", &program, "--json"]).succeeds().json();
    report.as_object_mut().unwrap().remove("bootloader_hashes").unwrap();
    assert_eq!(report, json!({"program_hash": hash, "program_file": program, "warnings": []}));

    let proof = golden("fib_1k.small");
    sandbox.verify(&["--hash-of", &proof]).exits(2, &["it is a proof"]);
    sandbox
        .verify(&[&proof, "--program-hash", &"0".repeat(64)])
        .exits(1, &[hash, "Pedersen, Poseidon or Blake2s", "--hash-of"]);
    let other = sandbox.verify(&[&proof, "--program", &example("cases/empty.json")]);
    assert!(!other.exits(1, &[hash]).stderr.contains("Pedersen"));
}

#[test]
fn proven_security_can_be_required() {
    let verify = |proof| Sandbox::new().verify(&[&golden(proof), "--min-proven-security", "100"]);
    verify("fib_1k.default").exits(1, &["59 bits of proven security, and 100 are required"]);
    verify("fib_1k.proven").succeeds();
}

#[test]
fn the_format_is_reported_and_can_be_required() {
    let sandbox = Sandbox::new();
    for (proof, format) in [("fib_1k.small", 1), ("format2/fib_1k.small", 2)] {
        let verify = |flags: &[&str]| sandbox.verify(&[&[&*golden(proof)], flags].concat());
        let report = verify(&["--json"]).succeeds().json();
        assert_eq!(report["format"], format);
        assert_eq!([&report["detached"], &report["extensions"]], [&json!(false), &json!({})]);
        assert!(verify(&[]).stdout.contains(&format!("format        {format}\n  security")));
        assert_eq!(verify(&["--min-format", "3"]).code, Some(1));
        assert_eq!(verify(&["--min-format", "2"]).code, Some(2 - format));
    }
}

#[test]
fn the_extensions_are_counted_where_there_are_any() {
    let sandbox = Sandbox::new();
    // Messages of 0, 1, 16, 17 and 40 words have 1, 1, 1, 2 and 3 blocks. Four pairs get four operations.
    for (name, counts, line) in [
        ("opcodes/blake_lengths", json!({"blake2s": 8}), Some("  extensions    blake2s 8")),
        ("opcodes/qm31_operations", json!({"qm31": 16}), Some("  extensions    qm31 16")),
        ("cases/empty", json!({}), None),
    ] {
        assert_eq!(sandbox.claim(&example(&format!("{name}.json")), &[])["extensions"], counts);
        let summary = sandbox.verify(&["proof.bin"]).succeeds().stdout;
        assert_eq!(summary.lines().find(|line| line.contains("extensions")), line);
    }
    // The floor that `docs/zero-knowledge.md` gives for this program.
    let hidden = sandbox.claim(&example("opcodes/blake_lengths.json"), &["--zero-knowledge"]);
    assert_eq!(hidden["extensions"], json!({"blake2s": 32}));
}

#[test]
fn an_unguarded_jump_gets_a_warning() {
    let stored =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../verifier/tests/golden/format2/computed_jump");
    let (sandbox, program) = (Sandbox::new(), format!("{stored}.json"));
    let old = [&format!("{stored}.small.bin"), "--program", &program];
    sandbox.verify(&old).exits(0, &["warning", "computed jump", "--min-format 3"]);
    sandbox.verify(&[&old[..], &["--deny-warnings"]].concat()).exits(1, &["computed jump"]);
    assert_eq!(sandbox.claim(&program, &[])["warnings"], json!([]));
}

#[test]
fn system_calls_and_oracles_get_a_warning() {
    let operand = json!({"Immediate": "0x0"});
    let cell = json!({"register": "AP", "offset": 0});
    let system_call = json!({"SystemCall": {"system": operand}});
    let oracle = json!({"Cheatcode": {
        "selector": "0x1", "input_start": operand, "input_end": operand,
        "output_start": cell, "output_end": cell,
    }});
    let harmless = json!("AssertCurrentAccessIndicesIsEmpty");
    let sandbox = Sandbox::new();
    // A dishonest prover skips the hints, and the hash stays the same.
    let bare = Assembler::new(&[]).code(casm!(ret;)).executable();
    sandbox.prove(&[sandbox.write("bare.json", bare)]).succeeds();

    for (hints, kinds) in [
        (vec![&harmless], [false, false]),
        (vec![&harmless, &system_call], [true, false]),
        (vec![&oracle], [false, true]),
        (vec![&oracle, &system_call], [true, true]),
    ] {
        let program = hints.into_iter().cloned().fold(Assembler::new(&[]), Assembler::hint);
        let program = program.code(casm!(ret;)).executable();
        let calls = external_calls(program.as_bytes()).unwrap();
        assert_eq!([calls.system_calls, calls.oracles], kinds);
        assert_eq!(calls.any(), kinds.contains(&true));

        let file = sandbox.write("app.json", program);
        for call in [&["proof.bin", "--program", file][..], &["--hash-of", file]] {
            let outcome = sandbox.verify(&[call, &["--json", "--quiet"]].concat()).succeeds();
            for text in [outcome.json()["warnings"].to_string(), outcome.stderr] {
                assert_eq!(["system calls", "oracles"].map(|kind| text.contains(kind)), kinds);
            }
            let strict = sandbox.verify(&[call, &["--json", "--deny-warnings"]].concat());
            assert_eq!(strict.code, Some(calls.any().into()));
            assert_eq!(strict.json()["cause"], json!(calls.any().then_some("denied_warning")));
        }
    }
}
