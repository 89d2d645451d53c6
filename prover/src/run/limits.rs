//! When to stop a run that could never be proved.
//!
//! Steps and cells are charged what they cost while the program runs, which is far less than they
//! cost in a proof. A run that is only somewhat too large thus ends, and gets an exact estimate.

use std::fmt::Display;

use cairo_stark_air::limits::MAX_ADDRESS;

use super::error::Fault;
use crate::budget::Bytes;

/// The least that the prover needs for a row of the trace.
const ROW_BYTES: u64 = 2048;
/// A filler row covers two unused addresses.
const HOLE_BYTES: u64 = ROW_BYTES / 2;
/// A row touches four cells at most.
const CELL_BYTES: u64 = ROW_BYTES / 4;
/// The VM's vector, its spare room and the flat copy take 96 bytes a cell: 3/4 of the memory.
const RUNNING_CELL_BYTES: u64 = 128;
/// The registers, and the segment that a hint may add, take 64 bytes a step: the other quarter.
const RUNNING_STEP_BYTES: u64 = 256;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub steps: usize,
    /// Bytes, for the run and its proof.
    pub memory: u64,
}

impl Limits {
    /// Whether another step may follow the `taken` ones.
    #[inline]
    pub(super) fn allow_step(self, taken: usize) -> Result<(), Fault> {
        if taken >= self.steps {
            return Err(Fault::StepLimit(taken));
        }
        self.allow(taken, RUNNING_STEP_BYTES, ROW_BYTES)
    }

    #[inline]
    pub(super) fn allow_cells(self, cells: usize) -> Result<(), Fault> {
        if cells >= MAX_ADDRESS {
            return Err(Fault::AddressSpace(MAX_ADDRESS));
        }
        self.allow(cells, RUNNING_CELL_BYTES, CELL_BYTES)
    }

    #[inline]
    fn allow(self, count: usize, running_bytes: u64, proving_bytes: u64) -> Result<(), Fault> {
        if count as u64 <= self.memory / running_bytes {
            return Ok(());
        }
        Err(Fault::Memory {
            needed: Bytes(count as u64 * proving_bytes),
            available: Bytes(self.memory),
        })
    }

    /// Whether a write to `address` may skip this many cells.
    #[inline]
    pub(super) fn allow_holes(self, holes: usize, address: impl Display) -> Result<(), Fault> {
        if holes as u64 <= self.memory / HOLE_BYTES {
            return Ok(());
        }
        let needed = Bytes((holes as u64).saturating_mul(HOLE_BYTES));
        Err(Fault::FarWrite {
            address: address.to_string(),
            holes,
            needed,
            available: Bytes(self.memory),
        })
    }
}
