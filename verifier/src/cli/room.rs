//! The memory that a command has for its input. An allocation that fails ends the process, and a
//! Python host with it, so each large one is allowed here first.

use std::fmt::Display;

use cairo_stark_files::{Message, footprint, text};

use super::{Cause, Failure};

pub struct Room {
    left: usize,
    /// The amount and the limit that binds, as the end of a sentence.
    available: String,
    exit_code: u8,
}

impl Room {
    pub fn new(bytes: u64, available: impl Display, exit_code: u8) -> Self {
        Self { left: saturated(bytes), available: available.to_string(), exit_code }
    }

    pub fn left(&self) -> usize {
        self.left
    }

    /// For memory that is given back before any more is taken.
    pub fn allow(&self, bytes: usize, input: impl Display) -> Result<(), Failure> {
        if bytes <= self.left { Ok(()) } else { Err(self.refusal(input)) }
    }

    /// For memory that is kept.
    pub fn take(&mut self, bytes: usize, input: impl Display) -> Result<(), Failure> {
        self.allow(bytes, input).map(|()| self.left -= bytes)
    }

    pub fn refusal(&self, input: impl Display) -> Failure {
        let text = format_args!("reading {input} needs more memory: only {}", self.available);
        Failure::new(self.exit_code, Message::public(text)).because(Cause::MemoryLimit)
    }

    /// For decoding a file as text and skipping through that as JSON.
    pub fn allow_scan(&self, file: &[u8], input: &str) -> Result<(), Failure> {
        let copy = text::copied_bytes(file);
        self.allow(copy, input)?;
        self.allow(copy.saturating_add(saturated(footprint::scratch(&text::decode(file)))), input)
    }
}

pub(super) fn saturated(bytes: u64) -> usize {
    usize::try_from(bytes).unwrap_or(usize::MAX)
}
