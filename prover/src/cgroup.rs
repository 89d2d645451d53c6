//! The memory that Linux's control groups leave to this process.

use std::fs::read_to_string;
use std::path::Path;

use cairo_stark_files::linux::field;

/// A limit on any enclosing group counts. Cached files do not, since the kernel drops them first.
pub fn headroom(mount: &Path, membership: &str) -> Option<u64> {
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
