//! Memory for columns. Touching fresh pages costs about half as much as a transform over them, so
//! buffers are reused and large ones ask for huge pages.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use memmap2::MmapMut;

use crate::block::Block;

/// Buffers start at this many different offsets, so that one row of many columns does not fall
/// into one set of the cache.
const COLOURS: usize = 256;

struct Mapping {
    pages: MmapMut,
    start: usize,
    bytes: usize,
}

impl Mapping {
    fn new(bytes: usize, colour: usize) -> Self {
        let start = colour * size_of::<Block>();
        // The memory estimate has passed, so failing here is like any other failed allocation.
        let pages = map(start + bytes).unwrap_or_else(|_| {
            std::alloc::handle_alloc_error(std::alloc::Layout::array::<u8>(bytes).expect("it fits"))
        });
        Self { pages, start, bytes }
    }
}

/// Linux aligns a mapping to huge pages only if its length is a multiple of one, so this asks for
/// that and gives the excess back.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn map(length: usize) -> std::io::Result<MmapMut> {
    const HUGE_PAGE: usize = 2 << 20;
    if length < HUGE_PAGE {
        return MmapMut::map_anon(length);
    }
    let mut pages = MmapMut::map_anon(length.next_multiple_of(HUGE_PAGE))?;
    // SAFETY: the mapping only shrinks, and nothing borrows it yet.
    unsafe { pages.remap(length, memmap2::RemapOptions::new()) }?;
    // Only advice: without huge pages we are merely slower.
    let _ = pages.advise(memmap2::Advice::HugePage);
    Ok(pages)
}

#[cfg(not(target_os = "linux"))]
fn map(length: usize) -> std::io::Result<MmapMut> {
    MmapMut::map_anon(length)
}

#[derive(Default)]
pub struct Pool {
    idle: Mutex<Vec<Mapping>>,
    made: AtomicUsize,
}

impl Pool {
    fn idle(&self) -> MutexGuard<'_, Vec<Mapping>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A buffer with arbitrary contents.
    pub fn take(self: &Arc<Self>, blocks: usize) -> Buffer {
        let bytes = blocks * size_of::<Block>();
        let reused = {
            let mut idle = self.idle();
            idle.iter().rposition(|mapping| mapping.bytes == bytes).map(|index| idle.remove(index))
        };
        let colour = || self.made.fetch_add(1, Ordering::Relaxed) * 5 % COLOURS;
        let mapping = reused.unwrap_or_else(|| Mapping::new(bytes, colour()));
        Buffer { mapping: Some(mapping), pool: self.clone() }
    }
}

/// Blocks that go back to their pool when dropped.
pub struct Buffer {
    mapping: Option<Mapping>,
    pool: Arc<Pool>,
}

impl Deref for Buffer {
    type Target = [Block];

    fn deref(&self) -> &[Block] {
        let Mapping { pages, start, bytes } = self.mapping.as_ref().expect("not yet dropped");
        bytemuck::cast_slice(&pages[*start..][..*bytes])
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [Block] {
        let Mapping { pages, start, bytes } = self.mapping.as_mut().expect("not yet dropped");
        bytemuck::cast_slice_mut(&mut pages[*start..][..*bytes])
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.pool.idle().extend(self.mapping.take());
    }
}
