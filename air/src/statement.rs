//! What a proof claims, and the public memory that follows from it.

use std::ops::Range;

use crate::epilogue::{Epilogue, FRAME};
use crate::limits::{MAX_ADDRESS, MAX_OUTPUT_CELLS, MAX_STEPS};
use crate::{Builtin, Counts, Extension, Felt, Format, Kind, Program, Registers};

/// *This program, started properly, reached its end within `steps` steps and wrote this output.*
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Statement {
    pub program: Program,
    pub steps: usize,
    pub initial_ap: usize,
    pub mode: Mode,
    /// For each builtin that the program declares, from its start to its stop pointer or, in a padded
    /// statement, to the end of its room.
    pub segments: Vec<Range<usize>>,
    /// For each extension, how many steps call it or, in a padded statement, how many may.
    pub calls: [usize; Extension::ALL.len()],
    pub output: Vec<Felt>,
    /// The least and the greatest value in the 16-bit pool.
    pub range_min: u16,
    pub range_max: u16,
}

/// Whether a statement has the run's own sizes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// It has, and the stop pointers are public cells below the last ap.
    Exact { final_ap: usize },
    /// It has only room for the run, and is as [`Statement::padded`] makes it. An epilogue checks
    /// the stop pointers. If the trace is also blinded, the proof is zero-knowledge.
    Padded { is_blinded: bool },
}

impl Mode {
    pub fn final_ap(self) -> Option<usize> {
        match self {
            Self::Exact { final_ap } => Some(final_ap),
            Self::Padded { .. } => None,
        }
    }
}

