//! Reading a command's input stays within the bound on memory, or is refused with the limit's name.

use std::fs::File;

use serde_json::json;

use crate::executables::sum;
use crate::sandbox::{Outcome, PROVE, Sandbox, VERIFY, example};
use crate::verdicts::golden;

/// Runs a command with this many MiB of addresses, so that it aborts if it takes more.
pub fn within(sandbox: &Sandbox, mib: u32, command: &str, call: &[&str]) -> Outcome {
    let script = format!(r#"ulimit -v {}; exec "$0" "$@" --json </dev/zero"#, mib << 10);
    let mut shell = sandbox.command("sh", &[&["-c", &script, command], call].concat());
    shell.env("RAYON_NUM_THREADS", "1").output().unwrap().into()
}

#[track_caller]
fn lacks_memory(outcome: Outcome, code: i32, input: &str, limit: &str) {
    let outcome = outcome.exits(code, &[&format!("reading {input} needs more memory"), limit]);
    assert_eq!(outcome.json()["cause"], "memory_limit");
}

/// Takes no room on the disk.
fn zeros<'a>(sandbox: &Sandbox, name: &'a str, start: &[u8], mib: u64) -> &'a str {
    let file = File::options().write(true).open(sandbox.path(sandbox.write(name, start)));
    file.unwrap().set_len(mib << 20).unwrap();
    name
}

#[test]
fn the_prover_refuses_what_it_has_no_room_to_read() {
    let sandbox = Sandbox::new();
    let (app, empty) = (sandbox.write("app.json", sum().executable()), example("cases/empty.json"));
    let many = sandbox.write("many", format!("[{}1]", "1, ".repeat(5_000_000)));
    let large = zeros(&sandbox, "large", b"", 300);
    let cases: [(&[&str], _); 6] = [
        (&[app, "--arguments-file", many], many),
        (&[app, "--arguments-file", large], large),
        (&[&empty, "--program-input", large], large),
        (&[&empty, "--program-input", "/dev/zero"], "/dev/zero"),
        (&[large], large),
        (&["-"], "-"),
    ];
    for (call, input) in cases {
        lacks_memory(within(&sandbox, 180, PROVE, call), 1, input, "`ulimit -v`");
        let capped = within(&sandbox, 1000, PROVE, &[call, &["--max-memory", "200M"]].concat());
        lacks_memory(capped, 1, input, "200.0 MiB is available under --max-memory");
    }
}

#[test]
fn a_value_of_millions_of_digits_is_refused_by_its_length() {
    let sandbox = Sandbox::new();
    let app = sandbox.write("app.json", sum().executable());
    let file = sandbox.write("a.json", format!("[1, {}]", "7".repeat(4_000_000)));
    let outcome = sandbox.prove(&[app, "--arguments-file", file]);
    assert!(outcome.exits(2, &["value 2", "longer than 1024 characters"]).stderr.len() < 300);
}

#[test]
fn the_verifier_refuses_what_it_has_no_room_to_read() {
    let sandbox = Sandbox::new();
    let verify = |call: &[&str]| within(&sandbox, 64, VERIFY.to_str().unwrap(), call);
    let mut program: serde_json::Value = sum().executable().parse().unwrap();
    program["program"]["bytecode"] = json!("WORDS");
    let words = format!("[{}0]", "0,".repeat(2_000_000));
    let program = sandbox.write("long.json", program.to_string().replace("\"WORDS\"", &words));
    let (proof, large) = (golden("fib_1k.small"), zeros(&sandbox, "large", b"", 100));
    // The start of a proof of format 2, whose program has 2^20 words.
    let start = [&b"CAIROSTK\x02\0\0\0"[..], &[0; 8], &(1u32 << 20).to_le_bytes()].concat();
    let long_proof = zeros(&sandbox, "long.bin", &start, 33);
    let cases: [(&[&str], _); 5] = [
        (&[&proof, "--program", program], program),
        (&["--hash-of", program], program),
        (&[large], large),
        (&[long_proof], long_proof),
        (&["-"], "-"),
    ];
    for (call, input) in cases {
        lacks_memory(verify(call), 2, input, "`ulimit -v`");
    }
    // Decoding this as text would triple it.
    verify(&[sandbox.write("binary", vec![0xf8; 20 << 20])]).exits(2, &["not a proof"]);
    verify(&[&golden("format2/fib_64k.fast")]).succeeds();
}

#[test]
fn the_verifier_aborts_under_no_limit_on_addresses() {
    let sandbox = Sandbox::new();
    for proof in ["format2/all_builtins.hidden", "format2/fib_64k.fast", "keccak.small"] {
        let verify = |mib| within(&sandbox, mib, VERIFY.to_str().unwrap(), &[&golden(proof)]);
        // The first limit that it does not refuse is the one under which it has the least to spare.
        let first = (12..64).map(verify).find(|outcome| outcome.code != Some(2));
        first.unwrap().succeeds();
    }
}
