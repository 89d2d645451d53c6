//! Operations on whole columns against the field's own arithmetic.

use cairo_stark_field::Felt;
use cairo_stark_kernels::{Shape, SmallDot};
use proptest::prelude::*;

use crate::{agree, column, edges, element, elements, integers, rows};

const ROWS: usize = 128;
/// One tile, with more blocks than share a reduction on any back end.
const LONG: Shape = Shape { tiles: 1, height: 264 };

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn products(a in elements(ROWS), b in elements(ROWS)) {
        let (shape, expected) = (Shape::of(ROWS), integers(a.iter().zip(&b).map(|(&a, &b)| a * b)));
        agree(expected, |device| {
            let a = device.scaled(column(device, shape, &a), &column(device, shape, &b));
            assert_eq!(rows(&a), integers((0..ROWS).map(|row| a.element(row))));
            integers((0..ROWS).map(|row| a.element(row) * device.kernels.radix()))
        });
    }

    #[test]
    fn inverses(mut values in elements(ROWS), numerator in element()) {
        values.iter_mut().filter(|value| **value == Felt::ZERO).for_each(|value| *value = Felt::ONE);
        agree(integers(values.iter().map(|&value| numerator / value)), |device| {
            rows(&device.inverse(column(device, Shape::of(ROWS), &values), numerator))
        });
    }

    #[test]
    fn small_rows(values in proptest::collection::vec(prop_oneof![any::<u32>(), Just(u32::MAX)], 1024)) {
        agree(values.iter().map(|&value| value.into()).collect(), |device| {
            rows(&device.column_from_rows(Shape::of(values.len()), |first, out| {
                out.small().iter_mut().zip(&values[first..]).for_each(|(out, &value)| *out = value);
            }))
        });
    }

    #[test]
    fn geometric_rows(first in element(), ratio in element(), constant in element()) {
        let expected = ratio.powers().take(ROWS).map(|power| first * power + constant);
        agree(integers(expected), |device| {
            rows(&device.geometric(Shape::of(ROWS), first, ratio, constant))
        });
    }

    /// The kernel takes a weight times R, so it is that product which lies at an edge.
    #[test]
    fn combinations(
        values in [elements(ROWS), elements(ROWS)],
        weights in prop_oneof![1..4usize, 23..26usize, 127..130usize, Just(300)].prop_flat_map(elements),
        constant in element(),
        radix_bits in proptest::sample::select(&[256, 260, 280][..]),
    ) {
        let divisor = Felt::two_to(radix_bits).inverse();
        let weights = Vec::from_iter(weights.iter().map(|&weight| weight * divisor));
        let sum = |row: usize| {
            let terms = weights.iter().zip(values.iter().cycle());
            constant + terms.map(|(&weight, values)| weight * values[row]).sum::<Felt>()
        };
        agree(integers((0..ROWS).map(sum)), |device| {
            let columns = values.each_ref().map(|values| column(device, Shape::of(ROWS), values));
            let terms = Vec::from_iter(columns.iter().cycle().zip(weights.iter().copied()));
            rows(&device.combine(Shape::of(ROWS), &terms, constant))
        });
    }

    #[test]
    fn dot_products_of_small_cells(
        weights in elements(SmallDot::MAX_ROWS),
        cells in prop_oneof![
            proptest::collection::vec(0..1u32 << 30, SmallDot::MAX_ROWS + 1),
            Just(vec![(1 << 30) - 1; SmallDot::MAX_ROWS + 1]),
        ],
    ) {
        let dot = |cells: &[u32]| weights.iter().zip(cells).map(|(&a, &b)| a * Felt::from(b)).sum();
        agree(integers([dot(&cells), dot(&cells[1..])]), |device| {
            let weights = column(device, Shape { tiles: 1, height: weights.len() / 8 }, &weights);
            integers(SmallDot::new(weights.tile(0)).with(device.kernels, &cells))
        });
    }

    #[test]
    fn dot_products(values in elements(LONG.rows()), weights in elements(LONG.rows())) {
        let dot = |other: &[Felt]| values.iter().zip(other).map(|(&a, &b)| a * b).sum();
        agree(integers([dot(&weights), dot(&values)]), |device| {
            let [values, weights] = [&values, &weights].map(|it| column(device, LONG, it));
            integers(device.kernels.dot(values.tile(0), [weights.tile(0), values.tile(0)]))
        });
    }
}

/// Among them are those that give each column of limbs' products its greatest sum.
#[test]
fn products_of_all_edges() {
    let (edges, shape) = (edges(), Shape::of(512));
    let others = Vec::from_iter(edges.iter().copied().cycle().take(shape.rows()));
    assert!(edges.len() <= others.len());
    for edge in edges {
        agree(integers(others.iter().map(|&other| edge * other)), |device| {
            let factors = column(device, shape, &vec![edge; shape.rows()]);
            let products = device.scaled(column(device, shape, &others), &factors);
            integers((0..shape.rows()).map(|row| products.element(row) * device.kernels.radix()))
        });
    }
}
