//! The npm package calls the commands' own code, so that options, messages and causes have one definition.
//!
//! An instance serves one call. A failure is thrown as the text of a command's JSON, with its exit code.

#![cfg(target_family = "wasm")]

#[cfg(feature = "prover")]
mod prover;
// Clippy can then see both in one run.
#[cfg(any(not(feature = "prover"), clippy))]
mod verifier;

use std::ffi::OsString;
use std::panic::PanicHookInfo;

use cairo_stark_verifier::cli::{Failure, Files};
use wasm_bindgen::prelude::*;

/// A command line, and the files that it names.
#[wasm_bindgen]
pub struct Call {
    line: Vec<OsString>,
    files: Files,
}

#[wasm_bindgen]
impl Call {
    #[wasm_bindgen(constructor)]
    pub fn new(words: Vec<String>) -> Self {
        let line = ["cairo-stark".into()].into_iter().chain(words).map(OsString::from);
        Self { line: line.collect(), files: Files::default() }
    }

    pub fn give(&mut self, name: String, content: Vec<u8>) {
        self.files.0.insert(name.into(), Box::new(content));
    }
}

fn thrown(failure: Failure) -> String {
    let mut json = failure.json();
    json["code"] = failure.code.into();
    json.to_string()
}

/// A panic cannot unwind here, so this throws its failure past all of Rust's frames.
fn on_panic(failure: impl Fn(&PanicHookInfo<'_>) -> Failure + Send + Sync + 'static) {
    std::panic::set_hook(Box::new(move |panic| {
        wasm_bindgen::throw_val(thrown(failure(panic)).into())
    }));
}

fn internal_error(panic: &PanicHookInfo<'_>) -> Failure {
    Failure::of_panic(
        &panic.location().map(ToString::to_string).unwrap_or_default(),
        panic.payload_as_str(),
    )
}
