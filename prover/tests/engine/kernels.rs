//! The NTTs on the LDE domain, and grinding, against Winterfell's.

use cairo_stark_air::field::MODULUS;
use cairo_stark_air::proof::{Blake3Coin, Coin, HashFunction, KeccakCoin};
use cairo_stark_air::{Felt, U256};
use cairo_stark_kernels::{Column, Shape};
use cairo_stark_prover::internals::engine::Device;
use cairo_stark_prover::internals::engine::domain::LdeDomain;
use cairo_stark_prover::internals::engine::merkle::in_kernels;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use winter_crypto::RandomCoin;
use winter_math::{StarkField, fft};

use crate::backends;

/// Half are random, and half lie where a limb carries or a reduction overshoots.
fn elements(count: usize, seed: u64) -> Vec<Felt> {
    let mut random = StdRng::seed_from_u64(seed);
    let centres = [28, 52, 104, 156, 168, 192, 196, 208, 224, 251].map(|bits| U256::ONE << bits);
    let element = |_| match random.gen_range(0..24) {
        index @ 0..10 => Felt::reduce(centres[index] + random.gen_range(0..5u128) - 2u128),
        10..12 => Felt::reduce(MODULUS + random.gen_range(0..5u128) - 2u128),
        _ => Felt::reduce(U256::from_words(random.r#gen(), random.r#gen())),
    };
    (0..count).map(element).collect()
}

fn column(device: &Device, shape: Shape, values: &[Felt]) -> Column {
    device.column_from_rows(shape, |first, out| {
        out.large()
            .iter_mut()
            .zip(&values[first..])
            .for_each(|(out, value)| *out = value.to_u256());
    })
}

/// Compares integers, so an unreduced value fails too.
fn assert_holds(column: &Column, expected: impl IntoIterator<Item = Felt>) {
    let found: Vec<U256> = (0..column.shape().rows()).map(|row| column.get(row)).collect();
    let expected: Vec<U256> = expected.into_iter().take(found.len()).map(Felt::to_u256).collect();
    assert!(found == expected, "{} rows", found.len());
}

#[test]
fn ntts_match_winterfells() {
    for (device, log_rows) in
        backends().flat_map(|it| [7, 8, 11, 16].map(|log| (Device::new(it), log)))
    {
        let rows = 1 << log_rows;
        let domain = LdeDomain::new(&device, rows, 2, Felt::GENERATOR, &|_| ());
        for values in [elements(rows, log_rows), vec![-Felt::ONE; rows], vec![Felt::ZERO; rows]] {
            let mut expected = values.clone();
            fft::interpolate_poly(&mut expected, &fft::get_inv_twiddles(rows));
            let coefficients =
                domain.inverse_ntt(Felt::ONE).interpolate(&column(&device, domain.shape, &values));
            assert_holds(&coefficients, expected.clone());

            let extended = fft::evaluate_poly_with_offset(
                &expected,
                &fft::get_twiddles(rows),
                Felt::GENERATOR,
                2,
            );
            for coset in 0..2 {
                let values = domain.ntt(domain.shifts[coset]).evaluate(&coefficients);
                assert_holds(&values, extended.iter().copied().skip(coset).step_by(2));
                assert_holds(
                    &domain.inverse_ntt(domain.shifts[coset]).interpolate(&values),
                    expected.clone(),
                );
            }
        }
    }
}

#[test]
fn grinding_finds_the_least_nonce_that_the_coin_accepts() {
    for (device, bits) in
        backends().flat_map(|it| [0, 3, 11, 17].map(|bits| (Device::new(it), bits)))
    {
        let seed = elements(2, bits.into());
        let leasts = [
            (
                HashFunction::Blake3,
                (1..).find(|&it| Blake3Coin::new(&seed).check_leading_zeros(it) >= bits),
            ),
            (
                HashFunction::Keccak,
                (1..).find(|&it| KeccakCoin::new(&seed).check_leading_zeros(it) >= bits),
            ),
        ];
        for (hash, least) in leasts {
            let state = Coin::new(hash, &seed).state();
            assert_eq!(Some(device.grind(in_kernels(hash), state, bits as usize)), least);
        }
    }
}
