//! `range_check` and `range_check96`: a cell is the sum of its 16-bit limbs.

use super::{Component, Instances, Segment, Source};
use crate::{Builtin, Felt};

pub const RANGE_CHECK: Component = component(Builtin::RangeCheck, |air| constrain(air, 8));
pub const RANGE_CHECK_96: Component = component(Builtin::RangeCheck96, |air| constrain(air, 6));

const fn component(builtin: Builtin, constrain: fn(&Instances<'_>)) -> Component {
    Component {
        source: Source::Segment(Segment {
            builtin,
            cell: |_, slot| (slot == 0).then_some(0),
            has_limbs: true,
            dummy: |_| vec![Felt::ZERO],
        }),
        rows: 2,
        width: 0,
        has_small_cells: true,
        fixed_cell: None,
        constrain,
    }
}

fn constrain(air: &Instances<'_>, limbs: usize) {
    air.on(|row| row == 0).require("value", air.limbs(limbs) - air.values()[0]);
}
