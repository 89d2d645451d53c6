//! Memory for columns. Touching fresh pages can cost as much as an NTT over them, so buffers
//! are reused, and a large one is split into small ones.

use std::ops::{Deref, DerefMut, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::block::Block;
use crate::pages::{Mapping, Pages, SLACK};

const BLOCK: usize = size_of::<Block>();
/// Each buffer starts this many blocks further into its page than the one before, so that one row
/// of many columns does not fall into one set of the cache.
const STAGGER: usize = 5;

/// Some blocks of a mapping. No two pieces overlap.
struct Piece {
    mapping: Arc<Mapping>,
    blocks: Range<usize>,
}

#[derive(Default)]
pub struct Pool {
    pages: Pages,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// No two of them are neighbours.
    idle: Vec<Piece>,
    mappings_made: usize,
    mapped_bytes: usize,
    peak_bytes: usize,
}

impl State {
    /// The start of the shortest idle piece that is long enough.
    fn reuse(&mut self, blocks: usize) -> Option<Piece> {
        let fitting = (0..self.idle.len()).rev().filter(|&at| self.idle[at].blocks.len() >= blocks);
        let best = fitting.min_by_key(|&at| self.idle[at].blocks.len())?;
        let Piece { mapping, blocks: rest } = &mut self.idle[best];
        rest.start += blocks;
        Some(Piece { mapping: mapping.clone(), blocks: rest.start - blocks..rest.start })
    }

    fn give_back(&mut self, mut piece: Piece) {
        self.idle.retain(|other| {
            let (ours, theirs) = (&mut piece.blocks, &other.blocks);
            let touches = ours.start == theirs.end || ours.end == theirs.start;
            let joins = touches && Arc::ptr_eq(&piece.mapping, &other.mapping);
            if joins {
                *ours = ours.start.min(theirs.start)..ours.end.max(theirs.end);
            }
            !joins
        });
        self.idle.push(piece);
    }

    /// Accounts for a new mapping, and unmaps as many bytes of idle ones, which were too short.
    fn make_room(&mut self, bytes: usize) {
        let mut freed = 0;
        self.idle.retain(|piece| {
            let goes = freed < bytes && Arc::strong_count(&piece.mapping) == 1;
            freed += if goes { piece.mapping.len() } else { 0 };
            !goes
        });
        self.mappings_made += 1;
        self.mapped_bytes = self.mapped_bytes + bytes - freed;
        self.peak_bytes = self.peak_bytes.max(self.mapped_bytes);
    }
}

impl Pool {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The most that has been mapped at once.
    pub fn peak_bytes(&self) -> usize {
        self.state().peak_bytes
    }

    /// A buffer with arbitrary contents.
    pub fn take(self: &Arc<Self>, blocks: usize) -> Buffer {
        let reused = self.state().reuse(blocks + STAGGER);
        let piece = reused.unwrap_or_else(|| self.map(blocks));
        Buffer { piece: Some(piece), blocks, pool: self.clone() }
    }

    fn map(&self, blocks: usize) -> Piece {
        let bytes = blocks * BLOCK + SLACK;
        // The other half of the slack staggers the pieces that the mapping may be split into.
        let start = {
            let mut state = self.state();
            state.make_room(bytes);
            state.mappings_made * STAGGER % (SLACK / BLOCK / 2)
        };
        // The memory estimate has passed, so failing here is like any other failed allocation.
        let pages = self.pages.map(bytes).unwrap_or_else(|_| {
            std::alloc::handle_alloc_error(std::alloc::Layout::array::<u8>(bytes).expect("it fits"))
        });
        let (mapping, end) = (Arc::new(pages), start + blocks + STAGGER);
        self.state().give_back(Piece { mapping: mapping.clone(), blocks: end..bytes / BLOCK });
        Piece { mapping, blocks: start..end }
    }
}

/// Freeing small pages takes up to a tenth of a second for a GiB. Unmapping does it on one thread at
/// a time, and this on all.
#[cfg(target_os = "linux")]
impl Drop for Pool {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        use rayon::prelude::*;
        // Outside a thread pool, rayon would start one.
        if rayon::current_thread_index().is_none() {
            return;
        }
        let idle = std::mem::take(&mut self.state().idle);
        idle.par_iter().for_each(|piece| {
            // SAFETY: each buffer keeps its pool alive, so none is left to read these pages.
            let _ = unsafe { piece.mapping.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
        });
    }
}

/// Blocks that go back to their pool when dropped.
pub struct Buffer {
    piece: Option<Piece>,
    /// At most the piece's length.
    blocks: usize,
    pool: Arc<Pool>,
}

impl Buffer {
    fn start(&self) -> *mut Block {
        let piece = self.piece.as_ref().expect("not yet dropped");
        piece.mapping.as_mut_ptr().cast::<Block>().wrapping_add(piece.blocks.start)
    }
}

#[allow(unsafe_code)]
impl Deref for Buffer {
    type Target = [Block];

    fn deref(&self) -> &[Block] {
        // SAFETY: the piece keeps its mapping alive, lies inside it and overlaps no other. A mapping
        // is aligned and initialised, and any bytes are a block.
        unsafe { std::slice::from_raw_parts(self.start(), self.blocks) }
    }
}

#[allow(unsafe_code)]
impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [Block] {
        // SAFETY: as above, and only this buffer has the piece.
        unsafe { std::slice::from_raw_parts_mut(self.start(), self.blocks) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Some(piece) = self.piece.take() {
            self.pool.state().give_back(piece);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn live_buffers_never_overlap() {
        let pool = Arc::<Pool>::default();
        let mut live: Vec<(u64, Buffer)> = Vec::new();
        for round in 1..2000u64 {
            let random = (round.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize;
            let mut buffer = pool.take(1 << (random % 10));
            buffer.fill(Block([[round; 8]; 4]));
            live.push((round, buffer));
            if live.len() > 20 {
                let (mark, buffer) = live.swap_remove(random / 10 % live.len());
                assert!(buffer.iter().all(|block| *block == Block([[mark; 8]; 4])));
            }
        }
    }

    #[test]
    fn memory_serves_again_for_smaller_and_for_larger_buffers() {
        let pool = Arc::<Pool>::default();
        let hold =
            |count: usize, blocks| drop(Vec::from_iter((0..count).map(|_| pool.take(blocks))));
        hold(4, 1 << 14);
        let peak = pool.peak_bytes();
        hold(32, 1 << 11);
        hold(4, 1 << 14);
        hold(2, 1 << 15);
        assert_eq!(pool.peak_bytes(), peak);
    }
}
