//! The two things that a bound on memory needs from glibc's allocator. Elsewhere they do nothing.

#![allow(unsafe_code)]

/// glibc gives each new thread an arena, which reserves 64 MiB of addresses, if it finds that many.
/// So a higher `ulimit -v` could leave less for the proof. This has new threads share the arenas that
/// exist, for the rest of the process's life.
pub fn add_no_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: `mallopt` takes the allocator's lock, and this parameter may change at any time.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
    // A process that has had many threads has fixed its number of arenas. Have ours take theirs now,
    // where the budget can see it.
    if rayon::current_thread_index().is_some() {
        rayon::broadcast(|_| drop(std::hint::black_box(Box::new(0u8))));
    }
}

/// Gives the pages of freed memory back to the system.
pub fn release_free_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: `malloc_trim` takes the allocator's locks, and touches no memory that is in use.
        unsafe { libc::malloc_trim(0) };
    }
}
