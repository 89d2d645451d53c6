//! `--sizes`, as a user meets it.

mod programs;

use std::collections::BTreeSet;

use cairo_lang_casm::casm;
use cairo_stark_air::proof;
use cairo_stark_prover::{Felt, Options, Preset, dry_run, prove};
use rand::SeedableRng;
use rand::rngs::StdRng;
use serde_json::json;

use crate::executables::with_arguments;
use crate::extensions::programs::chain;
use crate::sandbox::{Sandbox, example, expected_output, fixture};
use crate::zero_knowledge::secretive;
use programs::{SIZES, Secretive};

const HIDDEN: &str = "--zero-knowledge";

fn header(bytes: &[u8]) -> Vec<u8> {
    proof::header(&proof::read(bytes).unwrap().0.header)
}

#[test]
fn random_programs_have_one_header_whatever_their_secrets() {
    let mut ordinary = BTreeSet::new();
    for seed in 0..12 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let program = Secretive::random(rng);
        let preset = [Preset::Default, Preset::Fast, Preset::Proven][seed as usize % 3];
        let mut shown = BTreeSet::new();
        for _ in 0..4 {
            let options = Options::default().arguments(program.arguments(rng));
            ordinary.insert(header(prove(&program.file, &options).unwrap().bytes()));
            let options = options.preset(preset).zero_knowledge(true).sizes(SIZES.parse().unwrap());
            let proof = prove(&program.file, &options).unwrap();
            assert_eq!(proof.claim().output(), [Felt::from(7u8)]);
            let planned = format!("{:?}", dry_run(&program.file, &options).unwrap());
            shown.insert((header(proof.bytes()), planned));
        }
        assert_eq!(shown.len(), 1, "seed {seed}");
    }
    assert_eq!(ordinary.len(), 12 * 4);
}

#[test]
fn a_secret_that_crosses_a_power_of_two_shows_only_without_them() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", secretive());
    let headers = |flags: &[&str]| {
        ["128,0,0", "129,900,0xffffffffffffffffffff"].map(|secrets| {
            sandbox.claim(program, &[&["--arguments", secrets, HIDDEN], flags].concat());
            header(&sandbox.read("proof.bin"))
        })
    };
    let ([short, long], [first, second]) =
        (headers(&[]), headers(&["--sizes", "steps=1000,range_check=130,bitwise=130"]));
    assert!(short != long && first == second);
}

#[test]
fn the_claim_has_them_with_and_without_zero_knowledge() {
    let (sandbox, program) = (Sandbox::new(), example("cases/preimage.json"));
    let input = ["--program-input", &example("cases/preimage.input.json")];
    let sizes = ["--sizes", "steps=77,holes=5,output=9,poseidon=3"];
    for (flags, rows) in [(&[HIDDEN][..], 1024), (&[], 256), (&["--preset", "fast"], 256)] {
        let claim = sandbox.claim(&program, &[&input, &sizes, flags].concat());
        assert_eq!([&claim["steps"], &claim["rows"]], [77, rows]);
        assert_eq!(claim["builtins"], json!({"output": 1, "poseidon": 3}));
        assert_eq!([&claim["padded"], &claim["zero_knowledge"]], [true, flags == [HIDDEN]]);
        assert_eq!(claim["output"], expected_output("cases/preimage"));
    }
}

#[test]
fn the_outputs_length_moves_nothing_else() {
    // It copies its first argument's number of arguments to the output.
    let program = with_arguments(&["output"]).code(casm! {
        [ap + 0] = [fp + -3], ap++;
        [ap + 0] = [[fp + 0] + 0], ap++;
        [ap + -1] = [[ap + -2] + 0];
        [ap + 0] = [ap + -2] + 1, ap++;
        [ap + -2] = [ap + 0] + 1, ap++;
        jmp rel (-5) if [ap + -1] != 0;
        [ap + 0] = [ap + -2], ap++;
        ret;
    });
    let program = program.executable();
    let [one, five] = [1u8, 5].map(|count| {
        let options = Options::default().arguments(vec![count.into()]);
        let proof = prove(program.as_bytes(), &options.sizes("steps=40,output=5".parse().unwrap()));
        let mut header = proof::read(proof.unwrap().bytes()).unwrap().0.header;
        let output = std::mem::take(&mut header.statement.output);
        assert!(output.into_iter().eq((1..=count).rev().map(Felt::from)));
        header
    });
    assert_eq!(one, five);
}

