//! How much memory the run has: how far it has reached in each segment, and what it holds besides.
//!
//! cairo-vm stores a segment as one vector and grows it to any offset that is written. Every
//! address is therefore shown to [`Extent::reach`] before the VM may write to it.

use std::cell::Cell;
use std::rc::Rc;

use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use super::Limits;
use super::error::Fault;

pub struct Extent {
    /// Ordinary segments at even indices, temporary ones at odd indices.
    sizes: Vec<usize>,
    cells: usize,
    segments: usize,
    /// The steps before the one that was last allowed.
    taken: Cell<Option<usize>>,
    /// The bytes that are in use beside the VM's memory and the trace.
    held: Rc<Cell<u64>>,
    limits: Limits,
    hints_until_recount: usize,
}

/// Bytes that count as held until this is dropped. It is kept beside what it pays for.
pub struct Lease {
    bytes: u64,
    held: Rc<Cell<u64>>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.held.set(self.held.get() - self.bytes);
    }
}

impl Extent {
    pub fn new(limits: Limits) -> Self {
        let (sizes, taken, held) = Default::default();
        Self { sizes, cells: 0, segments: 0, taken, held, limits, hints_until_recount: 0 }
    }

    /// The cells of all segments, with their holes.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// The memory that the run has, and that its flat copy will take.
    pub fn bytes(&self) -> u64 {
        Limits::touched(self.taken.get().unwrap_or(0), self.cells, self.segments) + self.held.get()
    }

    pub fn limit_steps(&mut self, steps: usize) {
        self.limits.steps = steps;
    }

    /// Whether another step may follow the `taken` ones.
    #[inline]
    pub fn allow_step(&self, taken: usize) -> Result<(), Fault> {
        self.taken.set(Some(taken));
        self.limits.allow_step(taken, self.cells, self.segments, self.held.get())
    }

    /// Accounts for bytes that are about to be allocated outside the VM's memory, or refuses them.
    pub fn hold(&mut self, bytes: usize) -> Result<(), Fault> {
        self.allow(bytes)?;
        self.held.set(self.held.get() + bytes as u64);
        Ok(())
    }

    /// The same, for bytes that will be freed during the run.
    pub fn lease(&self, bytes: usize) -> Result<Lease, Fault> {
        self.allow(bytes)?;
        self.held.set(self.held.get() + bytes as u64);
        Ok(Lease { bytes: bytes as u64, held: Rc::clone(&self.held) })
    }

    /// Whether so many more bytes fit beside all that the run has.
    fn allow(&self, bytes: usize) -> Result<(), Fault> {
        // No machine has this much, whatever its budget says, and sums stay far from overflow.
        const TOO_MANY: u64 = 1 << 56;
        let held = self.held.get().saturating_add(bytes as u64);
        if held >= TOO_MANY || isize::try_from(bytes).is_err() {
            return Err(Fault::Memory(self.limits.memory));
        }
        self.limits.allow_cells(self.cells, held)?;
        let with_steps = |taken| self.limits.allow_step(taken, self.cells, self.segments, held);
        self.taken.get().map_or(Ok(()), with_steps)
    }

    /// Accounts for a write to `address`, or refuses it.
    #[inline]
    pub fn reach(&mut self, address: Relocatable) -> Result<(), Fault> {
        let (index, size) = self.segment(address.segment_index);
        let Some(holes) = address.offset.checked_sub(size) else { return Ok(()) };
        self.limits.allow_holes(holes, address)?;
        self.grow(index, address.offset + 1)
    }

    /// Writes a cell on behalf of a hint.
    pub fn write(
        &mut self,
        vm: &mut VirtualMachine,
        address: Relocatable,
        value: impl Into<MaybeRelocatable>,
    ) -> Result<(), Fault> {
        self.reach(address)?;
        // A hint can write any number of cells between two steps.
        self.allow(0)?;
        vm.insert_value(address, value).map_err(|error| Fault::hint(Fault::from(error).message()))
    }

    #[inline]
    fn grow(&mut self, index: usize, size: usize) -> Result<(), Fault> {
        if index >= self.sizes.len() {
            self.sizes.resize(index + 1, 0);
            self.segments = self.segments.max(self.sizes.len() / 2);
        }
        self.cells += size.saturating_sub(self.sizes[index]);
        self.sizes[index] = self.sizes[index].max(size);
        self.limits.allow_cells(self.cells, self.held.get())
    }

    /// Takes in the segments that were added, even if nothing is ever written to them.
    pub fn count_segments(&mut self, vm: &VirtualMachine) -> Result<(), Fault> {
        self.segments = vm.segments.num_segments() + vm.segments.num_temp_segments();
        self.allow(0)
    }

    /// Takes in the array that a hint may have written from `start` on.
    pub fn count_array(&mut self, vm: &VirtualMachine, start: Relocatable) -> Result<(), Fault> {
        let (index, size) = self.segment(start.segment_index);
        let is_written = |&offset: &usize| vm.get_maybe(&Relocatable { offset, ..start }).is_some();
        let last = (start.offset.max(size)..usize::MAX).take_while(is_written).last();
        last.map_or(Ok(()), |last| self.grow(index, last + 1))
    }

    /// A segment's index among the sizes, and its size.
    #[inline]
    fn segment(&self, segment: isize) -> (usize, usize) {
        let index = 2 * segment.unsigned_abs() - usize::from(segment < 0);
        (index, self.sizes.get(index).copied().unwrap_or(0))
    }

    /// Takes in the arrays that hints have written, of which only the start was announced.
    /// Counting visits every segment, so it is done less often as their number grows.
    pub fn after_hint(&mut self, vm: &mut VirtualMachine) -> Result<(), Fault> {
        self.count_segments(vm)?;
        if let Some(left) = self.hints_until_recount.checked_sub(1) {
            self.hints_until_recount = left;
            return Ok(());
        }
        let sizes = segment_sizes(vm);
        self.hints_until_recount = sizes.len();
        sizes.into_iter().enumerate().try_for_each(|(segment, size)| self.grow(2 * segment, size))
    }
}

/// One more than the highest offset written, for each ordinary segment.
pub fn segment_sizes(vm: &mut VirtualMachine) -> Vec<usize> {
    // cairo-vm would answer from the first count ever after, unless that is taken from it.
    vm.segments.compute_effective_sizes();
    vm.segments.segment_used_sizes.take().unwrap_or_default()
}
