//! `cairo-verify`, and what it shares with `cairo-prove`. The Python and npm packages call both
//! commands through this. Not a stable interface.

#![allow(missing_docs)]

mod failure;
mod input;
mod limits;
mod package;
mod report;
mod room;
mod usage;
pub mod values;
pub mod verify;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use clap::Parser;
pub use failure::{Cause, Failure, without_panics};
pub use input::{Files, is_dash};
pub use package::Selection;
pub use report::{Report, by_name, listed};
pub use room::Room;
pub use usage::parse;

/// A command's options.
pub trait Command: Parser {
    /// Whether stdout carries a file, so that the result must go to stderr. `parsed` is absent if
    /// the command line does not parse.
    fn takes_stdout(_parsed: Option<&Self>, _line: &[OsString]) -> bool {
        false
    }
}

/// Parses the command line, runs `command`, prints its result or its failure, and gives the exit code.
pub fn main<A: Command>(
    line: Vec<OsString>,
    command: impl FnOnce(A) -> Result<String, Failure>,
) -> u8 {
    let parsed = A::try_parse_from(&line);
    let to_stderr = A::takes_stdout(parsed.as_ref().ok(), &line);
    let result = match parsed {
        Ok(arguments) => {
            without_panics(|| command(arguments)).and_then(|text| print(&text, to_stderr))
        }
        Err(help) if !help.use_stderr() => print(&help.to_string(), false),
        Err(error) => Err(usage::failure::<A>(&error, &line)),
    };
    let Err(failure) = result else { return 0 };
    tell(format_args!("error: {}", failure.message()));
    // Read from the raw arguments, since the failure may be that they do not parse.
    if line.iter().any(|argument| argument == "--json") {
        let _ = print(&format!("{}\n", failure.json()), to_stderr);
    }
    failure.code
}

/// A reader that has closed the pipe wants no more, which is no failure.
fn print(text: &str, to_stderr: bool) -> Result<(), Failure> {
    let (name, stream): (_, &mut dyn Write) =
        if to_stderr { ("stderr", &mut io::stderr()) } else { ("stdout", &mut io::stdout()) };
    match stream.write_all(text.as_bytes()).and_then(|()| stream.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::bad_call(format_args!("cannot write the result to {name}: {error}")))
        }
        _ => Ok(()),
    }
}

/// A line on stderr. If that is closed, there is nowhere left to say so.
pub fn tell(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}
