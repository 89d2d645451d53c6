//! Conversions between our numbers and those of the crates that give expected values.

use cairo_stark_air::curve::Point;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::{Felt, U256};
use num_bigint::BigUint;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use starknet_types_core::curve::{AffinePoint, ProjectivePoint};
pub use starknet_types_core::felt::Felt as TheirFelt;

pub fn int(value: i64) -> Felt {
    let magnitude = Felt::from(value.unsigned_abs());
    if value < 0 { -magnitude } else { magnitude }
}

/// The inverse of [`int`], for addresses and range-checked values.
pub fn small(value: Felt) -> i64 {
    const BIAS: i64 = 1 << 40;
    i64::try_from((value + int(BIAS)).to_u256()).expect("a small number") - BIAS
}

pub fn theirs(value: Felt) -> TheirFelt {
    TheirFelt::from_bytes_le(&value.to_le_bytes())
}

pub fn ours(value: TheirFelt) -> Felt {
    Felt::from_le_bytes(value.to_bytes_le()).unwrap()
}

pub fn big(value: Felt) -> BigUint {
    theirs(value).to_biguint()
}

/// `value` modulo p.
pub fn felt(value: &BigUint) -> Felt {
    ours(TheirFelt::from(value))
}

pub fn their_point(point: Point<Felt>) -> ProjectivePoint {
    ProjectivePoint::from_affine(theirs(point.x), theirs(point.y)).unwrap()
}

pub fn lift(point: &AffinePoint) -> ProjectivePoint {
    ProjectivePoint::from_affine(point.x(), point.y()).unwrap()
}

pub fn our_point(point: ProjectivePoint) -> Point<Felt> {
    let point = point.to_affine().unwrap();
    Point { x: ours(point.x()), y: ours(point.y()) }
}

/// `scalar` times the curve's generator.
pub fn multiple(scalar: Felt) -> Point<Felt> {
    our_point(&lift(&starknet_curve::curve_params::GENERATOR) * theirs(scalar))
}

pub fn seeded(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

/// A number below `2^bits`, modulo p.
pub fn random(rng: &mut StdRng, bits: usize) -> Felt {
    Felt::reduce(U256::from_le_bytes(rng.r#gen()) >> (256 - bits) as u32)
}

/// Both ends of the field, and both sides of each bit that is set in p - 1 or that splits an input.
pub fn edge_values() -> Vec<Felt> {
    let top = Felt::two_to(251);
    let steps = [Felt::ZERO, Felt::two_to(128), Felt::two_to(248), top, top + Felt::two_to(196)];
    let mut values: Vec<Felt> = steps.into_iter().flat_map(|at| [at - Felt::ONE, at]).collect();
    values.extend([Felt::ONE, Felt::reduce(MODULUS - 2)]);
    values
}
