//! `cairo-verify`, and what it shares with `cairo-prove`. The Python package calls both commands
//! through this. Not a stable interface.

#![allow(missing_docs)]

mod cores;
mod package;
mod report;
pub mod verify;

use std::borrow::Cow;
use std::collections::HashMap;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use cairo_stark_air::Felt;
use clap::Parser;
pub use package::{Selection, program_file};
pub use report::Report;
use serde_json::json;

use cairo_stark_files::text::{escape_lines, excerpt, read_at_most, show};

/// Why a command did not succeed.
pub struct Failure {
    pub code: u8,
    message: String,
}

impl Failure {
    /// A rejected proof, or a run that failed or cannot be proved.
    pub fn refused(message: impl Display) -> Self {
        Self { code: 1, message: message.to_string() }
    }

    /// A bad call, or a file that cannot be read or written.
    pub fn bad_call(message: impl Display) -> Self {
        Self { code: 2, message: message.to_string() }
    }

    /// A file that cannot be used, and why.
    pub fn bad_file(path: &Path, problem: impl Display) -> Self {
        Self::bad_call(format_args!("{}: {problem}", show(path)))
    }

    /// With control characters escaped.
    pub fn message(&self) -> String {
        escape_lines(&self.message)
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        Self::bad_call(error.to_string().trim_start_matches("error: ").trim_end())
    }
}

/// Parses the command line, runs `command`, prints its result or its failure, and gives the exit code.
pub fn main<A: Parser>(
    line: Vec<OsString>,
    command: impl FnOnce(A) -> Result<String, Failure>,
) -> u8 {
    let result = match A::try_parse_from(&line) {
        Ok(arguments) => without_panics(|| command(arguments)),
        Err(help) if !help.use_stderr() => Ok(help.to_string()),
        Err(error) => Err(error.into()),
    };
    let Err(failure) = result.and_then(|text| print(&text)) else { return 0 };
    let message = failure.message();
    tell(format_args!("error: {message}"));
    // Read from the raw arguments, since the failure may be that they do not parse.
    if line.iter().any(|argument| argument == "--json") {
        let _ = print(&format!("{}\n", json!({"valid": false, "error": message})));
    }
    failure.code
}

/// The libraries catch the panics of their dependencies, and those must not be printed. One that
/// gets this far is our bug.
pub fn without_panics<T>(command: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            *last = panic.to_string();
        }
    }));
    panic::catch_unwind(AssertUnwindSafe(command)).unwrap_or_else(|_| {
        let panic = LAST_PANIC.lock().map(|last| last.clone()).unwrap_or_default();
        Err(Failure::refused(format_args!("internal error, please report it: {panic}")))
    })
}

/// A reader that has closed the pipe wants no more, which is no failure.
fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::bad_call(format_args!("cannot write the result to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// A line on stderr. If that is closed, there is nowhere left to say so.
pub fn tell(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// The file system, and the contents that a caller gives under names of its own.
#[derive(Clone, Default)]
pub struct Files(pub HashMap<PathBuf, Vec<u8>>);

impl Files {
    /// [`read_at_most`], with a failure that names the file.
    pub fn read(&self, path: &Path, limit: usize) -> Result<Cow<'_, [u8]>, Failure> {
        let given = self.0.get(path).map(|bytes| Ok(bytes.into()));
        given
            .unwrap_or_else(|| read_at_most(path, limit).map(Cow::Owned))
            .map_err(|error| Failure::bad_call(format_args!("cannot read {}: {error}", show(path))))
    }
}

/// Field elements given as one argument.
#[derive(Clone)]
pub struct Values(pub Vec<Felt>);

impl Values {
    /// Values between commas, optionally in brackets. An empty text is the empty list.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let text =
            text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text).trim();
        if text.is_empty() { Ok(Self(Vec::new())) } else { Self::from_items(text.split(',')) }
    }

    pub fn from_items(items: impl Iterator<Item = impl AsRef<str>>) -> Result<Self, String> {
        let values = items.zip(1..).map(|(item, position)| {
            let item = item.as_ref().trim();
            item.parse()
                .map_err(|problem| format!("value {position} is `{}`: {problem}", excerpt(item)))
        });
        values.collect::<Result<_, _>>().map(Self)
    }
}
