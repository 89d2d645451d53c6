//! How many threads `cairo-verify` may use.

use std::num::NonZero;

/// One for each core. But each reserves addresses, 64 MiB of them with glibc, so under a limit on
/// those more threads could abort a check that one would finish.
pub fn threads() -> NonZero<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let cores = std::thread::available_parallelism().ok();
    cores.filter(|_| !limits_addresses(&limits)).unwrap_or(NonZero::<usize>::MIN)
}

/// `limits` is Linux's table of them, in which a name is followed by the limit in force.
fn limits_addresses(limits: &str) -> bool {
    let rows = |name| limits.lines().filter_map(move |line| line.strip_prefix(name));
    let mut values = ["Max address space", "Max data size"].into_iter().flat_map(rows);
    values.any(|value| !value.trim_start().starts_with("unlimited"))
}

#[cfg(test)]
mod tests {
    use super::limits_addresses;

    #[test]
    fn only_a_limit_on_addresses_or_data_counts() {
        let table = |data: &str, addresses: &str| {
            format!(
                "Max data size  {data}  unlimited  bytes\nMax stack size  8388608  unlimited  bytes\n\
                 Max address space  {addresses}  unlimited  bytes\n"
            )
        };
        assert!(limits_addresses(&table("unlimited", "1073741824")));
        assert!(limits_addresses(&table("1073741824", "unlimited")));
        assert!(!limits_addresses(&table("unlimited", "unlimited")));
        assert!(!limits_addresses(""));
    }
}
