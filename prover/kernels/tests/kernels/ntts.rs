//! The NTT against Winterfell's, and at the bounds of its lazy reduction.

use cairo_stark_field::Felt;
use cairo_stark_kernels::{LANES, Ntt, Shape};
use proptest::prelude::*;
use winter_math::{StarkField, fft};

use crate::{agree, column, element, elements, integers, repeated, rows};

/// Sums are not reduced inside a pass, and a trace of 2^27 rows has passes of 14 levels.
const LONGEST: Shape = Shape { tiles: 1, height: 1 << 14 };

fn evaluated(values: &[Felt], shift: Felt) -> (Felt, Vec<Felt>) {
    let root = Felt::get_root_of_unity(values.len().ilog2());
    (root, fft::evaluate_poly_with_offset(values, &fft::get_twiddles(values.len()), shift, 1))
}

fn check(shape: Shape, values: &[Felt], shift: Felt, [scale, ratio]: [Felt; 2]) {
    let (root, expected) = evaluated(values, shift);
    let expected = expected.into_iter().zip(ratio.powers()).map(|(it, power)| it * scale * power);
    agree(integers(expected), |device| {
        let ntt = Ntt::new(device, shape, root, shift, [scale, ratio]);
        rows(&ntt.apply(device, &column(device, shape, values), |_| true))
    });
}

fn check_blend(shape: Shape, [from, to]: [&[Felt]; 2], shift: Felt, weight: Felt) {
    let blend = Vec::from_iter(from.iter().zip(to).map(|(&from, &to)| from + weight * (to - from)));
    let (root, expected) = evaluated(&blend, shift);
    agree(integers(expected), |device| {
        let [from, to] = [from, to].map(|values| column(device, shape, values));
        let ntt = Ntt::new(device, shape, root, shift, [Felt::ONE; 2]);
        rows(&ntt.apply_blend(device, [&from, &to], weight))
    });
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn short_ntts(
        values in (6..12).prop_flat_map(|log_rows| elements(1usize << log_rows)),
        shift in prop_oneof![Just(Felt::ONE), element()],
        factors in [element().boxed(), prop_oneof![Just(Felt::ONE), element()].boxed()],
    ) {
        prop_assume!(shift != Felt::ZERO);
        let shape = Shape::of(values.len());
        check(shape, &values, shift, factors);
        check(shape.transposed(), &values, shift, factors);
    }

    #[test]
    fn blends(from in elements(512), to in elements(512), weight in element()) {
        check_blend(Shape::of(512).transposed(), [&from, &to], Felt::GENERATOR, weight);
    }
}

#[test]
fn the_longest_passes() {
    let (count, dense) = (LONGEST.rows(), Felt::from(7u8).inverse());
    let alternating = (0..count).map(|row| -Felt::from(row.count_ones() % 2)).collect();
    for values in [dense.powers().take(count).collect(), vec![-Felt::ONE; count], alternating] {
        for shift in [Felt::ONE, Felt::GENERATOR] {
            check(LONGEST, &values, shift, [Felt::ONE; 2]);
            check(LONGEST.transposed(), &values, shift, [Felt::ONE; 2]);
        }
    }
}

/// On the way to the first result each level adds a product, and on the way to the last it takes one
/// off. These inputs make all 14 products the same, with the largest limbs of either sign.
#[test]
fn a_pass_whose_limbs_all_grow_one_way() {
    let (shift, half) = (Felt::GENERATOR, 1 << 49);
    let back = Felt::get_root_of_unity(LONGEST.rows().ilog2()).inverse();
    for term in [repeated(half - 1, 50), repeated(half, 50), -repeated(half, 50), -Felt::ONE] {
        for point in [shift, shift * back] {
            let mut values = vec![Felt::ZERO; LONGEST.rows()];
            values[..LANES].fill(repeated(2 * half - 1, 50));
            for row in (0..LONGEST.height.ilog2()).map(|level| LANES << level) {
                values[row..][..LANES].fill(term * point.pow(row as u64).inverse());
            }
            check(LONGEST, &values, shift, [Felt::ONE; 2]);

            // A blend takes the place of one level.
            let shape = Shape { height: LONGEST.height / 2, ..LONGEST };
            let to = &values[..shape.rows()];
            let from = Vec::from_iter(to.iter().map(|&value| value - term));
            check_blend(shape, [&from, to], shift, Felt::ONE);
        }
    }
}
