//! The program hashes of other Cairo tools, and the forged programs that must not pass for them.

use cairo_lang_casm::casm;
use cairo_stark_air::field::{from_starknet, to_starknet};
use cairo_stark_files::entry;
use cairo_stark_prover::{Felt, Options, prove};
use cairo_stark_verifier::{BootloaderHash, ErrorCause, Policy, bootloader_hashes, verify};
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::sandbox::{Sandbox, example, fixture};
use crate::verdicts::golden;

const FUNCTIONS: [&str; 3] = ["pedersen", "poseidon", "blake2s"];

// From `compute_program_hash_chain` of cairo-lang 0.14.0.1, with `encode_blake2s_input=True` and
// `little_endian_for_blake2s=False`.
const FIB_1K: [&str; 3] = [
    "0x5bc3927e9327b8842392abad5e2aabbf37565f9cf952cd1d36eccfb740d9b11",
    "0x52f05c53e24d0d5afaab5f68e516e14422147114b1fe0e29a52958f5388ae77",
    "0x606801cf8cc1eb7cff81781106d271a32f1bec41df992133a8c1bb535b992ae",
];
const NO_PROOF_MODE: [&str; 3] = [
    "0x366fce813856e241fb5987f1c693bd9b7d305df8d8291fa0b0fa02a2425eca",
    "0x59908b5e128765784447484e09f6557a3e78b05645486f5292f80c7cb2c11cd",
    "0x7137a2a4f37ec98e548c6350e8d4482067d9eb4a350181f866d6dbf33e710bf",
];
const ALL_BUILTINS: [&str; 3] = [
    "0x102cc8345b4576c45d472a909c9a695142dc29912d87a9fda573f7218432424",
    "0x4e636657c2ce4a5149d1a00478c0cb9a2c786a22ed826489ccb39550070caf8",
    "0x1a62124cb84b3b9c43e5da280598fd0d80948c5791c59b226b9afced28eaffe",
];
const EXECUTABLE: [&str; 3] = [
    "0x43bc917c2ad90367eb734e9ea9f27083c2a3797968d4669922080d66204622e",
    "0x40b3bf66289fe9d55a6cd69820c6bfa76c1e345442b342ba9b072b7cbaf90d9",
    "0x5f3be4d34a8a1525443589124442c8aaa015b7732d27c25d47b418a236f2d67",
];

const RET: u64 = 0x208b_7fff_7fff_7ffe;

#[test]
fn each_shape_of_program_has_cairo_langs_hashes() {
    let sandbox = Sandbox::new();
    let executable = Assembler::new(&["output"]).code(casm!([ap + 0] = [fp + -3], ap++; ret;));
    let executable = sandbox.write("app.json", executable.executable());
    let [fib, plain, all] = ["workloads/fib_1k", "cases/no_proof_mode", "cases/all_builtins"]
        .map(|name| example(&format!("{name}.json")));
    let [plain_pie, all_pie] =
        ["no_proof_mode", "all_builtins"].map(|name| fixture(&format!("pies/{name}.zip")));
    for (program, run, hashes) in [
        (&*fib, &*fib, FIB_1K),
        (&plain, &plain, NO_PROOF_MODE),
        (&plain, &plain_pie, NO_PROOF_MODE),
        (&all, &all_pie, ALL_BUILTINS),
        (executable, executable, EXECUTABLE),
    ] {
        let report = sandbox.verify(&["--hash-of", program, "--json"]).succeeds().json();
        assert_eq!(
            report["bootloader_hashes"],
            Value::from_iter(FUNCTIONS.into_iter().zip(hashes))
        );
        sandbox.prove(&[run]).succeeds();
        let verify = |function, hash| {
            let hash = format!("{function}:{hash}");
            sandbox.verify(&["proof.bin", "--program-hash", &hash, "--json", "--deny-warnings"])
        };
        for (at, function) in FUNCTIONS.into_iter().enumerate() {
            assert_eq!(verify(function, hashes[at]).succeeds().json()["program_checked"], true);
            let other = verify(function, hashes[(at + 1) % 3]).exits(1, &[hashes[at]]);
            assert_eq!(other.json()["cause"], "other_program");
        }
    }
}

