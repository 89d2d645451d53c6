//! A Sierra file that cannot be used costs a note, and nothing else.

use cairo_lang_sierra::ProgramParser;
use serde_json::{Value, json};

use super::PANICKED;
use super::build::{Build, COVERAGE, EXECUTABLE, PROFILER, SIERRA, lines};
use super::programs::{COUNTDOWN, TWO_CHECKS};
use crate::sandbox::Sandbox;

#[track_caller]
fn is_noted(sandbox: &Sandbox, options: &[&str], reason: &str) {
    let error =
        lines(sandbox.prove(&[&[EXECUTABLE, "--quiet", "--arguments", "0"], options].concat()));
    assert_eq!((error[0].as_str(), error.len()), (PANICKED, 2), "{error:?}");
    assert!(error[1].starts_with("note: the debug information was not used: "), "{error:?}");
    assert!(error[1].contains(reason), "{error:?}");
}

fn changed(change: impl FnOnce(&mut Build)) -> Sandbox {
    let mut build = Build::new(COUNTDOWN);
    change(&mut build);
    build.saved()
}

#[test]
fn a_file_of_another_build_is_not_used() {
    let one_word_differs = COUNTDOWN.replace("one() -> (y)", "no() -> (y)");
    let is_shorter = COUNTDOWN.replace("append(data, x) -> (data);", "forget(x) -> ();");
    let is_longer = TWO_CHECKS.replace("SHARED", "lib.cairo:1:1-2");
    for other in [one_word_differs, is_shorter, is_longer] {
        is_noted(&changed(|build| build.sierra = Build::new(&other).sierra), &[], "other code");
    }
    let empty =
        json!({"type_declarations": [], "libfunc_declarations": [], "statements": [], "funcs": []});
    is_noted(&changed(|build| build.sierra = empty), &[], "other code");
}

#[test]
fn the_executable_must_say_where_the_code_is() {
    for offset in [14, 16, 41, u64::MAX] {
        let info = json!({"annotations": {PROFILER: {"program_info": {"program_offset": offset}}}});
        is_noted(&changed(|build| build.executable["debug_info"] = info), &[], "other code");
    }
    is_noted(
        &changed(|build| build.executable["debug_info"] = Value::Null),
        &[],
        "does not say where",
    );
}

#[test]
fn a_damaged_file_is_not_used() {
    let sandbox = changed(|_| {});
    let whole = sandbox.read(SIERRA);
    for (content, reason) in [
        (&whole[..whole.len() / 2], "cut short"),
        (b"", "cut short"),
        (b"\xff\x1b[2J", "damaged"),
        (&sandbox.read(EXECUTABLE), "missing field"),
        (&[b'['; 100_000], "damaged"),
    ] {
        sandbox.write(SIERRA, content);
        is_noted(&sandbox, &[], reason);
    }
    let bad_span = json!({"statements_code_locations": {"2": [["lib.cairo", 7, false]]}});
    is_noted(
        &changed(|it| it.sierra["debug_info"]["annotations"][COVERAGE] = bad_span),
        &[],
        "damaged",
    );

    std::fs::remove_file(sandbox.path(SIERRA)).unwrap();
    std::fs::create_dir(sandbox.path(SIERRA)).unwrap();
    is_noted(&sandbox, &[], "not a regular file");
}

#[test]
fn a_file_that_the_compiler_refuses_is_not_used() {
    let later = |it: &mut Build| {
        it.sierra["libfunc_declarations"][0]["long_id"]["generic_id"] = json!("later\u{1b}")
    };
    is_noted(&changed(later), &[], "does not compile");
    is_noted(
        &changed(|it| it.sierra["funcs"][1]["entry_point"] = json!(1000)),
        &[],
        "does not compile",
    );
    is_noted(&changed(|it| it.sierra["funcs"][1]["params"] = json!([])), &[], "does not compile");
    is_noted(
        &changed(|it| {
            it.sierra["statements"][2]["Invocation"]["branches"][0]["results"] = json!([])
        }),
        &[],
        "does not compile",
    );
}

/// `text`, after the types from `T1` to `T{levels}` and their constants. Each is two of the one before.
fn doubling(levels: usize, first: &str, text: &str) -> Sandbox {
    let level = |n| {
        let m = n - 1;
        format!("type T{n} = Struct<ut@T{n}, T{m}, T{m}>; type C{n} = Const<T{n}, C{m}, C{m}>;")
    };
    let text = format!("{first} {} {text}", String::from_iter((1..=levels).map(level)));
    changed(|build| build.sierra = json!(ProgramParser::new().parse(&text).unwrap()))
}

#[test]
fn a_panic_of_the_compiler_does_not_escape() {
    // The parameters lie further from fp than an offset reaches.
    let text = "libfunc forget = drop<T14>;
        forget(a) -> (); forget(b) -> (); return();
        main@0(a: T14, b: T14) -> ();";
    is_noted(&doubling(14, "type T0 = felt252; type C0 = Const<T0, 1>;", text), &[], "gave up");
}

#[test]
fn a_constant_of_countless_parts_is_not_compiled() {
    let text = "libfunc get = const_as_immediate<C60>; libfunc forget = drop<T60>;
        get() -> (a); forget(a) -> (); return();
        main@0() -> ();";
    let first = "type T0 = Struct<ut@T0>; type C0 = Const<T0>;";
    is_noted(&doubling(60, first, text), &[], "needs more memory");
}

#[test]
fn a_file_with_no_names_says_how_to_get_them() {
    let mut build = Build::new(COUNTDOWN).without(PROFILER).without(COVERAGE);
    for function in build.sierra["funcs"].as_array_mut().unwrap() {
        function["id"]["debug_name"] = Value::Null;
    }
    is_noted(&build.saved(), &[], "add-statements-functions-debug-info");
}

#[test]
fn a_file_is_read_within_the_limits() {
    let sandbox = changed(|build| build.sierra["padding"] = json!(vec![0; 1 << 20]));
    is_noted(&sandbox, &["--max-memory", "100M"], "needs more memory");
    let file = std::fs::File::create(sandbox.path(SIERRA)).unwrap();
    file.set_len(200 << 20).unwrap();
    is_noted(&sandbox, &["--max-memory", "100M"], "needs more memory");
    file.set_len((1 << 30) + 1).unwrap();
    is_noted(&sandbox, &[], "larger than the limit of 1024 MiB");
}

#[test]
fn a_run_that_ends_well_does_not_mind_the_file() {
    let sandbox = Build::new(&TWO_CHECKS.replace("SHARED", "lib.cairo:1:1-2")).saved();
    sandbox.write(SIERRA, "{");
    let outcome = sandbox.prove(&[EXECUTABLE, "--arguments", "2"]).succeeds();
    assert!(!outcome.stderr.contains("Sierra"), "{}", outcome.stderr);
}
