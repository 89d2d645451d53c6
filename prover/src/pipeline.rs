//! From a finished run to a verified proof file.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::limits::{MAX_COLUMNS, MAX_PROOF_BYTES, MAX_ROWS};
use cairo_stark_air::proof::{self, Proof, ShardProof};
use cairo_stark_air::row::WORK;
use cairo_stark_air::{Bytecode, Felt, System};
use cairo_stark_files::{Message, message};
use cairo_stark_runner::execution::Execution;
use cairo_stark_runner::sizes::{self, Room, Sizes};
use cairo_stark_runner::{Budget, Bytes};
use cairo_stark_verifier::{Claim, Policy, verify};
use rayon::prelude::*;

use crate::backend::Choice;
use crate::engine::reference::Winterfell;
use crate::engine::{Engine, MainTrace};
use crate::phase::{Phase, Progress};
use crate::plan::{Plan, Request, growth, padded};
use crate::trace::{Padded, RunAnalysis, Trace, TraceError};
use crate::{Preset, evm, shards};

/// The program, its threads' stacks and scratch space, and what the allocator keeps.
pub const BASELINE: u64 = 40 << 20;

pub struct Settings<'a> {
    pub preset: Preset,
    pub bytecode: Bytecode,
    pub backend: Choice,
    /// What the process may take at its peak.
    pub memory_budget: Budget,
    /// The part of that which the caller's inputs take.
    pub input_bytes: u64,
    pub on_phase: &'a (dyn Fn(Phase) + Sync),
    pub on_progress: &'a (dyn Fn(Progress) + Sync),
    pub on_warning: &'a (dyn Fn(&str) + Sync),
}

pub struct Proved {
    pub bytes: Vec<u8>,
    pub claim: Claim,
    pub backend: String,
}

#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub enum ProveError {
    Trace(#[from] TraceError),
    Memory { needed: u64, available: Budget },
    PaddedMemory { needed: u64, available: Budget },
    PaddedTooLarge,
    PaddedTooWide(usize),
    TooLarge,
    InvalidRun { constraint: String, shard: usize, row: usize },
    SelfCheck(cairo_stark_verifier::Error),
}

impl ProveError {
    pub fn message(&self) -> Message {
        match self {
            Self::Trace(error) => error.message(),
            Self::Memory { needed, available } => message!(
                "proving this run needs at least {} of memory, and {}",
                Message::secret(Bytes(*needed)),
                Message::public(available)
            ),
            // The figure follows from the sizes, which the proof would show.
            Self::PaddedMemory { needed, available } => message!(
                "a zero-knowledge proof, or one with stated sizes, cannot be cut into shards, so this \
                 one needs at least {} of memory beside its inputs, and {}",
                Message::public(Bytes(*needed)),
                Message::public(available)
            ),
            Self::PaddedTooLarge => message!(
                "the run or its sizes are too large for a proof of one shard, which has at most {} rows",
                Message::public(MAX_ROWS)
            ),
            Self::PaddedTooWide(columns) => message!(
                "with room for so many builtins and extensions, the proof would have {} columns, and \
                 the limit is {}; give one that the program does not use no room, as with --sizes keccak=0",
                Message::public(columns),
                Message::public(MAX_COLUMNS)
            ),
            Self::TooLarge => message!(
                "the run is too large for one proof, which has at most {}",
                Message::public(Bytes(MAX_PROOF_BYTES as u64))
            ),
            Self::InvalidRun { constraint, shard, row } => message!(
                "the run is not a valid Cairo execution: row {row} of shard {} breaks {}",
                Message::public(shard),
                Message::public(constraint)
            ),
            Self::SelfCheck(error) => message!(
                "the new proof does not verify, which is a bug in the prover: {}",
                Message::public(error)
            ),
        }
    }
}

