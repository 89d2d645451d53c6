//! Proof files that were tampered with, or made to exhaust the verifier.

#[cfg(target_os = "linux")]
mod binary;
mod bytes;
mod limits;
mod messages;
mod statements;

use cairo_stark_air::proof::Stark;
use cairo_stark_air::{Builtin, CairoAir, Parameters};
use cairo_stark_verifier::{Policy, verify};

use crate::builtins::sample;
use crate::kit::table::Table;
use crate::kit::verdict::{file, messages};

/// For a short file with one FRI layer, if the trace has 256 rows.
const FEW_QUERIES: Parameters =
    Parameters { blowup: 4, queries: 2, grinding: 0, folding: 16, max_remainder: 128 };

fn proved(table: &Table, parameters: Parameters) -> (CairoAir, Stark) {
    let air = CairoAir::build(table.statement.clone(), parameters).unwrap();
    let stark = messages(&air, table);
    verify(&file(&air, &stark), &any_security()).unwrap();
    (air, stark)
}

/// 256 rows, with an output and two regions.
fn small_table() -> Table {
    let run = sample(Builtin::Output, 2).and(sample(Builtin::RangeCheck, 2));
    let table = run.and(sample(Builtin::Bitwise, 3)).table();
    assert_eq!(table.statement.rows, 256);
    table
}

fn small_proof() -> (CairoAir, Stark) {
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
    let fast = Parameters { blowup: 2, folding: 2, ..FEW_QUERIES };
    let builtins = Builtin::ALL.map(|it| (it.name(), sample(it, 1).table(), FEW_QUERIES));
    for (name, table, parameters) in builtins.into_iter().chain([("fast", small_table(), fast)]) {
        let (air, stark) = proved(&table, parameters);
        std::fs::write(format!("{folder}/{name}"), file(&air, &stark)).unwrap();
    }
}
