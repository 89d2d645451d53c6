//! Forges scalars, additions and ladders, with formulas that do not mind leaving the curve.

use cairo_stark_air::components::gadgets::{Addition, Ladder, Multiples, SCALAR_BITS, bit};
use cairo_stark_air::curve::Point;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::{Felt, U256};

use crate::kit::lies::{Lies, truth};
use crate::kit::numbers::int;

/// One row's share of a scalar.
#[derive(Clone, Copy)]
pub struct Digit<const N: usize> {
    pub bits: [Felt; N],
    pub rest: Felt,
    pub tight: Felt,
}

/// `value` need not be below p. The lies are `bit` by position, and `rest` and `tight` by row.
pub fn digits<const N: usize>(value: U256, lies: &Lies) -> Vec<Digit<N>> {
    let mut digit = Digit { bits: [Felt::ZERO; N], rest: Felt::ZERO, tight: Felt::ONE };
    let next = |row: usize| {
        for position in (N * row..N * (row + 1)).rev() {
            let told = lies.tell("bit", position, bit(value, position).into());
            digit.bits[position % N] = told;
            digit.rest = int(2) * digit.rest + told;
            if bit(MODULUS - 1, position) {
                digit.tight *= told;
            }
        }
        digit.rest = lies.tell("rest", row, digit.rest);
        digit.tight = lies.tell("tight", row, digit.tight);
        digit
    };
    let mut digits: Vec<_> = (0..SCALAR_BITS / N).rev().map(next).collect();
    digits.reverse();
    digits
}

/// Bit 1, which must be set, is spelled as twice bit 0.
pub fn bit_of_two(name: &str) -> Lies {
    truth().add(name, 0, 2).add(name, 1, -1)
}

/// `a + b` where `enabled` is 1, and `a` where it is 0. The lies are `inverse`, `slope` and `sum`.
pub fn add(
    [a, b]: [Point<Felt>; 2],
    enabled: Felt,
    lies: &Lies,
    row: usize,
) -> (Addition<Felt>, Point<Felt>) {
    let inverse = lies.tell("inverse", row, enabled / (a.x - b.x));
    let slope = lies.tell("slope", row, inverse * (a.y - b.y));
    let x = lies.tell("sum.x", row, a.x + enabled * (slope * slope - a.x - a.x - b.x));
    let y = lies.tell("sum.y", row, a.y + enabled * (slope * (a.x - x) - a.y - a.y));
    (Addition { inverse, slope }, Point { x, y })
}

/// The third point on a chord, negated. On the curve or off it, `chord(chord(a, b), -b)` is `a`.
pub fn chord(a: Point<Felt>, b: Point<Felt>) -> Point<Felt> {
    add([a, b], Felt::ONE, &truth(), 0).1
}

/// One more lie is `start`.
pub fn multiples(
    start: Point<Felt>,
    scalar: U256,
    bases: impl Iterator<Item = Point<Felt>>,
    lies: &Lies,
) -> Vec<Multiples<Felt>> {
    let mut next = lies.tell_point("start", 0, start);
    let row = |(row, (digit, base)): (usize, (Digit<1>, _))| {
        let (sum, [bit]) = (next, digit.bits);
        let addition;
        (addition, next) = add([sum, base], bit, lies, row);
        Multiples { bit, rest: digit.rest, sum, addition }
    };
    digits(scalar, lies).into_iter().zip(bases).enumerate().map(row).collect()
}

/// Further lies are `tangent` and `double`.
pub fn ladder(
    start: Point<Felt>,
    scalar: U256,
    base: Point<Felt>,
    lies: &Lies,
) -> Vec<Ladder<Felt>> {
    let mut next = base;
    let double = |row: usize| {
        let Point { x, y } = next;
        let tangent = lies.tell("tangent", row, (int(3) * x * x + Felt::ONE) / (y + y));
        next.x = lies.tell("double.x", row, tangent * tangent - x - x);
        next.y = lies.tell("double.y", row, tangent * (x - next.x) - y);
        (Point { x, y }, tangent)
    };
    let doublings: Vec<_> = (0..SCALAR_BITS).map(double).collect();
    let rows = multiples(start, scalar, doublings.iter().map(|&(base, _)| base), lies);
    let row = |(multiples, (base, tangent))| Ladder { multiples, base, tangent };
    rows.into_iter().zip(doublings).map(row).collect()
}

/// Integers of 256 bits that are not below p: p itself, and one for each stretch of zeros in p - 1.
pub fn not_below_p() -> [U256; 8] {
    let two_to = |exponent: u32| U256::ONE << exponent;
    let top = two_to(251);
    [
        MODULUS,
        MODULUS + 9,
        top + two_to(196) + two_to(193),
        top + two_to(197),
        top + two_to(250),
        two_to(252),
        two_to(253),
        two_to(255) + 6,
    ]
}
