//! Shards for several machines, each of which works on one at a time.

use super::{Plan, Request, search};

/// A shorter shard takes less time than its trips through a cluster.
const LEAST_ROWS: usize = 1 << 14;
/// More shards make a larger proof, so they must cut the time to this share at least.
const WORTHWHILE: f64 = 0.9;
/// With this many for each worker, no worker is idle for long.
const MOST_EACH: usize = 8;

impl Request {
    /// The plan that ends soonest on `workers`, if a shard may take `memory`.
    pub fn plan_for_cluster(&self, workers: usize, memory: u64) -> Option<Plan> {
        let within = |most_rows| search::plan(Self { workers, most_rows, ..*self }, memory);
        let mut best = within(self.most_rows)?;
        let mut rows = best.shards.iter().map(|shard| shard.rows).max()? / 2;
        while workers > 1 && rows >= LEAST_ROWS {
            let Some(plan) = within(rows) else { break };
            let is_last = plan.shards.len() >= MOST_EACH * workers;
            if plan.deal(workers).1 <= WORTHWHILE * best.deal(workers).1 {
                best = plan;
            }
            rows = if is_last { 0 } else { rows / 2 };
        }
        Some(best)
    }
}

impl Plan {
    /// A worker for each shard, and the nanoseconds of the busiest. The costliest shard goes first,
    /// and each to the worker that has the least so far.
    pub fn deal(&self, workers: usize) -> (Vec<usize>, f64) {
        let time = |shard: usize| self.costs[shard].nanoseconds;
        let mut order: Vec<usize> = (0..self.shards.len()).collect();
        order.sort_by(|&a, &b| time(b).total_cmp(&time(a)));
        let (mut places, mut loads) = (vec![0; order.len()], vec![0f64; workers]);
        for shard in order {
            let least = (0..workers).min_by(|&a, &b| loads[a].total_cmp(&loads[b]));
            places[shard] = least.expect("there is a worker");
            loads[places[shard]] += time(shard);
        }
        (places, loads.into_iter().fold(0.0, f64::max))
    }
}
