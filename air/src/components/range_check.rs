//! `range_check` and `range_check96`: a cell is the sum of its 16-bit limbs.

use super::{Component, Instances, Segment, Source};
use crate::row::{SLOTS, SlotCounts};
use crate::{Argument, Builtin, Felt};

/// The limbs of each builtin's value.
pub const fn limbs(builtin: Builtin) -> usize {
    if matches!(builtin, Builtin::RangeCheck96) { 6 } else { 8 }
}

/// Under products an instance takes two rows. Under lookups one row has a slot for each limb.
pub const fn component(builtin: Builtin, argument: Argument) -> Component {
    let (rows, range) = match argument {
        Argument::Products => (2, SLOTS),
        Argument::Lookups => (1, limbs(builtin)),
    };
    Component {
        source: Source::Segment(Segment {
            builtin,
            cell: |_, slot| (slot == 0).then_some(0),
            has_limbs: true,
            dummy: |_| vec![Felt::ZERO],
        }),
        rows,
        slots: SlotCounts::new(1, range),
        messages: 0,
        width: 0,
        has_small_cells: true,
        fixed_cell: None,
        constrain,
    }
}

fn constrain(air: &Instances<'_>) {
    let segment = air.region.component.segment().expect("it is a builtin");
    air.on(|row| row == 0).require("value", air.limbs(limbs(segment.builtin)) - air.values()[0]);
}
