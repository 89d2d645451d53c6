//! The function and line of an executable's failure, from its Sierra file.

mod build;
mod functions;
mod programs;
mod unusable;

use build::{Build, COVERAGE, EXECUTABLE, PROFILER, SIERRA, lines};
use cairo_stark_prover::{ErrorCause, Felt, Options, prove};
use programs::{COUNTDOWN, TRAP, TWO_CHECKS};

const PANICKED: &str = "error: the program panicked: 0x6e6f ('no')";

#[test]
fn a_panic_starts_at_the_users_line() {
    let outcome =
        Build::new(COUNTDOWN).saved().prove(&[EXECUTABLE, "--arguments", "37", "--quiet"]);
    let expected = "error: the program panicked: 0x6e6f ('no')
  at app::stop (pc 21), stop.cairo:2:5
    in core::check (pc 21), core.cairo:20:9
  called from app::count (pc 21), lib.cairo:8:9
  called from app::count (pc 26), lib.cairo:10:5 (37 times)
  called from app::main (pc 16), lib.cairo:3:5
";
    assert_eq!(outcome.exits(1, &[]).stderr, expected);
}

#[test]
fn with_zero_knowledge_the_depth_does_not_show() {
    let build = Build::new(COUNTDOWN);
    let [shallow, deep] = ["1", "37"].map(|depth| build.error(&[depth, "--zero-knowledge"]));
    assert_eq!(shallow, deep);
    assert_eq!(
        deep[..2],
        ["error: the program panicked: [redacted]", "at app::stop (pc 21), stop.cairo:2:5"]
    );
    assert_eq!(deep[4], "called from app::count (pc 26), lib.cairo:10:5");
}

#[test]
fn a_panic_with_no_data_has_a_place_too() {
    let empty = COUNTDOWN.replace("append(data, x) -> (data);", "forget(x) -> ();");
    let error = Build::new(&empty).error(&["0"]);
    assert_eq!(error[0], "error: the program panicked: it gave no message");
    assert_eq!(error[1], "at app::stop (pc 21), stop.cairo:2:5");
}

#[test]
fn a_fault_also_names_the_function_that_failed() {
    let error = Build::new(TRAP).error(&["0"]);
    assert!(error[0].starts_with("error: the run stopped at pc 15: an assertion failed"));
    let expected = [
        "at app::main (pc 15), lib.cairo:2:5",
        "in core::outer (pc 15), core.cairo:12:5",
        "in core::inner (pc 15), core.cairo:4:5",
    ];
    assert_eq!(error[1..], expected);

    // The seventh step calls `count`, and each round of that takes three.
    let error = Build::new(COUNTDOWN).error(&["-1", "--max-steps", "307"]);
    let expected = [
        "at app::count (pc 19), lib.cairo:7:8",
        "called from app::count (pc 26), lib.cairo:10:5 (100 times)",
        "called from app::main (pc 16), lib.cairo:3:5",
    ];
    assert_eq!(error[1..], expected);
}

#[test]
fn merged_panics_are_told_apart_by_their_branches() {
    for kept in ["lib.cairo:2:13-18", "lib.cairo:3:13-18"] {
        let build = Build::new(&TWO_CHECKS.replace("SHARED", kept));
        assert_eq!(build.error(&["0"])[1..], ["at app::main (pc 29), lib.cairo:2:13"]);
        assert_eq!(build.error(&["1"])[1..], ["at app::main (pc 29), lib.cairo:3:13"]);
    }
    // This may be the only panic in the source, or one of two that are equal.
    let build = Build::new(&TWO_CHECKS.replace("SHARED", "lib.cairo:4:9-20"));
    let expected = "at app::main (pc 29), lib.cairo:4:9, after the branch at lib.cairo:2:13";
    assert_eq!(build.error(&["0"])[1..], [expected]);
}

#[test]
fn each_kind_of_debug_information_serves_alone() {
    let build = || Build::new(COUNTDOWN);
    assert_eq!(build().without(COVERAGE).error(&["0"])[1], "at app::stop (pc 21)");
    assert_eq!(build().without(PROFILER).error(&["0"])[1], "at app::count (pc 21), lib.cairo:8:9");
    let bare = build().without(PROFILER).without(COVERAGE).error(&["0"]);
    assert_eq!(bare[1..], ["at app::count (pc 21)"]);
}

#[test]
fn a_list_that_ends_early_does_not_make_the_core_library_the_users() {
    let text = COUNTDOWN.replace("one() -> (y);", "one() -> (y); // core::one core.cairo:40:5-9");
    let error = Build::new(&text).without(PROFILER).error(&["0"]);
    assert_eq!(error[1], "at app::count (pc 21), lib.cairo:8:9");
}

#[test]
fn a_function_that_the_list_omits_shifts_no_name() {
    let in_trait = COUNTDOWN.replace("app::stop stop.cairo", "- stop.cairo");
    let in_trait = in_trait.replace("core::check core.cairo", "core::fail core.cairo");
    let error = Build::new(&in_trait).error(&["0"]);
    assert_eq!(
        error[1..3],
        ["at app::count (pc 21), lib.cairo:8:9", "in an unnamed function (pc 21), stop.cairo:2:5"]
    );
}

#[test]
fn a_macros_code_is_named_by_the_function_around_it() {
    let text = COUNTDOWN.replace("app::stop stop", "app::assert_macro stop");
    assert_eq!(Build::new(&text).error(&["0"])[1], "at app::assert_macro (pc 21), stop.cairo:2:5");
    let sibling = "forget(x) -> (); // app::stop stop.cairo:1:9-10, app::count lib.cairo:8:9-15";
    let text = text.replace("forget(x) -> ();", sibling);
    assert_eq!(Build::new(&text).error(&["0"])[1], "at app::stop (pc 21), stop.cairo:2:5");
}

#[test]
fn names_and_paths_are_escaped() {
    let mut build = Build::new(COUNTDOWN);
    let text = build.sierra.to_string().replace("stop", r"\u001b[2J\n");
    build.sierra = serde_json::from_str(&text).unwrap();
    assert_eq!(build.error(&["0"])[1], r"at app::\u{1b}[2J\n (pc 21), \u{1b}[2J\n.cairo:2:5");
}

#[test]
fn the_file_is_found_in_a_package_and_may_be_absent() {
    let sandbox = Build::new(COUNTDOWN).saved();
    sandbox.write("app/Scarb.toml", "[package]\nname = \"app\"\n[executable]\n");
    sandbox.write(&format!("app/target/dev/{EXECUTABLE}"), sandbox.read(EXECUTABLE));
    let error = || lines(sandbox.prove(&["app", "--arguments", "0", "--quiet"]));
    assert_eq!(error(), [PANICKED]);
    sandbox.write(&format!("app/target/dev/{SIERRA}"), sandbox.read(SIERRA));
    assert_eq!(error()[1], "at app::stop (pc 21), stop.cairo:2:5");
}

#[test]
fn the_library_takes_the_files_content() {
    let Build { executable, sierra } = Build::new(COUNTDOWN);
    let options =
        Options::default().arguments(vec![Felt::from(0u8)]).debug_info(sierra.to_string());
    let error = prove(executable.to_string().as_bytes(), &options).unwrap_err();
    assert!(error.to_string().contains("\n  at app::stop (pc 21), stop.cairo:2:5\n"), "{error}");
    assert_eq!(error.error_cause(), Some(ErrorCause::Panic));
    assert_eq!(error.panic_data(), Some(&[Felt::from(0x6e6fu32)][..]));
}
