//! The memory that Linux's control groups leave to this process.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use cairo_stark_files::linux::field;

/// What the tightest of the [`limits`] leaves.
pub fn headroom(mount: &Path, membership: &str) -> Option<u64> {
    limits(mount, membership).into_iter().map(|(_, left)| left).min()
}

/// The folder of each enclosing group that has a limit, and the bytes that are left under it.
/// Cached files count as free, since the kernel drops them first.
pub fn limits(mount: &Path, membership: &str) -> Vec<(PathBuf, u64)> {
    let in_hierarchy = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limits, usage): (_, &[_], _) = match controllers {
            // Above `memory.high` the kernel kills nothing, but slows the group to a crawl.
            "" => (mount.to_owned(), &["memory.max", "memory.high"], ["anon ", "shmem "]),
            _ if controllers.split(',').any(|controller| controller == "memory") => {
                (mount.join("memory"), &["memory.limit_in_bytes"], ["total_rss ", "total_shmem "])
            }
            _ => return None,
        };
        // In a container the group's path may not exist, and the mount itself is the group.
        let left = |group: &Path| {
            let folder = mount.join(group);
            let read = |file: &str| read_to_string(folder.join(file)).unwrap_or_default();
            let limit = limits.iter().filter_map(|file| field(&read(file), "")).min()?;
            let statistics = read("memory.stat");
            let used = usage.iter().filter_map(|name| field(&statistics, name)).sum();
            Some((folder, limit.saturating_sub(used)))
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        Some(groups.filter_map(left).collect::<Vec<_>>())
    };
    membership.lines().filter_map(in_hierarchy).flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_group_has_the_lower_of_its_two_limits() {
        let mount = tempfile::tempdir().unwrap();
        let groups = [
            ("a/b/c/d", "max", "max"),
            ("a/b/c", "max", "700"),
            ("a/b", "900", "600"),
            ("a", "800", "2000"),
        ];
        for (group, max, high) in groups {
            let folder = mount.path().join(group);
            std::fs::create_dir_all(&folder).unwrap();
            for (file, text) in [("max", max), ("high", high), ("stat", "anon 100\nfile 400")] {
                std::fs::write(folder.join(format!("memory.{file}")), format!("{text}\n")).unwrap();
            }
        }
        let expected = [("a/b/c", 600), ("a/b", 500), ("a", 700)];
        let expected = expected.map(|(group, left)| (mount.path().join(group), left));
        assert_eq!(limits(mount.path(), "0::/a/b/c/d\n"), expected);
        assert_eq!(headroom(mount.path(), "0::/a/b/c/d\n"), Some(500));
    }
}
