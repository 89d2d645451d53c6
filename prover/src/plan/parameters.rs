//! A shard's parameters, and the size of its proof.

use cairo_stark_air::Parameters;
use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::parameters::{FOLDINGS, REMAINDERS};

use crate::Preset;

/// A trace this long is committed as it is. That saves a third of its NTTs, but the queries
/// then open its rows, and for a shorter one the time does not matter.
const OPENED_ROWS: usize = 1 << 16;
/// So is one with that many entries in its lanes, if it is long enough for a convolution.
const OPENED_TABLE_ROWS: usize = 1 << 12;
const LONG_GRINDING_ROWS: usize = 1 << 19;
/// One more than the verifier asks for.
const LEAST_BITS: u32 = 101;

pub fn opens_trace(rows: usize, blowup: usize, lanes: Lanes) -> bool {
    let entries =
        if rows >= OPENED_TABLE_ROWS { rows * (lanes.memory + lanes.range).max(1) } else { 0 };
    entries >= OPENED_ROWS && blowup <= 4
}

/// The preset's parameters at one of its blowups, with the FRI shape that gives the smallest proof.
pub fn choose(preset: Preset, rows: usize, blowup: usize) -> Parameters {
    // A long shard can afford the grinding that leaves the fewest queries, which must give 80 bits.
    let grinds_long = rows >= LONG_GRINDING_ROWS && preset != Preset::Fast;
    let (queries, grinding) = match (preset, blowup) {
        (Preset::Proven, _) => (83, 19),
        (_, 2) if grinds_long => (82, 21),
        (_, 4) if grinds_long => (41, 20),
        (_, 2) => (85, 18),
        (_, 4) => (42, 18),
        (_, 8) => (28, 18),
        (_, 16) => (21, 18),
        (_, 32) => (17, 18),
        (_, 64) => (14, 18),
        _ => (12, 18),
    };
    let (stages, opens_trace) = (1, opens_trace(rows, blowup, Lanes::default()));
    let shapes = FOLDINGS.into_iter().flat_map(|folding| {
        REMAINDERS.map(|max_remainder| {
            let it = Parameters {
                hash: preset.hash(),
                blowup,
                queries,
                grinding,
                folding,
                max_remainder,
                stages,
                opens_trace,
            };
            (fri_size(&it, rows), it)
        })
    });
    let mut parameters = shapes.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are shapes").1;
    // A short trace has a higher rate.
    while parameters.conjectured_bits(rows) < LEAST_BITS {
        parameters.queries += 1;
    }
    parameters
}

/// The expected bytes of a STARK, apart from its columns, and what each column adds.
pub fn proof_bytes(parameters: &Parameters, rows: usize) -> (f64, f64) {
    let points = rows * parameters.blowup;
    let fixed = 3.0 * siblings(parameters, points) + fri_size(parameters, rows);
    (32.0 * fixed, 32.0 * (hit(parameters, points) + 2.0))
}

/// How many of these nodes the queries are expected to reach.
fn hit(parameters: &Parameters, nodes: usize) -> f64 {
    let nodes = nodes as f64;
    nodes * (1.0 - (1.0 - 1.0 / nodes).powi(parameters.queries as i32))
}

/// The expected hashes in an opening of a tree with this many leaves, in words of 32 bytes.
fn siblings(parameters: &Parameters, leaves: usize) -> f64 {
    let on_level = |level: u32| 2.0 * hit(parameters, 1 << level) - hit(parameters, 2 << level);
    (0..leaves.ilog2()).map(on_level).sum::<f64>() * parameters.hash.digest_bytes() as f64 / 32.0
}

/// The expected number of field elements and hashes in the FRI proof.
fn fri_size(parameters: &Parameters, rows: usize) -> f64 {
    let layer = |length: usize| {
        let leaves = length * parameters.blowup / parameters.folding;
        1.0 + hit(parameters, leaves) * parameters.folding as f64 + siblings(parameters, leaves)
    };
    parameters.fri_layers(rows).map(layer).sum::<f64>() + parameters.remainder(rows) as f64
}