/// Proves a run on the current thread pool, and verifies the proof before returning it.
pub fn prove_execution(
    execution: Execution,
    settings: &Settings<'_>,
) -> Result<Proved, ProveError> {
    let on_phase = settings.on_phase;
    on_phase(Phase::Trace);
    let analysis = analyse(execution, settings)?;
    let (plan, first_held) = plan(&analysis, settings)?;
    evm::excess(&analysis.statement, &plan).inspect(|excess| (settings.on_warning)(excess));
    let mut trace = Trace::cut(analysis, plan.shards.clone())?;
    trace.header.bytecode = settings.bytecode;

    let shards = prove_shards(&trace, &plan, first_held, settings)?;
    let (bytes, claim) = join(&trace, shards, on_phase)?;
    Ok(Proved { bytes, claim, backend: settings.backend.name().into() })
}

/// The file of these shards' proofs, and what it is verified to say.
pub fn join(
    trace: &Trace,
    shards: Vec<ShardProof>,
    on_phase: &dyn Fn(Phase),
) -> Result<(Vec<u8>, Claim), ProveError> {
    let bytes = proof::write(&Proof { header: trace.header.clone(), shards });

    on_phase(Phase::Verify);
    let policy = match trace.header.bytecode {
        Bytecode::Embedded => Policy::default(),
        Bytecode::Detached => {
            Policy::default().parsed_program(trace.header.statement.program.clone())
        }
    };
    let claim = verify(&bytes, &policy).map_err(|error| {
        if error.is_too_large() {
            return ProveError::TooLarge;
        }
        let invalid = (0..trace.layouts.len()).find_map(|shard| violation(trace, shard));
        invalid.unwrap_or(ProveError::SelfCheck(error))
    })?;
    Ok((bytes, claim))
}

/// A rounded stack shows only through the rows. So that no other figure shows it, it is taken to be the longest
/// that has those.
pub fn analyse(execution: Execution, settings: &Settings<'_>) -> Result<RunAnalysis, TraceError> {
    let is_rounded = execution.padding.as_ref().is_some_and(|it| it.sizes.is_none());
    let mut analysis = RunAnalysis::cheapest(settings.preset.argument(), execution)?;
    if let Some(room) = analysis.room.as_mut().filter(|_| is_rounded) {
        let rows = |room| growth::rows(&analysis.statement.program, room, true, settings.preset);
        let longer = |room: Room| Room { holes: 2 * room.holes, ..room };
        while rows(*room).is_some() && rows(longer(*room)) == rows(*room) {
            *room = longer(*room);
        }
    }
    Ok(analysis)
}

/// The memory that a proof takes beside its plan, its inputs and the process. Under padding the figure can be
/// shown, as it is a bound that follows from the sizes.
pub fn fixed_bytes(analysis: &RunAnalysis) -> u64 {
    // The analysis, the trace, the proof, the file and the self-check each hold the public cells.
    let public = 6 * size_of::<Felt>() as u64 * analysis.statement.public_cells().count() as u64;
    analysis.bytes() + public
}

/// Refuses sizes that no program could prove in this memory, before any is run.
pub fn allow_sizes(sizes: &Sizes, available: Budget) -> Result<(), ProveError> {
    let rows = sizes::least_trace(sizes).next_power_of_two() as u64;
    let needed = BASELINE + rows * (size_of::<Felt>() * (WORK + Cpu::<usize>::WIDTH)) as u64;
    if needed > available.bytes {
        Err(ProveError::PaddedMemory { needed, available })
    } else {
        Ok(())
    }
}

pub fn allow_width(padded: &Padded, plan: &Plan) -> Result<(), ProveError> {
    let columns = padded::columns(padded, &plan.shards[0]);
    if columns > MAX_COLUMNS { Err(ProveError::PaddedTooWide(columns)) } else { Ok(()) }
}

