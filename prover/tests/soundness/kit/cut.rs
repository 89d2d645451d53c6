//! Cuts a run where a test wants it cut.

use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::layout::{Dimensions, Layout};
use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::proof::HashFunction;
use cairo_stark_air::{Argument, Builtin, Contents, Counts, Kind, LookupTable, Parameters, Shard};
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::trace::{RunAnalysis, Trace, TraceError};

/// 100 bits at 128 rows, with little grinding. These are the paper's two interaction columns, on the
/// engine's longest path: the trace is committed, and most constraints need further cosets.
pub const LEAN: Parameters = Parameters {
    hash: HashFunction::Blake3,
    blowup: 2,
    queries: 96,
    grinding: 8,
    folding: 8,
    max_remainder: 128,
    stages: 1,
    opens_trace: true,
};

/// What Winterfell's own prover can handle.
pub const COVERING: Parameters = Parameters { blowup: 4, queries: 47, opens_trace: false, ..LEAN };

/// What a zero-knowledge header allows.
pub const BLINDED: Parameters = Parameters { stages: 4, opens_trace: false, ..LEAN };

/// The whole run in one shard, padded or not, with these parameters.
pub fn uncut(analysis: RunAnalysis, parameters: Parameters) -> Trace {
    let contents = Contents { bitwise: Default::default(), ..analysis.contents };
    let layout = Layout::of(&analysis.statement, &contents, &Default::default());
    let rows = layout.rows_with(analysis.filler.rows()).next_power_of_two().max(MIN_ROWS);
    Trace::cut(analysis, vec![Shard { parameters, rows, contents }]).unwrap()
}

/// `parts` splits the run's contents. Each shard is as short as it can be, and the last has the
/// filler that the run needs.
pub fn cut(
    execution: Execution,
    parameters: Parameters,
    parts: impl FnOnce(Contents) -> Vec<Contents>,
) -> Result<Trace, TraceError> {
    let analysis = RunAnalysis::of(execution)?;
    let parts = parts(analysis.contents);
    let layouts = Layout::of_each(&analysis.statement, parts.iter().copied());
    let shards = parts.iter().zip(layouts).enumerate().map(|(index, (&contents, layout))| {
        let filler = if index + 1 == parts.len() { analysis.filler.rows() } else { 0 };
        let rows = (layout.filler_start + filler + 1).next_power_of_two().max(MIN_ROWS);
        let bitwise = layout.region(Builtin::Bitwise).map(|_| contents.bitwise);
        Shard {
            parameters,
            rows,
            contents: Contents { bitwise: bitwise.unwrap_or_default(), ..contents },
        }
    });
    let shards = shards.collect();
    let trace = Trace::cut(analysis, shards)?;
    (0..parts.len()).try_for_each(|index| trace.shard(index).map(drop))?;
    Ok(trace)
}

/// The same under lookups. A part that would be empty gets a lane of the memory table, and one more shard
/// has the rest of that, and the range table.
pub fn cut_for_lookups(
    execution: Execution,
    parameters: Parameters,
    parts: impl FnOnce(Contents) -> Vec<Contents>,
) -> Result<Trace, TraceError> {
    let analysis = RunAnalysis::under(Argument::Lookups, execution)?;
    let (mut parts, mut listed) = (parts(analysis.contents), analysis.listed());
    for part in parts.iter_mut().filter(|part| part.instances[Builtin::Bitwise] == 0) {
        part.bitwise = Default::default();
    }
    let in_bytes = parts.iter().any(|part| part.bitwise.in_bytes);
    let mut shards = Vec::new();
    for mut contents in parts {
        contents.instances[LookupTable::Bytes] *= usize::from(in_bytes);
        let needed = Dimensions::of(&contents).rows_with(0);
        contents.lanes.memory = contents.lanes.memory.max(usize::from(needed == 1));
        let rows = needed.next_power_of_two().max(MIN_ROWS);
        listed.addresses = listed.addresses.saturating_sub(contents.lanes.addresses(rows) as usize);
        shards.push(Shard { parameters, rows, contents });
    }
    let rows = (listed.addresses.max(listed.values) / 16).next_power_of_two().max(MIN_ROWS);
    let [memory, range] = [listed.addresses, listed.values].map(|it| it.div_ceil(rows - 1));
    let lanes = Lanes { memory, range };
    let contents = Contents { argument: Argument::Lookups, lanes, ..Contents::default() };
    shards.push(Shard { parameters, rows, contents });
    Trace::cut(analysis, shards)
}

/// Deals the steps and each kind's instances out to `count` shards. `border` takes how many
/// there are of a kind, and a shard from 1, and says how many of them lie before that shard.
pub fn dealt(
    whole: Contents,
    count: usize,
    mut border: impl FnMut(usize, usize) -> usize,
) -> Vec<Contents> {
    let mut deal = |total: usize| {
        let mut borders: Vec<usize> =
            (1..count).map(|shard| border(total, shard)).chain([0, total]).collect();
        borders.sort_unstable();
        borders.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>()
    };
    let steps = deal(whole.steps);
    let instances = Vec::from_iter(Kind::all().map(|kind| (kind, deal(whole.instances[kind]))));
    let part = |at: usize| Contents {
        steps: steps[at],
        instances: Counts::from_fn(|kind| instances.iter().find(|it| it.0 == kind).unwrap().1[at]),
        ..whole
    };
    (0..count).map(part).collect()
}

pub fn evenly(count: usize) -> impl Fn(Contents) -> Vec<Contents> {
    move |whole| dealt(whole, count, |total, shard| total * shard / count)
}
