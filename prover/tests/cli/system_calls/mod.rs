//! Executables with system calls, which are linked with a checker. `prover/runner/src/syscalls/tests` has the
//! forged logs.

pub mod programs;
mod vectors;

use cairo_lang_casm::casm;
use cairo_stark_air::field::to_starknet;
use cairo_stark_verifier::files::selectors::short_string;
use cairo_stark_verifier::{bootloader_hashes, external_calls, program_hash};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::MaybeRelocatable;
use cairo_vm::vm::runners::cairo_runner::{CairoRunner, RunnerMode};
use programs::{GAS, Gives, Input, Script, Wrapper, one_of_each, output_of_one_of_each};
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::pies::cairo_vm_pie;
use crate::runner;
use crate::runner_files::{FILES, files_of};
use crate::sandbox::Sandbox;

const KECCAK: i64 = 0x4b65_6363_616b;

/// The claim of a direct run, which has no warning.
#[track_caller]
fn proved(script: &Script, options: &[&str]) -> Value {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", script.executable());
    let claim =
        sandbox.claim(program, &[&["--arguments", &script.argument_list()], options].concat());
    assert_eq!(claim["warnings"], json!([]));
    claim
}

fn expected() -> Value {
    output_of_one_of_each().iter().map(ToString::to_string).collect()
}

/// One call on a block of zeros.
fn one_call(name: &str) -> Script {
    let mut script = Script::default();
    script.data([0u8; 17]);
    script.call(name, &[0, 17].map(Input::Address), Gives::Numbers(2), true);
    script
}

/// Another runner's run of [`one_call`], which answers with this digest. The arguments' segment follows the
/// log's, as it does in the compiler's runner.
fn foreign_run(name: &str, mode: RunnerMode, digest: [Felt252; 2]) -> CairoRunner {
    let is_standalone = mode != RunnerMode::ExecutionMode;
    runner::executable_with(
        &one_call(name).executable(),
        mode,
        if is_standalone { 0 } else { 6 },
        |vm| {
            let (log, input) = (vm.add_memory_segment(), vm.add_memory_segment());
            let end = vm.load_data(input, &vec![MaybeRelocatable::from(0); 17]).unwrap();
            let response = [(GAS - 180_000).into(), Felt252::ZERO, digest[0], digest[1]];
            vm.load_data((log + 4usize).unwrap(), &response.map(Into::into)).unwrap();
            let system = (vm.get_fp() + if is_standalone { 6usize } else { 2 }).unwrap();
            vm.load_data(system, &[log, input, end].map(Into::into)).unwrap();
        },
    )
}

fn true_digest() -> [Felt252; 2] {
    [0, 1].map(|half| to_starknet(output_of_one_of_each()[half]))
}

#[test]
fn each_part_proves_under_either_argument() {
    for options in [&["--detached"][..], &["--preset", "fast"]] {
        assert_eq!(proved(&one_of_each(), options)["output"], expected(), "{options:?}");
    }
}

#[test]
fn a_call_proves_under_the_other_presets_and_in_zero_knowledge() {
    // Keccak's wide rows would be slow in one shard.
    let mut script = Script::default();
    let zero = Input::Argument(script.data([0u8]));
    script.call("Secp256r1GetPointFromX", &[zero; 3], Gives::Numbers(2), true);
    for options in [&["--preset", "small"][..], &["--preset", "proven"], &["--zero-knowledge"]] {
        // This curve has a point with x = 0.
        assert_eq!(proved(&script, options)["output"], json!(["0", "0", "28030"]), "{options:?}");
    }
}

#[test]
fn each_wrapper_of_the_compilers_is_linked() {
    let (sandbox, script) = (Sandbox::new(), one_call("Keccak"));
    for wrapper in [Wrapper::Plain, Wrapper::NoPanic, Wrapper::OldArena, Wrapper::NewArena] {
        let program = sandbox.write("app.json", script.assembled(wrapper).executable());
        let claim = sandbox.claim(program, &["--arguments", &script.argument_list()]);
        assert_eq!(
            (&claim["output"][0], &claim["builtins"]["keccak"]),
            (&expected()[0], &json!(1))
        );
    }
}

