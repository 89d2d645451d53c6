//! What the caller requires of a proof, beyond its being valid.

use cairo_stark_air::{Felt, Format, ProgramHash};

use crate::error::Cause;
use crate::{Claim, Security};

/// Requirements on a proof. The default accepts any program and output at 100 conjectured bits.
#[derive(Debug, Clone)]
#[must_use]
pub struct Policy {
    program_hash: Option<ProgramHash>,
    output: Option<Vec<Felt>>,
    min_security: u32,
    min_proven_security: u32,
    min_format: u16,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            program_hash: None,
            output: None,
            min_security: 100,
            min_proven_security: 0,
            min_format: 1,
        }
    }
}

impl Policy {
    /// Accepts only this program.
    pub fn program_hash(self, hash: ProgramHash) -> Self {
        Self { program_hash: Some(hash), ..self }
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

    /// Accepts no proof of an earlier format. The conjectured security of format 1 is scored about a
    /// bit too high, and a forger chooses the format, so require 2 unless you keep such old proofs.
    pub fn min_format(self, format: u16) -> Self {
        Self { min_format: format, ..self }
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

    /// The errors state the claim as a fact, so it must have been verified.
    pub(crate) fn admit(&self, claim: &Claim) -> Result<(), Cause> {
        let found = claim.program_hash();
        if let Some(expected) = self.program_hash.filter(|&expected| expected != found) {
            return Err(Cause::Program { expected, found });
        }
        let Some(expected) = &self.output else { return Ok(()) };
        let found = claim.output();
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
