//! The tables that Linux shows as files, such as `/proc/self/limits`.

/// The number that follows `name` at the start of a line. "max" and "unlimited" give none.
pub fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// The name of `ulimit -v` in `/proc/self/limits`.
pub const ADDRESS_SPACE: &str = "Max address space";

/// The bytes that `ulimit -v` and `ulimit -d` leave, each if it is set. `limits` and `status` are the
/// process's tables of those names, and the second is read only under a limit.
pub fn left_under_ulimits(limits: &str, status: impl Fn() -> String) -> [Option<u64>; 2] {
    [(ADDRESS_SPACE, "VmSize:"), ("Max data size", "VmData:")].map(|(limit, used)| {
        Some(field(limits, limit)?.saturating_sub(field(&status(), used).unwrap_or(0) * 1024))
    })
}
