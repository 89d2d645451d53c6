//! Closes the gaps in a pool and sorts it, across all shards.
//!
//! Slots that are still free may repeat any entry. They are spent so that columns come out equal or
//! constant, which the engine then need not transform.

use std::iter::repeat_n;
use std::ops::Range;

use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{PUBLIC_SLOTS, SLOTS};
use cairo_stark_air::{Felt, Header};

use super::slots::{FREE, Slots};
use super::{RunAnalysis, TraceError};

/// Ways to make sorted columns equal: the repeats that a value takes if it would end before each
/// slot of a row, and the NTTs that this saves on the memory.
const ALIGNMENTS: [([u32; SLOTS], usize); 3] =
    [([0, 3, 2, 1], 18), ([0, 1, 0, 1], 13), ([0, 1, 0, 0], 4)];

/// The memory pool and the 16-bit pool of these shards. The links get their sorted entries.
pub fn close(
    analysis: &RunAnalysis,
    (header, layouts): (&mut Header, &[Layout]),
    first_steps: &[usize],
) -> Result<[Pool; 2], TraceError> {
    let [mut addresses, mut ranges] = [Tally::default(), Tally::default()];
    let (mut rooms, mut stand_ins) = ([Vec::new(), Vec::new()], 0);
    for ((layout, shard), &first_step) in layouts.iter().zip(&header.shards).zip(first_steps) {
        let own = Tally::count(&analysis.slots(layout, first_step)?, [&mut addresses, &mut ranges]);
        let rows = layout.last_row(shard.rows);
        for ((rooms, mut free), taken) in rooms.iter_mut().zip(own).zip([PUBLIC_SLOTS, 0]) {
            free[taken..].iter_mut().for_each(|free| *free += rows - layout.filler_start);
            rooms.push(Room { rows, free });
        }
        stand_ins += layout.stand_ins(shard.rows);
    }
    // The first public cell, at address 1, takes the stand-ins that are left.
    header.statement.public_cells().for_each(|(address, _)| addresses.add(address, 1));
    addresses.add(1, stand_ins - header.statement.public_cells().count());
    let addresses = addresses.close(1, &rooms[0])?;
    // Under a padded statement, the bounds themselves can be holes.
    ranges.add(header.statement.range_max.into(), 0);
    let ranges = ranges.close(header.statement.range_min.into(), &rooms[1])?;

    for (link, next) in header.links.iter_mut().zip(1..) {
        link.address = addresses.first_sorted(next);
        link.value = Felt::reduce(analysis.memory.get_or_zero(link.address));
        link.range = ranges.first_sorted(next) as u16;
    }
    Ok([addresses, ranges])
}

/// What one shard has of one pool.
#[derive(Clone, Copy)]
pub struct Room {
    /// All but its last, and any blinding rows.
    pub rows: usize,
    /// In each slot's column.
    pub free: [usize; SLOTS],
}

impl Room {
    /// The free slots in columns that have other entries too, and in those that could be constant.
    fn free(&self) -> [usize; 2] {
        let total = |is_blank| self.free.iter().filter(|&&it| (it == self.rows) == is_blank).sum();
        [false, true].map(total)
    }
}

/// How often each value occurs in one pool.
#[derive(Default)]
pub struct Tally {
    counts: Vec<u32>,
}

impl Tally {
    /// Counts these rows into the tallies of the two pools, and returns the free slots in each
    /// column of each.
    pub fn count(slots: &[Slots], [addresses, ranges]: [&mut Self; 2]) -> [[usize; SLOTS]; 2] {
        let count = |tally: &mut Self, pool: fn(&Slots) -> &[u32; SLOTS]| {
            let mut free = [0; SLOTS];
            for row in slots.iter().map(pool) {
                for (free, &value) in free.iter_mut().zip(row) {
                    match value {
                        FREE => *free += 1,
                        _ => tally.add(value as usize, 1),
                    }
                }
            }
            free
        };
        rayon::join(|| count(addresses, |row| &row.addresses), || count(ranges, |row| &row.ranges))
            .into()
    }

    #[inline]
    pub fn add(&mut self, value: usize, times: usize) {
        if value >= self.counts.len() {
            self.counts.resize(value + 1, 0);
        }
        self.counts[value] += times as u32;
    }

    pub fn least(&self) -> usize {
        self.counts.iter().position(|&count| count > 0).expect("a run has a step")
    }

    pub fn greatest(&self) -> usize {
        self.counts.len() - 1
    }

    pub fn holes(&self, least: usize) -> impl Iterator<Item = usize> {
        (least..self.counts.len()).filter(|&value| self.counts[value] == 0)
    }

    /// How many of these values do not occur.
    pub fn unused(&self, values: Range<usize>) -> usize {
        values.filter(|&value| self.counts.get(value).is_none_or(|&count| count == 0)).count()
    }

