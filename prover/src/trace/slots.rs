//! The pools of one row, without the memory's values.

use cairo_stark_air::components::Component;
use cairo_stark_air::row::SLOTS;

/// A slot that no constraint reads. It is given a hole, or a harmless repeat.
pub const FREE: u32 = u32::MAX;

/// One row's slots: addresses, and range-checked values.
#[derive(Debug, Clone, Copy)]
pub struct Slots {
    pub addresses: [u32; SLOTS],
    pub ranges: [u32; SLOTS],
}

impl Slots {
    pub const FREE: Self = Self { addresses: [FREE; SLOTS], ranges: [FREE; SLOTS] };

    /// How many of these hold one of a component's rows. Its addresses are all in the first.
    pub fn per_row(component: &Component) -> usize {
        component.slots.range.div_ceil(SLOTS).max(1)
    }
}
