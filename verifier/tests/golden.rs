//! Stored proofs of each format. They must verify in every release, so never make them again.

use std::fs;
use std::path::Path;

use cairo_stark_verifier::{Claim, Policy, program_hash, verify};

/// Each example with its hash, which was computed from `docs/proof-format.md` in another language.
const PROGRAMS: [(&str, &str); 10] = [
    ("workloads/fib_1k", "4d501b103caeb2a5b9e6bcea2d9f48c7b7ea489ad8360ae27c5574f5c587f572"),
    ("cases/range_check", "775fb3a25fd3f8d2884fa002571574f9ad50d437dd3e036af5f891b6ccabcc30"),
    ("cases/bitwise", "c68fe6f26127d8c6c650c7666bd4cc7eb324e4bd8f3b12eb7b26bf5868a3101c"),
    ("cases/poseidon", "e61b4e8a4ee2138fcf6b0a40a150c9bcc747ffcf95f020c2748be7d6bde2a116"),
    ("cases/pedersen", "36965c278c846d6c3c46b4e7d54d7d3c367fa79c9e22d02837a539dcc179ea27"),
    ("cases/ec_op", "bf9dc3c981f23824ccee7d0e8a511ec3f0dd4f6868fa85f13682fed3988a33ad"),
    ("cases/ecdsa", "8a76c0b28bcda6007e05be6dd837a77b3c585a8bc71180928a3368490eaed726"),
    ("cases/modular", "5ac2c287dad8e3e67ad74746baadc679b927f8b00c304edc0d8a4024b6702e4d"),
    ("cases/keccak", "52707529b44133648cb9e98b4a30e11c0f3c2548c8a623040667165137cb146f"),
    ("cases/all_builtins", "6f177e4b0695ea0af71c2fe4ab806b0f0d670025ba021619f7c5f8998298de2a"),
];

/// Verifies the example's proof of this kind, for its program and its output.
fn verified(folder: &str, example: &str, kind: &str) -> Claim {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let file = root.join("../examples/programs").join(example);
    let program = fs::read(file.with_extension("json")).unwrap();
    let output = fs::read_to_string(file.with_extension("output")).unwrap();
    let output = output.split_whitespace().map(|value| value.parse().unwrap()).collect();
    let mut policy = Policy::default().program_hash(program_hash(&program).unwrap()).output(output);
    let is_evm = kind.starts_with("evm");
    if kind == "detached" || is_evm {
        policy = policy.program(&program).unwrap();
    }

    let name = example.rsplit('/').next().unwrap();
    let proof = fs::read(root.join(format!("tests/{folder}/{name}.{kind}.bin"))).unwrap();
    let claim = verify(&proof, &policy).unwrap_or_else(|error| panic!("{name}: {error}"));
    assert_eq!(claim.security().proven >= 100, kind == "proven");
    assert_eq!(claim.zero_knowledge(), ["hidden", "blinded", "evm_blinded"].contains(&kind));
    assert_eq!(claim.padded(), claim.zero_knowledge() || kind == "padded" || is_evm);
    assert_eq!(claim.detached(), kind == "detached" || is_evm);
    claim
}

#[test]
fn every_proof_of_format_1_gives_its_programs_hash_and_output() {
    for (example, hash) in PROGRAMS {
        let presets = ["small", "default", "fast", "proven"];
        for preset in &presets[..if example == "workloads/fib_1k" { 4 } else { 1 }] {
            assert_eq!(verified("golden", example, preset).program_hash(), hash.parse().unwrap());
        }
    }
}

#[test]
fn every_proof_of_format_2_does() {
    let proofs: [(&str, &[&str]); 6] = [
        ("workloads/fib_1k", &["small", "default", "fast", "proven", "hidden"]),
        // The trace is a committed coset, and each product has four columns.
        ("workloads/fib_64k", &["fast"]),
        // Its bitwise operands are narrow.
        ("workloads/xorshift", &["small"]),
        ("cases/all_builtins", &["small", "hidden"]),
        // It has fingerprints, and batches that are cut.
        ("cases/modular", &["five_shards"]),
        ("cases/bitwise", &["two_shards"]),
    ];
    for (example, kinds) in proofs {
        kinds.iter().for_each(|kind| drop(verified("golden/format2", example, kind)));
    }
}

#[test]
fn every_proof_of_format_3_does() {
    // Each example with its kinds of proof, and the extension that it runs.
    let proofs: [(&str, &[&str], _); 6] = [
        ("workloads/fib_1k", &["small", "detached", "blinded", "fast"], None),
        (
            "opcodes/blake_lengths",
            &["small", "blinded", "five_shards", "five_lookups"],
            Some("blake2s"),
        ),
        ("opcodes/qm31_operations", &["small", "lookups"], Some("qm31")),
        ("cases/all_builtins", &["small", "lookups"], None),
        // It is spelled in bits.
        ("cases/range_check", &["small", "padded", "blinded", "evm", "evm_blinded"], None),
        // It is spelled in bytes.
        ("cases/bitwise", &["lookups"], None),
    ];
    for (example, kinds, extension) in proofs {
        for &kind in kinds {
            let claim = verified("golden/format3", example, kind);
            assert_eq!((claim.format(), claim.shards() == 5), (3, kind.starts_with("five")));
            assert!(claim.extensions().map(|(name, _)| name).eq(extension), "{example}");
        }
    }
}

/// It is detached, so it passes only while the executable is linked to the very same words.
#[test]
fn a_proof_with_the_first_checker_of_system_calls_is_of_its_executable() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/format3");
    let [program, proof] = ["json", "small.bin"]
        .map(|it| fs::read(folder.join(format!("system_calls.{it}"))).unwrap());
    let claim = verify(&proof, &Policy::default().program(&program).unwrap()).unwrap();
    assert!(!claim.unchecked_system_calls());
    // The first lanes of Keccak-f of zeros.
    assert_eq!(claim.output()[0], "0x84d5ccf933c0478af1258f7940e1dde7".parse().unwrap());
}

/// The last release made them, with no guard and with no free cell between the segments.
#[test]
fn a_proof_of_format_2_says_if_its_program_has_a_computed_jump() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/format2");
    let read = |kind| fs::read(folder.join(format!("computed_jump.{kind}"))).unwrap();
    let policy = Policy::default().program(&read("json")).unwrap().output(vec![10u8.into()]);
    for kind in ["small.bin", "hidden.bin"] {
        assert!(verify(&read(kind), &policy).unwrap().unguarded_jumps());
    }
    assert!(!verified("golden/format2", "cases/all_builtins", "small").unguarded_jumps());
}

#[test]
fn one_of_format_3_has_guards() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden");
    let program = fs::read(folder.join("format2/computed_jump.json")).unwrap();
    let policy = Policy::default().program(&program).unwrap().output(vec![10u8.into()]);
    for kind in ["small", "blinded", "fast"] {
        let proof = fs::read(folder.join(format!("format3/computed_jump.{kind}.bin"))).unwrap();
        assert!(!verify(&proof, &policy).unwrap().unguarded_jumps());
    }
}
