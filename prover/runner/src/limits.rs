//! When to stop a run that does not fit.
//!
//! Shards get as small as they must, so only the run itself counts: the VM, the flat copy of it,
//! and what is held beside them, such as the inputs.

use std::fmt::Display;

use cairo_stark_air::limits::MAX_ADDRESS;

use super::error::Fault;
use super::extent::Extent;
use crate::{Budget, Bytes};

/// The VM's vector, its spare room and the flat copy.
const CELL_BYTES: u64 = 96;
/// The registers, and their vector's spare room.
const STEP_BYTES: u64 = 24;
/// The VM's empty vector and our count of it, for as many again that are not counted yet.
const SEGMENT_BYTES: u64 = 128;
/// The VM's shortest vector has room for four cells.
const SHORT_SEGMENT_BYTES: u64 = 128;
/// The process's code and stacks, and buffers of a fixed size.
pub const PROCESS_BYTES: u64 = 8 << 20;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub steps: usize,
    /// For the inputs, the run and its proof.
    pub memory: Budget,
    /// The least of the limits that count memory even if it is never touched.
    pub addresses: Option<Budget>,
}

impl Limits {
    /// Whether another step may follow the `taken` ones, beside a memory of this size.
    #[inline]
    pub(super) fn allow_step(
        self,
        taken: usize,
        cells: usize,
        segments: usize,
        held: u64,
    ) -> Result<(), Fault> {
        if taken >= self.steps {
            return Err(Fault::StepLimit(taken));
        }
        let [steps, cells, segments] = [taken, cells, segments].map(|count| count as u64);
        self.allow(
            steps * STEP_BYTES + cells * CELL_BYTES + segments * SEGMENT_BYTES,
            held + segments * SHORT_SEGMENT_BYTES,
        )
    }

    #[inline]
    pub(super) fn allow_cells(self, cells: usize, held: u64) -> Result<(), Fault> {
        if cells >= MAX_ADDRESS {
            return Err(Fault::AddressSpace(MAX_ADDRESS));
        }
        self.allow(cells as u64 * CELL_BYTES, held)
    }

    /// What the VM and the flat copy touch of their memory.
    pub(super) fn touched(steps: usize, cells: usize, segments: usize) -> u64 {
        let [steps, cells, segments] = [steps, cells, segments].map(|count| count as u64);
        let run = steps * STEP_BYTES + cells * CELL_BYTES + segments * SEGMENT_BYTES;
        run - run / 4 + segments * SHORT_SEGMENT_BYTES
    }

    /// Whether this much may be in use before the run starts.
    pub fn allow_held(self, held: u64) -> Result<(), Fault> {
        self.allow(0, held)
    }

    /// Over a quarter of `run` is spare room that is never touched, so only a limit on addresses
    /// counts both that and what is `held` beside the run.
    #[inline]
    fn allow(self, run: u64, held: u64) -> Result<(), Fault> {
        let beside = held.saturating_add(self.process_bytes());
        if run.saturating_add(beside.saturating_sub(run / 4)) > self.memory.bytes {
            return Err(Fault::Memory(self.memory));
        }
        match self.addresses {
            Some(limit) if run.saturating_add(beside) > limit.bytes => Err(Fault::Memory(limit)),
            _ => Ok(()),
        }
    }

    /// No proof fits a budget so small that this is cut, but a run that ends can say what would.
    #[inline]
    pub(super) fn process_bytes(self) -> u64 {
        PROCESS_BYTES.min(self.memory.bytes / 2)
    }

    /// Whether a write to `address` may skip this many cells.
    #[inline]
    pub(super) fn allow_holes(self, holes: usize, address: impl Display) -> Result<(), Fault> {
        if holes as u64 <= self.memory.bytes / CELL_BYTES {
            return Ok(());
        }
        let needed = Bytes((holes as u64).saturating_mul(CELL_BYTES));
        Err(Fault::FarWrite { address: address.to_string(), holes, needed, available: self.memory })
    }
}

/// What an entry of this size can take in a `HashMap`, which is under half full after it has doubled,
/// and until then has its old table too.
pub const fn table_bytes(entry: usize) -> usize {
    (entry + 1) * 7 / 2
}

/// Memory that is used again and again, so that only its greatest size counts.
#[derive(Default, Clone, Copy)]
pub struct HighWater(usize);

impl HighWater {
    #[inline]
    pub fn raise(&mut self, bytes: usize, extent: &mut Extent) -> Result<(), Fault> {
        if bytes > self.0 {
            extent.hold(bytes - self.0)?;
            self.0 = bytes;
        }
        Ok(())
    }
}
