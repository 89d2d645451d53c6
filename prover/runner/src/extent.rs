//! How far the run has reached in each segment.
//!
//! cairo-vm stores a segment as one vector and grows it to any offset that is written. Every
//! address is therefore shown to [`Extent::reach`] before the VM may write to it.

use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use cairo_vm::vm::vm_core::VirtualMachine;

use super::Limits;
use super::error::Fault;

pub struct Extent {
    /// Ordinary segments at even indices, temporary ones at odd indices.
    sizes: Vec<usize>,
    cells: usize,
    /// The bytes that are in use beside the VM's memory and the trace.
    held: u64,
    limits: Limits,
    hints_until_recount: usize,
}

impl Extent {
    pub fn new(limits: Limits) -> Self {
        Self { sizes: Vec::new(), cells: 0, held: 0, limits, hints_until_recount: 0 }
    }

    /// Whether another step may follow the `taken` ones.
    #[inline]
    pub fn allow_step(&self, taken: usize) -> Result<(), Fault> {
        self.limits.allow_step(taken, self.cells, self.sizes.len() / 2, self.held)
    }

    /// Accounts for bytes that are about to be allocated outside the VM's memory, or refuses them.
    pub fn hold(&mut self, bytes: usize) -> Result<(), Fault> {
        let held = self.held.saturating_add(bytes as u64);
        self.limits.allow_cells(self.cells, held)?;
        self.held = held;
        Ok(())
    }

    /// Accounts for a write to `address`, or refuses it.
    #[inline]
    pub fn reach(&mut self, address: Relocatable) -> Result<(), Fault> {
        let segment = address.segment_index;
        let index = 2 * segment.unsigned_abs() - usize::from(segment < 0);
        let size = self.sizes.get(index).copied().unwrap_or(0);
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
        vm.insert_value(address, value).map_err(|error| Fault::hint(Fault::from(error).message()))
    }

    #[inline]
    fn grow(&mut self, index: usize, size: usize) -> Result<(), Fault> {
        if index >= self.sizes.len() {
            self.sizes.resize(index + 1, 0);
        }
        self.cells += size.saturating_sub(self.sizes[index]);
        self.sizes[index] = self.sizes[index].max(size);
        self.limits.allow_cells(self.cells, self.held)
    }

    /// Takes in the arrays that hints have written, of which only the start was announced.
    /// Counting visits every segment, so it is done less often as their number grows.
    pub fn after_hint(&mut self, vm: &mut VirtualMachine) -> Result<(), Fault> {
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
