//! How many threads `cairo-verify` may use.

use std::num::NonZero;

use cairo_stark_files::linux::field;

/// One for each core. But each reserves addresses, 64 MiB of them with glibc, so under a limit on
/// those more threads could abort a check that one would finish.
pub fn threads() -> NonZero<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let cores = std::thread::available_parallelism().ok();
    cores.filter(|_| !limits_addresses(&limits)).unwrap_or(NonZero::<usize>::MIN)
}

fn limits_addresses(limits: &str) -> bool {
    ["Max address space", "Max data size"].into_iter().any(|name| field(limits, name).is_some())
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
