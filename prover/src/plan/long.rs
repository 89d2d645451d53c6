//! `default` on a long run. Its proof grows with the run, so that its memory need not.

use super::search::{self, LONG_ROWS};
use super::{Plan, Request, cost};
use crate::Preset;

/// What such a run is proved in, beside the run itself.
const ROOM: u64 = 6 << 30;
/// Shorter shards would make the proof too large.
const SHORTEST: usize = LONG_ROWS / 2;

impl Request {
    /// The fastest plan that keeps to the preset's size in [`ROOM`], or in as few times that as wide rows
    /// need. There is none for a shorter run or another preset, or if `memory` does not allow it.
    pub(super) fn plan_long(&self, memory: u64) -> Option<Plan> {
        if self.preset != Preset::Default
            || self.for_winterfell
            || self.work.least_rows() <= LONG_ROWS
        {
            return None;
        }
        let rooms = std::iter::successors(Some(ROOM), |room| room.checked_add(room / 2));
        rooms.take_while(|&room| room <= memory).take(8).find_map(|room| {
            // Shorter shards leave room to hold more of them, and so fewer are built twice.
            let lengths = [SHORTEST, LONG_ROWS, self.most_rows].into_iter();
            let plans =
                lengths.filter_map(|most_rows| Self { most_rows, ..*self }.plan_within(room));
            let plans = plans.filter(|plan| plan.file_bytes() <= search::byte_limit(self));
            let plans = plans.map(|plan| Plan { room, ..plan });
            plans.min_by(|a, b| a.nanoseconds().total_cmp(&b.nanoseconds()))
        })
    }
}

impl Plan {
    /// The expected bytes of its STARKs in the file.
    pub fn file_bytes(&self) -> f64 {
        self.bytes as f64 - self.shards.iter().map(cost::trimmed_bytes).sum::<f64>()
    }

    /// With the shards that do not fit its room committed twice.
    fn nanoseconds(&self) -> f64 {
        let again = self.costs[..self.first_held(self.room)].iter().map(|it| it.nanoseconds);
        self.costs.iter().map(|it| it.nanoseconds).sum::<f64>() + COMMIT_SHARE * again.sum::<f64>()
    }
}

/// The part of a shard's time that lies before the exchange.
const COMMIT_SHARE: f64 = 0.35;
