//! `--dry-run`, against the proofs that it foretells.

use cairo_lang_casm::casm;
use serde_json::{Value, json};

use crate::assembler::Assembler;
use crate::sandbox::{Sandbox, example, expected_output};
use crate::zero_knowledge::secretive;

const HIDDEN: &str = "--zero-knowledge";

#[track_caller]
fn dry_run(sandbox: &Sandbox, arguments: &[&str]) -> Value {
    sandbox.prove(&[arguments, &["--dry-run", "--json"]].concat()).succeeds().json()
}

fn total(counts: &Value) -> u64 {
    counts.as_object().unwrap().values().map(|it| it.as_u64().unwrap()).sum()
}

#[test]
fn it_gives_the_proofs_figures_and_writes_nothing() {
    for (case, flags) in [
        ("cases/all_builtins", &[][..]),
        ("cases/range_check", &["--preset", "small"]),
        ("cases/memory_holes", &["--preset", "proven", "--detached"]),
        ("cases/dictionary", &[HIDDEN]),
        ("cases/poseidon", &["--sizes", "steps=900,poseidon=33"]),
        ("opcodes/qm31_operations", &[]),
        ("workloads/fib_64k", &["--preset", "fast"]),
        ("workloads/xorshift", &[]),
    ] {
        let (sandbox, program) = (Sandbox::new(), example(&format!("{case}.json")));
        let planned = dry_run(&sandbox, &[&[&*program], flags].concat());
        assert!(sandbox.files().is_empty());
        assert_eq!(planned["output"], expected_output(case));
        let claim = sandbox.claim(&program, flags);
        for key in ["program_hash", "steps", "builtins", "extensions", "rows", "shards"] {
            assert_eq!(planned[key], claim[key], "{key} of {case}");
        }
        assert_eq!(planned["rows"], total(&planned["parts"]), "{case}");
        let ratio =
            planned["proof_bytes"].as_f64().unwrap() / sandbox.read("proof.bin").len() as f64;
        assert!((0.9..1.1).contains(&ratio), "{case}: {ratio}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn its_memory_is_a_bound() {
    let (sandbox, program) = (Sandbox::new(), example("workloads/fib_64k.json"));
    for flags in [&[][..], &["--preset", "small"], &[HIDDEN, "--max-memory", "450M"]] {
        let line = [&[&*program, "--threads", "2"], flags].concat();
        let bound = dry_run(&sandbox, &line)["memory_bytes"].as_u64().unwrap() >> 20;
        let (outcome, peak) =
            crate::memory::watch(sandbox.command(crate::sandbox::PROVE, &line), &sandbox);
        outcome.succeeds();
        assert!(peak <= bound, "{flags:?}: {peak} MiB, not {bound}");
    }
}

#[test]
fn its_sizes_fit_the_run_and_fill_their_rows() {
    let sandbox = Sandbox::new();
    let (preimage, input) = (example("cases/preimage.json"), example("cases/preimage.input.json"));
    let (fibonacci, checks) =
        (example("workloads/fib_64k.json"), example("cases/range_check.json"));
    for (run, rows) in [
        (&[&preimage, "--program-input", &input][..], 1 << 10),
        (&[&fibonacci], 1 << 16),
        (&[&checks], 1 << 10),
    ] {
        let sizes = dry_run(&sandbox, run)["sizes"].take();
        let sizes = sizes.as_str().unwrap();
        assert_eq!(
            sandbox.claim(run[0], &[&run[1..], &[HIDDEN, "--sizes", sizes]].concat())["rows"],
            rows
        );
        let (steps, rest) = sizes.strip_prefix("steps=").unwrap().split_once(',').unwrap();
        let more = format!("steps={},{rest}", steps.parse::<u64>().unwrap() + 1);
        assert_eq!(
            dry_run(&sandbox, &[run, &[HIDDEN, "--sizes", &more]].concat())["rows"],
            2 * rows
        );
    }
}

#[test]
fn with_zero_knowledge_it_shows_what_the_proof_would() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", secretive());
    let of = |secrets| dry_run(&sandbox, &[program, "--arguments", secrets, HIDDEN]);
    let planned = of("27,0,0");
    // The second stack is past a power of two, which the rows do not show.
    assert_eq!(
        [of("128,900,0xffffffffffffffffffff"), of("1,20000,5")],
        [planned.clone(), planned.clone()]
    );
    let refusal = |secrets| {
        sandbox
            .prove(&[program, "--arguments", secrets, HIDDEN, "--max-memory", "70M"])
            .exits(1, &["needs"])
            .stderr
    };
    assert_eq!(refusal("1,0,0"), refusal("1,20000,5"));
    assert_ne!(of("129,0,0")["sizes"], planned["sizes"]);
    let sizes = planned["sizes"].as_str().unwrap();
    let claim = sandbox.claim(program, &["--arguments", "128,20000,7", HIDDEN, "--sizes", sizes]);
    assert_eq!(claim["rows"], planned["rows"]);
    let text =
        sandbox.prove(&[program, "--arguments", "27,0,0", HIDDEN, "--dry-run"]).succeeds().stdout;
    assert!(text.contains("take them from the worst input") && text.contains(sizes), "{text}");
}

#[test]
fn it_says_where_the_rows_go() {
    let sandbox = Sandbox::new();
    let program = sandbox.write("app.json", secretive());
    // Ten turns of 7 steps and 15 others. A range check in bits has three free slots on each of eight rows.
    let planned = dry_run(&sandbox, &[program, "--arguments", "10,1239,5"]);
    let (parts, holes) = (&planned["parts"], (1240 - 10 * 8 * 3) / 2);
    assert_eq!([&parts["cpu"], &parts["range_check"], &parts["bitwise"]], [85, 80, 20]);
    assert_eq!(parts["holes"], holes);
    assert!(planned["notes"].to_string().contains("holes: 1240 cells"), "{planned}");
}

#[test]
fn it_names_a_wide_operand_and_a_few_steps_too_many() {
    let sandbox = Sandbox::new();
    let notes = |program: Assembler| {
        dry_run(&sandbox, &[sandbox.write("app.json", program.executable())])["notes"].to_string()
    };
    let operands = |first: u128| {
        Assembler::new(&["bitwise"]).code(casm! {
            [ap + 0] = first, ap++;
            [ap + -1] = [[fp + -3] + 0];
            [ap + -1] = [[fp + -3] + 1];
            [ap + 0] = [fp + -3] + 5, ap++;
            [ap + 0] = 300, ap++;
            [ap + -1] = [[ap + -2] + 0];
            [ap + -1] = [[ap + -2] + 1];
            [ap + 0] = [ap + -2] + 5, ap++;
            [ap + -2] = [ap + 0] + 1, ap++;
            jmp rel (-6) if [ap + -1] != 0;
            [ap + 0] = [ap + -2], ap++;
            ret;
        })
    };
    let wide = notes(operands(1 << 100));
    assert!(
        wide.contains("number 0, has an operand wider than 16 bits. So 301 instances"),
        "{wide}"
    );
    assert!(!notes(operands(1)).contains("wider"));

    let turns = |count: u32| {
        Assembler::new(&[]).code(casm! {
            [ap + 0] = count, ap++;
            [ap + -1] = [ap + 0] + 1, ap++;
            jmp rel (-2) if [ap + -1] != 0;
            ret;
        })
    };
    // 1,024 steps, the state after them, the last row, and 15 public cells in 8 rows.
    let past = notes(turns(510));
    assert!(
        past.contains("past a power of two, 1024") && past.contains("10 fewer steps"),
        "{past}"
    );
    assert!(!notes(turns(505)).contains("past a power"));
}

#[test]
fn it_charges_rows_to_functions_unless_they_are_secret() {
    let (sandbox, program) = (Sandbox::new(), example("cases/preimage.json"));
    let run = [&program, "--program-input", &example("cases/preimage.input.json")];
    let planned = dry_run(&sandbox, &run);
    let functions = planned["functions"].as_object().unwrap();
    let hash = functions.iter().find(|(name, _)| name.ends_with("poseidon_hash_single")).unwrap();
    // Its eight instructions, and the sixteen rows of the instance.
    assert_eq!(hash.1, 8 + 16);
    assert_eq!(total(&planned["functions"]), planned["steps"].as_u64().unwrap() + 16);
    assert_eq!(dry_run(&sandbox, &[&run[..], &[HIDDEN]].concat())["functions"], json!({}));
}

#[test]
fn it_fails_where_the_proof_would() {
    let sandbox = Sandbox::new();
    sandbox
        .prove(&[&example("refused/failed_assert.json"), "--dry-run"])
        .exits(1, &["assertion failed"]);
    let line = [&example("workloads/fib_64k.json"), HIDDEN, "--max-memory", "100M", "--dry-run"];
    sandbox.prove(&line).exits(1, &["needs at least"]);
}
