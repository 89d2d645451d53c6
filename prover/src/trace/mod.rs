//! Turns an [`Execution`](cairo_stark_runner::execution::Execution) into a header and the traces that prove it.
//!
//! A [`RunAnalysis`] finds what the run needs, whatever its shards. A [`Trace`] is the run cut into
//! shards. A [`ShardTrace`] is one of those in a compact form, mostly addresses into the memory, and
//! a column of it is spelled out only when the engine asks for that. A [`ShardInput`] has what another
//! machine needs to build one.

mod analysis;
mod blinding;
pub mod builtins;
mod calls;
mod cpu;
mod error;
mod extensions;
mod padding;
mod pools;
mod regions;
mod relations;
mod shard;
mod shard_input;
mod slots;
mod statement;

use cairo_stark_air::layout::{Dimensions, Layout};
use cairo_stark_air::row::PUBLIC_SLOTS;
use cairo_stark_air::{Felt, Header, Link, Shard, System};

pub use analysis::RunAnalysis;
pub use blinding::Blinding;
pub use error::TraceError;
pub use regions::stored_bytes;
pub use shard::{ShardTrace, shard_bytes};
pub use shard_input::{ShardInput, ShardInputError};

use pools::{Pool, Room, Share, Tally};

pub struct Trace {
    pub header: Header,
    pub layouts: Vec<Layout>,
    pub blinding: Blinding,
    analysis: RunAnalysis,
    /// By shard.
    first_steps: Vec<usize>,
    addresses: Pool,
    ranges: Pool,
}

impl Trace {
    /// The shards must hold all steps and instances, and [`RunAnalysis::filler_rows`].
    pub fn cut(analysis: RunAnalysis, mut shards: Vec<Shard>) -> Result<Self, TraceError> {
        let steps = shards
            .iter()
            .scan(0, |taken, shard| Some(std::mem::replace(taken, *taken + shard.contents.steps)));
        let first_steps: Vec<usize> = steps.collect();
        // A shard keeps the paper's CPU if it can. Under padding, that would show something of the run.
        for (Shard { contents, .. }, &first) in shards.iter_mut().zip(&first_steps) {
            let rows = first..first + Dimensions::of(contents, None).cpu_rows;
            contents.has_extension_flags &=
                analysis.statement.is_padded() || analysis.has_call_in(rows);
        }
        // The sorted entries follow once the pools are closed.
        let link = |&step: &usize| Link {
            registers: analysis.state(step),
            address: 0,
            value: Felt::ZERO,
            range: 0,
        };
        let links = first_steps.iter().skip(1).map(link).collect();
        let mut header = Header::new(analysis.statement.clone(), shards, links);
        let layouts = Layout::of_all(&header)?;

        let [mut addresses, mut ranges] = [Tally::default(), Tally::default()];
        let (mut rooms, mut stand_ins) = ([Vec::new(), Vec::new()], 0);
        for ((layout, shard), &first_step) in layouts.iter().zip(&header.shards).zip(&first_steps) {
            let own =
                Tally::count(&analysis.slots(layout, first_step)?, [&mut addresses, &mut ranges]);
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
        // With zero knowledge, the bounds themselves can be holes.
        ranges.add(header.statement.range_max.into(), 0);
        let ranges = ranges.close(header.statement.range_min.into(), &rooms[1])?;

        for (link, next) in header.links.iter_mut().zip(1..) {
            link.address = addresses.first_sorted(next);
            link.value = Felt::reduce(analysis.memory.get_or_zero(link.address));
            link.range = ranges.first_sorted(next) as u16;
        }
        let blinding = match header.statement.is_padded() {
            true => Blinding::draw(&System::new(&header, &layouts, 0)?)?,
            false => Blinding::default(),
        };
        Ok(Self { header, layouts, blinding, analysis, first_steps, addresses, ranges })
    }

    /// Builds one shard's trace. It can be dropped, and built again.
    pub fn shard(&self, index: usize) -> Result<ShardTrace<'_>, TraceError> {
        let (analysis, first_step, blinding) =
            (&self.analysis, self.first_steps[index], &self.blinding);
        let (layout, rows) = (&self.layouts[index], self.header.shards[index].rows);
        ShardTrace::build(analysis, first_step, (layout, rows), &self.shares(index), blinding)
    }

    /// A shard's parts of the two pools.
    fn shares(&self, index: usize) -> [Share; 2] {
        [&self.addresses, &self.ranges]
            .map(|pool| pool.share(index, self.header.shards[index].rows))
    }
}
