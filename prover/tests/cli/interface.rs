//! Flags, exit codes, and what goes to which stream.

use cairo_lang_casm::casm;
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::{Outcome, PROVE, Sandbox, example, expected_output};

#[test]
fn both_commands_give_the_same_claim_as_json() {
    let (sandbox, program) = (Sandbox::new(), example("workloads/fib_1k.json"));
    let outcome = sandbox.prove(&[&program, "--json"]).succeeds();
    assert_eq!(outcome.stderr, "", "a pipe gets no progress bar");
    let (proved, verified) =
        (outcome.json(), sandbox.verify(&["proof.bin", "--json"]).succeeds().json());
    for key in [
        "valid",
        "program_hash",
        "output",
        "zero_knowledge",
        "steps",
        "rows",
        "shards",
        "builtins",
        "extensions",
        "detached",
        "proof_bytes",
        "format",
        "security",
    ] {
        assert!(!proved[key].is_null() && proved[key] == verified[key], "{key}");
    }
    assert_eq!(proved["valid"], true);
    assert_eq!(proved["output"], expected_output("workloads/fib_1k"));
    assert_eq!(proved["proof_bytes"], sandbox.read("proof.bin").len());
    assert!(proved["security"]["conjectured"].as_u64().unwrap() >= 100);
    assert_eq!(proved["preset"], "default");
    assert!(
        proved["phases"].as_object().unwrap().values().filter(|time| time.is_number()).count() > 5
    );
}

#[test]
fn the_json_names_the_program_file_that_was_used() {
    let sandbox = Sandbox::new();
    sandbox.write("app/Scarb.toml", "[package]\nname = \"app\"\n[executable]");
    let executable = Assembler::new(&[]).code(casm!(ret;)).executable();
    let file = sandbox.path(sandbox.write("app/target/dev/app.executable.json", executable));
    for outcome in [
        sandbox.prove(&["app", "--json"]),
        sandbox.verify(&["proof.bin", "--program", "app", "--json"]),
        sandbox.verify(&["--hash-of", "app", "--json"]),
    ] {
        let named = sandbox.path(outcome.succeeds().json()["program_file"].as_str().unwrap());
        assert_eq!(named.canonicalize().unwrap(), file.canonicalize().unwrap());
    }
    let unchecked = sandbox.verify(&["proof.bin", "--json"]).succeeds().json();
    assert_eq!(unchecked.get("program_file"), Some(&json!(null)));
}

#[test]
fn failures_are_json_too() {
    let sandbox = Sandbox::new();
    for (outcome, code, cause) in [
        (sandbox.prove(&[&example("refused/failed_assert.json"), "--json"]), 1, "x must be 4"),
        (sandbox.prove(&["absent.json", "--json"]), 2, "absent.json"),
        (sandbox.prove(&["--json", "--no-such-flag"]), 2, "--no-such-flag"),
        (sandbox.verify(&["absent.bin", "--json"]), 2, "absent.bin"),
    ] {
        let json = outcome.exits(code, &[cause]).json();
        assert_eq!(json["valid"], false);
        assert!(json["error"].as_str().unwrap().contains(cause));
    }
}

#[test]
fn the_summary_is_short_and_can_be_longer_or_absent() {
    let (sandbox, program) = (Sandbox::new(), example("cases/range_check.json"));
    let summary = sandbox.prove(&[&program]).succeeds().stdout;
    for label in [
        "proof.bin",
        "program hash",
        "output",
        "steps",
        "range_check",
        "rows",
        "time",
        "size",
        "security",
    ] {
        assert!(summary.contains(label), "{label} in {summary}");
    }
    let output = std::fs::read_to_string(example("cases/range_check.output")).unwrap();
    let lines = output.trim_end().replace('\n', "\n                ");
    assert!(summary.contains(&format!("\n  output        {lines}\n  steps")), "{summary}");
    assert!(
        sandbox.prove(&[&program, "-v"]).succeeds().stdout.lines().count()
            > summary.lines().count() + 5
    );
    for outcome in
        [sandbox.prove(&[&program, "--quiet"]), sandbox.verify(&["proof.bin", "--quiet"])]
    {
        assert_eq!((outcome.code, outcome.stdout, outcome.stderr), (Some(0), "".into(), "".into()));
    }
    for help in [sandbox.prove(&["--help"]), sandbox.verify(&["--help"])] {
        assert!(help.succeeds().stdout.contains("Examples:\n  cairo-"));
    }
}

