//! Where a planned proof's rows go.

use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::{Argument, Kind, Shard, components};

use crate::plan::cost;
use crate::trace::RunAnalysis;

pub const CPU: &str = "cpu";
pub const HOLES: &str = "holes";
pub const PUBLIC_MEMORY: &str = "public_memory";
pub const RANGE_POOL: &str = "range_pool";
pub const TABLES: &str = "tables";
pub const PADDING: &str = "padding";

pub struct Part {
    pub name: &'static str,
    pub rows: usize,
    /// In proportion to the time that those take.
    pub weight: f64,
}

#[derive(Default)]
struct Parts(Vec<Part>);

impl Parts {
    fn add(&mut self, name: &'static str, rows: usize, width: usize) {
        let weight = rows as f64 * cost::row_weight(width);
        match self.0.iter_mut().find(|part| part.name == name) {
            Some(part) => (part.rows, part.weight) = (part.rows + rows, part.weight + weight),
            None => self.0.push(Part { name, rows, weight }),
        }
    }
}

/// The CPU, the holes and the padding are listed even if they have no rows.
pub fn of(analysis: &RunAnalysis, shards: &[Shard]) -> Vec<Part> {
    let (mut parts, mut left) = (Parts::default(), analysis.used);
    parts.add(CPU, left.steps, cost::CPU_WIDTH);
    let (mut spare, mut listing) = (0, 0);
    for Shard { rows, contents, .. } in shards {
        let steps = contents.steps.min(left.steps);
        let mut regions = 0;
        for kind in components::KINDS.into_iter().filter(|&kind| contents.instances[kind] > 0) {
            let component = components::of(kind, contents);
            let (name, count) = match kind {
                Kind::Table(_) => (TABLES, contents.instances[kind]),
                _ => (kind.name(), contents.instances[kind].min(left.instances[kind])),
            };
            left.instances[kind] = left.instances[kind].saturating_sub(count);
            parts.add(name, count * component.rows, component.width);
            regions += count * component.rows;
        }
        left.steps -= steps;
        match contents.argument {
            Argument::Products => spare += rows - steps - regions,
            Argument::Lookups if contents.lanes != Lanes::default() => {
                listing += rows - steps.max(regions);
            }
            Argument::Lookups => spare += rows - steps.max(regions),
        }
    }

    if analysis.contents.argument == Argument::Lookups {
        let listed = analysis.listed();
        let share = analysis.used.holes as f64 / (listed.addresses + listed.values) as f64;
        let holes = (listing as f64 * share.min(1.0)) as usize;
        parts.add(HOLES, holes, 0);
        parts.add(TABLES, listing - holes, 0);
    } else {
        // A row of filler serves all three, and counts for the first that needs it.
        let filler = analysis.padded().map_or(analysis.filler, |it| it.filler(shards[0].contents));
        let mut charged = 0;
        for (name, rows) in
            [(HOLES, filler.holes), (PUBLIC_MEMORY, filler.public), (RANGE_POOL, filler.range)]
        {
            let more = rows.saturating_sub(charged).min(spare);
            parts.add(name, more, 0);
            (charged, spare) = (charged + more, spare - more);
        }
    }
    parts.add(PADDING, spare, 0);
    parts.0.retain(|part| part.rows > 0 || [CPU, HOLES, PADDING].contains(&part.name));
    parts.0
}
