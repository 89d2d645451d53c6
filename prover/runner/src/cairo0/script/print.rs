//! `print`, which shows values much as Python does.

use std::fmt::{self, Write};

use cairo_stark_files::text::escape_lines;

use super::evaluate::Outcome;
use super::{Expression, Value};
use crate::cairo0::Context;

/// A list may hold another many times over, so its text can be far larger than the list.
const MAX_LINE_BYTES: usize = 1 << 20;

/// Takes text until it is full.
struct Line(String);

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = text.floor_char_boundary(MAX_LINE_BYTES - self.0.len());
        self.0.push_str(&text[..room]);
        if room == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

impl Context<'_> {
    pub(super) fn print_line(&mut self, arguments: &[Expression]) -> Outcome<()> {
        let mut values = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            values.extend((position > 0).then(|| Value::Text(" ".into())));
            let parts = match argument {
                Expression::Format(parts) => parts,
                _ => std::slice::from_ref(argument),
            };
            for part in parts {
                values.push(self.evaluate(part)?);
            }
        }
        let mut line = Line(String::new());
        let written = values.iter().try_for_each(|value| match value {
            Value::Text(text) => line.write_str(text),
            _ => line.value(value),
        });
        (self.print)(&(escape_lines(&line.0) + if written.is_ok() { "\n" } else { "...\n" }));
        Ok(())
    }
}

impl Line {
    fn value(&mut self, value: &Value) -> fmt::Result {
        match value {
            Value::Integer(integer) => write!(self, "{integer}"),
            Value::Pointer(pointer) => write!(self, "{pointer}"),
            Value::Text(text) => write!(self, "'{text}'"),
            Value::List(items, _) => self.items(['[', ']'], items.iter(), Self::value),
            Value::Dict(entries, _) => {
                self.items(['{', '}'], entries.iter(), |line, (key, item)| {
                    write!(line, "'{key}': ")?;
                    line.value(item)
                })
            }
            Value::Dictionary(dictionary) => {
                let mut entries: Vec<_> = dictionary.entries().into_iter().collect();
                entries.sort();
                self.items(['{', '}'], entries, |line, (key, item)| write!(line, "{key}: {item}"))
            }
            Value::Struct(address, cairo_type) => write!(self, "<{cairo_type} at {address}>"),
            Value::Type(text) | Value::Unusable(text) => self.write_str(text),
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