    /// Gives the free slots the holes from `least` on, then repeats, and then that value.
    pub fn close(mut self, least: usize, rooms: &[Room]) -> Result<Pool, TraceError> {
        let mut extras = Vec::from_iter(self.holes(least).map(|hole| hole as u32));
        extras.iter().for_each(|&hole| self.add(hole as usize, 1));
        let free: usize = rooms.iter().flat_map(Room::free).sum();
        let spare = free.checked_sub(extras.len()).ok_or(TraceError::NoRoomForHoles)?;
        self.align(least, spare, rooms, &mut extras);
        // Whole rows of the least value keep the others aligned.
        let left = free - extras.len();
        self.add(least, left - left % SLOTS);
        let greatest = self.greatest();
        self.add(greatest, left % SLOTS);
        extras.extend(repeat_n(greatest as u32, left % SLOTS));

        // Columns that could be constant are the last to take any.
        let (mut shares, mut left) = (vec![0; rooms.len()], extras.len());
        for kind in 0..2 {
            for (share, room) in shares.iter_mut().zip(rooms).rev() {
                let taken = left.min(room.free()[kind]);
                (*share, left) = (*share + taken, left - taken);
            }
        }
        let mut starts = Vec::new();
        let mut start = Start { first_extra: 0, value: least, taken: 0 };
        for (room, share) in rooms.iter().zip(shares) {
            while start.taken >= self.counts[start.value] as usize {
                start.taken -= self.counts[start.value] as usize;
                start.value += 1;
            }
            starts.push(start);
            start.first_extra += share;
            start.taken += SLOTS * room.rows;
        }
        Ok(Pool { counts: self.counts, least: least as u32, extras, starts })
    }

    /// Adds at most `spare` repeats, also to `extras`, for the alignment and the first shards that
    /// save the most.
    fn align(&mut self, least: usize, spare: usize, rooms: &[Room], extras: &mut Vec<u32>) {
        let counts = &mut self.counts[least..];
        let reach = |(wanted, saving): ([u32; SLOTS], usize)| {
            let (mut entries, mut spent, mut values) = (0, 0, counts.iter());
            let (mut rows, mut reached) = (0, (0, 0, wanted));
            for room in rooms {
                rows += room.rows;
                while entries < SLOTS * rows
                    && let Some(&count) = values.next()
                {
                    let repeats = wanted[(entries + count as usize) % SLOTS];
                    (entries, spent) =
                        (entries + (count + repeats) as usize, spent + repeats as usize);
                    if spent > spare {
                        return reached;
                    }
                }
                reached = (saving * rows, counts.len() - values.len(), wanted);
            }
            reached
        };
        let (_, values, wanted) = ALIGNMENTS.map(reach).into_iter().max().expect("there are some");
        let mut entries = 0;
        for (count, value) in counts[..values].iter_mut().zip(least as u32..) {
            let more = wanted[(entries + *count as usize) % SLOTS];
            extras.extend(repeat_n(value, more as usize));
            *count += more;
            entries += *count as usize;
        }
    }
}

/// Where a shard's part of a pool starts.
#[derive(Clone, Copy)]
struct Start {
    first_extra: usize,
    /// Its first sorted entry, and how many of those the earlier shards have.
    value: usize,
    taken: usize,
}

/// A pool without gaps.
pub struct Pool {
    counts: Vec<u32>,
    least: u32,
    extras: Vec<u32>,
    starts: Vec<Start>,
}

impl Pool {
    pub fn first_sorted(&self, shard: usize) -> u32 {
        self.starts[shard].value as u32
    }

    /// A shard's last row has the next shard's first sorted entry, or the greatest again, in all slots.
    pub fn share(&self, shard: usize, rows: usize) -> Share {
        let Start { first_extra, value: first, mut taken } = self.starts[shard];
        let end = self.starts.get(shard + 1).map_or(self.extras.len(), |it| it.first_extra);
        let (mut counts, mut left) = (Vec::new(), (rows * SLOTS) as u32);
        let repeated = SLOTS as u32 - 1;
        for &count in &self.counts[first..] {
            let own = (left - repeated).min(count - std::mem::take(&mut taken) as u32);
            counts.push(own);
            left -= own;
            if left == repeated {
                break;
            }
        }
        *counts.last_mut().expect("a shard starts at an entry") += left;
        let extras = self.extras[first_extra..end].into();
        Share { extras, least: self.least, first: first as u32, counts }
    }
}

/// One shard's part of a pool.
#[derive(Clone)]
pub struct Share {
    /// Its free slots take these, and then the pool's least value.
    pub extras: Vec<u32>,
    pub least: u32,
    /// Its first sorted entry, and how many it has of that and of each value after it.
    pub first: u32,
    pub counts: Vec<u32>,
}

impl Share {
    /// Columns that could be constant are the last to take extras.
    pub fn fill_free(&self, columns: &mut [Vec<u32>; SLOTS]) {
        let mut columns = columns.each_mut();
        columns.sort_by_cached_key(|column| column.iter().all(|&slot| slot == FREE));
        let mut extras = self.extras.iter().copied();
        for slot in columns.into_iter().flatten().filter(|slot| **slot == FREE) {
            *slot = extras.next().unwrap_or(self.least);
        }
    }

    /// Each slot's column.
    pub fn sorted(&self, rows: usize) -> [Vec<u32>; SLOTS] {
        let mut columns = std::array::from_fn(|_| Vec::with_capacity(rows));
        let runs = (self.first..).zip(&self.counts);
        let entries = runs.flat_map(|(value, &count)| repeat_n(value, count as usize));
        entries.enumerate().for_each(|(index, value)| columns[index % SLOTS].push(value));
        columns
    }
}
