//! How much memory this process may use.

use std::fs::read_to_string;
use std::num::NonZeroUsize;
use std::path::Path;

use cairo_stark_files::linux::{ADDRESS_SPACE, field, left_under_ulimits};
use cairo_stark_runner::{Bound, Budget, PROCESS_BYTES};
use sysinfo::{MemoryRefreshKind, System};

use crate::{allocator, cgroup};

/// The stack that Rust gives a thread, unless `RUST_MIN_STACK` says otherwise.
const STACK_BYTES: usize = 2 << 20;
/// Its guard page, its stack for signals and its first allocations.
const THREAD_BYTES: u64 = 64 << 10;
/// Of its 4 GiB. The rest is for the gaps that the allocator leaves. This also keeps sizes in bytes within a `usize`.
const WASM_BYTES: u64 = 3 << 30;

/// The least of `cap`, and of what the system, its control groups and its resource limits leave.
/// Threads take some of that, so call it on the pool that is to do the work, once there is one.
pub fn available(cap: u64) -> Budget {
    including(0, cap).0
}

/// The same, for work that has `held` bytes already. Those are part of the budget, where the system
/// sees them as gone. The second is the least of the limits on addresses alone.
pub fn including(held: u64, cap: u64) -> (Budget, Option<Budget>) {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // It is zero on a system that the crate does not know.
    let free = (system.total_memory() > 0).then(|| system.available_memory());
    least(held, cap, free, Path::new("/"))
}

/// What `budget` has become once the run is over, and only `held` bytes are in use. The allocator
/// may keep what the run has freed, and the engine, which maps its own memory, cannot use that.
pub fn after_run(budget: Budget, held: u64) -> Budget {
    if budget.bound != Bound::System {
        allocator::release_free_pages();
    }
    addresses(held, Path::new("/")).filter(|left| left.bytes < budget.bytes).unwrap_or(budget)
}

/// Call this before starting threads. If they would leave too little to read a program and refuse
/// it, the error is what they would leave.
pub fn allow_threads(count: usize) -> Result<(), Budget> {
    let Some(left) = addresses(0, Path::new("/")) else { return Ok(()) };
    let stack = variable("RUST_MIN_STACK").unwrap_or(STACK_BYTES) as u64;
    let stacks = stack.saturating_add(THREAD_BYTES).saturating_mul(count as u64);
    let left = Budget { bytes: left.bytes.saturating_sub(stacks), ..left };
    if left.bytes < 2 * PROCESS_BYTES { Err(left) } else { Ok(()) }
}

/// The threads that using rayon's current pool would start. Rayon cannot say without starting them,
/// so those that the process has are taken to be its.
pub fn unstarted_threads() -> usize {
    if rayon::current_thread_index().is_some() {
        return 0;
    }
    let wanted = variable("RAYON_NUM_THREADS").and_then(NonZeroUsize::new);
    let wanted =
        wanted.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let status = read_to_string("/proc/self/status").unwrap_or_default();
    let others = field(&status, "Threads:").unwrap_or(1).saturating_sub(1);
    wanted.saturating_sub(others as usize)
}

fn variable(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.parse().ok()
}

/// Adds the limits that Linux shows in files.
fn least(held: u64, cap: u64, free: Option<u64>, root: &Path) -> (Budget, Option<Budget>) {
    let membership = read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let group = cgroup::headroom(&root.join("sys/fs/cgroup"), &membership);
    let addresses = addresses(held, root);
    let budgets = [
        Some(Budget { bytes: cap, bound: Bound::Option }),
        with_held(held, free, Bound::System),
        with_held(held, group, Bound::ControlGroup),
        addresses,
    ];
    (tightest(budgets).expect("there is a cap"), addresses)
}

/// What `ulimit -v` and `ulimit -d` leave, or WebAssembly's 32 bits.
fn addresses(held: u64, root: &Path) -> Option<Budget> {
    if cfg!(target_family = "wasm") {
        return Some(Budget { bytes: WASM_BYTES, bound: Bound::Wasm });
    }
    let read = |path| read_to_string(root.join(path)).unwrap_or_default();
    let limits = read("proc/self/limits");
    if field(&limits, ADDRESS_SPACE).is_some() {
        allocator::add_no_arenas();
    }
    let [space, data] = left_under_ulimits(&limits, || read("proc/self/status"));
    tightest([with_held(held, space, Bound::AddressSpace), with_held(held, data, Bound::DataSize)])
}

fn with_held(held: u64, left: Option<u64>, bound: Bound) -> Option<Budget> {
    Some(Budget { bytes: left?.saturating_add(held), bound })
}

fn tightest(budgets: impl IntoIterator<Item = Option<Budget>>) -> Option<Budget> {
    budgets.into_iter().flatten().min_by_key(|budget| budget.bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    fn available_with(files: &[(&str, &str)]) -> (u64, Bound) {
        including_with(0, 8192, files)
    }

    /// Sizes are in MiB.
    fn including_with(held: u64, cap: u64, files: &[(&str, &str)]) -> (u64, Bound) {
        let root = tempfile::tempdir().unwrap();
        let system = [
            ("proc/self/status", "VmSize:\t  102400 kB\nVmData:\t   10240 kB\n"),
            ("proc/self/limits", "Max address space         unlimited    unlimited    bytes\n"),
        ];
        for (path, content) in system.iter().chain(files) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        let (budget, _) = least(held * MIB, cap * MIB, Some(4096 * MIB), root.path());
        (budget.bytes / MIB, budget.bound)
    }

    #[test]
    fn what_is_held_counts_once() {
        let limit = [("proc/self/limits", "Max address space  1073741824  unlimited  bytes\n")];
        assert_eq!(including_with(60, 8192, &limit), (1024 - 100 + 60, Bound::AddressSpace));
        assert_eq!(including_with(60, 500, &limit), (500, Bound::Option));
    }

    #[test]
    fn the_tightest_limit_counts() {
        assert_eq!(available_with(&[]), (4096, Bound::System));
        let version_2 = [
            ("proc/self/cgroup", "0::/outer/inner\n"),
            ("sys/fs/cgroup/outer/inner/memory.max", "max\n"),
            ("sys/fs/cgroup/outer/memory.max", "1073741824\n"),
            ("sys/fs/cgroup/outer/memory.stat", "anon 104857600\nfile 900000000\nanon_thp 5\n"),
        ];
        assert_eq!(available_with(&version_2), (1024 - 100, Bound::ControlGroup));
        let version_1_container = [
            ("proc/self/cgroup", "5:cpu:/elsewhere\n4:memory:/docker/1f\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n"),
        ];
        assert_eq!(available_with(&version_1_container), (512, Bound::ControlGroup));
        let address_space =
            [("proc/self/limits", "Max address space  1073741824  unlimited  bytes\n")];
        assert_eq!(available_with(&address_space), (1024 - 100, Bound::AddressSpace));
        let data = [("proc/self/limits", "Max data size  1073741824  unlimited  bytes\n")];
        assert_eq!(available_with(&data), (1024 - 10, Bound::DataSize));
    }
}
