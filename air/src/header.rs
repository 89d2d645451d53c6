//! How a run is cut into shards: all that is fixed before the first commitment.

use crate::components::lanes::Lanes;
use crate::components::{self, Component, bitwise};
use crate::limits::{
    MAX_ADDRESS, MAX_COLUMNS, MAX_LISTED, MAX_POINTS, MAX_ROWS, MAX_SHARDS, MAX_TOTAL_ROWS,
    MIN_ROWS,
};
use crate::link::{Link, Registers};
use crate::parameters::InvalidParameter;
use crate::proof::HashFunction;
use crate::row::SLOTS;
use crate::{
    Argument, Builtin, Counts, InvalidStatement, Kind, LookupTable, Parameters, Program, Statement,
};

/// A proof of more shards must have fingerprints; `docs/soundness.md` says why.
pub const MAX_SHARDS_WITHOUT_FINGERPRINTS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    /// One shard, with full-width bitwise and a blowup that covers its degree. It is only read.
    One = 1,
    /// No extensions, and the bytecode in full. It is only read.
    Two = 2,
    Three = 3,
}

impl Format {
    /// The one that the prover writes.
    pub const NEWEST: Self = Self::Three;

    pub fn has_guards(self) -> bool {
        self >= Self::Three
    }

    /// How many a CPU has for this program.
    pub fn guards(self, program: &Program) -> usize {
        if self.has_guards() { program.guarded_builtins().count() } else { 0 }
    }
}

/// How a file names its program. The discriminant is its code there.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Bytecode {
    #[default]
    Embedded = 0,
    /// By its hash. The reader must be given the program.
    Detached = 1,
}

/// One trace, and so one Winterfell proof. It takes the next steps and instances of the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub parameters: Parameters,
    pub rows: usize,
    pub contents: Contents,
}

/// What a shard has rows for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Contents {
    /// The same in all shards.
    pub argument: Argument,
    pub steps: usize,
    /// Whether its CPU can decode the opcode extensions. It counts only where there are steps.
    pub has_extension_flags: bool,
    /// Its CPU's guards, which follow from the format and the program. They too count only where there are steps.
    pub guards: usize,
    /// The output has none.
    pub instances: Counts,
    /// It counts only where there are instances.
    pub bitwise: bitwise::Shape,
    /// Whether range checks spell their values in bits, and leave the 16-bit pool alone. That too counts
    /// only where there are instances.
    pub checks_in_bits: bool,
    /// There are none under products.
    pub lanes: Lanes,
}

impl Contents {
    /// A whole run, under products.
    pub fn of(statement: &Statement, bitwise: bitwise::Shape) -> Self {
        let instances = Counts::from_fn(|kind| statement.instances(kind));
        let has_extension_flags = statement.calls.iter().any(|&calls| calls > 0);
        let (steps, guards) = (statement.steps, Format::NEWEST.guards(&statement.program));
        Self { steps, has_extension_flags, guards, instances, bitwise, ..Self::default() }
    }

    /// Each component that has instances, with their number.
    pub fn components(&self) -> impl Iterator<Item = (Component, usize)> + use<> {
        let contents @ Self { instances, .. } = *self;
        let kinds = components::KINDS.iter().filter(move |&&kind| instances[kind] > 0);
        kinds.map(move |&kind| (components::of(kind, &contents), instances[kind]))
    }

