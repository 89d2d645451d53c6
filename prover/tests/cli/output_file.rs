//! The proof file is written whole or not at all, whatever happens around the prover.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

use cairo_lang_casm::casm;
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::{Outcome, PROVE, Sandbox, example};

/// Proves `program` in a shell that has first run `setup`.
fn prove_after(sandbox: &Sandbox, setup: &str, program: &str) -> Outcome {
    let script = format!(r#"{setup}; exec "$0" "$1""#);
    sandbox.command("sh", &["-c", &script, PROVE, &example(program)]).output().unwrap().into()
}

#[test]
fn an_unwritable_path_is_found_before_the_run() {
    // The run would fail with exit code 1.
    let (sandbox, failing) =
        (Sandbox::new(), fs::read(example("refused/failed_assert.json")).unwrap());
    let program = sandbox.write("program.json", &failing);
    for (output, cause) in [
        ("absent/proof.bin", "No such file"),
        ("program.json/proof.bin", "Not a directory"),
        (".", "is a directory"),
        ("new/", "is a directory"),
        ("./program.json", "one of the input files"),
    ] {
        sandbox
            .prove(&[program, "-o", output])
            .exits(2, &["cannot write the proof to", output, cause]);
    }
    assert_eq!(sandbox.files(), [program]);
    assert_eq!(sandbox.read(program), failing);
}

#[test]
fn a_write_that_fails_halfway_keeps_the_earlier_proof() {
    let sandbox = Sandbox::new();
    sandbox.write("proof.bin", "earlier");
    prove_after(&sandbox, "ulimit -f 4", "cases/empty.json")
        .exits(2, &["cannot write the proof", "too large"]);
    assert_eq!(sandbox.files(), ["proof.bin"]);
    assert_eq!(sandbox.read("proof.bin"), b"earlier");
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_the_address_space_counts_as_the_memory() {
    let sandbox = Sandbox::new();
    let setup = "ulimit -v 200000; export RAYON_NUM_THREADS=2";
    prove_after(&sandbox, setup, "workloads/fib_4m.json")
        .exits(1, &["needs", "MiB is available under `ulimit -v`", "--threads"]);
    assert!(sandbox.files().is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn the_addresses_that_threads_reserve_count_once() {
    let setup = "ulimit -v 1500000; export RAYON_NUM_THREADS=16";
    prove_after(&Sandbox::new(), setup, "workloads/fib_1k.json").succeeds();
}

#[test]
fn a_link_is_followed_and_permissions_are_kept() {
    let sandbox = Sandbox::new();
    let target = sandbox.path(sandbox.write("target.bin", "earlier"));
    fs::set_permissions(&target, Permissions::from_mode(0o640)).unwrap();
    symlink("target.bin", sandbox.path("proof.bin")).unwrap();
    sandbox.prove(&[&example("cases/empty.json")]).succeeds();
    sandbox.verify(&["target.bin"]).succeeds();
    assert!(sandbox.path("proof.bin").is_symlink());
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_dangling_link_is_followed() {
    let (sandbox, program) = (Sandbox::new(), example("cases/empty.json"));
    sandbox.write("proofs/other", "");
    symlink("proofs/latest", sandbox.path("proof.bin")).unwrap();
    symlink("first.bin", sandbox.path("proofs/latest")).unwrap();
    sandbox.prove(&[&program]).succeeds();
    sandbox.verify(&["proofs/first.bin"]).succeeds();
    assert!(sandbox.path("proof.bin").is_symlink() && sandbox.path("proofs/latest").is_symlink());

    symlink("absent/proof.bin", sandbox.path("astray")).unwrap();
    sandbox.prove(&[&program, "-o", "astray"]).exits(2, &["cannot write", "No such file"]);
}

#[test]
fn a_pipe_takes_the_proof_and_is_not_replaced() {
    let sandbox = Sandbox::new();
    assert!(sandbox.command("mkfifo", &["pipe"]).status().unwrap().success());
    let pipe = sandbox.path("pipe");
    let reader = std::thread::spawn(move || fs::read(pipe).unwrap());
    sandbox.prove(&[&example("cases/empty.json"), "-o", "pipe"]).succeeds();
    assert!(!sandbox.path("pipe").is_file());
    sandbox.verify(&[sandbox.write("copy.bin", reader.join().unwrap())]).succeeds();
}

#[test]
fn closed_pipes_do_not_stop_the_proof() {
    let sandbox = Sandbox::new();
    let closed = || std::io::pipe().unwrap().1;
    let (program, input) =
        (example("cases/private_input.json"), example("cases/private_input.input.json"));
    let mut prove = sandbox.command(PROVE, &[&program, "--program-input", &input]);
    assert!(prove.stdout(closed()).stderr(closed()).status().unwrap().success());
    sandbox.verify(&["proof.bin", "--program", &program]).succeeds();
}

#[test]
#[allow(unsafe_code)]
fn ctrl_c_leaves_the_folder_as_it_was() {
    // Prints its one argument for ever, so it is still running whenever the signal comes.
    let cell = |offset| json!({"register": "FP", "offset": offset});
    let program = Assembler::new(&[])
        .hint(json!({"WriteRunParam": {"index": {"Immediate": "0x0"}, "dst": cell(0)}}))
        .code(casm!(ap += 2;))
        .hint(json!({"DebugPrint": {"start": {"Deref": cell(0)}, "end": {"Deref": cell(1)}}}))
        .code(casm!(jmp rel 0;));
    let sandbox = Sandbox::new();
    sandbox.write("proof.bin", "earlier");
    let arguments = [sandbox.write("app.json", program.executable()), "--arguments", "1"];
    let mut command = sandbox.command(PROVE, &arguments);
    // A shell's background job ignores the signal, and so would its children.
    // SAFETY: `signal` may be called between a fork and an exec.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut prints = BufReader::new(child.stderr.take().unwrap()).lines();
    assert_eq!(prints.next().unwrap().unwrap(), "0x1");
    assert!(
        sandbox
            .command("sh", &["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(prints.all(|line| line.unwrap() == "0x1"));
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
    assert_eq!(sandbox.files(), ["app.json", "proof.bin"]);
    assert_eq!(sandbox.read("proof.bin"), b"earlier");
}
