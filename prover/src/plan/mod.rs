//! Cuts a run into shards, and chooses their parameters. No proof's validity depends on it.
//!
//! A shard's length is a power of two and its width is that of its widest rows, so cutting can save
//! time. Each shard also adds to the proof's size. The search looks for the best trade.

mod cluster;
pub mod cost;
pub mod growth;
mod long;
mod lookups;
mod orders;
pub mod padded;
pub mod parameters;
mod search;
mod work;

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::limits::{MAX_ROWS, MAX_TOTAL_ROWS};
use cairo_stark_air::{Contents, Shard};

pub use cost::{Cost, Extras};

use crate::Preset;
use crate::trace::{Listed, RunAnalysis, Stretches};
use work::Work;

/// The prover's messages, the file as it grows, and the self-check's reading of it.
const PROOF_COPIES: u64 = 4;

/// What is to be planned.
#[derive(Debug, Clone, Copy)]
pub struct Request {
    work: Work,
    preset: Preset,
    /// Whether Winterfell's own prover is to make the proof.
    for_winterfell: bool,
    /// The machines that share the work, and the length that lets each have some.
    workers: usize,
    most_rows: usize,
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub shards: Vec<Shard>,
    pub costs: Vec<Cost>,
    /// The expected bytes of the shards' STARKs, with no cell trimmed.
    pub bytes: u64,
    /// The memory that it is to keep to, even if there is more.
    pub room: u64,
    /// Whether the engine is to hold no coset, whatever the blowup.
    pub saves_memory: bool,
}

impl Plan {
    /// The bytes that it takes to prove one shard at a time, beside copies of the finished proof.
    pub fn memory(&self) -> u64 {
        self.costs.iter().map(|cost| cost.peak).max().unwrap_or(0) + PROOF_COPIES * self.bytes
    }

    /// The bytes that it takes to hold the shards from `first` on together, while one of them is being finished.
    fn together(&self, first: usize) -> u64 {
        let costs = &self.costs[first..];
        let working = costs.iter().map(|cost| cost.peak - cost.held).max().unwrap_or(0);
        costs.iter().map(|cost| cost.held).sum::<u64>() + working + PROOF_COPIES * self.bytes
    }

    /// The shards from this one on fit `memory` together.
    pub fn first_held(&self, memory: u64) -> usize {
        let fits = |&first: &usize| self.together(first) <= memory.min(self.room);
        (0..self.costs.len()).find(fits).unwrap_or(self.costs.len())
    }

    /// The bytes that it takes if those are held, and the others are built twice.
    pub fn memory_holding(&self, first_held: usize) -> u64 {
        self.memory().max(self.together(first_held))
    }
}

impl Request {
    /// `contents` are the whole run's. Their bitwise shape says only how wide the operands are.
    pub fn new(contents: Contents, filler: usize, preset: Preset, for_winterfell: bool) -> Self {
        let bitwise = Shape { width: contents.bitwise.width, ..Shape::default() };
        let mut work = Work::from(Contents { bitwise, ..contents });
        work.filler = filler;
        Self { work, preset, for_winterfell, workers: 1, most_rows: MAX_ROWS }
    }

    pub fn of(analysis: &RunAnalysis, preset: Preset, for_winterfell: bool) -> Self {
        let request = Self::new(analysis.contents, analysis.filler.rows(), preset, for_winterfell);
        request.listing(analysis.listed()).in_stretches(analysis.stretches)
    }

    /// Under lookups, with this much in the memory table and the range table.
    pub fn listing(mut self, listed: Listed) -> Self {
        self.work.listed = listed;
        self
    }

    /// With the bitwise instances in these stretches.
    pub fn in_stretches(self, stretches: Stretches) -> Self {
        Self { work: self.work.in_stretches(stretches), ..self }
    }

    /// Those that the preset allows, the lowest first.
    fn blowups(&self) -> &'static [usize] {
        let blowups = self.preset.blowups();
        &blowups[usize::from(self.for_winterfell && blowups[0] == 2)..]
    }

    fn cost(&self, shard: &Shard, extras: Extras) -> Cost {
        let cost = Cost::of(shard, extras, false);
        if self.for_winterfell { cost.in_winterfell(shard) } else { cost }
    }

    /// The best plan that fits `memory`.
    pub fn plan(&self, memory: u64) -> Option<Plan> {
        self.plan_long(memory).or_else(|| self.plan_within(memory))
    }

    fn plan_within(&self, memory: u64) -> Option<Plan> {
        // The search's sums then fit 32 bits.
        if self.work.least_rows() > 2 * MAX_TOTAL_ROWS {
            return None;
        }
        let mut reserved = 0;
        loop {
            let plan = search::plan(*self, memory.checked_sub(reserved)?)?;
            if plan.memory() <= memory {
                return Some(plan);
            }
            reserved = (PROOF_COPIES * plan.bytes).max(reserved + reserved / 8);
        }
    }

    /// Within a tenth, the least memory for which there is a plan, if any has one.
    pub fn least_memory(&self) -> Option<u64> {
        let sizes = std::iter::successors(Some(1u64 << 20), |size| Some(size + size / 10));
        let sizes = Vec::from_iter(sizes.take_while(|&size| size < 1 << 44));
        sizes.get(sizes.partition_point(|&size| self.plan_within(size).is_none())).copied()
    }
}
