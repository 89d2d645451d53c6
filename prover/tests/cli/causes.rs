//! A program can tell failures apart by their `cause`, beside the exit code.

use cairo_stark_prover::{ErrorCause, ErrorKind, Felt, Options, prove};
use serde_json::{Value, json};

use crate::executables::panics;
use crate::sandbox::{Outcome, Sandbox, example, fixture};
use crate::verdicts::golden;

/// "Input too long for params." as a short string, with which the compiler's wrapper panics.
const TOO_LONG: &str = "0x496e70757420746f6f206c6f6e6720666f7220706172616d732e";

#[track_caller]
fn check(outcome: Outcome, code: i32, cause: Option<&str>) -> Value {
    let json = outcome.exits(code, &[]).json();
    assert_eq!(json.get("cause"), Some(&json!(cause)), "{json}");
    json["panic_data"].clone()
}

#[test]
fn the_verifier_names_why_it_rejects() {
    let (sandbox, proof) = (Sandbox::new(), golden("fib_1k.small"));
    let honest = std::fs::read(&proof).unwrap();
    let mut changed = honest.clone();
    *changed.last_mut().unwrap() ^= 1;
    let other = example("cases/empty.json");
    let cases: [(&[&str], _, _); 11] = [
        (&[sandbox.write("changed", changed)], 1, Some("invalid_proof")),
        (&[sandbox.write("cut", &honest[..1000])], 1, Some("invalid_proof")),
        (&[&proof, "--program", &other], 1, Some("other_program")),
        (&[&proof, "--expect-output", "1"], 1, Some("other_output")),
        (&[&proof, "--expect-output", ""], 1, Some("other_output")),
        (&[&proof, "--min-security", "128"], 1, Some("weak_security")),
        (&[&proof, "--min-format", "2"], 1, Some("old_format")),
        (&[&proof, "--deny-warnings"], 1, Some("denied_warning")),
        (&["changed", "--deny-warnings"], 1, Some("invalid_proof")),
        (&[&other], 2, None),
        (&["--no-such-flag"], 2, None),
    ];
    for (call, code, cause) in cases {
        let data = check(sandbox.verify(&[call, &["--json"]].concat()), code, cause);
        assert!(data.is_null());
    }
}

#[test]
fn the_prover_names_the_cause_on_every_path() {
    let sandbox = Sandbox::new();
    let app = sandbox.write("app.json", panics().executable());
    let [empty, endless, far, long, failing] = [
        "cases/empty",
        "refused/endless",
        "refused/huge_hole",
        "workloads/fib_64k",
        "refused/failed_assert",
    ]
    .map(|name| example(&format!("{name}.json")));
    let pie = fixture("pies/no_proof_mode.zip");
    let [public, private] =
        ["public", "private"].map(|it| fixture(&format!("python_hint/{it}_input.json")));
    let files = ["--air-public-input", &public, "--air-private-input", &private];
    let (object, broken) = (sandbox.write("object", "{}"), sandbox.write("broken", "{"));
    let (arguments, steps, memory) =
        (Some("bad_arguments"), Some("step_limit"), Some("memory_limit"));
    let cases: &[(&[&str], _, _)] = &[
        (&[app, "--arguments", "5"], 1, Some("panic")),
        (&[app, "--arguments", TOO_LONG], 1, arguments),
        (&[app, "--arguments", "five"], 2, arguments),
        (&[app, "--arguments-file", object], 2, arguments),
        (&[app, "--program-input", object], 2, arguments),
        (&[&empty, "--arguments", "5"], 2, arguments),
        (&[&empty, "--program-input", broken], 2, arguments),
        (&[&pie, "--arguments", "5"], 2, arguments),
        (&[&endless, "--max-steps", "9"], 1, steps),
        (&[&pie, "--max-steps", "3"], 1, steps),
        (&[&files[..], &["--max-steps", "3"]].concat(), 1, steps),
        (&[&endless, "--max-memory", "64M"], 1, memory),
        (&[&far, "--max-memory", "1G"], 1, memory),
        (&[&long, "--max-memory", "32M"], 1, memory),
        (&[&empty, "--max-memory", "80M", "--zero-knowledge"], 1, memory),
        (&[&pie, "--max-memory", "20K"], 1, memory),
        (&[&files[..], &["--max-memory", "1K"]].concat(), 1, memory),
        (&[&failing], 1, None),
        (&[app, "--arguments-file", "absent"], 2, None),
        (&[object], 2, None),
    ];
    for &(call, code, cause) in cases {
        check(sandbox.prove(&[call, &["--json"]].concat()), code, cause);
    }
}

#[test]
fn a_panic_has_its_data_unless_that_is_secret() {
    let (sandbox, program) = (Sandbox::new(), panics().executable());
    let call = [sandbox.write("app.json", &program), "--json", "--arguments", "0x10,7"];
    assert_eq!(check(sandbox.prove(&call), 1, Some("panic")), json!(["16", "7"]));
    let hidden = sandbox.prove(&[&call[..], &["--zero-knowledge"]].concat());
    assert_eq!(check(hidden, 1, Some("panic")), json!(null));

    let data = [16u8, 7].map(Felt::from);
    for zero_knowledge in [false, true] {
        let options = Options::default().arguments(data.into()).zero_knowledge(zero_knowledge);
        let error = prove(program.as_bytes(), &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unprovable);
        assert_eq!(error.error_cause(), Some(ErrorCause::Panic));
        assert_eq!(error.panic_data(), (!zero_knowledge).then_some(&data[..]));
    }
}
