//! `range_check` and `range_check96`: a cell is the sum of its 16-bit limbs, or of its bits.
//!
//! Limbs take fewer rows. But they spread over the whole 16-bit pool, whose gaps then take thousands of rows
//! to close. So a run with few instances is cheaper in bits.

use super::{Component, Instances, Segment, Source};
use crate::algebra::{Expr, Input};
use crate::row::{SLOTS, SlotCounts};
use crate::{Argument, Builtin, Felt};

/// The rows of an instance in bits. They then need no more working cells than the CPU has.
pub const BIT_ROWS: usize = 8;

/// The limbs of each builtin's value.
pub const fn limbs(builtin: Builtin) -> usize {
    if matches!(builtin, Builtin::RangeCheck96) { 6 } else { 8 }
}

/// Under products an instance takes two rows. Under lookups one row has a slot for each limb.
pub fn in_limbs(builtin: Builtin, argument: Argument) -> Component {
    let (rows, range) = match argument {
        Argument::Products => (2, SLOTS),
        Argument::Lookups => (1, limbs(builtin)),
    };
    Component {
        source: source(builtin, true),
        rows,
        slots: SlotCounts::new(1, range),
        messages: 0,
        width: 0,
        has_small_cells: true,
        fixed_cell: None,
        constrain: constrain_limbs,
    }
}

/// Each row has the next bits, the least significant first, and then the value without the earlier rows' bits.
pub fn in_bits(builtin: Builtin) -> Component {
    Component {
        source: source(builtin, false),
        rows: BIT_ROWS,
        slots: SlotCounts::new(1, 0),
        width: 16 * limbs(builtin) / BIT_ROWS + 1,
        constrain: constrain_bits,
        ..in_limbs(builtin, Argument::Products)
    }
}

fn source(builtin: Builtin, has_limbs: bool) -> Source {
    Source::Segment(Segment {
        builtin,
        cell: |_, slot| (slot == 0).then_some(0),
        has_limbs,
        dummy: |_| vec![Felt::ZERO],
    })
}

fn constrain_limbs(air: &Instances<'_>) {
    let segment = air.region.component.segment().expect("it is a builtin");
    air.on(|row| row == 0).require("value", air.limbs(limbs(segment.builtin)) - air.values()[0]);
}

fn constrain_bits(air: &Instances<'_>) {
    let (first, count) = (air.region.first_work, air.region.component.width - 1);
    let bits = Vec::from_iter((first..first + count).map(|at| air.input(Input::Current(at))));
    let [rest, next_rest] = [Input::Current, Input::Next].map(|row| air.input(row(first + count)));
    let shift = air.by_row(|row| if row + 1 < BIT_ROWS { Felt::two_to(count) } else { Felt::ZERO });
    air.require_each("bit", bits.iter().map(|bit| bit.not_a_bit()));
    air.require("rest", rest - Expr::from_digits(bits, 1) - shift * next_rest);
    air.require("whole", air.by_row(|row| row == 0) * (rest - air.values()[0]));
}