#[test]
fn the_verifier_holds_the_proof_to_what_is_asked() {
    let (sandbox, program) = (Sandbox::new(), example("cases/memory_holes.json"));
    let claim = sandbox.claim(&program, &[]);
    assert_eq!(claim["output"], json!(["2"]));
    let hash = claim["program_hash"].as_str().unwrap();
    let verify = |arguments: &[&str]| sandbox.verify(&[&["proof.bin"], arguments].concat());

    verify(&[]).exits(0, &["still check which program"]);
    let upper_case = format!("0x{}", hash.to_uppercase());
    assert_eq!(
        verify(&["--program-hash", &upper_case, "--expect-output", "0x2"]).succeeds().stderr,
        ""
    );
    verify(&["--program", &example("cases/empty.json")]).exits(1, &["rejected", hash]);
    verify(&["--program-hash", &"0".repeat(64)]).exits(1, &["rejected", hash]);
    for output in ["3", "-2", "2,2", ""] {
        verify(&["--expect-output", output]).exits(1, &["rejected", "output"]);
    }
    verify(&["--min-security", "200"]).exits(1, &["rejected", "200"]);

    let mut proof = sandbox.read("proof.bin");
    let middle = proof.len() / 2;
    proof[middle] ^= 1;
    let rejected =
        sandbox.verify(&[sandbox.write("changed.bin", proof), "--json"]).exits(1, &["rejected"]);
    assert_eq!(rejected.json()["valid"], false);
}

#[test]
fn each_preset_is_used_and_has_a_bit_to_spare() {
    let sandbox = Sandbox::new();
    let prove = |case: &str, preset| sandbox.prove(&[&example(case), "--preset", preset, "--json"]);
    for preset in ["default", "fast", "small", "proven"] {
        assert_eq!(prove("cases/poseidon.json", preset).succeeds().json()["preset"], preset);
        let security = &sandbox.verify(&["proof.bin", "--json"]).succeeds().json()["security"];
        let bits = &security[if preset == "proven" { "proven" } else { "conjectured" }];
        assert!(bits.as_u64().unwrap() >= 101, "{preset}: {security}");
    }
    prove("cases/empty.json", "quick").exits(2, &["quick", "fast"]);
}

#[test]
fn the_number_of_threads_does_not_change_the_proof() {
    let (sandbox, program) = (Sandbox::new(), example("cases/dictionary.json"));
    for threads in ["1", "3"] {
        sandbox.prove(&[&program, "--threads", threads, "-o", threads]).succeeds();
    }
    assert!(sandbox.read("1") == sandbox.read("3"));
    sandbox.prove(&[&program, "--threads", "0"]).exits(2, &["--threads"]);
}

#[test]
fn a_cap_on_memory_gives_more_shards_and_the_same_claim() {
    let (sandbox, program) = (Sandbox::new(), example("workloads/fib_64k.json"));
    let claim = sandbox.claim(&program, &["--max-memory", "100M"]);
    assert!(claim["shards"].as_u64().unwrap() > 4, "{claim}");
    assert_eq!(claim["output"], expected_output("workloads/fib_64k"));
}

#[test]
fn the_back_end_can_be_chosen_by_name() {
    let (sandbox, program) = (Sandbox::new(), example("workloads/fib_1k.json"));
    let prove = |backend: &str| {
        let mut command = sandbox.command(PROVE, &[&program, "-o", backend]);
        Outcome::from(command.env("CAIRO_STARK_BACKEND", backend).output().unwrap())
    };
    sandbox.prove(&[&program]).succeeds();
    // A short run's parameters are ones that Winterfell's prover can handle too.
    for backend in ["portable", "winterfell"] {
        prove(backend).succeeds();
        assert!(sandbox.read(backend) == sandbox.read("proof.bin"), "{backend}");
    }
    prove("winterfel").exits(2, &["CAIRO_STARK_BACKEND is `winterfel`", "portable, winterfell"]);
}

/// `script` gives its command a terminal, and copies what is written there.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_a_progress_bar() {
    let sandbox = Sandbox::new();
    let command = format!("'{PROVE}' '{}'", example("cases/dictionary.json"));
    let script =
        sandbox.command("script", &["-qec", &command, "/dev/null"]).env("TERM", "xterm").output();
    let screen = String::from_utf8(script.expect("util-linux provides `script`").stdout).unwrap();
    assert!(screen.contains("=>") && screen.contains("The proof is in proof.bin"), "{screen}");
}
