//! How a column's work is shared among threads.

use rayon::iter::MaxLen;
use rayon::prelude::*;

/// A thread that has run out of work waits for at most this share of another's.
const TASKS_EACH: usize = 32;

/// By itself rayon makes about two tasks for each thread, and a core that is slower than the others
/// then holds them all up.
pub fn in_small_tasks<I: IndexedParallelIterator>(items: I) -> MaxLen<I> {
    let length = items.len().div_ceil(TASKS_EACH * rayon::current_num_threads());
    items.with_max_len(length)
}
