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

        let mut shares = Vec::new();
        let mut share = Share { first_hole: 0, value: least, taken: 0 };
        for (shard, free) in shards.iter().zip(free) {
            while share.taken >= self.counts[share.value] as usize {
                share.taken -= self.counts[share.value] as usize;
                share.value += 1;
            }
            shares.push(share);
            share.first_hole = holes.len().min(share.first_hole + free);
            share.taken += SLOTS * (shard.rows - 1);
        }
        Ok(Pool { counts: self.counts, least: least as u32, holes, shares })
    }
}

/// Where a shard's part of a pool starts.
#[derive(Clone, Copy)]
struct Share {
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
    shares: Vec<Share>,
}

impl Pool {
    pub fn fill_free<'a>(&self, shard: usize, slots: impl Iterator<Item = &'a mut u32>) {
        let holes = self.holes[self.shares[shard].first_hole..].iter().copied();
        let values = holes.chain(std::iter::repeat(self.least));
        slots.filter(|slot| **slot == FREE).zip(values).for_each(|(slot, value)| *slot = value);
    }

    pub fn first_sorted(&self, shard: usize) -> u32 {
        self.shares[shard].value as u32
    }

    /// A shard's sorted entries. Those of its last row are the next shard's, or the greatest again.
    pub fn sorted(&self, shard: usize, rows: usize) -> Vec<u32> {
        let (Share { value: first, mut taken, .. }, length) = (self.shares[shard], rows * SLOTS);
        let mut sorted = Vec::with_capacity(length);
        for (value, &count) in self.counts.iter().enumerate().skip(first) {
            let end = sorted.len() + count as usize - std::mem::take(&mut taken);
            sorted.resize(end.min(length), value as u32);
            if end >= length {
                break;
            }
        }
        sorted.resize(length, self.counts.len() as u32 - 1);
        sorted
    }
}
