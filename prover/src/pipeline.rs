//! From a finished run to a verified proof file.

use cairo_stark_air::layout::Layout;
use cairo_stark_air::{CairoAir, Felt, InvalidSystem, Parameters, Preset, Statement, U256, proof};
use cairo_stark_verifier::{Claim, Policy, verify};
use rayon::prelude::*;

use crate::budget::Bytes;
use crate::engine::{self, Backend, Device, Footprint, MainTrace};
use crate::execution::Execution;
use crate::phase::Phase;
use crate::trace::{self, Outline, Trace, TraceError};

pub struct Settings<'a> {
    pub preset: Preset,
    /// The bytes that the process may take at its peak.
    pub memory_budget: u64,
    pub on_phase: &'a (dyn Fn(Phase) + Sync),
}

pub struct Proved {
    pub bytes: Vec<u8>,
    pub claim: Claim,
    /// The preset that was used.
    pub preset: Preset,
}

#[derive(Debug, thiserror::Error)]
pub enum ProveError {
    #[error(transparent)]
    Trace(#[from] TraceError),
    #[error("the run cannot be proved: {0}")]
    System(#[from] InvalidSystem),
    #[error(
        "proving this run needs at least {} of memory for its {rows} rows, and {} is available",
        Bytes(*needed), Bytes(*available)
    )]
    Memory { rows: usize, needed: u64, available: u64 },
    #[error("the run is not a valid Cairo execution: row {row} of its trace breaks {constraint}")]
    InvalidRun { constraint: String, row: usize },
    #[error("the new proof does not verify, which is a bug in the prover: {0}")]
    SelfCheck(cairo_stark_verifier::Error),
}

/// Proves a run on the current thread pool, and verifies the proof before returning it.
pub fn prove_execution(
    execution: Execution,
    settings: &Settings<'_>,
) -> Result<Proved, ProveError> {
    (settings.on_phase)(Phase::Trace);
    let outline = Outline::of(&execution)?;
    let preset = usable_preset(settings.preset, &outline.statement);
    let (cells, budget) = (execution.memory.end(), settings.memory_budget);
    // Only the trace tells the exact length, so it is built unless it might not fit itself.
    if 4 * trace::size(&outline.statement, &outline.layout, cells) as u64 > budget {
        plan_memory(&outline.statement, &outline.layout, preset, cells, budget)?;
    }
    let trace = Trace::build(execution, outline)?;
    let resident = plan_memory(&trace.statement, &trace.layout, preset, cells, budget)?;

    let parameters = Parameters::of(preset, trace.statement.rows);
    let air = CairoAir::build(trace.statement.clone(), parameters)?;
    let stark =
        engine::prove(&Device::new(Backend::detect()), &air, &trace, resident, settings.on_phase);
    let bytes = proof::write(&parameters, &trace.statement, &stark);

    (settings.on_phase)(Phase::Verify);
    match verify(&bytes, &Policy::default()) {
        Ok(claim) => Ok(Proved { bytes, claim, preset }),
        Err(error) => Err(first_violation(&air, &trace).unwrap_or(ProveError::SelfCheck(error))),
    }
}

/// `fast` has no room for constraints above degree 3.
fn usable_preset(preset: Preset, statement: &Statement) -> Preset {
    let attempt = || CairoAir::build(statement.clone(), Parameters::of(preset, statement.rows));
    let too_low = preset == Preset::Fast && matches!(attempt(), Err(InvalidSystem::Degree { .. }));
    if too_low { Preset::Default } else { preset }
}

/// How many polynomials can be resident in the engine.
fn plan_memory(
    statement: &Statement,
    layout: &Layout,
    preset: Preset,
    cells: usize,
    available: u64,
) -> Result<usize, ProveError> {
    let rows = statement.rows;
    // The trace, the AIR, the seed, the file and the self-check each hold the public cells.
    let public_bytes = 6 * size_of::<Felt>() * statement.public_cells().count();
    let footprint = Footprint {
        rows,
        blowup: Parameters::of(preset, rows).blowup,
        // Two products and four composition columns, or under `fast` four and two.
        polynomials: layout.width() + 6,
        other: (trace::size(statement, layout, cells) + public_bytes) as u64,
    };
    footprint.resident(available).ok_or(ProveError::Memory {
        rows,
        needed: footprint.least(),
        available,
    })
}

/// A run from outside need not be one that the machine can make. This says where it goes wrong.
fn first_violation(air: &CairoAir, trace: &Trace) -> Option<ProveError> {
    let main = &air.system().main;
    let cell = |column: usize, row: usize| {
        let mut cell = [U256::ZERO];
        trace.fill(column, row, &mut cell);
        Felt::reduce(cell[0])
    };
    let transition = (0..trace.statement.rows - 1).into_par_iter().find_map_first(|row| {
        main.failing_transitions(row, &[], cell).first().map(|name| (name.to_string(), row))
    });
    let boundary = main.boundaries.iter().find(|boundary| !boundary.holds(cell));
    let (constraint, row) = transition.or(boundary.map(|at| (at.name.clone(), at.row)))?;
    Some(ProveError::InvalidRun { constraint, row })
}