/// Why a statement describes no run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum InvalidStatement {
    #[error("a run has from 1 to {MAX_STEPS} steps, not {0}")]
    Steps(usize),
    #[error("the program declares {expected} builtins, but there are {found} segments")]
    SegmentCount { expected: usize, found: usize },
    #[error("{what} is address {found}, but must be from {least} to {MAX_ADDRESS}")]
    Address { what: String, found: usize, least: usize },
    #[error("the {builtin} segment has {cells} cells, which is no whole number of instances")]
    PartialInstance { builtin: Builtin, cells: usize },
    #[error("the output has {0} cells, and the limit is {MAX_OUTPUT_CELLS}")]
    OutputTooLong(usize),
    #[error("the output segment has {expected} cells, but the output has {found}")]
    OutputLength { expected: usize, found: usize },
    #[error("the least range-checked value, {min}, is above the greatest, {max}")]
    RangeBounds { min: u16, max: u16 },
    #[error("there is room for {found} {what}, and the limit is {limit}")]
    Room { what: &'static str, found: usize, limit: usize },
    #[error("a zero-knowledge proof of format 2 has a power of two of {what}, not {found}")]
    NotRounded { what: &'static str, found: usize },
}

impl Statement {
    /// The statement that has room for so many steps, instances and output cells. Every address follows
    /// from those: the segments lie after the bytecode, then the epilogue and its cells, and then the stack.
    /// One cell that no step reads follows a segment that has a guard. The 16-bit pool has every value,
    /// unless the caller narrows it.
    pub fn padded(
        format: Format,
        program: Program,
        (steps, room): (usize, &Counts),
        output: Vec<Felt>,
        is_blinded: bool,
    ) -> Result<Self, InvalidStatement> {
        if !(1..=MAX_STEPS).contains(&steps) {
            return Err(InvalidStatement::Steps(steps));
        }
        for kind in Kind::all() {
            let limit = if kind == Builtin::Output.into() { MAX_OUTPUT_CELLS } else { MAX_STEPS };
            if room[kind] > limit {
                return Err(InvalidStatement::Room { what: kind.name(), found: room[kind], limit });
            }
        }
        let (mut segments, mut end) = (Vec::new(), 1 + program.bytecode().len());
        let mut gap = 0;
        for &builtin in program.builtins() {
            let (start, cells) = (end + gap, room[builtin] * builtin.cells());
            gap = usize::from(format.has_guards() && program.needs_guard(builtin));
            end = at_least(format!("the end of {builtin}"), start + cells, 0)?;
            segments.push(start..end);
        }
        let Epilogue { code, cells, .. } = Epilogue::new(program.builtins(), &segments, |_| 0);
        let ap = end + code.len() + cells.len() + FRAME;
        Ok(Self {
            program,
            steps,
            initial_ap: at_least("the first ap".into(), ap, 0)?,
            mode: Mode::Padded { is_blinded },
            segments,
            calls: Extension::ALL.map(|extension| room[extension]),
            output,
            range_min: 0,
            range_max: u16::MAX,
        })
    }

    pub fn is_padded(&self) -> bool {
        matches!(self.mode, Mode::Padded { .. })
    }

    pub fn is_blinded(&self) -> bool {
        self.mode == Mode::Padded { is_blinded: true }
    }

    /// If this is padded, the epilogue and its address. `used` says how many instances a run has filled.
    pub fn epilogue(&self, used: impl Fn(Builtin) -> usize) -> Option<(usize, Epilogue)> {
        let address = self.segments.last().map_or(1 + self.program.bytecode().len(), |it| it.end);
        let used = |it| if it == Builtin::Output { self.output.len() } else { used(it) };
        self.is_padded()
            .then(|| (address, Epilogue::new(self.program.builtins(), &self.segments, used)))
    }

    /// Checks everything that the constraints take for granted about the run.
    pub fn validate(&self) -> Result<(), InvalidStatement> {
        self.check_segments()?;
        let expected = self.segment(Builtin::Output).map_or(0, |segment| segment.len());
        if self.output.len() > expected || (self.output.len() < expected && !self.is_padded()) {
            return Err(InvalidStatement::OutputLength { expected, found: self.output.len() });
        }
        if self.range_min > self.range_max {
            return Err(InvalidStatement::RangeBounds { min: self.range_min, max: self.range_max });
        }
        Ok(())
    }

    /// Checks that program, stack and segments lie in that order, and that instances fill each
    /// segment. A padded statement needs no check, as no address is the prover's choice.
    pub fn check_segments(&self) -> Result<(), InvalidStatement> {
        let Mode::Exact { final_ap } = self.mode else { return Ok(()) };
        if !(1..=MAX_STEPS).contains(&self.steps) {
            return Err(InvalidStatement::Steps(self.steps));
        }
        let builtins = self.program.builtins();
        if self.segments.len() != builtins.len() {
            let (expected, found) = (builtins.len(), self.segments.len());
            return Err(InvalidStatement::SegmentCount { expected, found });
        }
        // The bytecode starts at 1, and two cells lie between it and the first ap.
        let ap =
            at_least("the first ap".into(), self.initial_ap, self.program.bytecode().len() + 3)?;
        let mut end = at_least("the last ap".into(), final_ap, ap + builtins.len())?;
        for (&builtin, segment) in builtins.iter().zip(&self.segments) {
            let start = at_least(format!("the start of {builtin}"), segment.start, end)?;
            end = at_least(format!("the stop pointer of {builtin}"), segment.end, start)?;
            let cells = segment.len();
            if cells % builtin.cells() != 0 {
                return Err(InvalidStatement::PartialInstance { builtin, cells });
            }
            if builtin == Builtin::Output && cells > MAX_OUTPUT_CELLS {
                return Err(InvalidStatement::OutputTooLong(cells));
            }
        }
        Ok(())
    }

    /// The segment of `builtin`, if the program declares it.
    pub fn segment(&self, builtin: Builtin) -> Option<Range<usize>> {
        let index = self.program.builtins().iter().position(|&declared| declared == builtin)?;
        self.segments.get(index).cloned()
    }

    /// The end of each segment that needs a guard.
    pub fn guarded_ends(&self) -> impl Iterator<Item = usize> {
        self.program.guarded_builtins().filter_map(|builtin| Some(self.segment(builtin)?.end))
    }

    /// How many instances of this kind need rows. The output needs none, and a lookup table's rows
    /// are no part of a statement.
    pub fn instances(&self, kind: impl Into<Kind>) -> usize {
        match kind.into() {
            Kind::Builtin(Builtin::Output) => 0,
            Kind::Builtin(builtin) => {
                self.segment(builtin).map_or(0, |it| it.len() / builtin.cells())
            }
            Kind::Extension(extension) => self.calls[extension as usize],
            Kind::Table(_) => 0,
        }
    }

    /// The machine's state before the first step and after the last. If this is padded, the last ap
    /// means nothing, and is not asserted.
    pub fn first_and_last_state(&self) -> [Registers; 2] {
        let state = |offset: usize, ap: usize| Registers {
            pc: 1 + offset as u32,
            ap: ap as u32,
            fp: self.initial_ap as u32,
        };
        let final_ap = self.mode.final_ap().unwrap_or_default();
        [state(self.program.start(), self.initial_ap), state(self.program.end(), final_ap)]
    }

    /// If there is an output, the public cell that holds its start plus its length. It is the only one outside the
    /// output's segment that depends on the output.
    pub fn output_end_cell(&self) -> Option<usize> {
        self.segment(Builtin::Output)?;
        // The output is the first builtin, so this is the first stop pointer or the epilogue's first immediate.
        let immediate = || self.epilogue(|_| 0).map(|(address, _)| address + 1);
        self.mode.final_ap().map(|ap| ap - self.segments.len()).or_else(immediate)
    }

    /// The (address, value) pairs that the verifier vouches for.
    pub fn public_cells(&self) -> impl Iterator<Item = (usize, Felt)> {
        let ap = self.initial_ap;
        let bytecode = (1..).zip(self.program.bytecode().iter().copied());
        // A `ret` from the outermost frame would jump to address 0, where nothing can be read.
        let frame = [(ap - 2, ap.into()), (ap - 1, Felt::ZERO)];
        let starts = (ap..).zip(self.segments.iter().map(|segment| segment.start.into()));
        let stops = self.mode.final_ap().into_iter().flat_map(|ap| {
            (ap - self.segments.len()..).zip(self.segments.iter().map(|it| it.end.into()))
        });
        let epilogue = self.epilogue(|_| 0).into_iter().flat_map(|(at, it)| (at..).zip(it.code));
        // Zeros fill the output's room, so that its length does not change the number of public cells.
        let values = self.output.iter().copied().chain(std::iter::repeat(Felt::ZERO));
        let output = self.segment(Builtin::Output).unwrap_or(0..0).zip(values);
        bytecode.chain(frame).chain(starts).chain(stops).chain(epilogue).chain(output)
    }
}

fn at_least(what: String, found: usize, least: usize) -> Result<usize, InvalidStatement> {
    let inside = (least..=MAX_ADDRESS).contains(&found);
    inside.then_some(found).ok_or(InvalidStatement::Address { what, found, least })
}