#[test]
fn a_hash_is_read_as_other_tools_print_it_and_names_only_a_valid_proof() {
    let value: Felt = FIB_1K[2].parse().unwrap();
    let hash = BootloaderHash::Blake2s(value);
    assert_eq!(hash.to_string(), format!("blake2s:{}", FIB_1K[2]));
    for text in [hash.to_string(), format!("Blake2s:{value}"), format!("blake2s:-{}", -value)] {
        assert_eq!(text.parse::<BootloaderHash>().unwrap(), hash);
    }
    let mut proof = std::fs::read(golden("fib_1k.small")).unwrap();
    verify(&proof, &Policy::default().bootloader_hash(hash)).unwrap();
    *proof.last_mut().unwrap() ^= 1;
    let policy = Policy::default().bootloader_hash(BootloaderHash::Blake2s(Felt::ONE));
    assert_eq!(verify(&proof, &policy).unwrap_err().error_cause(), Some(ErrorCause::InvalidProof));
}

/// A Cairo 0 program with no builtins, and these labels.
fn file(bytecode: &[Felt], labels: &[(&str, usize)]) -> Vec<u8> {
    let label =
        |(name, pc): &(_, _)| (format!("__main__.{name}"), json!({"type": "label", "pc": pc}));
    let mut file: Value = Assembler::new(&[]).cairo0(&[]).parse().unwrap();
    file["data"] = bytecode.iter().map(|word| format!("{:#x}", word.to_u256())).collect();
    file["identifiers"] = labels.iter().map(label).collect();
    file.to_string().into_bytes()
}

/// What each hash of `code` with this `main` says to a valid proof of `bytecode` from `start` to `end`.
fn verdicts(
    code: &[Felt],
    main: usize,
    bytecode: &[Felt],
    [start, end]: [usize; 2],
) -> [Result<(), String>; 3] {
    let forged = file(bytecode, &[("__start__", start), ("__end__", end)]);
    let proof = prove(&forged, &Options::default()).unwrap();
    let hashes: [_; 3] =
        bootloader_hashes(&file(code, &[("main", main)])).unwrap().try_into().unwrap();
    hashes.map(|hash| {
        let verdict = verify(proof.bytes(), &Policy::default().bootloader_hash(hash));
        verdict.map(drop).map_err(|error| {
            assert_eq!(error.error_cause(), Some(ErrorCause::OtherProgram));
            error.to_string()
        })
    })
}

