//! The tables that Linux shows as files, such as `/proc/self/limits`.

/// The number that follows `name` at the start of a line. "max" and "unlimited" give none.
pub fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}
