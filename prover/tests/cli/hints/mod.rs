//! The interpreter of Cairo 0 hints, and what hints may take and tell. These tests only run their
//! programs.

mod cpython;
mod limits;
mod scopes;
mod secrets;

use std::sync::{Arc, LazyLock, Mutex};

use cairo_lang_casm::casm;
use cairo_stark_prover::{Options, internals};
use serde_json::json;

use crate::assembler::Assembler;
use crate::sandbox::fixture;

/// `hint_stage.cairo` with this as its last hint.
fn staged(hint: &str) -> String {
    const PLACE: &str = r#""pass""#;
    static STAGE: LazyLock<String> =
        LazyLock::new(|| std::fs::read_to_string(fixture("hint_stage.json")).unwrap());
    assert_eq!(STAGE.matches(PLACE).count(), 1);
    STAGE.replace(PLACE, &json!(hint).to_string())
}

/// A program that runs these hints and returns. They see each of `locals` as an unwritten cell.
fn in_turn(hints: &[&str], locals: &[&str]) -> String {
    let count = locals.len();
    let start = Assembler::new(&["range_check"]).code(casm!(ap += count;));
    let program = hints.iter().fold(start, |program, &hint| program.hint(hint));
    program.code(casm!(ap += 1; [ap + 0] = [fp + -3], ap++; ret;)).cairo0(locals)
}

/// What the run prints, or its error.
fn run(program: &str, options: Options) -> Result<String, String> {
    let printed = Arc::new(Mutex::new(String::new()));
    let sink = Arc::clone(&printed);
    let options = options.on_print(move |text| sink.lock().unwrap().push_str(text));
    internals::run_with(program.as_bytes(), &options).map_err(|error| error.to_string())?;
    Ok(printed.lock().unwrap().clone())
}

fn with_input(input: impl Into<Vec<u8>>) -> Options {
    Options::default().program_input(input)
}

#[track_caller]
fn is_refused(outcome: Result<String, String>, cause: &str) {
    let error = outcome.expect_err(cause);
    assert!(error.contains(cause), "no {cause:?} in: {error}");
}
