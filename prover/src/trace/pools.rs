//! Closes the gaps in the two pools, which settles the trace's length, and sorts them.

use cairo_stark_air::Statement;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{PUBLIC_SLOTS, SLOTS};

use super::statement::rows_for;
use super::{FREE, Slots, TraceError};

/// How often each value occurs in one pool.
struct Tally {
    counts: Vec<u32>,
    free_slots: usize,
}

impl Tally {
    fn of(slots: &[Slots], pool: impl Fn(&Slots) -> [u32; SLOTS]) -> Self {
        let mut tally = Self { counts: Vec::new(), free_slots: 0 };
        for value in slots.iter().flat_map(pool) {
            match value {
                FREE => tally.free_slots += 1,
                _ => tally.add(value as usize, 1),
            }
        }
        tally
    }

    fn add(&mut self, value: usize, times: usize) {
        if value >= self.counts.len() {
            self.counts.resize(value + 1, 0);
        }
        self.counts[value] += times as u32;
    }

    fn least(&self) -> usize {
        self.counts.iter().position(|&count| count > 0).expect("a run has a step")
    }

    fn holes(&self) -> impl Iterator<Item = usize> {
        (self.least()..self.counts.len()).filter(|&value| self.counts[value] == 0)
    }

    /// The filler rows that it takes to hold every hole, if each has this many free slots.
    fn filler_rows(&self, free_per_row: usize) -> usize {
        self.holes().count().saturating_sub(self.free_slots).div_ceil(free_per_row)
    }

    /// Gives the free slots the holes, and then the least value.
    fn close<'a>(&mut self, slots: impl Iterator<Item = &'a mut u32>) {
        let holes: Vec<usize> = self.holes().collect();
        let values = holes.into_iter().chain(std::iter::repeat(self.least()));
        for (slot, value) in slots.filter(|slot| **slot == FREE).zip(values) {
            *slot = value as u32;
            self.counts[value] += 1;
        }
    }

    /// Every occurrence in order, and then the greatest value again for the last row.
    fn sorted(&self, rows: usize) -> Vec<u32> {
        let mut sorted = Vec::with_capacity(rows * SLOTS);
        for (value, &count) in self.counts.iter().enumerate() {
            sorted.resize(sorted.len() + count as usize, value as u32);
        }
        sorted.resize(rows * SLOTS, self.counts.len() as u32 - 1);
        sorted
    }
}

/// Appends the filler rows and the last row to `slots`, sets the statement's length and
/// range-check bounds, and returns the sorted addresses and range-checked values.
pub(super) fn complete(
    slots: &mut Vec<Slots>,
    statement: &mut Statement,
    layout: &Layout,
) -> Result<Sorted, TraceError> {
    let (mut memory, mut ranges) = rayon::join(
        || Tally::of(slots, |row| row.addresses),
        || Tally::of(slots, |row| row.ranges),
    );
    statement.public_cells().for_each(|(address, _)| memory.add(address, 1));
    let filler = memory.filler_rows(SLOTS - PUBLIC_SLOTS).max(ranges.filler_rows(SLOTS));
    let rows = statement.rows.max(rows_for(layout, filler)?);
    statement.rows = rows;
    statement.range_min = ranges.least() as u16;
    statement.range_max = (ranges.counts.len() - 1) as u16;
    memory.add(1, layout.public_padding(statement));

    let mut filler = Slots::FREE;
    filler.addresses[..PUBLIC_SLOTS].fill(0);
    slots.resize(rows - 1, filler);
    memory.close(slots.iter_mut().flat_map(|row| &mut row.addresses));
    ranges.close(slots.iter_mut().flat_map(|row| &mut row.ranges));
    slots.push(Slots { addresses: [0; SLOTS], ranges: [0; SLOTS] });

    let (addresses, ranges) = rayon::join(|| memory.sorted(rows), || ranges.sorted(rows));
    Ok(Sorted { addresses, ranges })
}

/// The sorted pools, `SLOTS` entries to a row.
pub(super) struct Sorted {
    addresses: Vec<u32>,
    ranges: Vec<u32>,
}

impl Sorted {
    pub fn row(&self, row: usize) -> Slots {
        Slots {
            addresses: self.addresses.as_chunks().0[row],
            ranges: self.ranges.as_chunks().0[row],
        }
    }
}
