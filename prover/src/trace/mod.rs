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
mod charges;
mod cpu;
mod dummies;
mod error;
mod extensions;
mod filler;
mod guards;
mod lookups;
mod offsets;
mod padded;
mod pool_columns;
mod pools;
mod regions;
mod relations;
mod shard;
mod shard_input;
mod slots;
mod statement;
mod widths;

use cairo_stark_air::layout::{Dimensions, Layout};
use cairo_stark_air::{Argument, Header, Link, Shard, System};

pub use analysis::RunAnalysis;
pub use blinding::Blinding;
pub use error::TraceError;
pub use lookups::Listed;
pub use padded::Padded;
pub use regions::stored_bytes;
pub use shard::{ShardTrace, shard_bytes};
pub use shard_input::{ShardInput, ShardInputError};
pub use widths::{Stretch, Stretches, operand_widths};

use lookups::Tables;
use pools::Pool;
use shard::Taken;

pub struct Trace {
    pub header: Header,
    pub layouts: Vec<Layout>,
    pub blinding: Blinding,
    analysis: RunAnalysis,
    /// By shard.
    first_steps: Vec<usize>,
    buses: Buses,
}

/// What the shards take from the buses between them.
enum Buses {
    /// The memory and the 16-bit pool.
    Sorted([Pool; 2]),
    Counted(Tables),
}

impl Trace {
    /// The shards must hold all steps and instances, and [`RunAnalysis::filler`] or what is
    /// [`RunAnalysis::listed`].
    pub fn cut(mut analysis: RunAnalysis, mut shards: Vec<Shard>) -> Result<Self, TraceError> {
        let steps = shards
            .iter()
            .scan(0, |taken, shard| Some(std::mem::replace(taken, *taken + shard.contents.steps)));
        let first_steps: Vec<usize> = steps.collect();
        // A shard's CPU does without the flags if it can. Under padding, that would show something of
        // the run.
        for (Shard { contents, rows, .. }, &first) in shards.iter_mut().zip(&first_steps) {
            let rows = first..first + Dimensions::of(contents).states(*rows);
            contents.has_extension_flags &=
                analysis.statement.is_padded() || analysis.has_call_in(rows);
        }
        // Any sorted entries follow once the pools are closed.
        let link = |&step: &usize| Link::from(analysis.state(step));
        let links = first_steps.iter().skip(1).map(link).collect();
        let mut header = Header::new(analysis.statement.clone(), shards, links);
        let layouts = Layout::of_all(&header)?;

        let buses = match header.argument() {
            Argument::Products => {
                Buses::Sorted(pools::close(&analysis, (&mut header, &layouts), &first_steps)?)
            }
            Argument::Lookups => {
                let mut tables = std::mem::take(&mut analysis.tables);
                tables.close(&analysis, (&header, &layouts), &first_steps)?;
                Buses::Counted(tables)
            }
        };
        let blinding = match header.statement.is_blinded() {
            true => Blinding::draw(&System::new(&header, &layouts, 0)?)?,
            false => Blinding::default(),
        };
        Ok(Self { header, layouts, blinding, analysis, first_steps, buses })
    }

    /// Builds one shard's trace. It can be dropped, and built again.
    pub fn shard(&self, index: usize) -> Result<ShardTrace<'_>, TraceError> {
        let (place, taken) = ((&self.header, index, &self.layouts[index]), self.taken(index));
        ShardTrace::build(&self.analysis, self.first_steps[index], place, &taken, &self.blinding)
    }

    /// Under lookups, the first row of a shard whose step is not in the instruction table, with the name
    /// of the paper's constraint that it breaks.
    pub fn invalid_step(&self, index: usize) -> Option<(usize, &'static str)> {
        let (first, contents) = (self.first_steps[index], self.header.shards[index].contents);
        let steps =
            (contents.argument == Argument::Lookups).then(|| first..first + contents.steps)?;
        let (step, name) = lookups::first_invalid_step(&self.analysis, steps)?;
        Some((step - first, name))
    }

    fn taken(&self, index: usize) -> Taken<'_> {
        let (header, layout) = (&self.header, &self.layouts[index]);
        match &self.buses {
            Buses::Sorted(pools) => {
                Taken::Sorted(pools.each_ref().map(|it| it.share(index, header.shards[index].rows)))
            }
            Buses::Counted(tables) => Taken::Counted(tables.entries(header, index, layout)),
        }
    }
}
