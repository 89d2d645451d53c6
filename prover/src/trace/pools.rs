//! Closes the gaps in a pool and sorts it, across all shards.

use cairo_stark_air::Shard;
use cairo_stark_air::row::SLOTS;

use super::TraceError;
use super::slots::{FREE, Slots};

/// How often each value occurs in one pool.
#[derive(Default)]
pub struct Tally {
    counts: Vec<u32>,
}

impl Tally {
    /// Counts these rows into the tallies of the two pools, and returns the free slots of each.
    pub fn count(slots: &[Slots], [addresses, ranges]: [&mut Self; 2]) -> [usize; 2] {
        let count = |tally: &mut Self, pool: fn(&Slots) -> &[u32; SLOTS]| {
            let mut free = 0;
            for &value in slots.iter().flat_map(pool) {
                match value {
                    FREE => free += 1,
                    _ => tally.add(value as usize, 1),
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

    /// Gives the holes from `least` on, and then that value, to the `free` slots of each shard in turn.
    pub fn close(
        mut self,
        least: usize,
        shards: &[Shard],
        free: &[usize],
    ) -> Result<Pool, TraceError> {
        let holes = Vec::from_iter(self.holes(least).map(|hole| hole as u32));
        let spare = free.iter().sum::<usize>().checked_sub(holes.len());
        self.add(least, spare.ok_or(TraceError::NoRoomForHoles)?);
        holes.iter().for_each(|&hole| self.add(hole as usize, 1));

        let mut starts = Vec::new();
        let mut start = Start { first_hole: 0, value: least, taken: 0 };
        for (shard, free) in shards.iter().zip(free) {
            while start.taken >= self.counts[start.value] as usize {
                start.taken -= self.counts[start.value] as usize;
                start.value += 1;
            }
            starts.push(start);
            start.first_hole = holes.len().min(start.first_hole + free);
            start.taken += SLOTS * (shard.rows - 1);
        }
        Ok(Pool { counts: self.counts, least: least as u32, holes, starts })
    }
}

/// Where a shard's part of a pool starts.
#[derive(Clone, Copy)]
struct Start {
    first_hole: usize,
    /// Its first sorted entry, and how many of those the earlier shards have.
    value: usize,
    taken: usize,
}

/// A pool without gaps.
pub struct Pool {
    counts: Vec<u32>,
    least: u32,
    holes: Vec<u32>,
    starts: Vec<Start>,
}

impl Pool {
    pub fn first_sorted(&self, shard: usize) -> u32 {
        self.starts[shard].value as u32
    }

    /// The sorted entries of a shard's last row are the next shard's, or the greatest again.
    pub fn share(&self, shard: usize, rows: usize) -> Share {
        let Start { first_hole, value: first, mut taken } = self.starts[shard];
        let last_hole = self.starts.get(shard + 1).map_or(self.holes.len(), |it| it.first_hole);
        let (mut counts, mut left) = (Vec::new(), (rows * SLOTS) as u32);
        for &count in &self.counts[first..] {
            let own = left.min(count - std::mem::take(&mut taken) as u32);
            counts.push(own);
            left -= own;
            if left == 0 {
                break;
            }
        }
        *counts.last_mut().expect("a shard starts at an entry") += left;
        let holes = self.holes[first_hole..last_hole].into();
        Share { holes, least: self.least, first: first as u32, counts }
    }
}

/// One shard's part of a pool.
pub struct Share {
    /// Its free slots take these, and then the pool's least value.
    pub holes: Vec<u32>,
    pub least: u32,
    /// Its first sorted entry, and how many it has of that and of each value after it.
    pub first: u32,
    pub counts: Vec<u32>,
}

impl Share {
    pub fn fill_free<'a>(&self, slots: impl Iterator<Item = &'a mut u32>) {
        let values = self.holes.iter().copied().chain(std::iter::repeat(self.least));
        slots.filter(|slot| **slot == FREE).zip(values).for_each(|(slot, value)| *slot = value);
    }

    /// Each slot's column.
    pub fn sorted(&self, rows: usize) -> [Vec<u32>; SLOTS] {
        let mut columns = std::array::from_fn(|_| Vec::with_capacity(rows));
        let runs = (self.first..).zip(&self.counts);
        let entries = runs.flat_map(|(value, &count)| std::iter::repeat_n(value, count as usize));
        entries.enumerate().for_each(|(index, value)| columns[index % SLOTS].push(value));
        columns
    }
}
