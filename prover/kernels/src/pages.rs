//! Fresh memory from the system, in whichever page size it hands out faster.
//!
//! Pages are touched when they are mapped. To touch them earlier, on an idle core while the Cairo
//! program runs, would gain less than 2%.

use std::io;

#[cfg(target_family = "wasm")]
pub use heap::Mapping;
#[cfg(not(target_family = "wasm"))]
pub use memmap2::MmapRaw as Mapping;

/// Every mapping is longer than this.
pub const SLACK: usize = 64 << 10;

#[derive(Default)]
pub struct Pages {
    #[cfg(target_os = "linux")]
    sizes: linux::PageSizes,
}

impl Pages {
    /// It is zeroed, and aligned for a block.
    pub fn map(&self, length: usize) -> io::Result<Mapping> {
        cfg_select! {
            target_os = "linux" => { self.sizes.map(length) }
            target_family = "wasm" => { Ok(Mapping::new(length)) }
            _ => { memmap2::MmapMut::map_anon(length).map(Mapping::from) }
        }
    }
}

/// WebAssembly has no pages to map.
#[cfg(target_family = "wasm")]
mod heap {
    use std::sync::atomic::AtomicU64;

    use crate::block::Block;

    /// Atomic words may be written through a shared reference.
    #[derive(Default)]
    #[repr(C, align(64))]
    struct Shared([AtomicU64; size_of::<Block>() / 8]);

    pub struct Mapping(Box<[Shared]>);

    impl Mapping {
        pub fn new(length: usize) -> Self {
            Self((0..length.div_ceil(size_of::<Shared>())).map(|_| Shared::default()).collect())
        }

        pub fn len(&self) -> usize {
            size_of_val(&*self.0)
        }

        pub fn as_mut_ptr(&self) -> *mut u8 {
            self.0.as_ptr().cast_mut().cast()
        }
    }
}

/// A huge page is usually several times cheaper to touch than its small ones. But a virtual machine
/// may have handed its free huge pages back to the host, and then they are several times dearer.
#[cfg(target_os = "linux")]
mod linux {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::sync::{Mutex, MutexGuard, PoisonError};
    use std::time::Instant;

    use memmap2::{Advice, MmapMut, MmapRaw, RemapOptions};
    use rayon::prelude::*;

    use super::{SLACK, io};

    const HUGE_PAGE: usize = 2 << 20;
    /// Huge pages also make later accesses faster, and are faster to free, which is worth this factor.
    const PREFERENCE: f64 = 1.5;
    /// The cost of the size that is not in use falls by this with each touch, until it is tried again.
    const FADING: f64 = 0.995;

    #[derive(Default)]
    pub struct PageSizes(Mutex<Costs>);

    /// The seconds that it takes to touch a huge page, and as many bytes of small ones.
    struct Costs {
        huge: f64,
        small: f64,
    }

    impl Default for Costs {
        /// About what they are on a machine that has its memory.
        fn default() -> Self {
            Self { huge: 0.5e-3, small: 1e-3 }
        }
    }

    impl Costs {
        fn prefer_huge(&self) -> bool {
            self.huge <= PREFERENCE * self.small
        }

        /// One slow touch, as when the thread was interrupted, at most doubles a cost.
        fn note(&mut self, was_huge: bool, seconds: f64) {
            let Self { huge, small } = self;
            let (used, other) = if was_huge { (huge, small) } else { (small, huge) };
            *used = used.midpoint(seconds.min(3.0 * *used));
            *other *= FADING;
        }
    }

    impl PageSizes {
        fn costs(&self) -> MutexGuard<'_, Costs> {
            self.0.lock().unwrap_or_else(PoisonError::into_inner)
        }

        #[allow(unsafe_code)]
        pub fn map(&self, length: usize) -> io::Result<MmapRaw> {
            if length < HUGE_PAGE + SLACK {
                return MmapMut::map_anon(length).map(MmapRaw::from);
            }
            // Linux aligns a mapping to huge pages only if its length is a multiple of one, so this
            // asks for that and gives the excess back.
            let mut pages = MmapMut::map_anon(length.next_multiple_of(HUGE_PAGE))?;
            // SAFETY: the mapping only shrinks, and nothing borrows it yet.
            unsafe { pages.remap(length, RemapOptions::new()) }?;
            let pages = MmapRaw::from(pages);

            // All advice may fail, which only makes us slower. It leaves touched pages as they are.
            let advise =
                |huge| drop(pages.advise(if huge { Advice::HugePage } else { Advice::NoHugePage }));
            let is_huge = AtomicBool::new(self.costs().prefer_huge());
            advise(is_huge.load(Relaxed));
            (0..length / HUGE_PAGE).into_par_iter().with_max_len(1).for_each(|index| {
                let (was_huge, start) = (is_huge.load(Relaxed), Instant::now());
                // While it populates, a thread keeps the others from mapping. A fault does not.
                if was_huge {
                    // SAFETY: the byte lies in the mapping, and no other thread touches it.
                    unsafe { pages.as_mut_ptr().add(index * HUGE_PAGE).write_volatile(0) };
                }
                // One call for many pages is cheaper than a fault for each.
                if pages.advise_range(Advice::PopulateWrite, index * HUGE_PAGE, HUGE_PAGE).is_ok() {
                    let seconds = start.elapsed().as_secs_f64();
                    let mut costs = self.costs();
                    costs.note(was_huge, seconds);
                    if is_huge.swap(costs.prefer_huge(), Relaxed) != costs.prefer_huge() {
                        advise(costs.prefer_huge());
                    }
                }
            });
            Ok(pages)
        }
    }

    #[cfg(test)]
    mod tests {
        use super::Costs;

        /// How many of a thousand touches take huge pages, at these milliseconds for each size.
        fn huge_touches(costs: &mut Costs, huge: f64, small: f64) -> usize {
            let mut touch = || {
                let is_huge = costs.prefer_huge();
                costs.note(is_huge, if is_huge { huge } else { small } / 1e3);
                is_huge
            };
            (0..1000).filter(|_| touch()).count()
        }

        #[test]
        fn it_follows_the_cheaper_size_as_that_changes() {
            let costs = &mut Costs::default();
            assert!(huge_touches(costs, 0.2, 0.9) > 980);
            assert!(huge_touches(costs, 3.6, 0.9) < 20);
            assert!(huge_touches(costs, 3.6, 4.5) > 980);
            assert!(huge_touches(costs, 3.6, 0.9) < 200);
            assert!(huge_touches(costs, 0.2, 0.9) > 800);
        }
    }
}
