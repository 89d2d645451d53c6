//! `range_check` and `range_check96`: a cell is the sum of its 16-bit limbs.

use super::{Component, Instances};
use crate::{Builtin, Felt};

pub const RANGE_CHECK: Component = Component {
    builtin: Builtin::RangeCheck,
    rows: 2,
    width: 0,
    cell: |_, slot| (slot == 0).then_some(0),
    has_limbs: true,
    has_small_cells: true,
    fixed_cell: None,
    dummy: |_| vec![Felt::ZERO],
    constrain: |air| constrain(air, 8),
};

pub const RANGE_CHECK_96: Component =
    Component { builtin: Builtin::RangeCheck96, constrain: |air| constrain(air, 6), ..RANGE_CHECK };

fn constrain(air: &Instances<'_>, limbs: usize) {
    air.on(|row| row == 0).require("value", air.limbs(limbs) - air.values()[0]);
}