/// The shards, and the first of those that can stay in memory across the exchange.
pub fn plan(analysis: &RunAnalysis, settings: &Settings<'_>) -> Result<(Plan, usize), ProveError> {
    let (fixed, available) =
        (BASELINE + settings.input_bytes + fixed_bytes(analysis), settings.memory_budget);
    let for_winterfell = matches!(settings.backend, Choice::Winterfell);
    let request = Request::of(analysis, settings.preset, for_winterfell);
    let memory = available.bytes.saturating_sub(fixed);
    let plan = if let Some(padded) = analysis.padded() {
        let plan = padded::plan(&padded, settings.preset, for_winterfell, memory);
        let plan = plan.ok_or(ProveError::PaddedTooLarge)?;
        if plan.memory() > memory {
            let needed = fixed - settings.input_bytes + plan.memory();
            return Err(ProveError::PaddedMemory { needed, available });
        }
        allow_width(&padded, &plan)?;
        plan
    } else {
        request.plan(memory).ok_or_else(|| match request.least_memory() {
            Some(least) => ProveError::Memory { needed: fixed + least, available },
            None => ProveError::TooLarge,
        })?
    };
    let first_held = plan.first_held(memory);
    Ok((plan, first_held))
}

/// Progress is counted in the rows of NTTs, which are most of the work.
fn prove_shards(
    trace: &Trace,
    Plan { costs, saves_memory, .. }: &Plan,
    first_held: usize,
    &Settings { backend, on_phase, on_progress, .. }: &Settings<'_>,
) -> Result<Vec<ShardProof>, TraceError> {
    let turns = |index: usize| {
        let [before, after] = costs[index].ntts;
        let again = if index < first_held { before } else { 0 };
        [before, again + after].map(|count| count as u64 * trace.header.shards[index].rows as u64)
    };
    let total: u64 = (0..costs.len()).flat_map(turns).sum();
    let (current, [transformed, due]) = (AtomicUsize::new(0), [0; 2].map(AtomicU64::new));
    let advance = |rows: u64| {
        let done = (transformed.fetch_add(rows, Relaxed) + rows).min(total) as f64 / total as f64;
        on_progress(Progress {
            shard: current.load(Relaxed),
            shards: costs.len(),
            done,
            news: None,
        });
    };
    let on_shard = |index: usize, turn: shards::Turn| {
        // Dependent columns take no NTTs, so the last turn may have ended short.
        transformed.fetch_max(due.fetch_add(turns(index)[turn as usize], Relaxed), Relaxed);
        current.store(index, Relaxed);
        advance(0);
        on_phase(Phase::Trace);
    };
    let Choice::Engine(backend) = backend else {
        return shards::prove(&Winterfell { on_phase }, trace, first_held, &on_shard);
    };
    let tick = |rows: usize| advance(rows as u64);
    let engine = Engine { saves_memory: *saves_memory, ..Engine::new(backend, on_phase, &tick) };
    shards::prove(&engine, trace, first_held, &on_shard).inspect(|_| advance(total))
}

/// A run from outside need not be one that the machine can make. This says where it goes wrong.
pub fn violation(run: &Trace, shard: usize) -> Option<ProveError> {
    let System { main, rows, .. } = System::new(&run.header, &run.layouts, shard).ok()?;
    let trace = match run.shard(shard) {
        Ok(trace) => trace,
        Err(error) => return Some(error.into()),
    };
    let cell = |column, row| trace.cell(column, row);
    let transition = (0..rows - 1).into_par_iter().find_map_first(|row| {
        main.failing_transitions(row, &[], cell).first().map(|name| (name.to_string(), row))
    });
    let step = run.invalid_step(shard).map(|(row, name)| (name.to_string(), row));
    let transition = transition.into_iter().chain(step).min_by_key(|&(_, row)| row);
    let boundary = main.boundaries.iter().find(|boundary| !boundary.holds(cell));
    let (constraint, row) = transition.or(boundary.map(|at| (at.name.clone(), at.row)))?;
    Some(ProveError::InvalidRun { constraint, shard, row })
}
