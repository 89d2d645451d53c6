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

/// For a contract, bytes are the cost, so its blowup is as high as can be proved in seconds. These are the most rows
/// for each.
const EVM_BLOWUPS: [(usize, usize); 3] = [(1 << 15, 128), (1 << 17, 64), (1 << 20, 32)];

/// What the shard holds. That and its length are the same for each preset, but that a contract's has the fewest
/// bytes.
pub fn contents(padded: &Padded, preset: Preset) -> Contents {
    if padded.statement.instances(Builtin::Bitwise) == 0 {
        return padded.contents(Shape::default());
    }
    // The header states the shape, so it must not follow a rounded stack.
    let padded = padded.with_few_holes();
    let shapes = Shape::ROW_BITS.map(|row_bits| Shape { row_bits, ..Shape::default() });
    let each = shapes.into_iter().filter(|it| it.is_valid()).map(|it| padded.contents(it));
    let cost = |&contents: &Contents| {
        let shard =
            shard(&padded, contents, if preset == Preset::Evm { preset } else { Preset::Default });
        let cost = match preset {
            Preset::Evm => bytes(&shard, extras(&padded)),
            _ => Cost::of(&shard, extras(&padded), false).nanoseconds as u64,
        };
        (shard.rows > MAX_ROWS, cost)
    };
    each.min_by_key(cost).expect("the full width has shapes")
}

fn bytes(shard: &Shard, extras: Extras) -> u64 {
    let (fixed, each) = parameters::proof_bytes(&shard.parameters, shard.rows.min(MAX_ROWS));
    (fixed + each * cost::widths(shard, extras).iter().sum::<usize>() as f64) as u64
}

fn extras(padded: &Padded) -> Extras {
    if padded.statement.is_blinded() { Extras::ZeroKnowledge } else { Extras::Epilogue }
}

fn shard(padded: &Padded, contents: Contents, preset: Preset) -> Shard {
    let rows = padded.rows(contents);
    let high = EVM_BLOWUPS.into_iter().find(|it| preset == Preset::Evm && rows <= it.0);
    let ordinary =
        parameters::choose(preset, rows.min(MAX_ROWS), high.map_or(preset.blowups()[0], |it| it.1));
    let with = |stages| Shard {
        parameters: Parameters { stages, opens_trace: false, ..ordinary },
        rows,
        contents,
    };
    if padded.statement.is_blinded() {
        return with(SLOTS);
    }
    // With two columns to a product, the composition may need two fewer.
    let each = [2, 1].map(with).into_iter();
    each.min_by_key(|shard| bytes(shard, Extras::Epilogue)).expect("there are two")
}

/// Its main and auxiliary columns.
pub fn columns(padded: &Padded, shard: &Shard) -> usize {
    cost::widths(shard, extras(padded))[..2].iter().sum()
}

/// The fastest plan that fits `memory`, or else the one that needs the least. `None` if no trace is long enough.
pub fn plan(padded: &Padded, preset: Preset, for_winterfell: bool, memory: u64) -> Option<Plan> {
    let (mut shard, extras) = (shard(padded, contents(padded, preset), preset), extras(padded));
    if for_winterfell && shard.parameters.blowup == 2 {
        let Parameters { stages, opens_trace, .. } = shard.parameters;
        let covering = parameters::choose(preset, shard.rows.min(MAX_ROWS), 4);
        shard.parameters = Parameters { stages, opens_trace, ..covering };
    }
    let bytes = bytes(&shard, extras);
    let plan = |saves_memory: bool| {
        let cost = Cost::of(&shard, extras, saves_memory);
        let costs = vec![if for_winterfell { cost.in_winterfell(&shard) } else { cost }];
        Plan { shards: vec![shard], costs, bytes, room: u64::MAX, saves_memory }
    };
    (shard.rows <= MAX_ROWS).then(|| plan(plan(false).memory() > memory))
}
