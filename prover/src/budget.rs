//! How much memory this process may use.

use std::fs::read_to_string;
use std::path::Path;

/// glibc reserves this much address space for each thread that allocates.
const THREAD_ARENA_BYTES: u64 = 64 << 20;

/// The peak size that this process can reach: the least of what the system, its control groups and
/// its resource limits leave. Where none of those can be read, there is no bound.
pub fn available(threads: usize) -> u64 {
    available_under(Path::new("/"), threads).unwrap_or(u64::MAX)
}

fn available_under(root: &Path, threads: usize) -> Option<u64> {
    let read = |path| read_to_string(root.join(path)).unwrap_or_default();
    let (status, limits) = (read("proc/self/status"), read("proc/self/limits"));
    let own = |name| field(&status, name).unwrap_or(0) * 1024;
    let reserved = own("VmSize:") + threads as u64 * THREAD_ARENA_BYTES;
    let headroom = [
        field(&read("proc/meminfo"), "MemAvailable:").map(|kibibytes| kibibytes * 1024),
        field(&limits, "Max address space").map(|limit| limit.saturating_sub(reserved)),
        field(&limits, "Max data size").map(|limit| limit.saturating_sub(own("VmData:"))),
        cgroup_headroom(&root.join("sys/fs/cgroup"), &read("proc/self/cgroup")),
    ];
    Some(headroom.into_iter().flatten().min()?.saturating_add(own("VmRSS:")))
}

/// The number that follows `name` at the start of a line. "max" and "unlimited" give none.
fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// A limit on any enclosing group counts. Cached files do not, since the kernel drops them first.
fn cgroup_headroom(mount: &Path, membership: &str) -> Option<u64> {
    let in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit, usage) = match controllers {
            "" => (mount.to_owned(), "memory.max", ["anon ", "shmem "]),
            _ if controllers.split(',').any(|controller| controller == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes", ["total_rss ", "total_shmem "])
            }
            _ => return None,
        };
        // In a container the group's path may not exist, and the mount itself is the group.
        let headroom = |group: &Path| {
            let read = |file| read_to_string(mount.join(group).join(file)).unwrap_or_default();
            let (limit, statistics) = (field(&read(limit), "")?, read("memory.stat"));
            Some(
                limit
                    .saturating_sub(usage.iter().filter_map(|name| field(&statistics, name)).sum()),
            )
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(headroom).min()
    };
    membership.lines().filter_map(in_hierarchy).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    fn available_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let system = [
            ("proc/meminfo", "MemTotal: 9999999 kB\nMemAvailable:   4194304 kB\n"),
            ("proc/self/status", "VmSize:\t  102400 kB\nVmRSS:\t   10240 kB\n"),
            ("proc/self/limits", "Max address space         unlimited    unlimited    bytes\n"),
        ];
        for (path, content) in system.iter().chain(files) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        available_under(root.path(), 2).map(|bytes| bytes / MIB)
    }

    #[test]
    fn the_tightest_limit_counts() {
        assert_eq!(available_with(&[]), Some(4096 + 10));
        let version_2 = [
            ("proc/self/cgroup", "0::/outer/inner\n"),
            ("sys/fs/cgroup/outer/inner/memory.max", "max\n"),
            ("sys/fs/cgroup/outer/memory.max", "1073741824\n"),
            ("sys/fs/cgroup/outer/memory.stat", "anon 104857600\nfile 900000000\nanon_thp 5\n"),
        ];
        assert_eq!(available_with(&version_2), Some(1024 - 100 + 10));
        let version_1_container = [
            ("proc/self/cgroup", "5:cpu:/elsewhere\n4:memory:/docker/1f\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n"),
        ];
        assert_eq!(available_with(&version_1_container), Some(512 + 10));
        let address_space =
            [("proc/self/limits", "Max address space  1073741824  unlimited  bytes\n")];
        assert_eq!(available_with(&address_space), Some(1024 - 100 - 2 * 64 + 10));
    }
}
