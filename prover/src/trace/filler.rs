//! The rows that a run needs beside those of its steps and instances, under products.

use cairo_stark_air::Contents;
use cairo_stark_air::row::{PUBLIC_SLOTS, SLOTS};

/// The filler rows that each of three needs would take alone. A row serves all three.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Filler {
    /// The bytecode, the output and the other public cells.
    pub public: usize,
    /// The unused addresses, and the unused values in the 16-bit pool.
    pub holes: usize,
    pub range: usize,
}

impl Filler {
    /// For the two pools, their holes and the slots that the other rows leave `free`.
    pub fn of(public_cells: usize, holes: [usize; 2], free: [usize; 2]) -> Self {
        Self {
            public: public_cells.div_ceil(PUBLIC_SLOTS),
            holes: holes[0].saturating_sub(free[0]).div_ceil(SLOTS - PUBLIC_SLOTS),
            range: holes[1].saturating_sub(free[1]).div_ceil(SLOTS),
        }
    }

    pub fn rows(self) -> usize {
        self.public.max(self.holes).max(self.range)
    }
}

/// Whether anything but the offsets and the range checks goes into the 16-bit pool.
pub fn has_other_limbs(contents: &Contents) -> bool {
    let in_bits = Contents { checks_in_bits: true, ..*contents };
    in_bits.components().any(|(component, _)| component.slots.range > 0)
}
