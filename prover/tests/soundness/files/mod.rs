//! Proof files that were tampered with, or made to exhaust the verifier.

#[cfg(target_os = "linux")]
mod binary;
mod bytes;
mod choices;
mod keccak;
mod limits;
mod messages;
mod statements;
mod stored;

use cairo_stark_air::proof::{self, Proof};
use cairo_stark_air::{Builtin, Parameters};
use cairo_stark_verifier::{Policy, verify};

use crate::builtins::sample;
use crate::extensions::script::Script;
use crate::kit::cut::{COVERING, cut, evenly, uncut};
use crate::kit::run::Run;
use crate::kit::shards::Shards;
use crate::kit::table::Table;

/// For a short file with one FRI layer, if the trace has 256 rows.
const FEW_QUERIES: Parameters = Parameters { queries: 2, grinding: 0, folding: 16, ..COVERING };

fn verified(shards: &Shards) -> Proof {
    let proof = shards.prove();
    verify(&proof::write(&proof), &any_security()).unwrap();
    proof
}

fn proved(table: &Table, parameters: Parameters) -> Proof {
    verified(&table.under(parameters))
}

/// The file of a copy with this edit.
fn edited(proof: &Proof, edit: impl FnOnce(&mut Proof)) -> Vec<u8> {
    let mut copy = proof.clone();
    edit(&mut copy);
    proof::write(&copy)
}

/// A stored proof. Those of format 1 lie in no further folder.
fn golden(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../verifier/tests/golden/{name}.bin", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn small_run() -> Run {
    sample(Builtin::Output, 2).and(sample(Builtin::RangeCheck, 2)).and(sample(Builtin::Bitwise, 3))
}

/// Links, fingerprints, and shards with and without steps and bitwise instances.
fn five_shards() -> Proof {
    let parameters = Parameters { blowup: 2, stages: 2, opens_trace: true, ..FEW_QUERIES };
    verified(&Shards::of(&cut(small_run().execution(), parameters, evenly(5)).unwrap()))
}

/// An output, and two regions of dummy instances.
fn blinded_proof() -> Proof {
    let parameters = Parameters { blowup: 2, stages: 4, ..FEW_QUERIES };
    verified(&Shards::of(&uncut(crate::zero_knowledge::idle_run(), parameters)))
}

/// A shard with the extensions' flags and QM31 instances, and one that is not on their bus.
fn calling_proof() -> Proof {
    let mut shards = Script::default().sample_arithmetic().shards();
    let parameters = Parameters { blowup: 2, ..FEW_QUERIES };
    shards.header.shards.iter_mut().for_each(|shard| shard.parameters = parameters);
    verified(&shards)
}

/// 256 rows, with an output and two regions.
fn small_table() -> Table {
    let table = small_run().table();
    assert_eq!(table.rows.len(), 256);
    table
}

fn small_proof() -> Proof {
    proved(&small_table(), FEW_QUERIES)
}

fn any_security() -> Policy {
    Policy::default().min_security(0)
}

#[track_caller]
fn rejection(bytes: &[u8]) -> String {
    verify(bytes, &any_security()).expect_err("the proof must be rejected").to_string()
}

#[track_caller]
fn assert_rejected(bytes: &[u8], reason: &str) {
    let message = rejection(bytes);
    assert!(message.contains(reason), "{message:?} does not say {reason:?}");
}

#[test]
#[ignore = "writes to fuzz/corpus"]
fn seeds_for_the_fuzzer_verify() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fuzz/corpus/proof");
    std::fs::create_dir_all(folder).unwrap();
    let lean = Parameters { blowup: 2, folding: 2, stages: 4, opens_trace: true, ..FEW_QUERIES };
    let builtins = Builtin::ALL.map(|it| (it.name(), proved(&sample(it, 1).table(), FEW_QUERIES)));
    let looked_up = |mut shards: Shards| {
        let parameters = Parameters { blowup: 2, ..FEW_QUERIES };
        shards.header.shards.iter_mut().for_each(|shard| shard.parameters = parameters);
        verified(&shards)
    };
    let others = [
        ("lean", proved(&small_table(), lean)),
        ("shards", five_shards()),
        ("blinded", blinded_proof()),
        ("calls", calling_proof()),
        ("lookups", looked_up(Script::default().sample_arithmetic().shards().looked_up())),
        ("bytes", looked_up(crate::lookups::bytes::sample())),
    ];
    for (name, proof) in builtins.into_iter().chain(others) {
        std::fs::write(format!("{folder}/{name}"), proof::write(&proof)).unwrap();
    }
    std::fs::write(format!("{folder}/format1"), golden("fib_1k.small")).unwrap();
}
