//! The parts of a shard's cost that are peculiar to lookups. Times are in NTTs for each row.

use cairo_stark_air::layout::Dimensions;
use cairo_stark_air::{Contents, LookupTable, Shard};

use super::cost::small_columns;
use super::work::Work;

/// What a convolution saves on a column of small cells.
const CONVOLVED: f64 = 1.2;
/// Folding a tuple and inverting it on the trace, and its constraint.
const MESSAGE: f64 = 1.2;

/// One for each message on a row, and one for each factor of degree 2.
pub fn auxiliary_columns(work: &Work) -> usize {
    let Contents { steps, has_extension_flags, lanes, .. } = work.contents;
    let slots = Dimensions::of(&work.contents).slots;
    let of_steps = if steps > 0 { 4 + usize::from(has_extension_flags) } else { 0 };
    let of_regions: usize = work.regions().map(|(component, _)| component.messages).sum();
    slots.memory
        + slots.range
        + of_regions
        + of_steps
        + lanes.memory
        + lanes.range
        + quadratic_tuples(work)
}

/// The tuples of degree 2, which are those on the bus of instructions.
fn quadratic_tuples(work: &Work) -> usize {
    usize::from(work.contents.steps > 0)
        + usize::from(work.contents.instances[LookupTable::Instructions] > 0)
}

/// About how many intermediates need a second coset.
pub fn quadratic_intermediates(work: &Work) -> usize {
    let gated = work.regions().filter(|(component, _)| component.degrees().with_gate > 2);
    2 * gated.count()
}

/// All but the NTTs, the hashing and the regions' constraints, less what convolutions save.
pub fn arithmetic(&Shard { parameters, contents, .. }: &Shard, auxiliary: usize) -> f64 {
    let work = Work::from(contents);
    let convolves = parameters.opens_trace && parameters.blowup == 2;
    let saved = if convolves { CONVOLVED * small_columns(&work) as f64 } else { 0.0 };
    10.0 + 6.0 * quadratic_tuples(&work) as f64 + MESSAGE * auxiliary as f64 - saved
}

/// The least that any shards take for this work in all their rows, or less.
pub fn floor(work: &Work) -> f64 {
    let regions = work.regions_apart().map(|(component, rows)| {
        let lookups = component.slots.memory + component.slots.range + component.messages;
        rows as f64 * (5.0 * lookups as f64 + 2.0 * component.width as f64)
    });
    let entries = work.listed.addresses + work.listed.values;
    work.contents.steps as f64 * 70.0 + entries as f64 * 6.0 + regions.sum::<f64>()
}
