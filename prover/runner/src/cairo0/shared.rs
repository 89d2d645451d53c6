//! Values on the heap that count towards the memory limit until their last owner is gone.

use std::ops::Deref;
use std::rc::Rc;

use crate::error::Fault;
use crate::extent::{Extent, Lease};

pub struct Shared<T>(Rc<(T, Lease)>);

/// What a `T` behind an `Rc` takes, if it has a buffer of this size.
pub fn shared_bytes<T>(buffer: usize) -> usize {
    /// The two counts, the lease, and what the allocator adds to each of the two blocks.
    const OVERHEAD: usize = 80;
    // The gaps that freed blocks leave between large ones.
    let gaps = buffer / 16;
    buffer.saturating_add(gaps + size_of::<T>() + OVERHEAD)
}

impl<T> Shared<T> {
    /// `make` allocates a buffer of this size, and is called only if that fits.
    pub fn new(buffer: usize, extent: &Extent, make: impl FnOnce() -> T) -> Result<Self, Fault> {
        let lease = extent.lease(shared_bytes::<T>(buffer))?;
        Ok(Self::paid(make(), lease))
    }

    pub fn paid(value: T, lease: Lease) -> Self {
        Self(Rc::new((value, lease)))
    }
}

impl Shared<String> {
    pub fn text(text: &str, extent: &Extent) -> Result<Self, Fault> {
        Self::new(text.len(), extent, || text.into())
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.0
    }
}
