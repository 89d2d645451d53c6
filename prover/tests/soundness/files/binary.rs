//! `cairo-verify` with 1 GiB of address space, where an allocation on a file's word would abort it.

use std::path::Path;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MAX_SHARDS;
use cairo_stark_air::proof::{
    self, Blake3, Digest, FirstMessage, HeaderHash, Opening, Proof, ShardProof, Stark,
};
use cairo_stark_air::{
    Builtin, Contents, Felt, Header, Link, Mode, Parameters, Shard, Statement, System,
};
use cairo_stark_prover::{Options, Preset, prove};
use winter_crypto::ElementHasher;

use super::bytes::Map;
use super::limits::{program, with_count};
use super::{proved, small_table};
use crate::kit::assembler::Code;
use crate::kit::checker::restate;
use crate::kit::cut::COVERING;
use crate::kit::shards::BROKEN_CONSTRAINT;
use sandbox::{Outcome, PROVE, Sandbox};

#[allow(dead_code)]
#[path = "../../cli/sandbox.rs"]
mod sandbox;

fn verify_capped(bytes: &[u8]) -> Outcome {
    let sandbox = Sandbox::new();
    // This builds the binary if Cargo has not.
    sandbox.verify(&["--version"]).succeeds();
    let binary = Path::new(PROVE).with_file_name("cairo-verify");
    let script = r#"ulimit -v 1048576 && exec "$0" "$1" --json"#;
    let arguments = ["-c", script, binary.to_str().unwrap(), sandbox.write("proof.bin", bytes)];
    sandbox.command("sh", &arguments).output().unwrap().into()
}

#[test]
fn hostile_lengths_are_refused_with_a_message() {
    let proof = proved(&small_table(), COVERING);
    let bytes = proof::write(&proof);
    assert_eq!(verify_capped(&bytes).succeeds().json()["valid"], true);

    for offset in Map::of(&proof).counts {
        for count in [1 << 22, 1 << 31, u32::MAX] {
            let outcome = verify_capped(&with_count(&bytes, offset, count)).exits(1, &["rejected"]);
            assert_eq!(outcome.json()["valid"], false);
        }
    }
    verify_capped(&bytes[..bytes.len() - 1]).exits(1, &["cut short"]);
    verify_capped(&[&bytes[..], &[0]].concat()).exits(1, &["surplus"]);
    verify_capped(&bytes[1..]).exits(2, &["not a proof"]);
}

/// A false proof of the right shape, at every limit: the longest program, output and trace, the
/// most shards, each with the widest builtin, and in the first the costliest options. The others
/// open this many rows.
fn largest_file(opens_trace: bool, opened: usize) -> Vec<u8> {
    let (cells, ap) = (1 << 22, 1 << 23);
    let keccak = ap + 2 + cells;
    let statement = Statement {
        program: program(1 << 22).unwrap(),
        steps: 1,
        initial_ap: ap,
        mode: Mode::Exact { final_ap: ap + 2 },
        segments: vec![ap + 2..keccak, keccak..keccak + 16 * MAX_SHARDS],
        calls: [0; _],
        output: vec![-Felt::ONE; cells],
        range_min: 0,
        range_max: 0,
    };
    let parameters = Parameters {
        blowup: 16,
        queries: 254,
        grinding: 32,
        folding: 2,
        stages: 4,
        opens_trace,
        ..COVERING
    };
    let mut contents = Contents::default();
    contents.instances[Builtin::Keccak] = 1;
    let mut shards = vec![Shard { parameters, rows: 1024, contents }; MAX_SHARDS];
    (shards[0].rows, shards[0].contents.steps) = (1 << 27, 1);
    let link = Link {
        registers: statement.first_and_last_state()[1],
        address: 1,
        value: Felt::ONE,
        range: 0,
    };
    let header = Header::new(statement, shards, vec![link; MAX_SHARDS - 1]);
    let layouts = Layout::of_all(&header).unwrap();

    let shard = |index: usize, opened: usize| {
        let system = System::new(&header, &layouts, index).unwrap();
        let widths =
            system.widths().into_iter().chain(parameters.fri_layers(system.rows).map(|_| 2));
        let opening =
            |width| Opening { rows: vec![vec![Felt::ONE; width]; opened], siblings: Vec::new() };
        let openings: Vec<_> = widths.map(opening).collect();
        let remainder = vec![Felt::ONE; 128];
        let stark = Stark {
            roots: vec![Digest::default(); openings.len()],
            out_of_domain: [0; 2].map(|_| vec![Felt::ONE; system.widths().iter().sum()]),
            remainder_commitment: Blake3::hash_elements(&remainder),
            remainder,
            nonce: 0,
            openings,
        };
        ShardProof { ends: Some(system.ends(|_| Felt::ONE)), stark }
    };
    let mut shards = vec![shard(1, opened); MAX_SHARDS];
    shards[0] = shard(0, 254);
    let message = FirstMessage { root: Digest::default(), fingerprint: Some(Felt::ONE) };
    let exchange = HeaderHash::of(&header).exchange(&[message; MAX_SHARDS]);
    restate(shards[0].ends.as_mut().unwrap(), exchange.totals(&header, &layouts).map(Some));
    proof::write(&Proof { header, shards })
}

#[test]
fn a_file_at_every_limit_is_checked_like_any_other() {
    verify_capped(&largest_file(false, 1)).exits(1, &[BROKEN_CONSTRAINT]);
}

/// Its cells would take 87 MB more in full.
#[test]
fn trimmed_cells_count_in_full() {
    let bytes = largest_file(true, 12);
    assert!(bytes.len() < 320 << 20);
    verify_capped(&bytes).exits(1, &["with its trimmed cells in full"]);
}

#[test]
fn a_program_of_385_000_words_proves_and_verifies() {
    let mut code = Code::entry(0).ret();
    code.0.extend((code.0.len()..385_000).map(|index| -Felt::from(index)));
    let proof = prove(&code.file(&[]), &Options::default().preset(Preset::Fast)).unwrap();
    let bytes = proof.bytes();
    assert!(bytes.len() > 32 * 385_000);

    let hash = cairo_stark_verifier::program_hash(&code.file(&[])).unwrap();
    assert_eq!(verify_capped(bytes).succeeds().json()["program_hash"], hash.to_string());
}
