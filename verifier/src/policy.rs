//! What the caller requires of a proof, beyond its being valid.

use cairo_stark_air::{Felt, ProgramHash};

use crate::Claim;
use crate::error::Cause;

/// Requirements on a proof. The default accepts any program and output at 100 conjectured bits.
#[derive(Debug, Clone)]
#[must_use]
pub struct Policy {
    program_hash: Option<ProgramHash>,
    output: Option<Vec<Felt>>,
    pub(crate) min_security: u32,
}

impl Default for Policy {
    fn default() -> Self {
        Self { program_hash: None, output: None, min_security: 100 }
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

    pub(crate) fn admit(&self, claim: &Claim) -> Result<(), Cause> {
        let (found, required) = (claim.security().conjectured, self.min_security);
        if found < required {
            return Err(Cause::Security { found, required });
        }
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
