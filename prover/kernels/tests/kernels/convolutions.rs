//! Convolutions on the integers against the convolution theorem in the field.

use cairo_stark_field::{Felt, U256};
use cairo_stark_kernels::{Backend, Cells, Convolution, Device, Shape};
use proptest::prelude::*;
use winter_math::fft;

use crate::{column, elements, integers, rows};

const SHORTEST: usize = 1 << 12;

fn convolves(backend: &Backend) -> bool {
    backend.name != "portable"
}

/// By the convolution theorem, with Winterfell's NTT.
fn convolved(values: &[Felt], kernel: &[Felt]) -> Vec<U256> {
    let [mut values, mut kernel] = [values, kernel].map(<[Felt]>::to_vec);
    let twiddles = fft::get_twiddles(values.len());
    fft::evaluate_poly(&mut values, &twiddles);
    fft::evaluate_poly(&mut kernel, &twiddles);
    let mut product = Vec::from_iter(values.iter().zip(&kernel).map(|(&a, &b)| a * b));
    fft::interpolate_poly(&mut product, &fft::get_inv_twiddles(values.len()));
    integers(product)
}

/// In 32 bits where they fit.
fn cells(device: &Device, values: &[Felt]) -> Cells {
    let values = integers(values.to_vec());
    Cells::from_rows(device, Shape::of(values.len()), |first, rows| {
        let own = &values[first..][..rows.small().len()];
        match own.iter().map(|&it| u32::try_from(it)).collect::<Result<Vec<_>, _>>() {
            Ok(small) => rows.small().copy_from_slice(&small),
            Err(_) => rows.large().copy_from_slice(own),
        }
    })
}

fn check(values: &[Felt], kernel: &[Felt]) {
    let (shape, expected) = (Shape::of(values.len()), convolved(values, kernel));
    let bits = values.iter().map(|it| U256::BITS - it.to_u256().leading_zeros()).fold(0, u32::max);
    for backend in Backend::available().into_iter().filter(convolves) {
        let device = &Device::new(backend);
        let convolution = Convolution::new(device, &column(device, shape, kernel));
        for cells in [Cells::Large(column(device, shape, values)), cells(device, values)] {
            match convolution.apply(device, &cells) {
                Some(result) => assert!(rows(&result) == expected, "{}", backend.name),
                None => assert!(!Convolution::is_offered(device, values.len(), bits)),
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(32))]

    #[test]
    fn values_of_any_length(
        values in elements(SHORTEST),
        kernel in elements(SHORTEST),
        shift in 0..252u32,
    ) {
        check(&Vec::from_iter(values.iter().map(|it| Felt::reduce(it.to_u256() >> shift))), &kernel);
    }
}

#[test]
fn odd_and_even_numbers_of_levels() {
    for log_rows in 13..=17 {
        let dense =
            |base: u8| Vec::from_iter(Felt::from(base).inverse().powers().take(1 << log_rows));
        check(&dense(7), &dense(11));
        let small = dense(7).into_iter().map(|it| Felt::reduce(it.to_u256() >> 222u32));
        check(&Vec::from_iter(small), &dense(11));
    }
}

/// Each length's greatest sum is nearest to what its primes can tell apart.
#[test]
fn the_greatest_sums() {
    for value in (1..252).map(Felt::two_to).chain([Felt::ZERO]) {
        check(&[value - Felt::ONE; SHORTEST], &[-Felt::ONE; SHORTEST]);
    }
}

#[test]
fn what_cannot_be_convolved_is_not_offered() {
    for backend in Backend::available() {
        let device = &Device::new(backend);
        let is_offered = |rows| Convolution::is_offered(device, rows, 64);
        assert_eq!([SHORTEST, 1 << 24].map(is_offered), [convolves(&backend); 2]);
        assert_eq!([SHORTEST / 2, 1 << 25].map(is_offered), [false; 2]);
        let takes_any = convolves(&backend) && backend.name != "ifma";
        assert_eq!(Convolution::is_offered(device, SHORTEST, 252), takes_any);
    }
}

#[test]
fn cells_are_small_only_if_all_are_and_keep_their_values() {
    let (device, length) = (&Device::new(Backend::fastest()), 4 * SHORTEST);
    for (last, is_small) in [((1 << 30) - 1, true), (1 << 30, false), (1u64 << 32, false)] {
        let values = Vec::from_iter((1..length as u64).chain([last]).map(Felt::from));
        let (cells, shape) = (cells(device, &values), Shape::of(length));
        let expected = column(device, shape, &values);
        assert_eq!(matches!(cells, Cells::Small(_)), is_small);
        assert!((0..length).all(|row| cells.get(row) == values[row].to_u256()));
        assert!((0..shape.tiles).all(|tile| *cells.tile(tile) == *expected.tile(tile)));
        assert!(rows(&cells.into_column(device)) == integers(values));
    }
}