#[track_caller]
fn assert_refused(verdicts: [Result<(), String>; 3], reason: &str) {
    for message in verdicts.map(Result::unwrap_err) {
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_valid_proof_of_anything_but_main_from_the_standard_entry_is_refused() {
    const ENTRY: &str = "standard entry code";
    const HASH: &str = "is of the program with hash";
    // Two functions, and entry code for each.
    let (main, other, others_entry) = (6, 7, 8);
    let code = [
        &entry::code(0, 0, main)[..],
        &[RET.into(); 2],
        &entry::code(8, 0, other),
        &[RET.into(); 2],
    ]
    .concat();
    let end = code.len();
    let with =
        |more: &[&[Felt]], ends| verdicts(&code, main, &[&code[..], &more.concat()].concat(), ends);
    let standard = entry::code(end, 0, main);
    assert_eq!(with(&[], [0, 4]), [Ok(()), Ok(()), Ok(())]);
    assert_eq!(with(&[&standard], [end, end + 4]), [Ok(()), Ok(()), Ok(())]);

    // It starts elsewhere, while the standard entry code is there as a decoy.
    assert_refused(with(&[], [others_entry, others_entry + 4]), ENTRY);
    assert_refused(with(&[&standard], [others_entry, others_entry + 4]), ENTRY);
    assert_refused(with(&[&standard, &entry::code(end + 6, 0, other)], [end + 6, end + 10]), HASH);
    assert_refused(
        with(&[&entry::code(end, 0, other), &entry::code(end + 6, 0, main)], [end, end + 4]),
        ENTRY,
    );
    // It skips `ap += n`.
    assert_refused(with(&[], [2, 4]), ENTRY);
    assert_refused(with(&[&standard], [end + 2, end + 4]), ENTRY);
    // It calls another function, or one that the hash does not cover.
    assert_refused(with(&[&entry::code(end, 0, other)], [end, end + 4]), HASH);
    assert_refused(with(&[&entry::code(end, 0, end + 6), &[RET.into()]], [end, end + 4]), ENTRY);
    // It leaves `main` an argument of the prover's choice.
    assert_refused(with(&[&entry::code(end, 1, main)], [end, end + 4]), ENTRY);
    // It has words that the code could run into.
    assert_refused(with(&[&[RET.into()]], [0, 4]), HASH);
    assert_refused(
        with(&[&[RET.into()], &entry::code(end + 1, 0, main)], [end + 1, end + 5]),
        HASH,
    );
    // It calls `main` twice, and ends in another loop than the entry code's.
    let twice = [&standard[..4], &entry::code(end + 2, 0, main)[2..]].concat();
    assert_refused(with(&[&twice], [end, end + 6]), ENTRY);
    // The code's own entry code calls another function than the hashed `main`.
    assert_refused(verdicts(&code, other, &code, [0, 4]), HASH);
    // Its last word is the Pedersen chain of the code's last two.
    let folded = starknet_crypto::pedersen_hash(&to_starknet(RET.into()), &to_starknet(RET.into()));
    let shorter = [&code[..end - 2], &[from_starknet(folded)]].concat();
    assert_refused(verdicts(&code, main, &shorter, [0, 4]), HASH);
}

#[test]
fn code_with_a_system_calls_selector_is_refused() {
    for (word, selector) in [
        ("0x4b656363616b", Some("Keccak")),
        ("0x536563703235366b31476574506f696e7446726f6d58", Some("Secp256k1GetPointFromX")),
        ("0x53746f726167655772697465", Some("StorageWrite")),
        ("0x4b656363616c", None),
    ] {
        let code = [&entry::code(0, 0, 6)[..], &[RET.into(), word.parse().unwrap()]].concat();
        let appended = [&code[..], &entry::code(8, 0, 6)].concat();
        for verdicts in [verdicts(&code, 6, &code, [0, 4]), verdicts(&code, 6, &appended, [8, 12])]
        {
            match selector {
                Some(selector) => assert_refused(verdicts, &format!("system call {selector},")),
                None => assert_eq!(verdicts, [Ok(()), Ok(()), Ok(())]),
            }
        }
    }
}

#[test]
fn a_program_without_main_has_no_such_hash() {
    let code = [&entry::code(0, 0, 6)[..], &[RET.into()]].concat();
    assert_eq!(bootloader_hashes(&file(&code, &[("__start__", 0), ("__end__", 4)])).unwrap(), []);
}

/// Such a file has the honest program's own hash, and must not offer another's beside it.
#[test]
fn a_file_that_names_another_main_than_it_runs_has_no_such_hash() {
    let code = [&entry::code(0, 0, 6)[..], &[RET.into(); 2]].concat();
    let naming = |main| file(&code, &[("__start__", 0), ("__end__", 4), ("main", main)]);
    assert_eq!([6, 7].map(|main| bootloader_hashes(&naming(main)).unwrap().len()), [3, 0]);

    let honest = Assembler::new(&[]).code(casm!(ret; ret;)).executable();
    let mut moved: Value = honest.parse().unwrap();
    let mut entries = moved["entrypoints"].as_array_mut().unwrap().iter_mut();
    entries.find(|entry| entry["kind"] == "Bootloader").unwrap()["offset"] = 7.into();
    let counts =
        [honest, moved.to_string()].map(|it| bootloader_hashes(it.as_bytes()).unwrap().len());
    assert_eq!(counts, [3, 0]);
}
