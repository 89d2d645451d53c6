//! The calls of `cairo-verify` that need no prover. The prover's tests cover the others.

use std::fs::File;

use cairo_stark_air::limits::MAX_PROOF_BYTES;
use cairo_stark_air::{Felt, proof};

fn fails_with(arguments: &[&str], cause: &str) {
    let mut verify = std::process::Command::new(env!("CARGO_BIN_EXE_cairo-verify"));
    let output = verify.args(arguments).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{stderr}");
    assert!(stderr.contains(cause) && output.stdout.is_empty(), "{stderr}");
}

#[test]
fn a_bad_call_is_explained() {
    fails_with(&[], "<PROOF>");
    fails_with(&["proof.bin", "--program-hash", "abc"], "64 hexadecimal digits");
    fails_with(&["proof.bin", "--program-hash", "0x5ca1ab1e"], "Pedersen, Poseidon or Blake2s");
    fails_with(&["proof.bin", "--program-hash", "blake:0x1"], "`poseidon:` or `blake2s:`");
    fails_with(&["proof.bin", "--program-hash", "pedersen:5ca1ab1e"], "0x-prefixed");
    fails_with(&["proof.bin", "--hash-of", "a.json"], "cannot be used with");
    fails_with(&["--hash-of", "a.json", "--min-proven-security", "1"], "cannot be used with");
    fails_with(&["--hash-of", "a.json", "--expect-output", "1"], "cannot be used with");
    fails_with(&["proof.bin", "--expect-output", "1,,2"], "value 2");
    fails_with(
        &["proof.bin", "--program", "a.json", "--program-hash", &"0".repeat(64)],
        "cannot be used with",
    );
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sparse.bin");
    File::create(&path).unwrap().set_len(MAX_PROOF_BYTES as u64 + 1).unwrap();
    fails_with(&[path.to_str().unwrap()], "larger than the limit");
}

/// The shards are shared among threads, and nothing but a shard's own check reads this value.
#[test]
fn a_false_value_is_found_in_whichever_shard_has_it() {
    let honest = include_bytes!("golden/format2/modular.five_shards.bin");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("proof.bin");
    let verdict = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        let mut verify = std::process::Command::new(env!("CARGO_BIN_EXE_cairo-verify"));
        let output = verify.arg(&path).output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    assert_eq!(verdict(honest).0, Some(0));
    for shard in 0..5 {
        let (mut changed, _) = proof::read(honest).unwrap();
        changed.shards[shard].stark.out_of_domain[0][0] += Felt::ONE;
        let (code, stderr) = verdict(&proof::write(&changed));
        assert!(code == Some(1) && stderr.contains("rejected: "), "shard {shard}: {stderr}");
    }
}
