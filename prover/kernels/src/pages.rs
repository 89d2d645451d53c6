//! Fresh memory from the system, in whichever page size it hands out faster.

use std::io;

use memmap2::MmapMut;

/// Every mapping is longer than this.
pub const SLACK: usize = 64 << 10;

#[derive(Default)]
pub struct Pages {
    #[cfg(target_os = "linux")]
    sizes: linux::PageSizes,
}

impl Pages {
    #[cfg(target_os = "linux")]
    pub fn map(&self, length: usize) -> io::Result<MmapMut> {
        self.sizes.map(length)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn map(&self, length: usize) -> io::Result<MmapMut> {
        MmapMut::map_anon(length)
    }
}

/// A huge page is usually several times cheaper to touch than its small ones. But a virtual machine
/// may have handed its free huge pages back to the host, and then they are several times dearer.
#[cfg(target_os = "linux")]
mod linux {
    use std::sync::{Mutex, PoisonError};
    use std::time::Instant;

    use memmap2::{Advice, RemapOptions};
    use rayon::prelude::*;

    use super::{MmapMut, SLACK, io};

    const HUGE_PAGE: usize = 2 << 20;
    const SMALL_PAGE: usize = 4 << 10;
    /// Both sizes are timed again after this many bytes.
    const INTERVAL: usize = 32 << 20;
    /// Huge pages also make later accesses faster, which is worth this factor.
    const PREFERENCE: f64 = 1.5;

    #[derive(Default)]
    pub struct PageSizes(Mutex<Timings>);

    #[derive(Default)]
    struct Timings {
        /// Seconds for a byte of each size: sums in which older samples fade.
        huge: f64,
        small: f64,
        bytes_until_next: usize,
    }

    fn time_first_touch(bytes: &mut [u8]) -> f64 {
        let start = Instant::now();
        bytes.iter_mut().step_by(SMALL_PAGE).for_each(|byte| *std::hint::black_box(byte) = 0);
        start.elapsed().as_secs_f64() / bytes.len() as f64
    }

    impl PageSizes {
        #[allow(unsafe_code)]
        pub fn map(&self, length: usize) -> io::Result<MmapMut> {
            if length < HUGE_PAGE + SLACK {
                return MmapMut::map_anon(length);
            }
            // Linux aligns a mapping to huge pages only if its length is a multiple of one, so this
            // asks for that and gives the excess back.
            let mut pages = MmapMut::map_anon(length.next_multiple_of(HUGE_PAGE))?;
            // SAFETY: the mapping only shrinks, and nothing borrows it yet.
            unsafe { pages.remap(length, RemapOptions::new()) }?;

            // All advice may fail, which only makes us slower.
            let _ = pages.advise(Advice::HugePage);
            if !self.prefers_huge(&mut pages) {
                let _ = pages.advise(Advice::NoHugePage);
                // One call for many pages is cheaper than a fault for each.
                (0..length).into_par_iter().step_by(HUGE_PAGE).for_each(|start| {
                    let bytes = HUGE_PAGE.min(length - start);
                    let _ = pages.advise_range(Advice::PopulateWrite, start, bytes);
                });
            }
            Ok(pages)
        }

        /// The slack at a mapping's end is too short for a huge page.
        fn prefers_huge(&self, pages: &mut [u8]) -> bool {
            let mut timings = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let length = pages.len();
            if timings.bytes_until_next == 0 {
                timings.huge = timings.huge * 0.75 + time_first_touch(&mut pages[..HUGE_PAGE]);
                timings.small =
                    timings.small * 0.75 + time_first_touch(&mut pages[length - SLACK..]);
                timings.bytes_until_next = INTERVAL;
            }
            timings.bytes_until_next = timings.bytes_until_next.saturating_sub(length);
            timings.huge <= PREFERENCE * timings.small
        }
    }
}
