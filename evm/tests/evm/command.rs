//! The command, as far as it needs no chain.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use cairo_lang_casm::casm;
use cairo_stark_air::proof::Envelope;
use cairo_stark_evm::call::word;
use cairo_stark_prover::{Options, prove};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::assembler::Assembler;
use crate::chain::{keccak, unhex};
use crate::{Proved, example, program};

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Checks the exit code and a phrase on stderr, and gives stdout.
    #[track_caller]
    fn exits(&self, code: i32, phrase: &str, arguments: &[&str]) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cairo-evm"));
        let output = command.args(arguments).current_dir(&self.0).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(code) && stderr.contains(phrase), "{stderr}");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn succeeds(&self, arguments: &[&str]) -> String {
        self.exits(0, "", arguments)
    }
}

#[test]
fn the_calldata_ends_in_the_output_and_needs_no_program() {
    let (folder, proved) = (Folder::new(), Proved::preimage(5));
    fs::write(folder.path("proof.bin"), &proved.bytes).unwrap();
    let call = unhex(&folder.succeeds(&["calldata", "proof.bin"]));
    let output = proved.parsed().header.statement.output[0].to_u256().to_be_bytes();
    assert_eq!(call[..4], keccak(b"register(bytes,uint256[])")[..4]);
    assert!(call[4..].starts_with(&word(64)) && call.ends_with(&[word(1), output].concat()));
    assert!(call.windows(1000).any(|it| proved.bytes.ends_with(it)));
}

#[test]
fn what_is_no_proof_for_a_contract_has_no_calldata() {
    let folder = Folder::new();
    let ordinary = prove(&program("cases/empty"), &Options::default()).unwrap();
    for (bytes, phrase) in [
        (ordinary.bytes(), "--preset evm"),
        (&ordinary.bytes()[..30], "cut short"),
        (&program("cases/empty"), "not a proof"),
    ] {
        fs::write(folder.path("proof.bin"), bytes).unwrap();
        assert_eq!(folder.exits(2, phrase, &["calldata", "proof.bin"]), "");
    }
    folder.exits(2, "cannot read", &["calldata", "absent.bin"]);
}

#[test]
fn a_project_replaces_an_earlier_one_and_nothing_else() {
    let folder = Folder::new();
    let write = |case: &str| {
        let line =
            ["contract", &example(&format!("cases/{case}.json")), "--sizes", "steps=900", "--json"];
        serde_json::from_str::<Value>(&folder.succeeds(&line)).unwrap()["transactions"].take()
    };
    let files = |name| fs::read_dir(folder.path(name)).unwrap().count();
    assert!(write("pedersen").as_u64().unwrap() > 2);
    fs::write(folder.path("contracts/foundry.toml"), "mine").unwrap();
    assert_eq!((write("empty"), files("contracts/data")), (json!(2), 2));
    assert_eq!(fs::read_to_string(folder.path("contracts/foundry.toml")).unwrap(), "mine");
    assert!(
        fs::read_to_string(folder.path("contracts/data/circuit.txt"))
            .unwrap()
            .contains("# opcode_rc_input")
    );

    fs::remove_dir_all(folder.path("contracts/src")).unwrap();
    folder.exits(
        2,
        "did not write this file",
        &["contract", &example("cases/empty.json"), "--sizes", "steps=9"],
    );
    assert!(!folder.path("contracts/src").exists());
}

#[test]
fn a_program_that_a_contract_could_not_hold_to_its_output_is_refused() {
    let folder = Folder::new();
    let pointer = json!({"Deref": {"register": "FP", "offset": -3}});
    for (hint, phrase) in [
        (json!({"Cheatcode": {}}), "oracles"),
        (json!({"SystemCall": {"system": pointer}}), "system calls"),
    ] {
        fs::write(
            folder.path("app.json"),
            Assembler::new(&[]).hint(hint).code(casm!(ret;)).executable(),
        )
        .unwrap();
        folder.exits(1, phrase, &["contract", "app.json", "--sizes", "steps=9"]);
    }
    let empty = example("cases/empty.json");
    folder.exits(2, "--sizes", &["contract", &empty]);
    folder.exits(2, "there is no size", &["contract", &empty, "--sizes", "step=9"]);
    folder.exits(2, "does not declare", &["contract", &empty, "--sizes", "keccak=1"]);
    folder.exits(
        2,
        "not a compiled",
        &["contract", &example("cases/preimage.input.json"), "--sizes", "steps=9"],
    );
    assert!(!folder.path("contracts").exists());
}

#[test]
fn it_warns_of_wide_rows_a_computed_jump_and_entry_code_of_its_own() {
    let folder = Folder::new();
    let jump = example("../../verifier/tests/golden/format2/computed_jump.json");
    folder.exits(0, "computed jump", &["contract", &jump, "--sizes", "steps=99"]);
    folder.exits(
        0,
        "will not fit",
        &["contract", &example("cases/keccak.json"), "--sizes", "steps=99"],
    );

    let preimage = example("cases/preimage.json");
    folder.exits(0, "An output", &["contract", &preimage, "--sizes", "steps=99,output=4000"]);

    // Its entry code calls another function than the one that a bootloader would.
    let mut file: Value =
        serde_json::from_str(&Assembler::new(&[]).code(casm!(ret; ret;)).executable()).unwrap();
    file["entrypoints"][1]["offset"] = 7.into();
    fs::write(folder.path("app.json"), file.to_string()).unwrap();
    let report = folder.exits(
        0,
        "no Pedersen hash",
        &["contract", "app.json", "--sizes", "steps=9", "--json"],
    );
    let report: Value = serde_json::from_str(&report).unwrap();
    assert_eq!(
        report["fact_program_hash"],
        format!("0x{}", report["program_hash"].as_str().unwrap())
    );
}

/// A deployed contract refuses the proofs of a prover that plans its sizes in another way.
#[test]
fn the_golden_proofs_sizes_still_have_their_shape() {
    let file = program("cases/range_check");
    for (kind, is_hidden) in [("evm", false), ("evm_blinded", true)] {
        let golden =
            example(&format!("../../verifier/tests/golden/format3/range_check.{kind}.bin"));
        let options = Options::default()
            .sizes("steps=700,holes=30,output=9,range_check=45".parse().unwrap())
            .zero_knowledge(is_hidden);
        let proofs = [fs::read(golden).unwrap(), Proved::new(file.clone(), options).bytes];
        let [old, new] = proofs.map(|bytes| Envelope::read(&bytes).unwrap().shape);
        assert_eq!(old, new);
    }
}
