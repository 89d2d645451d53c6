//! The choices that a header of format 3 names, one byte each.
//!
//! A reader refuses a value that it does not know. So a further hash or argument takes a new value, and
//! no new format.

use super::ReadError;
use crate::{Argument, Bytecode, Header};

/// Each choice, with the number of its values.
const CHOICES: [(&str, u8); 5] =
    [("statement", 2), ("blinding", 2), ("hash", 1), ("bytecode", 2), ("argument", 2)];
const BLAKE3: u8 = 0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Choices {
    /// The statement is padded, and the trace is blinded. Neither comes without the other.
    pub is_zero_knowledge: bool,
    pub bytecode: Bytecode,
    pub argument: Argument,
}

impl Choices {
    pub fn of(header: &Header) -> Self {
        let (bytecode, argument) = (header.bytecode, header.argument());
        Self { is_zero_knowledge: header.statement.is_padded(), bytecode, argument }
    }

    pub fn codes(self) -> [u8; CHOICES.len()] {
        let [padded, blinded] = [self.is_zero_knowledge.into(); 2];
        [padded, blinded, BLAKE3, self.bytecode as u8, self.argument as u8]
    }

    pub fn from_codes(codes: [u8; CHOICES.len()]) -> Result<Self, ReadError> {
        for ((choice, values), code) in CHOICES.into_iter().zip(codes) {
            if code >= values {
                return Err(ReadError::Choice { choice, code });
            }
        }
        let [padded, blinded, _, detached, looks_up] = codes.map(|code| code == 1);
        if padded != blinded {
            let choice =
                if padded { "padded statement's blinding" } else { "exact statement's blinding" };
            return Err(ReadError::Choice { choice, code: blinded.into() });
        }
        let bytecode = if detached { Bytecode::Detached } else { Bytecode::Embedded };
        let argument = if looks_up { Argument::Lookups } else { Argument::Products };
        Ok(Self { is_zero_knowledge: padded, bytecode, argument })
    }
}
