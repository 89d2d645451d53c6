//! `Felt` against num-bigint.

use cairo_stark_field::{Felt, U256};
use num_bigint::BigUint;
use proptest::prelude::*;
use winter_math::{FieldElement, StarkField};
use winter_utils::{Deserializable, Randomizable, Serializable};

fn two_to(exponent: usize) -> BigUint {
    BigUint::from(1u8) << exponent
}

fn prime() -> BigUint {
    two_to(251) + 17u8 * two_to(192) + 1u8
}

fn bytes(value: &BigUint) -> [u8; 32] {
    let mut bytes = value.to_bytes_le();
    bytes.resize(32, 0);
    bytes.try_into().unwrap()
}

fn felt(value: &BigUint) -> Felt {
    Felt::from_le_bytes(bytes(value)).unwrap()
}

fn integer(value: Felt) -> BigUint {
    BigUint::from_bytes_le(&value.to_le_bytes())
}

/// Values beside 0, p, p / 2 and the ends of words and limbs, and random ones.
fn elements() -> impl Strategy<Value = BigUint> {
    let mut centres = vec![prime(), prime() / 2u8];
    centres.extend([52, 64, 104, 128, 156, 192, 208, 251].map(two_to));
    let edges = (prop::sample::select(centres), 0..5u8).prop_map(|(at, by)| at + by - 2u8);
    let random = any::<[u8; 32]>().prop_map(|bytes| BigUint::from_bytes_le(&bytes));
    prop_oneof![edges, random].prop_map(|value| value % prime())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn arithmetic_matches_big_integers(a in elements(), b in elements(), exponent: u64) {
        let (x, y, p) = (felt(&a), felt(&b), prime());
        prop_assert_eq!(integer(x + y), (&a + &b) % &p);
        prop_assert_eq!(integer(x - y), (&a + &p - &b) % &p);
        prop_assert_eq!(integer(-x), (&p - &a) % &p);
        prop_assert_eq!(integer(x * y), &a * &b % &p);
        prop_assert_eq!(integer(x.square()), &a * &a % &p);
        prop_assert_eq!(integer(x.pow(exponent)), a.modpow(&exponent.into(), &p));
        prop_assert_eq!(integer(x.exp(y.to_u256())), a.modpow(&b, &p));
        prop_assert_eq!(integer(x / y), &a * b.modpow(&(&p - 2u8), &p) % &p);
    }

    #[test]
    fn inverting_together_matches_fermat(values in prop::collection::vec(elements(), 0..4)) {
        let mut inverses: Vec<Felt> = values.iter().map(felt).collect();
        Felt::invert_all(&mut inverses);
        for (value, inverse) in values.iter().zip(inverses) {
            prop_assert_eq!(integer(inverse), value.modpow(&(prime() - 2u8), &prime()));
        }
    }

    #[test]
    fn text_and_bytes_are_the_integer(a in elements()) {
        let x = felt(&a);
        prop_assert_eq!(x.to_string(), a.to_string());
        prop_assert_eq!(format!("0X{a:X}").parse(), Ok(x));
        prop_assert_eq!(format!("-{a}").parse(), Ok(-x));
        prop_assert_eq!(x.to_bytes(), bytes(&a));
    }

    #[test]
    fn unreduced_encodings_are_refused(a in elements(), multiple in 1..31u8) {
        let unreduced = &a + prime() * multiple;
        prop_assert!(Felt::read_from_bytes(&bytes(&unreduced)).is_err());
        prop_assert!(unreduced.to_string().parse::<Felt>().is_err());
        prop_assert_eq!(integer(Felt::reduce(U256::from_le_bytes(bytes(&unreduced)))), a);
    }

    #[test]
    fn a_draw_is_the_low_252_bits_if_they_are_below_p(drawn: [u8; 32]) {
        let low = BigUint::from_bytes_le(&drawn) % two_to(252);
        prop_assert_eq!(Felt::from_random_bytes(&drawn).map(integer), (low < prime()).then_some(low));
    }
}

#[test]
fn the_root_of_unity_has_order_two_to_the_192() {
    let p = prime();
    assert_eq!(Felt::get_modulus_le_bytes(), bytes(&p));
    assert_eq!((integer(Felt::GENERATOR), Felt::TWO_ADICITY), (3u8.into(), 192));
    let root = integer(Felt::TWO_ADIC_ROOT_OF_UNITY);
    assert_eq!(root, BigUint::from(3u8).modpow(&(&p >> 192), &p));
    assert_eq!(root.modpow(&two_to(191), &p), &p - 1u8);
}
