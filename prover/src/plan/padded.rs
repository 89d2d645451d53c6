//! The one shard of a padded statement. It follows from the statement and the preset alone: were it fitted
//! to the run or to the free memory, it would show something of those.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::limits::MAX_ROWS;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Builtin, Contents, Parameters, Shard};

use super::cost::{self, Cost, Extras};
use super::{Plan, parameters};
use crate::Preset;
use crate::trace::Padded;

/// What the shard holds. It is the same for each preset, and so is its length.
pub fn contents(padded: &Padded) -> Contents {
    if padded.statement.instances(Builtin::Bitwise) == 0 {
        return padded.contents(Shape::default());
    }
    // The header states the shape, so it must not follow a rounded stack.
    let padded = padded.with_few_holes();
    let shapes = Shape::ROW_BITS.map(|row_bits| Shape { row_bits, ..Shape::default() });
    let each = shapes.into_iter().filter(|it| it.is_valid()).map(|it| padded.contents(it));
    let time = |&contents: &Contents| {
        let shard = shard(&padded, contents, Preset::Default);
        (shard.rows > MAX_ROWS, Cost::of(&shard, extras(&padded), false).nanoseconds as u64)
    };
    each.min_by_key(time).expect("the full width has shapes")
}

fn extras(padded: &Padded) -> Extras {
    if padded.statement.is_blinded() { Extras::ZeroKnowledge } else { Extras::Epilogue }
}

fn shard(padded: &Padded, contents: Contents, preset: Preset) -> Shard {
    let rows = padded.rows(contents);
    let ordinary = parameters::choose(preset, rows.min(MAX_ROWS), preset.blowups()[0]);
    let stages = if padded.statement.is_blinded() { SLOTS } else { ordinary.stages };
    Shard { parameters: Parameters { stages, opens_trace: false, ..ordinary }, rows, contents }
}

/// Its main and auxiliary columns.
pub fn columns(padded: &Padded, shard: &Shard) -> usize {
    cost::widths(shard, extras(padded))[..2].iter().sum()
}

/// The fastest plan that fits `memory`, or else the one that needs the least. `None` if no trace is long enough.
pub fn plan(padded: &Padded, preset: Preset, for_winterfell: bool, memory: u64) -> Option<Plan> {
    let (mut shard, extras) = (shard(padded, contents(padded), preset), extras(padded));
    if for_winterfell && shard.parameters.blowup == 2 {
        let Parameters { stages, opens_trace, .. } = shard.parameters;
        let covering = parameters::choose(preset, shard.rows.min(MAX_ROWS), 4);
        shard.parameters = Parameters { stages, opens_trace, ..covering };
    }
    let (fixed, each) = parameters::proof_bytes(&shard.parameters, shard.rows.min(MAX_ROWS));
    let bytes = (fixed + each * cost::widths(&shard, extras).iter().sum::<usize>() as f64) as u64;
    let plan = |saves_memory: bool| {
        let cost = Cost::of(&shard, extras, saves_memory);
        let costs = vec![if for_winterfell { cost.in_winterfell(&shard) } else { cost }];
        Plan { shards: vec![shard], costs, bytes, room: u64::MAX, saves_memory }
    };
    (shard.rows <= MAX_ROWS).then(|| plan(plan(false).memory() > memory))
}
