//! The rows of the opcode extensions. Each file mirrors the component of the same name in the AIR.
//!
//! An instance is made from one [`Call`]. Its result is computed here, and compared with the memory.

mod blake2s;
mod qm31;

use cairo_stark_air::components::Region;
use cairo_stark_air::{Extension, Kind, U256};
use cairo_stark_runner::execution::Memory;
use rayon::prelude::*;

use super::builtins::Fault;
use super::calls::Call;
use super::regions::Cells;
use super::slots::Slots;
use super::{RunAnalysis, TraceError};
use blake2s::Compression;
use qm31::Arithmetic;

/// One instance, in a form from which its cells follow quickly.
trait Instance: Sized + Send + Sync + 'static {
    const ROWS: usize;

    fn of(call: &Call, memory: &Memory) -> Result<Self, Fault>;

    /// A valid call that no step makes. It may add cells at the memory's end.
    fn dummy(memory: &mut Memory) -> Call;

    fn slots(&self, slots: &mut [Slots]);

    /// Writes one working cell of its rows from `first` on.
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]);

    /// The same, but only if that cell always fits 32 bits.
    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool;
}

/// Calls a function that is generic over the [`Instance`] of this extension.
macro_rules! for_instance {
    ($extension:expr, $function:ident($($argument:expr),*)) => {
        match $extension {
            Extension::Blake2s => $function::<Compression>($($argument),*),
            Extension::Qm31 => $function::<Arithmetic>($($argument),*),
        }
    };
}

/// The value of a call's dst, op0 and op1.
fn operands(call: &Call, memory: &Memory) -> Result<[U256; 3], Fault> {
    let [dst, op0, op1] = call.operands.map(|address| memory.get(address as usize));
    let all = || Some([dst?, op0?, op1?]);
    all().ok_or(Fault::Missing("one of its operands"))
}

fn instance<I: Instance>(call: &Call, memory: &Memory) -> Result<I, TraceError> {
    let (extension, step) = (call.operation.extension(), call.step.unwrap_or(0));
    I::of(call, memory).map_err(|fault| TraceError::Call { extension, step, fault })
}

pub(super) fn slots(
    region: &Region,
    extension: Extension,
    analysis: &RunAnalysis,
    slots: &mut [Slots],
) -> Result<(), TraceError> {
    fn each<I: Instance>(
        calls: &[Call],
        memory: &Memory,
        slots: &mut [Slots],
    ) -> Option<TraceError> {
        let instances = slots.par_chunks_mut(I::ROWS).zip(calls);
        instances.find_map_first(|(slots, call)| {
            instance::<I>(call, memory).map(|it| it.slots(slots)).err()
        })
    }
    let calls = analysis.calls_of(region);
    for_instance!(extension, each(calls, &analysis.memory, slots)).map_or(Ok(()), Err)
}

pub(super) fn cells(
    region: &Region,
    extension: Extension,
    analysis: &RunAnalysis,
) -> Result<Box<dyn Cells>, TraceError> {
    fn all<I: Instance>(calls: &[Call], memory: &Memory) -> Result<Box<dyn Cells>, TraceError> {
        let instances = calls.iter().map(|call| instance::<I>(call, memory));
        Ok(Box::new(Instances(instances.collect::<Result<_, _>>()?)))
    }
    for_instance!(extension, all(analysis.calls_of(region), &analysis.memory))
}

pub(super) fn dummy(extension: Extension, memory: &mut Memory) -> Call {
    fn of<I: Instance>(memory: &mut Memory) -> Call {
        I::dummy(memory)
    }
    for_instance!(extension, of(memory))
}

/// The cells that a kind's dummies add at the memory's end.
pub(super) fn dummy_cells(kind: Kind) -> usize {
    let mut memory = Memory::default();
    if let Kind::Extension(extension) = kind {
        dummy(extension, &mut memory);
    }
    memory.end()
}

pub(super) fn stored_bytes(extension: Extension) -> usize {
    for_instance!(extension, size_of())
}

struct Instances<I>(Vec<I>);

impl<I: Instance> Instances<I> {
    /// The part of `out` that each instance has, with its own number for the first of those rows.
    fn parts<'a, T>(
        &self,
        first: usize,
        out: &'a mut [T],
    ) -> impl Iterator<Item = (&I, usize, &'a mut [T])> {
        let (instances, row) = (&self.0[first / I::ROWS..], first % I::ROWS);
        let (head, rest) = out.split_at_mut(out.len().min(I::ROWS - row));
        let parts = [(row, head)].into_iter().chain(rest.chunks_mut(I::ROWS).map(|part| (0, part)));
        instances.iter().zip(parts).map(|(instance, (row, part))| (instance, row, part))
    }
}

impl<I: Instance> Cells for Instances<I> {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        self.parts(first, out).for_each(|(instance, row, part)| instance.fill(cell, row, part));
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        self.parts(first, out).all(|(instance, row, part)| instance.fill_small(cell, row, part))
    }
}
