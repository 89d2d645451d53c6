//! A shard's pools, or their sorted copies, column by column.

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::row::{Access, PUBLIC_SLOTS, SLOTS, numbered};

use super::pools::Share;
use super::slots::{FREE, Slots};

/// Each slot's column of addresses, and of range-checked values.
#[derive(Default)]
pub struct PoolColumns {
    pub addresses: Vec<Vec<u32>>,
    pub ranges: Vec<Vec<u32>>,
}

impl PoolColumns {
    /// Under products: these rows, and then filler up to the `last` row. That and any after it repeat
    /// the one before.
    pub fn of(slots: &[Slots], [last, rows]: [usize; 2], [addresses, ranges]: &[Share; 2]) -> Self {
        let columns = |share: &Share, pool: fn(&Slots) -> &[u32; SLOTS], stand_ins: usize| {
            let mut columns: [_; SLOTS] = std::array::from_fn(|_| Vec::with_capacity(rows));
            for (slot, column) in columns.iter_mut().enumerate() {
                column.extend(slots.iter().map(|row| pool(row)[slot]));
                column.resize(last, if slot < stand_ins { 0 } else { FREE });
            }
            share.fill_free(&mut columns);
            columns.iter_mut().for_each(|column| column.resize(rows, column[last - 1]));
            columns.into()
        };
        let (addresses, ranges) = rayon::join(
            || columns(addresses, |row| &row.addresses, PUBLIC_SLOTS),
            || columns(ranges, |row| &row.ranges, 0),
        );
        Self { addresses, ranges }
    }

    pub fn sorted(rows: usize, [addresses, ranges]: &[Share; 2]) -> Self {
        Self { addresses: addresses.sorted(rows).into(), ranges: ranges.sorted(rows).into() }
    }

    /// A column, counted from the first, and whether its cells are the values at those addresses.
    pub fn column(&self, column: usize) -> (&[u32], bool) {
        let width = Access::<usize>::WIDTH;
        match self.addresses.get(column / width) {
            Some(addresses) => (addresses, column % width == numbered::<Access<usize>>(0).value),
            None => (&self.ranges[column - width * self.addresses.len()], false),
        }
    }
}
