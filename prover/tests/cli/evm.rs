//! `--preset evm`, as far as it needs no chain. `evm/tests` has the contract's tests.

use cairo_lang_casm::casm;
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::{Sandbox, example, expected_output};

const EVM: [&str; 2] = ["--preset", "evm"];

#[test]
fn without_sizes_it_takes_the_dry_runs_and_prints_them() {
    let (sandbox, program) = (Sandbox::new(), example("cases/print.json"));
    let prove =
        |flags: &[&str]| sandbox.prove(&[&[&*program][..], &EVM, flags].concat()).succeeds();
    let (planned, proved) = (prove(&["--dry-run", "--json"]).json(), prove(&["--json"]));
    let (first, sizes) = (sandbox.read("proof.bin"), planned["sizes"].as_str().unwrap());
    for key in ["sizes", "steps", "rows"] {
        assert_eq!(proved.json()[key], planned[key]);
    }
    let ratio = planned["proof_bytes"].as_f64().unwrap() / first.len() as f64;
    assert!((0.9..1.1).contains(&ratio), "{ratio}");

    // The program prints once, though it runs twice.
    let stated = prove(&["--sizes", sizes]);
    assert!(!proved.stderr.is_empty() && proved.stderr == stated.stderr);
    assert!(
        stated.stdout.contains(&format!("--sizes {sizes}")) && sandbox.read("proof.bin") == first
    );

    sandbox.verify(&["proof.bin"]).exits(2, &["detached"]);
    let claim = sandbox.verify(&["proof.bin", "--program", &program, "--json"]).succeeds().json();
    assert_eq!([&claim["shards"], &claim["security"]["conjectured"]], [1, 101]);
    assert_eq!(claim["output"], expected_output("cases/print"));
}

#[test]
fn a_proof_that_will_not_fit_a_transaction_gets_a_warning() {
    let sandbox = Sandbox::new();
    let notes = |program: &str, flags: &[&str]| {
        sandbox
            .prove(&[&[program, "--dry-run", "--json"][..], &EVM, flags].concat())
            .succeeds()
            .json()["notes"]
            .to_string()
    };
    let fibonacci = example("workloads/fib_1k.json");
    assert!(!notes(&fibonacci, &[]).contains("will not fit"));
    let room = notes(&fibonacci, &["--sizes", "steps=1000,output=70000"]);
    assert!(room.contains("An output that fills its size takes 2240000"), "{room}");
    let long = (0..50_000).fold(Assembler::new(&[]).code(casm!(ret;)), Assembler::word);
    let long = notes(sandbox.write("long.json", long.executable()), &[]);
    assert!(long.contains("gas, and the limit"), "{long}");
    let keccak = example("cases/keccak.json");
    sandbox
        .prove(&[&[&keccak, "--quiet"][..], &EVM].concat())
        .exits(0, &["warning: The proof will not fit", "rows of keccak"]);
}

#[test]
fn a_program_with_an_oracle_is_refused_even_if_it_calls_none() {
    let sandbox = Sandbox::new();
    let cheat = json!({"Cheatcode": {}});
    let program = Assembler::new(&[]).code(casm!(ret;)).hint(cheat).code(casm!(ret;));
    let program = sandbox.write("app.json", program.executable());
    sandbox.prove(&[program]).succeeds();
    sandbox.prove(&[&[program][..], &EVM].concat()).exits(1, &["calls oracles"]);
}
