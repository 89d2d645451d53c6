//! Proofs that leave out their bytecode, or have it trimmed.

use cairo_lang_casm::casm;
use cairo_stark_prover::{Options, prove};
use cairo_stark_verifier::{ErrorCause, ErrorKind, Policy, program_hash, verify};
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::{Sandbox, example, expected_output, fixture};

/// Where the five choices start, after the magic and the format.
const CHOICES: usize = 10;

#[test]
fn every_kind_of_run_can_be_detached() {
    let sandbox = Sandbox::new();
    let (fib, pie) = (example("workloads/fib_1k.json"), fixture("pies/no_proof_mode.zip"));
    let [public, private] =
        ["public", "private"].map(|it| fixture(&format!("python_hint/{it}_input.json")));
    let cases: [(&[&str], _); 4] = [
        (&[&fib], "workloads/fib_1k"),
        (&[&fib, "--zero-knowledge"], "workloads/fib_1k"),
        (&[&pie], "cases/no_proof_mode"),
        (&["--air-public-input", &public, "--air-private-input", &private], "cases/python_hint"),
    ];
    for (call, name) in cases {
        let summary = sandbox.prove(&[call, &["--detached"]].concat()).succeeds().stdout;
        assert!(summary.contains("detached, so cairo-verify needs --program"), "{summary}");
        assert_eq!(summary.contains("not the PIE"), call == [&pie]);
        let program = example(&format!("{name}.json"));
        let claim =
            sandbox.verify(&["proof.bin", "--program", &program, "--json"]).succeeds().json();
        assert_eq!([&claim["detached"], &claim["output"]], [&json!(true), &expected_output(name)]);
    }
}

#[test]
fn the_command_asks_for_the_program() {
    let (sandbox, program) = (Sandbox::new(), example("cases/empty.json"));
    let proved = sandbox.prove(&[&program, "--detached", "--json"]).succeeds().json();
    let hash = proved["program_hash"].as_str().unwrap();
    for flags in [&[][..], &["--program-hash", hash], &["--program-hash", "poseidon:1"]] {
        let outcome = sandbox.verify(&[&["proof.bin", "--json"], flags].concat());
        assert_eq!(outcome.exits(2, &["detached", "--program,"]).json()["cause"], "needs_program");
    }
    let other = sandbox.verify(&["proof.bin", "--json", "--program", &example("cases/print.json")]);
    assert_eq!(other.exits(1, &[hash, "names", "not checked"]).json()["cause"], "other_program");

    for choice in CHOICES..CHOICES + 5 {
        let mut later = sandbox.read("proof.bin");
        later[choice] = 2;
        let outcome =
            sandbox.verify(&[sandbox.write("later", later), "--program", &program, "--json"]);
        assert_eq!(outcome.exits(2, &["does not know"]).json()["cause"], json!(null));
    }
}

#[test]
fn a_policy_takes_the_program_and_keeps_its_other_demands() {
    let [program, other] = [casm!(ret;), casm!([ap + 0] = 1, ap++; ret;)]
        .map(|code| Assembler::new(&[]).code(code).executable().into_bytes());
    let [detached, embedded] =
        [true, false].map(|it| prove(&program, &Options::default().detached(it)).unwrap());
    let of = |program| Policy::default().program(program).unwrap();
    let cause = |proof: &[u8], policy| verify(proof, &policy).unwrap_err().error_cause().unwrap();
    let other_hash = program_hash(&other).unwrap();
    for proof in [&detached, &embedded] {
        assert_eq!(&verify(proof.bytes(), &of(&program)).unwrap(), proof.claim());
        assert_eq!(cause(proof.bytes(), of(&other)), ErrorCause::OtherProgram);
        assert_eq!(
            cause(proof.bytes(), of(&program).program_hash(other_hash)),
            ErrorCause::OtherProgram
        );
    }
    let error = verify(detached.bytes(), &Policy::default()).unwrap_err();
    assert_eq!(
        (error.kind(), error.error_cause()),
        (ErrorKind::Unreadable, Some(ErrorCause::NeedsProgram))
    );
    assert_eq!(Policy::default().program(b"{}").unwrap_err().kind(), ErrorKind::Unreadable);

    // Naming another program does not make it a proof of that one.
    let mut renamed = detached.bytes().to_vec();
    renamed[CHOICES + 5..][..32].copy_from_slice(&other_hash.to_bytes());
    assert_eq!(cause(&renamed, of(&other)), ErrorCause::InvalidProof);
}

#[test]
fn a_long_program_makes_no_long_proof() {
    const RET: u128 = 0x208b_7fff_7fff_7ffe;
    let sandbox = Sandbox::new();
    let program = (0..200_000).fold(Assembler::new(&[]), |program, _| program.word(RET));
    let program = sandbox.write("long.json", program.executable());
    let size = |flags| sandbox.claim(program, flags)["proof_bytes"].as_u64().unwrap();
    // An instruction takes nine bytes, and the STARK about 600 KB.
    let [embedded, detached] = [size(&[]), size(&["--detached"])];
    assert!(embedded < 9 * 200_000 + 700_000 && detached < 700_000, "{embedded}, {detached}");
}

#[cfg(target_os = "linux")]
#[test]
fn the_verifier_counts_trimmed_values_in_full() {
    use cairo_stark_air::{Builtin, Felt, Program, Statement, proof};

    use crate::large_files::within;
    use crate::sandbox::VERIFY;

    let sandbox = Sandbox::new();
    sandbox.prove(&[&example("workloads/fib_1k.json")]).succeeds();
    let honest = proof::read(&sandbox.read("proof.bin")).unwrap().0;
    // Files of 4 MiB that stand for 128.
    let changes: [fn(&mut Statement); 2] = [
        |it| it.output = vec![Felt::ZERO; 1 << 22],
        |it| {
            let mut bytecode = it.program.bytecode().to_vec();
            bytecode.resize(1 << 22, Felt::ZERO);
            it.program = Program::new(bytecode, 0, 4, vec![Builtin::Output]).unwrap();
        },
    ];
    for change in changes {
        let mut proof = honest.clone();
        change(&mut proof.header.statement);
        let file = sandbox.write("changed.bin", proof::write(&proof));
        let cause =
            |mib| within(&sandbox, mib, VERIFY.to_str().unwrap(), &[file]).json()["cause"].clone();
        assert_eq!([64, 200].map(cause), ["memory_limit", "invalid_proof"]);
    }
}