#[test]
fn a_pie_proves_with_the_executables_hash_and_only_with_the_true_result() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", one_call("Keccak").executable());
    for is_merged in [false, true] {
        let pie = |digest| {
            cairo_vm_pie(&foreign_run("Keccak", RunnerMode::ExecutionMode, digest), is_merged)
        };
        sandbox.prove(&[sandbox.write("run.zip", pie(true_digest()))]).succeeds();
        let claim =
            sandbox.verify(&["proof.bin", "--program", program, "--json", "--deny-warnings"]);
        assert_eq!(
            claim.succeeds().json()["output"],
            json!([expected()[0], expected()[1], "180000"])
        );
        let forged = sandbox.write("run.zip", pie([1234.into(), true_digest()[1]]));
        sandbox.prove(&[forged]).exits(1, &["the system call Keccak is refused", "has 1234"]);
    }
}

#[test]
fn a_call_that_needs_a_chain_is_refused_by_name() {
    let (sandbox, script) = (Sandbox::new(), one_call("EmitEvent"));
    let phrases = ["the system call EmitEvent is refused", "state of a Starknet chain"];
    let program = sandbox.write("app.json", script.executable());
    sandbox.prove(&[program, "--arguments", &script.argument_list()]).exits(1, &phrases);
    let pie =
        cairo_vm_pie(&foreign_run("EmitEvent", RunnerMode::ExecutionMode, true_digest()), true);
    sandbox.prove(&[sandbox.write("run.zip", pie)]).exits(1, &phrases);
}

#[test]
fn a_request_that_compiled_code_cannot_make_is_refused_without_showing_a_secret() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", one_call("Keccak").executable());
    let wide = "123456789012345678901234567890";
    let arguments = [program, "--arguments", &[wide; 17].join(",")];
    sandbox.prove(&arguments).exits(1, &["the system call Keccak is refused", wide]);
    let hidden =
        sandbox.prove(&[&arguments[..], &["--zero-knowledge"]].concat()).exits(1, &["system call"]);
    assert!(!hidden.stderr.contains(wide), "{}", hidden.stderr);
}

#[test]
fn a_runners_files_are_refused_since_their_run_is_not_linked() {
    let sandbox = files_of(&foreign_run("Keccak", RunnerMode::ProofModeCanonical, true_digest()));
    let program = sandbox.write("app.json", one_call("Keccak").executable());
    for arguments in [FILES.to_vec(), [&[program], &FILES[..]].concat()] {
        sandbox.prove(&arguments).exits(2, &["an executable with system calls", "PIE"]);
    }
}

#[test]
fn linking_follows_from_the_bytecode_and_fails_closed() {
    let file = one_call("Keccak").executable();
    let mut json: Value = file.parse().unwrap();
    json["program"]["hints"] = json!([]);
    assert_eq!(
        program_hash(json.to_string().as_bytes()).unwrap(),
        program_hash(file.as_bytes()).unwrap()
    );
    assert!(!external_calls(file.as_bytes()).unwrap().any());

    // Another amount of gas.
    json["program"]["bytecode"][8] = "0x1000000".into();
    let sandbox = Sandbox::new();
    let unknown = sandbox.write("app.json", json.to_string());
    let phrases = ["system call Keccak", "Cairo 2.11 to 2.20"];
    sandbox.prove(&[unknown]).exits(2, &phrases);
    sandbox.verify(&["--hash-of", unknown]).exits(2, &phrases);
}

