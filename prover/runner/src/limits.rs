//! When to stop a run that does not fit.
//!
//! Shards get as small as they must, so only the run itself counts: the VM, and the flat copy of it.

use std::fmt::Display;

use cairo_stark_air::limits::MAX_ADDRESS;

use super::error::Fault;
use crate::{Budget, Bytes};

/// The VM's vector, its spare room and the flat copy.
const CELL_BYTES: u64 = 96;
/// The registers, and their vector's spare room.
const STEP_BYTES: u64 = 24;
/// The VM's empty vector and our count of it, for as many again that are not counted yet.
const SEGMENT_BYTES: u64 = 128;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub steps: usize,
    /// For the run and its proof.
    pub memory: Budget,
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
        self.allow(
            taken as u64 * STEP_BYTES
                + cells as u64 * CELL_BYTES
                + segments as u64 * SEGMENT_BYTES
                + held,
        )
    }

    #[inline]
    pub(super) fn allow_cells(self, cells: usize, held: u64) -> Result<(), Fault> {
        if cells >= MAX_ADDRESS {
            return Err(Fault::AddressSpace(MAX_ADDRESS));
        }
        self.allow(held.saturating_add(cells as u64 * CELL_BYTES))
    }

    #[inline]
    fn allow(self, bytes: u64) -> Result<(), Fault> {
        if bytes <= self.memory.bytes {
            return Ok(());
        }
        Err(Fault::Memory(self.memory))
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
