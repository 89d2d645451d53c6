//! What the caller requires of a proof, beyond its being valid.

use std::fmt;
use std::sync::Arc;

use cairo_stark_air::{Felt, Format, Program, ProgramHash, Statement};
use cairo_stark_files::linking::Linking;
use cairo_stark_files::read_program;

use crate::error::Cause;
use crate::{BootloaderHash, Error, Security};

/// Requirements on a proof. The default accepts any program and output at 100 conjectured bits.
///
/// If the program is named in several ways, a proof must meet them all.
#[derive(Debug, Clone)]
#[must_use]
pub struct Policy {
    program: Option<Given>,
    program_hash: Option<ProgramHash>,
    bootloader_hash: Option<BootloaderHash>,
    output: Option<Vec<Felt>>,
    min_security: u32,
    min_proven_security: u32,
    min_format: u16,
}

/// It can be millions of words, so clones share it, and it prints as its hash.
#[derive(Clone)]
struct Given(Arc<Program>);

impl fmt::Debug for Given {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.hash())
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            program: None,
            program_hash: None,
            bootloader_hash: None,
            output: None,
            min_security: 100,
            min_proven_security: 0,
            min_format: 1,
        }
    }
}

impl Policy {
    /// Accepts only this program, which a [detached](crate::Claim::detached) proof cannot be checked
    /// without. `program_file` is as [`program_hash`](crate::program_hash) takes it. An executable with
    /// system calls must have been linked with a released checker.
    pub fn program(self, program_file: &[u8]) -> Result<Self, Error> {
        Ok(self.parsed_program(read_program(program_file).map_err(Cause::from)?))
    }

    /// The same, for the prover and the command, which have read the file already.
    #[doc(hidden)]
    pub fn parsed_program(self, program: Program) -> Self {
        Self { program: Some(Given(Arc::new(program))), ..self }
    }

    /// Accepts only the program with this hash.
    pub fn program_hash(self, hash: ProgramHash) -> Self {
        Self { program_hash: Some(hash), ..self }
    }

    /// Accepts only the code that a bootloader would give this hash, run from the standard entry
    /// code. Code that holds a system call's selector must be linked with their checker.
    /// Oracles and Cairo 2.11's Blake2s hints leave no trace in the code, so ask
    /// [`external_calls`](crate::external_calls).
    pub fn bootloader_hash(self, hash: BootloaderHash) -> Self {
        Self { bootloader_hash: Some(hash), ..self }
    }

    /// Accepts only this output.
    pub fn output(self, output: Vec<Felt>) -> Self {
        Self { output: Some(output), ..self }
    }

    /// Accepts no fewer than this many bits of conjectured security.
    pub fn min_security(self, bits: u32) -> Self {
        Self { min_security: bits, ..self }
    }

    /// Accepts no fewer than this many bits of proven security. A forger chooses the parameters, so
    /// only this bounds that figure: a proof with 100 conjectured bits can have fewer than 50.
    pub fn min_proven_security(self, bits: u32) -> Self {
        Self { min_proven_security: bits, ..self }
    }

    /// Accepts no proof of an earlier format. The conjectured security of formats 1 and 2 is scored
    /// a few bits too high, and they do not [guard computed jumps](crate::Claim::unguarded_jumps). A forger
    /// chooses the format, so require 3 unless you keep old proofs.
    pub fn min_format(self, format: u16) -> Self {
        Self { min_format: format, ..self }
    }

    pub(crate) fn given_program(&self) -> Option<&Program> {
        self.program.as_ref().map(|given| &*given.0)
    }

    /// What a proof may be of in place of the given program, if it has this hash: the same executable with
    /// an earlier checker. That executable with none is an error.
    pub(crate) fn stand_in(&self, hash: ProgramHash) -> Result<Option<Program>, Cause> {
        let Some((given, linking)) =
            self.given_program().and_then(|it| Some((it, Linking::of(it)?)))
        else {
            return Ok(None);
        };
        if linking.unlinked(given).hash() == hash {
            return Err(Cause::Unlinked);
        }
        Ok(linking.older(given).find(|older| older.hash() == hash))
    }

    pub(crate) fn admit_format(&self, format: Format) -> Result<(), Cause> {
        let (found, required) = (format as u16, self.min_format);
        if found < required { Err(Cause::Format { found, required }) } else { Ok(()) }
    }

    pub(crate) fn admit_security(&self, security: Security) -> Result<(), Cause> {
        for (kind, found, required) in [
            ("conjectured", security.conjectured, self.min_security),
            ("proven", security.proven, self.min_proven_security),
        ] {
            if found < required {
                return Err(Cause::Security { kind, found, required });
            }
        }
        Ok(())
    }

    /// The errors give the statement as a fact, so it must have been verified.
    pub(crate) fn admit(&self, statement: &Statement) -> Result<(), Cause> {
        let Statement { program, output: found, .. } = statement;
        if let Some(given) = self.given_program().filter(|&given| given != program)
            && self.stand_in(program.hash())?.is_none()
        {
            return Err(Cause::Program { expected: given.hash(), found: program.hash() });
        }
        if let Some(expected) = self.program_hash.filter(|&expected| expected != program.hash()) {
            return Err(Cause::Program { expected, found: program.hash() });
        }
        self.bootloader_hash.map_or(Ok(()), |hash| hash.admit(program))?;
        let Some(expected) = &self.output else { return Ok(()) };
        if expected.len() != found.len() {
            return Err(Cause::OutputLength { expected: expected.len(), found: found.len() });
        }
        match (0..found.len()).find(|&index| expected[index] != found[index]) {
            Some(index) => {
                Err(Cause::Output { index, expected: expected[index], found: found[index] })
            }
            None => Ok(()),
        }
    }
}