#[test]
fn a_selector_is_a_mere_number_to_code_that_has_no_system_pointer() {
    let program = || {
        Assembler::new(&["output"]).code(casm! {
            [ap + 2] = [fp + -3], ap++;
            [ap + 2] = [fp + -3], ap++;
            ap += 2;
            call rel 4;
            [ap + 0] = [ap + -1], ap++;
            ret;
            [ap + 0] = KECCAK, ap++;
            [ap + -1] = [[fp + -3] + 0];
            [ap + -1] = [[fp + -3] + 1];
            [ap + 0] = [fp + -4], ap++;
            [ap + 0] = [fp + -3] + 2, ap++;
            ret;
        })
    };
    let sandbox = Sandbox::new();
    let claim = sandbox.claim(sandbox.write("app.json", program().executable()), &[]);
    let unlinked = program_hash(program().cairo0(&[]).as_bytes()).unwrap().to_string();
    assert_eq!((&claim["program_hash"], &claim["warnings"]), (&json!(unlinked), &json!([])));
    sandbox.verify(&["proof.bin", "--program-hash", &unlinked, "--deny-warnings"]).succeeds();
}

#[test]
fn a_proof_of_the_unlinked_bytecode_is_told_apart() {
    // Its function makes no call and reads no hint's cell, so the same words run as a Cairo 0 program.
    let program = || {
        let function = casm! {
            [ap + 0] = [fp + -9], ap++;
            ap += 2;
            [ap + 0] = 0, ap++;
            [ap + 0] = [fp + -4], ap++;
            [ap + 0] = [fp + -3], ap++;
            ret;
        };
        Wrapper::Plain.code().code(function).word(short_string("Keccak").to_u256().as_u128())
    };
    let mut as_cairo0: Value = program().cairo0(&[]).parse().unwrap();
    as_cairo0["hints"] = json!({});
    let (sandbox, as_cairo0) = (Sandbox::new(), as_cairo0.to_string());
    let (executable, unlinked) =
        (sandbox.write("app.json", program().executable()), sandbox.write("old.json", &as_cairo0));
    let hash = program_hash(as_cairo0.as_bytes()).unwrap().to_string();
    let others = bootloader_hashes(program().executable().as_bytes()).unwrap();
    assert_eq!((others.len(), &others), (3, &bootloader_hashes(as_cairo0.as_bytes()).unwrap()));

    for options in [&["--detached"][..], &[]] {
        sandbox.prove(&[&[unlinked], options].concat()).succeeds();
        let rejected = sandbox.verify(&["proof.bin", "--program", executable, "--json"]);
        assert_eq!(rejected.exits(1, &["without the checker"]).json()["cause"], "other_program");
    }
    for options in [&["--program-hash", &hash][..], &[]] {
        sandbox.verify(&[&["proof.bin"], options].concat()).exits(0, &["warning", "system calls"]);
    }
    sandbox
        .verify(&["proof.bin", "--program-hash", &hash, "--deny-warnings"])
        .exits(1, &["system calls"]);
    for other in &others {
        sandbox
            .verify(&["proof.bin", "--program-hash", &other.to_string()])
            .exits(1, &["not linked"]);
    }

    sandbox.prove(&[executable]).succeeds();
    sandbox.verify(&["proof.bin", "--program-hash", &hash]).exits(1, &["not of"]);
    for other in &others {
        sandbox
            .verify(&["proof.bin", "--program-hash", &other.to_string(), "--deny-warnings"])
            .succeeds();
    }
}

/// A checker is part of a program's hash, so this proof holds the first one, and its linking, to what they were.
#[test]
#[ignore = "writes to verifier/tests/golden"]
fn the_missing_golden_proof_is_made() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../verifier/tests/golden/format3");
    let [program, proof] = ["json", "small.bin"].map(|it| format!("{folder}/system_calls.{it}"));
    if !std::path::Path::new(&proof).exists() {
        let script = one_of_each();
        std::fs::write(&program, script.executable()).unwrap();
        let options = ["--arguments", &script.argument_list(), "--preset", "small", "--detached"];
        Sandbox::new().prove(&[&[&program, "-o", &proof], &options[..]].concat()).succeeds();
    }
}