#[test]
fn each_size_is_enough_when_it_is_met_and_is_named_when_it_is_passed() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", secretive());
    // Three turns of 7 steps and 15 others. It skips 50 cells, and never reads the end of its arguments.
    let needed = [("steps", 36), ("holes", 51), ("output", 1), ("range_check", 3), ("bitwise", 3)];
    let with = |short: &str, flags: &[&str]| {
        let sizes = needed.map(|(name, it)| format!("{name}={}", it - i32::from(name == short)));
        sandbox.prove(
            &[&[program, "--arguments", "3,50,9", "--json", "--sizes", &sizes.join(",")], flags]
                .concat(),
        )
    };
    for (name, number) in needed {
        let passed = format!("it passes {name}={}", number - 1);
        let outcome = with(name, &[]).exits(1, &[&format!("{passed} (it needs {number})")]);
        assert_eq!(outcome.json()["cause"], "size_limit");
        for flags in [&[HIDDEN][..], &[HIDDEN, "--dry-run"]] {
            assert!(!with(name, flags).exits(1, &[&passed]).stderr.contains("it needs"));
        }
    }
    assert_eq!(sandbox.files(), ["app.json"]);
    with("", &[HIDDEN]).succeeds();

    let calls = sandbox.write("calls.json", chain(3).executable());
    sandbox
        .prove(&[calls, "--sizes", "blake2s=2,qm31=5"])
        .exits(1, &["blake2s=2 (it needs 4) and qm31=5"]);
    let claim = sandbox.claim(calls, &["--sizes", "steps=300,blake2s=5,qm31=7"]);
    assert_eq!(claim["extensions"], json!({"blake2s": 5, "qm31": 7}));
}

#[test]
fn a_size_that_is_left_out_follows_the_steps() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", secretive());
    let claim = sandbox.claim(program, &["--arguments", "3,0,9", "--sizes", "steps=640"]);
    assert_eq!(claim["builtins"], json!({"output": 1, "range_check": 160, "bitwise": 10}));
    let claim = sandbox.claim(program, &["--arguments", "3,0,9", "--sizes", "bitwise=3"]);
    assert_eq!([&claim["steps"], &claim["builtins"]["range_check"]], [8192, 2048]);
    let holes = ["--arguments", "1,640,9", "--sizes", "steps=640"];
    sandbox.prove(&[&[program][..], &holes].concat()).exits(1, &["passes holes=640"]);
}

#[test]
fn every_builtin_and_a_pie_take_any_room_or_none() {
    let (sandbox, compiled) = (Sandbox::new(), example("cases/all_builtins.json"));
    let pie = fixture("pies/all_builtins.zip");
    let sizes = sandbox.prove(&[&pie, "--dry-run", "--json"]).succeeds().json()["sizes"].take();
    sandbox.prove(&[&pie, HIDDEN, "--sizes", sizes.as_str().unwrap()]).succeeds();
    let claim = sandbox.verify(&["proof.bin", "--program", &compiled, "--json"]).succeeds().json();
    assert_eq!(claim["output"], expected_output("cases/all_builtins"));

    let unused = example("cases/unused_builtins.json");
    let sizes = sandbox.prove(&[&unused, "--dry-run", "--json"]).succeeds().json()["sizes"].take();
    assert!(sizes.as_str().unwrap().contains("pedersen=0"), "{sizes}");
    let claim = sandbox.claim(&unused, &[HIDDEN, "--sizes", sizes.as_str().unwrap()]);
    assert_eq!((&claim["rows"], claim["builtins"].get("pedersen")), (&json!(1024), None));
}

#[test]
fn bad_ones_are_a_bad_call() {
    let (sandbox, program) = (Sandbox::new(), example("refused/endless.json"));
    for (sizes, cause) in [
        ("", "NAME=NUMBER"),
        ("steps", "NAME=NUMBER"),
        ("steps=5,", "NAME=NUMBER"),
        ("step=5", "the sizes are steps, holes"),
        ("\u{1b}[2J=5", "there is no size"),
        ("steps=-5", "steps must be a whole number"),
        ("holes=0x10", "holes must be a whole number"),
        ("holes=1e3", "holes must be a whole number"),
        ("steps=0", "at least 1"),
        ("steps=5,steps=6", "steps is given twice"),
        ("steps=134217729", "the limit is 134217728"),
        ("keccak=262145", "the limit is 262144"),
        ("output=99999999999999999999999999", "the limit is 4194304"),
        ("offsets=32769", "the limit is 32768"),
        ("steps=100000000,poseidon=4000000", "together they take 164000001 rows"),
    ] {
        for flag in ["--quiet", HIDDEN] {
            sandbox
                .prove(&[&program, flag, &format!("--sizes={sizes}")])
                .exits(2, &["--sizes", cause]);
        }
    }
    // The program never ends, so this comes before its run.
    let absurd =
        ["--sizes", "steps=100000000", "--max-memory", "4G", "--max-steps", "100000000", "--json"];
    let refused =
        sandbox.prove(&[&[&*program][..], &absurd].concat()).exits(1, &["needs at least"]);
    assert_eq!(refused.json()["cause"], "memory_limit");

    sandbox
        .prove(&[&example("cases/empty.json"), "--sizes", "keccak=1"])
        .exits(2, &["does not declare"]);
    let files = ["--air-public-input", "a", "--air-private-input", "b", "--sizes", "steps=9"];
    sandbox.prove(&files).exits(2, &["stated sizes", "--cairo_pie_output"]);
    assert!(sandbox.files().is_empty());
}
