//! A proof's size and its peak memory. A plan must allow for any run, but these look at the traces themselves.

use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::proof::{self, is_trimmed};
use cairo_stark_air::{Felt, Shard, Sink, System, U256};

use crate::backend::Choice;
use crate::engine::MainTrace;
use crate::pipeline::{ProveError, Settings};
use crate::plan::{Plan, parameters};
use crate::trace::{Trace, TraceError};

/// The rows of a shard whose cells are measured. It is odd, so that they fall on every row of an instance.
const SAMPLES: usize = 257;

pub struct Estimate {
    pub proof: u64,
    /// Beside the process and the run.
    pub memory: u64,
}

/// The code, the stacks and the scratch space.
pub fn process_bytes() -> u64 {
    (14 << 20) + (1 << 20) * rayon::current_num_threads() as u64
}

pub fn of(
    trace: &Trace,
    (plan, first_held): (&Plan, usize),
    settings: &Settings<'_>,
) -> Result<Estimate, ProveError> {
    let (mut plan, mut bytes) = (plan.clone(), proof::header(&trace.header).len() as f64);
    for (index, shard) in trace.header.shards.iter().enumerate() {
        let system = System::new(&trace.header, &trace.layouts, index).map_err(TraceError::from)?;
        let cells = trace.shard(index)?;
        let (fixed, each) = parameters::proof_bytes(&shard.parameters, shard.rows);
        bytes += fixed + each * system.widths().iter().sum::<usize>() as f64;
        if is_trimmed(&shard.parameters, 0) {
            let saved = |column| trimmed(&cells, column, shard);
            bytes -= shard.parameters.queries as f64 * (0..system.width).map(saved).sum::<f64>();
        }
        if let Choice::Engine(_) = settings.backend {
            plan.costs[index] =
                plan.costs[index].resident(cells.relations(), shard, plan.saves_memory);
        }
    }
    // Wide rows also take scratch space that no cost counts.
    let memory = plan.memory_holding(first_held);
    Ok(Estimate { proof: bytes as u64, memory: memory + memory / 25 })
}

/// The mean bytes that a cell of this column saves. Each takes one for its length. Off the trace's own coset,
/// only a constant column has short cells.
fn trimmed(cells: &impl MainTrace, column: usize, shard: &Shard) -> f64 {
    let row = |sample: usize| (sample as u64 * shard.rows as u64 / SAMPLES as u64) as usize;
    let samples = Vec::from_iter((0..SAMPLES).map(|sample| cells.cell(column, row(sample))));
    let mut out = Vec::new();
    out.trimmed_elements(&samples);
    let saved = (size_of::<Felt>() + 1) as f64 - out.len() as f64 / SAMPLES as f64;
    let mut piece = [U256::ZERO; MIN_ROWS];
    let is_constant = (0..shard.rows).step_by(MIN_ROWS).all(|first| {
        cells.fill(column, first, &mut piece);
        piece == [samples[0].to_u256(); MIN_ROWS]
    });
    saved / if is_constant { 1.0 } else { shard.parameters.blowup as f64 } - 1.0
}
