//! The memory that a command has for its input. An allocation that fails ends the process, and a
//! Python host with it, so each large one is allowed here first.

use std::fmt::Display;

use cairo_stark_files::Message;

use super::{Cause, Failure};

pub struct Room {
    left: usize,
    /// The amount and the limit that binds, as the end of a sentence.
    available: String,
    exit_code: u8,
}

impl Room {
    pub fn new(bytes: u64, available: impl Display, exit_code: u8) -> Self {
        let left = usize::try_from(bytes).unwrap_or(usize::MAX);
        Self { left, available: available.to_string(), exit_code }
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

    /// The most that it takes to decode a file as text and to scan that as JSON.
    pub fn to_scan(file: &[u8]) -> usize {
        // Plain UTF-8 is borrowed. Otherwise a byte can become three, in a vector that doubles.
        let is_plain = file.iter().take(2).all(|&byte| byte != 0) && str::from_utf8(file).is_ok();
        // serde_json keeps the open brackets, or one string, in another such vector.
        file.len().saturating_mul(if is_plain { 2 } else { 8 })
    }
}
