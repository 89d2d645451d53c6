//! How much memory this process may use.

use std::fs::read_to_string;
use std::path::Path;

use cairo_stark_files::linux::field;
use cairo_stark_runner::{Bound, Budget};
use sysinfo::{MemoryRefreshKind, System};

use crate::cgroup;

/// The least of `cap`, and of what the system, its control groups and its resource limits leave.
/// Call it on the thread pool that is to do the work.
pub fn available(cap: u64) -> Budget {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // It is zero on a system that the crate does not know.
    let free = (system.total_memory() > 0).then(|| system.available_memory());
    least([(Some(cap), Bound::Option), (free, Bound::System)], Path::new("/"))
}

/// Adds the limits that Linux shows in files.
fn least(bounds: [(Option<u64>, Bound); 2], root: &Path) -> Budget {
    let read = |path| read_to_string(root.join(path)).unwrap_or_default();
    let limits = read("proc/self/limits");
    let left = |limit, used| {
        let limit = field(&limits, limit)?;
        // glibc reserves 64 MiB of addresses when a thread first allocates. Have each do so now,
        // since only the system can tell which of them already have.
        rayon::broadcast(|_| drop(std::hint::black_box(Box::new(0u8))));
        Some(limit.saturating_sub(field(&read("proc/self/status"), used).unwrap_or(0) * 1024))
    };
    let group = cgroup::headroom(&root.join("sys/fs/cgroup"), &read("proc/self/cgroup"));
    let own = [
        (group, Bound::ControlGroup),
        (left("Max address space", "VmSize:"), Bound::AddressSpace),
        (left("Max data size", "VmData:"), Bound::DataSize),
    ];
    let budgets = bounds.into_iter().chain(own);
    let budgets = budgets.filter_map(|(bytes, bound)| Some(Budget { bytes: bytes?, bound }));
    budgets.min_by_key(|budget| budget.bytes).expect("there is a cap")
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    fn available_with(files: &[(&str, &str)]) -> (u64, Bound) {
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
        let bounds = [(Some(8192 * MIB), Bound::Option), (Some(4096 * MIB), Bound::System)];
        let budget = least(bounds, root.path());
        (budget.bytes / MIB, budget.bound)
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
