//! The choices that a header of format 3 names, one byte each.
//!
//! A reader refuses a value that it does not know. So a further hash or argument takes a new value, and
//! no new format.

use super::{HashFunction, ReadError};
use crate::{Argument, Bytecode, Header};

/// Each choice, with the number of its values.
const CHOICES: [(&str, u8); 5] =
    [("statement", 2), ("blinding", 2), ("hash", 2), ("bytecode", 2), ("argument", 2)];

#[derive(Debug, Clone, Copy)]
pub(super) struct Choices {
    pub is_padded: bool,
    /// Only the trace of a padded statement can be.
    pub is_blinded: bool,
    pub hash: HashFunction,
    pub bytecode: Bytecode,
    pub argument: Argument,
}

impl Choices {
    /// Those of formats 1 and 2, which have only this one.
    pub fn before_format_3(is_zero_knowledge: bool) -> Self {
        let code = is_zero_knowledge.into();
        Self::from_codes([code, code, 0, 0, 0]).expect("they are known")
    }

    pub fn of(header: &Header) -> Self {
        let (is_padded, is_blinded) = (header.statement.is_padded(), header.statement.is_blinded());
        Self {
            is_padded,
            is_blinded,
            hash: header.hash(),
            bytecode: header.bytecode,
            argument: header.argument(),
        }
    }

    pub fn codes(self) -> [u8; CHOICES.len()] {
        let [padded, blinded] = [self.is_padded, self.is_blinded].map(u8::from);
        [padded, blinded, self.hash as u8, self.bytecode as u8, self.argument as u8]
    }

    pub fn from_codes(codes: [u8; CHOICES.len()]) -> Result<Self, ReadError> {
        for ((choice, values), code) in CHOICES.into_iter().zip(codes) {
            if code >= values {
                return Err(ReadError::Choice { choice, code });
            }
        }
        let [is_padded, is_blinded, keccak, detached, looks_up] = codes.map(|code| code == 1);
        if is_blinded && !is_padded {
            return Err(ReadError::Choice { choice: "exact statement's blinding", code: 1 });
        }
        let hash = if keccak { HashFunction::Keccak } else { HashFunction::Blake3 };
        let bytecode = if detached { Bytecode::Detached } else { Bytecode::Embedded };
        let argument = if looks_up { Argument::Lookups } else { Argument::Products };
        Ok(Self { is_padded, is_blinded, hash, bytecode, argument })
    }
}
