//! Amounts of memory in messages.

use std::fmt;

/// An amount of memory. It prints in binary units, rounded up, so that a printed need is enough.
#[derive(Debug, Clone, Copy)]
pub struct Bytes(pub u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = (self.0.max(1).ilog2() / 10).clamp(1, 4);
        let unit = ["KiB", "MiB", "GiB", "TiB"][power as usize - 1];
        write!(
            f,
            "{:.1} {unit}",
            (10.0 * self.0 as f64 / (1u64 << (10 * power)) as f64).ceil() / 10.0
        )
    }
}