    pub fn has_range_checks(&self) -> bool {
        self.instances[Builtin::RangeCheck] > 0 || self.instances[Builtin::RangeCheck96] > 0
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Header {
    pub format: Format,
    pub bytecode: Bytecode,
    pub statement: Statement,
    pub shards: Vec<Shard>,
    /// Link `i` lies between shards `i` and `i + 1`.
    pub links: Vec<Link>,
}

/// Why a header has no constraint system.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum InvalidHeader {
    #[error(transparent)]
    Statement(#[from] InvalidStatement),
    #[error(transparent)]
    Parameter(#[from] InvalidParameter),
    #[error("a proof has from 1 to {MAX_SHARDS} shards and one link fewer, not {0} and {1}")]
    Shards(usize, usize),
    #[error("a trace has a power of two from {MIN_ROWS} to {MAX_ROWS} rows, not {0}")]
    Rows(usize),
    #[error("the shards have {0} rows in all, and the limit is {MAX_TOTAL_ROWS}")]
    TotalRows(u64),
    #[error("bitwise has no shape for operands of {} bits, {} to a row", .0.width, .0.row_bits)]
    Shape(bitwise::Shape),
    #[error("the shards have {found} {what} in all, but the run has {expected}")]
    Sum { what: String, expected: usize, found: u64 },
    #[error("shard {0} has no steps, but its links have different registers")]
    IdleShard(usize),
    #[error("a link has the address {0}, and the limit is {MAX_ADDRESS}")]
    LinkAddress(u32),
    #[error("the steps and builtins of shard {shard} need {needed} rows, but it has {rows}")]
    TooFewRows { shard: usize, needed: usize, rows: usize },
    #[error("the public memory has {cells} cells, but the filler rows have room for {room}")]
    PublicRoom { cells: usize, room: usize },
    #[error("the builtins in use have degree {degree}, too high for a blowup of {blowup}")]
    Degree { degree: usize, blowup: usize },
    #[error("shard {0} has parts that the proof's argument lacks")]
    OtherArgument(usize),
    #[error("shard {0} lacks the guards that its program needs")]
    Guards(usize),
    #[error("shard {0} holds nothing")]
    EmptyShard(usize),
    #[error("shard {shard} has {columns} columns, and the limit is {MAX_COLUMNS}")]
    Columns { shard: usize, columns: usize },
    #[error("the memory table lists {0} addresses, and the limit is {MAX_LISTED}")]
    Listed(u64),
    #[error("a proof with Keccak must {0}")]
    Keccak(&'static str),
    #[error("a proof with a padded statement must {0}")]
    Padded(&'static str),
    #[error("a zero-knowledge proof must {0}")]
    ZeroKnowledge(&'static str),
}

impl Header {
    /// One of the newest format, with its bytecode.
    pub fn new(statement: Statement, shards: Vec<Shard>, links: Vec<Link>) -> Self {
        Self { format: Format::NEWEST, bytecode: Bytecode::Embedded, statement, shards, links }
    }

    /// Checks that the shards take each step and each instance of a valid statement once.
    /// [`crate::layout::Layout::of_all`] goes on to check that they have room for them.
    pub(crate) fn validate(&self) -> Result<(), InvalidHeader> {
        let Self { statement, shards, links, .. } = self;
        statement.validate()?;
        if shards.len() != links.len() + 1 || shards.len() > MAX_SHARDS {
            return Err(InvalidHeader::Shards(shards.len(), links.len()));
        }
        if statement.is_padded() {
            self.validate_padding()?;
        }
        if statement.is_blinded() {
            self.validate_blinding()?;
        }
        if shards.iter().any(|shard| shard.parameters.hash == HashFunction::Keccak) {
            self.validate_keccak()?;
        }
        for (index, shard) in shards.iter().enumerate() {
            shard.parameters.validate()?;
            if !shard.rows.is_power_of_two() || !(MIN_ROWS..=MAX_ROWS).contains(&shard.rows) {
                return Err(InvalidHeader::Rows(shard.rows));
            }
            if !shard.contents.bitwise.is_valid() {
                return Err(InvalidHeader::Shape(shard.contents.bitwise));
            }
            self.validate_argument(index)?;
            if shard.contents.steps > 0
                && shard.contents.guards != self.format.guards(&statement.program)
            {
                return Err(InvalidHeader::Guards(index));
            }
            // It asserts neither link's registers, so the run could jump from one to the other.
            let [before, after] = self.registers(index);
            if shard.contents.steps == 0 && before != after {
                return Err(InvalidHeader::IdleShard(index));
            }
        }
        if let Some(link) = links.iter().find(|link| link.address as usize > MAX_ADDRESS) {
            return Err(InvalidHeader::LinkAddress(link.address));
        }

        let total = |of: &dyn Fn(&Shard) -> usize| shards.iter().map(|it| of(it) as u64).sum();
        let rows = total(&|shard| shard.rows);
        if rows > MAX_TOTAL_ROWS as u64 {
            return Err(InvalidHeader::TotalRows(rows));
        }
        let listed = self.first_listed(shards.len()) - 1;
        if listed > MAX_LISTED {
            return Err(InvalidHeader::Listed(listed));
        }
        let adds_up = |what: String, expected: usize, found: u64| match found == expected as u64 {
            true => Ok(()),
            false => Err(InvalidHeader::Sum { what, expected, found }),
        };
        adds_up("steps".into(), statement.steps, total(&|shard| shard.contents.steps))?;
        Kind::all().filter(|kind| !matches!(kind, Kind::Table(_))).try_for_each(|kind| {
            let found = total(&|shard| shard.contents.instances[kind]);
            adds_up(format!("{} instances", kind.name()), statement.instances(kind), found)
        })
    }

    fn validate_argument(&self, index: usize) -> Result<(), InvalidHeader> {
        let contents = self.shards[index].contents;
        let has_lanes = contents.lanes != Lanes::default();
        let looks_up = has_lanes
            || contents.bitwise.in_bytes
            || LookupTable::ALL.into_iter().any(|table| contents.instances[table] > 0);
        let is_empty = contents.steps == 0 && contents.instances == Counts::default() && !has_lanes;
        match self.argument() {
            argument if argument != contents.argument => Err(InvalidHeader::OtherArgument(index)),
            Argument::Products if looks_up => Err(InvalidHeader::OtherArgument(index)),
            Argument::Lookups if contents.checks_in_bits => {
                Err(InvalidHeader::OtherArgument(index))
            }
            // It would have no column.
            Argument::Lookups if is_empty => Err(InvalidHeader::EmptyShard(index)),
            _ => Ok(()),
        }
    }

    /// It is for what a contract can check.
    fn validate_keccak(&self) -> Result<(), InvalidHeader> {
        let Shard { parameters, rows, contents } = self.shards[0];
        let rules = [
            (self.shards.len() == 1, "have one shard"),
            (contents.argument == Argument::Products, "prove its buses by products"),
            (!parameters.opens_trace, "not commit to the trace's own domain"),
            (rows as u64 * parameters.blowup as u64 <= MAX_POINTS, "commit to at most 2^31 points"),
        ];
        let broken = rules.into_iter().find(|&(holds, _)| !holds);
        broken.map_or(Ok(()), |(_, rule)| Err(InvalidHeader::Keccak(rule)))
    }

    /// Only the paper's CPU has an epilogue, and no link tells where that starts.
    fn validate_padding(&self) -> Result<(), InvalidHeader> {
        match (self.shards.len(), self.argument()) {
            (1, Argument::Products) => Ok(()),
            (1, _) => Err(InvalidHeader::Padded("prove its buses by products")),
            _ => Err(InvalidHeader::Padded("have one shard")),
        }
    }

    /// Refuses what would show a part of the run. The pools' products keep degree 3, with their gate.
    fn validate_blinding(&self) -> Result<(), InvalidHeader> {
        let Shard { parameters, contents, .. } = self.shards[0];
        let rules = [
            (!parameters.opens_trace, "not commit to the trace's own domain"),
            (parameters.stages == SLOTS, "have four columns for each product"),
            (contents.bitwise.width == bitwise::Shape::default().width, "spell bitwise in full"),
        ];
        let broken = rules.into_iter().find(|&(holds, _)| !holds);
        broken.map_or(Ok(()), |(_, rule)| Err(InvalidHeader::ZeroKnowledge(rule)))
    }

    pub fn hash(&self) -> HashFunction {
        self.shards.first().map_or(HashFunction::default(), |shard| shard.parameters.hash)
    }

    pub fn argument(&self) -> Argument {
        self.shards.first().map_or(Argument::default(), |shard| shard.contents.argument)
    }

    /// The address at which a shard's part of the memory table starts. No part has address 0.
    pub fn first_listed(&self, shard: usize) -> u64 {
        1 + self.shards[..shard].iter().map(|it| it.contents.lanes.addresses(it.rows)).sum::<u64>()
    }

    /// The links before and after a shard. The run's two ends have none.
    pub fn links_of(&self, shard: usize) -> [Option<Link>; 2] {
        [shard.checked_sub(1), Some(shard)].map(|link| self.links.get(link?).copied())
    }

    /// The machine's state before and after a shard's steps.
    pub fn registers(&self, shard: usize) -> [Registers; 2] {
        let (links, ends) = (self.links_of(shard), self.statement.first_and_last_state());
        [0, 1].map(|side| links[side].map_or(ends[side], |link| link.registers))
    }

    pub fn has_fingerprints(&self) -> bool {
        self.shards.len() > MAX_SHARDS_WITHOUT_FINGERPRINTS
    }

    /// The rows of all shards.
    pub fn rows(&self) -> usize {
        self.shards.iter().map(|shard| shard.rows).sum()
    }
}
