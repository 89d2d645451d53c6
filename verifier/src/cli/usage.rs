//! A command line that does not parse. Any of its words may be a secret in the wrong place.

use std::error::Error;
use std::ffi::OsString;

use cairo_stark_files::Message;
use clap::Parser;
use clap::error::{ContextKind, ErrorKind};

use super::Failure;

pub fn parse<A: Parser>(line: &[OsString]) -> Result<A, Failure> {
    A::try_parse_from(line).map_err(|error| failure::<A>(&error, line))
}

pub fn failure<A: Parser>(error: &clap::Error, line: &[OsString]) -> Failure {
    let text = error.to_string();
    let text = text.trim_start_matches("error: ").trim_end();
    let redacted = redacted::<A>(error, line).unwrap_or_else(|| text.into());
    // The mistake may be in the flag's own spelling.
    let zero_knowledge = line.iter().any(|word| word.as_encoded_bytes().starts_with(b"--zero"));
    Failure::new(Failure::BAD_CALL, Message::public(redacted).in_full(text)).told(zero_knowledge)
}

/// The error with none of the user's words, or `None` if clap's own text names only options.
fn redacted<A: Parser>(error: &clap::Error, line: &[OsString]) -> Option<String> {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    match error.kind() {
        ErrorKind::ArgumentConflict | ErrorKind::MissingRequiredArgument => None,
        ErrorKind::InvalidValue if context(ContextKind::InvalidValue).is_empty() => None,
        ErrorKind::InvalidValue | ErrorKind::ValueValidation | ErrorKind::TooManyValues => {
            let why = error.source().and_then(|source| source.downcast_ref::<Message>());
            let why = why.map_or(String::new(), |why| format!(": {}", why.redacted()));
            Some(format!("invalid value for '{}'{why}", context(ContextKind::InvalidArg)))
        }
        ErrorKind::UnknownArgument => {
            let advice = match context(ContextKind::SuggestedArg) {
                similar if similar.is_empty() => "values go between commas, with no spaces".into(),
                similar => format!("a similar one is '{similar}'"),
            };
            let position = first_unexpected::<A>(line);
            Some(format!("word {position} after the command is an unexpected argument; {advice}"))
        }
        kind => Some(kind.as_str().unwrap_or("the command line is not valid").into()),
    }
}

/// clap gives no position, but it stops at that word, so the line fails in this way from there on.
fn first_unexpected<A: Parser>(line: &[OsString]) -> usize {
    Vec::from_iter(0..line.len()).partition_point(|&last| {
        let error = A::try_parse_from(&line[..=last]).err();
        error.is_none_or(|error| error.kind() != ErrorKind::UnknownArgument)
    })
}
