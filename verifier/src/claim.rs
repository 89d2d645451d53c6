//! What an accepted proof shows.

use cairo_stark_air::proof::Hash;
use cairo_stark_air::{Builtin, Felt, ProgramHash, System};
use winter_verifier::Proof;

/// A program, started properly, ran to its end and wrote this output.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Claim {
    program_hash: ProgramHash,
    output: Vec<Felt>,
    steps: usize,
    rows: usize,
    builtins: Vec<(Builtin, usize)>,
    security: Security,
}

/// A proof's security level in bits, by Winterfell's two estimates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Security {
    /// Under the conjecture on FRI that STARKs are usually deployed with.
    pub conjectured: u32,
    /// Without it.
    pub proven: u32,
}

impl Claim {
    pub(crate) fn of(system: &System, proof: &Proof) -> Self {
        let statement = &system.statement;
        let builtins = (statement.program.builtins().iter().zip(&statement.segments))
            .filter(|(_, segment)| !segment.is_empty())
            .map(|(&builtin, segment)| (builtin, segment.len() / builtin.cells()));
        let proven = proof.proven_security::<Hash>();
        Self {
            program_hash: statement.program.hash(),
            output: statement.output.clone(),
            steps: statement.steps,
            rows: statement.rows,
            builtins: builtins.collect(),
            security: Security {
                conjectured: proof.conjectured_security::<Hash>().bits(),
                proven: proven.ldr_bits().max(proven.udr_bits()),
            },
        }
    }

    /// Which program ran.
    pub fn program_hash(&self) -> ProgramHash {
        self.program_hash
    }

    /// All that it wrote to the output builtin.
    pub fn output(&self) -> &[Felt] {
        &self.output
    }

    /// The run reached its end within this many steps.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The length of the trace.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The name and the number of instances of each builtin that the run used.
    pub fn builtins(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.builtins.iter().map(|&(builtin, instances)| (builtin.name(), instances))
    }

    /// How hard this proof would be to forge.
    pub fn security(&self) -> Security {
        self.security
    }
}
