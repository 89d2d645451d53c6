use cairo_stark_field::{Felt, U256};
use cairo_stark_kernels::{Backend, Convolution, Device, Shape};
use proptest::prelude::*;
use winter_math::fft;

use crate::{column, elements, integers, rows};

const SHORTEST: usize = 1 << 12;

fn convolves(backend: &Backend) -> bool {
    matches!(backend.name, "avx2" | "neon")
}

/// By the convolution theorem, with Winterfell's transform.
fn convolved(values: &[Felt], kernel: &[Felt]) -> Vec<U256> {
    let [mut values, mut kernel] = [values, kernel].map(<[Felt]>::to_vec);
    let twiddles = fft::get_twiddles(values.len());
    fft::evaluate_poly(&mut values, &twiddles);
    fft::evaluate_poly(&mut kernel, &twiddles);
    let mut product = Vec::from_iter(values.iter().zip(&kernel).map(|(&a, &b)| a * b));
    fft::interpolate_poly(&mut product, &fft::get_inv_twiddles(values.len()));
    integers(product)
}

fn check(values: &[Felt], kernel: &[Felt]) {
    let (shape, expected) = (Shape::of(values.len()), convolved(values, kernel));
    for backend in Backend::available().into_iter().filter(convolves) {
        let device = &Device::new(backend);
        let [values, kernel] = [values, kernel].map(|it| column(device, shape, it));
        let result = Convolution::new(device, &kernel).apply(device, &values);
        assert!(rows(&result) == expected, "{}", backend.name);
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
        let is_offered = |rows| Convolution::is_offered(&Device::new(backend), rows);
        assert_eq!([SHORTEST, 1 << 24].map(is_offered), [convolves(&backend); 2]);
        assert_eq!([SHORTEST / 2, 1 << 25].map(is_offered), [false; 2]);
    }
}
