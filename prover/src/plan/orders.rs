//! The forms of a run's work among which the search chooses: its parts' order, and the bitwise shape.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::{Argument, Builtin, Extension, LookupTable};

use super::work::{Part, Work};

/// The same work with its bitwise instances in bits, and if it can be, in bytes. Only the second has the
/// byte table.
pub fn with_each_spelling(work: Work) -> impl Iterator<Item = Work> {
    let (mut in_bits, mut in_bytes) = (work, work);
    in_bits.contents.instances[LookupTable::Bytes] = 0;
    in_bytes.contents.bitwise.in_bytes = true;
    [in_bits].into_iter().chain((in_bits != work).then_some(in_bytes))
}

/// The same work in each shape that its bitwise instances can have, in their spelling.
pub fn with_each_shape(work: Work) -> impl Iterator<Item = Work> {
    let shapes = Shape::ROW_BITS.map(|row_bits| Shape { row_bits, ..work.contents.bitwise });
    let count = if work.contents.instances[Builtin::Bitwise] > 0 { shapes.len() } else { 1 };
    let shapes = shapes.into_iter().take(count).filter(|shape| shape.is_valid());
    shapes.map(move |shape| work.with_row_bits(shape.row_bits))
}

/// The orders in which this work's parts may follow each other. Neighbours can share a shard.
pub fn orders(work: &Work) -> Vec<Vec<Part>> {
    use Builtin::{AddMod, EcOp, Ecdsa, Keccak, MulMod, Pedersen, Poseidon};
    let others = [Ecdsa, Pedersen, Poseidon, EcOp, MulMod, AddMod].map(Part::of);
    let builtins = &[&others[..], &[0, 1, 2].map(Part::Bitwise)].concat()[..];
    let narrow = &[
        Part::of(Extension::Qm31),
        Part::of(Builtin::RangeCheck),
        Part::of(Builtin::RangeCheck96),
    ][..];
    let (steps, widest) =
        (&[Part::Steps][..], &[Part::of(Keccak), Part::of(Extension::Blake2s)][..]);
    let [instructions, bytes] = LookupTable::ALL.map(Part::of);
    let tables = &[instructions, bytes, Part::Values, Part::Addresses][..];
    let orders = match work.contents.argument {
        // The widest is first and the narrowest are last. The steps lie before or after the others.
        Argument::Products => vec![
            [widest, builtins, steps, narrow, &[Part::Filler]],
            [widest, steps, builtins, narrow, &[Part::Filler]],
        ],
        // The steps lie beside any region, and few instances can go with the tables, which are short.
        Argument::Lookups => vec![
            [steps, narrow, widest, builtins, tables],
            [widest, steps, narrow, builtins, tables],
            [widest, builtins, steps, narrow, tables],
        ],
    };
    let mut distinct = Vec::new();
    for order in orders {
        let order = Vec::from_iter(order.concat().into_iter().filter(|&part| work.count(part) > 0));
        if !distinct.contains(&order) {
            distinct.push(order);
        }
    }
    distinct
}
