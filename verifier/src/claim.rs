//! What an accepted proof shows.

use cairo_stark_air::proof::Blake3;
use cairo_stark_air::{
    Builtin, Bytecode, Extension, Felt, Format, Header, Parameters, ProgramHash,
};
use cairo_stark_files::linking::{Linking, has_system_calls};
use winter_verifier::Proof;

/// A program, started properly, ran to its end and wrote this output.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Claim {
    program_hash: ProgramHash,
    output: Vec<Felt>,
    steps: usize,
    rows: usize,
    shards: usize,
    builtins: Vec<(Builtin, usize)>,
    calls: [usize; Extension::ALL.len()],
    security: Security,
    detached: bool,
    padded: bool,
    zero_knowledge: bool,
    format: Format,
    unchecked_system_calls: bool,
    unguarded_jumps: bool,
}

/// A proof's security level in bits: that of its weakest shard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Security {
    /// Under the conjecture on FRI that STARKs are usually deployed with.
    pub conjectured: u32,
    /// Without it.
    pub proven: u32,
}

impl Security {
    pub(crate) const MOST: Self = Self { conjectured: u32::MAX, proven: u32::MAX };

    /// Of one shard. An older format keeps the conjectured figure that its proofs were made for.
    pub(crate) fn of(format: Format, parameters: &Parameters, proof: &Proof) -> Self {
        let proven = proof.proven_security::<Blake3>();
        let conjectured = match format {
            Format::One => proof.conjectured_security::<Blake3>().bits(),
            Format::Two => parameters.conjectured_bits_of_format_2(),
            Format::Three => parameters.conjectured_bits(proof.trace_info().length()),
        };
        let proven = proven.ldr_bits().max(proven.udr_bits()).min(parameters.hash.collision_bits());
        Self { conjectured, proven }
    }

    pub(crate) fn least(self, other: Self) -> Self {
        Self {
            conjectured: self.conjectured.min(other.conjectured),
            proven: self.proven.min(other.proven),
        }
    }
}

impl Claim {
    pub(crate) fn of(header: Header, security: Security) -> Self {
        let (rows, shards, statement) = (header.rows(), header.shards.len(), header.statement);
        let builtins = (statement.program.builtins().iter().zip(&statement.segments))
            .map(|(&builtin, segment)| match builtin {
                Builtin::Output => (builtin, statement.output.len()),
                _ => (builtin, segment.len() / builtin.cells()),
            })
            .filter(|&(_, instances)| instances > 0);
        Self {
            program_hash: statement.program.hash(),
            builtins: builtins.collect(),
            unchecked_system_calls: has_system_calls(statement.program.bytecode())
                && Linking::of(&statement.program).is_none(),
            unguarded_jumps: !header.format.has_guards()
                && statement.program.guarded_builtins().next().is_some(),
            calls: statement.calls,
            detached: header.bytecode == Bytecode::Detached,
            padded: statement.is_padded(),
            zero_knowledge: statement.is_blinded(),
            output: statement.output,
            steps: statement.steps,
            rows,
            shards,
            security,
            format: header.format,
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

    /// Whether the run is padded to sizes that were stated or rounded up. If so, [`Self::steps`],
    /// [`Self::builtins`] and [`Self::extensions`] are upper bounds.
    pub fn padded(&self) -> bool {
        self.padded
    }

    /// Whether this is a zero-knowledge proof. If so, it is [padded](Self::padded), and an honest
    /// prover has shown only those sizes, the program and the output.
    pub fn zero_knowledge(&self) -> bool {
        self.zero_knowledge
    }

    /// The run reached its end within this many steps.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The length of all shards' traces together.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// How many traces the run was cut into. Each has a STARK of its own in the proof.
    pub fn shards(&self) -> usize {
        self.shards
    }

    /// The name and the number of instances of each builtin that the run used. If it is padded,
    /// an upper bound for each that has room; only the output's is exact.
    pub fn builtins(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.builtins.iter().map(|&(builtin, instances)| (builtin.name(), instances))
    }

    /// The name and the number of the Blake2s and of the QM31 instructions that ran, where there are
    /// any: `blake2s` and `qm31`. If it is padded, an upper bound for each that has room.
    pub fn extensions(&self) -> impl Iterator<Item = (&'static str, usize)> {
        Extension::ALL.map(Extension::name).into_iter().zip(self.calls).filter(|it| it.1 > 0)
    }

    /// Whether the file leaves out the program's bytecode, and so needs [`Policy::program`].
    ///
    /// [`Policy::program`]: crate::Policy::program
    pub fn detached(&self) -> bool {
        self.detached
    }

    /// Whether the program is an executable with system calls that is not linked with their checker, as
    /// earlier releases proved it. A dishonest prover can then choose their results.
    pub fn unchecked_system_calls(&self) -> bool {
        self.unchecked_system_calls
    }

    /// Whether the proof has format 1 or 2, and its program a computed jump that a false range check or the
    /// like could steer. **A dishonest prover may then be able to claim any output.** A forger chooses the
    /// format, so refuse such a claim, or require format 3 with [`Policy::min_format`].
    ///
    /// No format yet bounds a jump that rests on a dictionary's value; `docs/soundness.md` says what to avoid.
    ///
    /// [`Policy::min_format`]: crate::Policy::min_format
    pub fn unguarded_jumps(&self) -> bool {
        self.unguarded_jumps
    }

    /// How hard this proof would be to forge.
    pub fn security(&self) -> Security {
        self.security
    }

    /// The version of the proof file's format: 1, 2 or 3. See [`Policy::min_format`].
    ///
    /// [`Policy::min_format`]: crate::Policy::min_format
    pub fn format(&self) -> u16 {
        self.format as u16
    }
}
