//! `print`, which shows values much as Python does.

use std::fmt::{self, Write};

use cairo_stark_files::text::escape_lines;

use super::syntax::{Expression, Kind, Part};
use super::{Outcome, Value};
use crate::cairo0::Context;
use crate::error::Fault;
use crate::extent::Extent;

/// A list may hold another many times over, so its text can be far larger than the list.
const MAX_LINE_BYTES: usize = 1 << 20;
/// For each byte of a line: the line, its escaped copy, and their spare room.
const PRINTED_BYTES: usize = 16;

/// Takes text until it is full.
struct Line<'a> {
    text: String,
    extent: &'a Extent,
    /// Why it took no more, if it is not full.
    fault: Option<Fault>,
}

impl Write for Line<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = text.floor_char_boundary(MAX_LINE_BYTES - self.text.len());
        self.text.push_str(&text[..room]);
        if room == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

impl Context<'_> {
    pub(super) fn print_line(&mut self, arguments: &[Expression]) -> Outcome<()> {
        let line = self.show(arguments)?;
        let _room = self.extent.lease(line.len() * PRINTED_BYTES)?;
        (self.print)(&(escape_lines(&line) + "\n"));
        Ok(())
    }

    /// The arguments' text, between spaces.
    pub(super) fn show(&mut self, arguments: &[Expression]) -> Outcome<String> {
        // Each with whether a text has its quotes.
        let mut values = Vec::new();
        let literal = |text: &str, extent: &Extent| Value::from_text(text, extent);
        for (position, argument) in arguments.iter().enumerate() {
            if position > 0 {
                values.push((literal(" ", self.extent)?, false));
            }
            let Kind::Format(parts) = &argument.kind else {
                values.push((self.evaluate(argument)?, false));
                continue;
            };
            for part in parts {
                values.push(match part {
                    Part::Text(text) => (literal(text, self.extent)?, false),
                    Part::Plain(field) => (self.evaluate(field)?, false),
                    Part::Quoted(field) => (self.evaluate(field)?, true),
                });
            }
        }
        let mut line = Line { text: String::new(), extent: self.extent, fault: None };
        let written = values.iter().try_for_each(|value| match value {
            (Value::Text(text), false) => line.write_str(text),
            (value, _) => line.value(value),
        });
        let Line { text, fault, .. } = line;
        fault.map_or(Ok(()), Err)?;
        self.spend(values.len() + text.len())?;
        Ok(if written.is_ok() { text } else { text + "..." })
    }
}

impl Line<'_> {
    fn value(&mut self, value: &Value) -> fmt::Result {
        match value {
            Value::None => self.write_str("None"),
            Value::Bool(flag) => self.write_str(if *flag { "True" } else { "False" }),
            Value::Small(integer) => write!(self, "{integer}"),
            Value::Large(integer) => write!(self, "{}", **integer),
            Value::Pointer(pointer) => write!(self, "{}:{}", pointer.segment, pointer.offset),
            Value::Text(text) => write!(self, "'{}'", **text),
            Value::List(list) => self.items(['[', ']'], list.items(), Self::value),
            Value::Dict(dict) => self.items(['{', '}'], dict.entries(), |line, [key, item]| {
                line.value(key)?;
                line.write_str(": ")?;
                line.value(item)
            }),
            Value::Dictionary(dictionary) => {
                let (entries, _lease) =
                    dictionary.sorted_entries(self.extent).map_err(|fault| {
                        self.fault = Some(fault);
                        fmt::Error
                    })?;
                self.items(['{', '}'], entries, |line, (key, item)| write!(line, "{key}: {item}"))
            }
            Value::Struct(found) => {
                write!(self, "<{} at ", *found.cairo_type)?;
                self.value(&found.address)?;
                self.write_char('>')
            }
            Value::Type(text) | Value::Float(text) => self.write_str(text),
        }
    }

    fn items<T>(
        &mut self,
        [open, close]: [char; 2],
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> fmt::Result,
    ) -> fmt::Result {
        self.write_char(open)?;
        for (position, item) in items.into_iter().enumerate() {
            self.write_str(if position > 0 { ", " } else { "" })?;
            write(self, item)?;
        }
        self.write_char(close)
    }
}
