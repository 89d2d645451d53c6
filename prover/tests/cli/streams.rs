//! Standard input and output in place of files.

use std::process::Output;

use serde_json::Value;

use crate::sandbox::{Outcome, PROVE, Sandbox, VERIFY, example, expected_output};

/// Runs a shell's script, which has the two commands as `$P` and `$V`, and a program and its input.
fn shell(sandbox: &Sandbox, script: &str) -> Output {
    let mut shell = sandbox.command("sh", &["-c", script]);
    shell.env("P", PROVE).env("V", &*VERIFY);
    shell.env("PROGRAM", example("cases/private_input.json"));
    shell.env("INPUT", example("cases/private_input.input.json")).output().unwrap()
}

fn last_line_as_json(stderr: &[u8]) -> Value {
    String::from_utf8_lossy(stderr).lines().last().unwrap().parse().unwrap()
}

#[test]
fn stdout_gets_the_proof_alone_under_any_name() {
    let sandbox = Sandbox::new();
    let prove =
        |rest| shell(&sandbox, &format!(r#""$P" "$PROGRAM" --program-input "$INPUT" {rest}"#));
    assert!(prove("-o ./-").status.success());
    let proof = sandbox.read("-");
    for rest in ["-o -", "-o /dev/stdout", "-o /dev/stdout >f && cat f", "-o f >f && cat f"] {
        let output = prove(rest);
        assert!(output.stdout == proof, "{rest}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("program hash"), "{rest}");
    }
    let output = prove("--json -o -");
    assert!(output.stdout == proof);
    assert_eq!(last_line_as_json(&output.stderr)["proof_bytes"], proof.len());
    for rest in ["--json -o - --max-steps 1", "--json --no-such-flag --output=-"] {
        let output = prove(rest);
        assert!(output.stdout.is_empty(), "{rest}");
        assert_eq!(last_line_as_json(&output.stderr)["valid"], false);
    }
    let discarded = Outcome::from(prove("-o /dev/null >/dev/null")).succeeds();
    assert!(!discarded.stderr.contains("program hash"));
}

#[test]
fn any_one_input_can_come_from_stdin() {
    let sandbox = Sandbox::new();
    let run = |script| Outcome::from(shell(&sandbox, script));
    // A folder of that name is not taken for a package.
    sandbox.write("-/Scarb.toml", "");
    for script in [
        r#""$P" - --program-input "$INPUT" --json <"$PROGRAM""#,
        r#""$P" "$PROGRAM" --program-input - -o - <"$INPUT" | "$V" - --program "$PROGRAM" --json"#,
        r#"cat "$PROGRAM" | "$V" proof.bin --program - --json"#,
    ] {
        assert_eq!(run(script).succeeds().json()["output"], expected_output("cases/private_input"));
    }
    for script in [r#""$P" - --program-input - <"$PROGRAM""#, r#""$V" - --program - <proof.bin"#] {
        run(script).exits(2, &["only one input"]);
    }
    run(r#""$P" --air-public-input - --air-private-input p"#).exits(2, &["standard input"]);
    run(r#"cp "$PROGRAM" p && "$P" - -o p <p"#).exits(2, &["one of the input files"]);
}

/// `script` gives its command a terminal, and copies what is written there.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_no_proof() {
    for name in ["-", "/dev/stdout"] {
        let script = format!(r#"script -qec '"$P" "$PROGRAM" -o {name}' /dev/null"#);
        let output = shell(&Sandbox::new(), &script);
        let screen = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.code() == Some(2) && screen.contains("is a terminal"), "{screen}");
    }
}
