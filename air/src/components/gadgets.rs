//! Pieces shared by the builtins on the STARK curve: scalars, additions and ladders.

use crate::algebra::{Expr, Scope, columns};
use crate::curve::{self, Point};
use crate::field::MODULUS;
use crate::{Felt, U256};

/// A scalar is spelled out over this many bits, the least significant first.
pub const SCALAR_BITS: usize = 256;

columns! {
    /// The witness of one addition of two points.
    pub struct Addition<T> {
        /// The inverse of the difference of their x.
        pub inverse: T,
        pub slope: T,
    }

    /// Row `i` of `start + scalar * base`.
    pub struct Multiples<T> {
        pub bit: T,
        /// The scalar shifted right by `i`.
        pub rest: T,
        /// The sum before this bit.
        pub sum: Point<T>,
        pub addition: Addition<T>,
    }

    /// [`Multiples`] of a base that only the prover knows.
    pub struct Ladder<T> {
        pub multiples: Multiples<T>,
        /// The base times `2^i`.
        pub base: Point<T>,
        pub tangent: T,
    }
}

pub fn bit(value: U256, index: usize) -> bool {
    (value >> index as u32) & 1 == 1
}

impl<'a> Point<Expr<'a>> {
    pub(crate) fn constant(air: &Scope<'a>, point: Point<Felt>) -> Self {
        Self { x: air.constant(point.x), y: air.constant(point.y) }
    }

    /// Zero exactly on the curve.
    pub(crate) fn off_curve(self) -> Expr<'a> {
        self.y.square() - (self.x * (self.x.square() + 1) + curve::beta())
    }

    /// The sum of `self` and the point at `other_x` on the line with this slope. `sum_x` is a
    /// cell that must be constrained to equal the result's x; using it keeps the degree at 2.
    pub(crate) fn along(self, slope: Expr<'a>, other_x: Expr<'a>, sum_x: Expr<'a>) -> Self {
        Self { x: slope.square() - self.x - other_x, y: slope * (self.x - sum_x) - self.y }
    }
}

impl<'a> Addition<Expr<'a>> {
    /// Where `enabled` is 1, the points have distinct x and the slope is that of their line.
    /// With equal points, any slope would pass the usual equation, and the sum would be free.
    pub(crate) fn constrain(
        self,
        air: &Scope<'a>,
        enabled: Expr<'a>,
        [a, b]: [Point<Expr<'a>>; 2],
    ) {
        air.require("distinct_x", self.inverse * (a.x - b.x) - enabled);
        air.require("slope", self.slope - self.inverse * (a.y - b.y));
    }
}

/// 1 on every row of a scalar multiplication but its last.
fn not_last<'a>(air: &Scope<'a>) -> Expr<'a> {
    air.periodic(SCALAR_BITS, |row| row < SCALAR_BITS - 1)
}

impl<'a> Multiples<Expr<'a>> {
    /// The last row's bit is not added, so the caller must bound the scalar.
    pub(crate) fn constrain(self, air: &Scope<'a>, next: Self, base: Point<Expr<'a>>) {
        let Self { bit, rest, sum, addition } = self;
        let more = not_last(air);
        air.require("bit", bit.not_a_bit());
        air.require("rest", rest - bit - 2 * (more * next.rest));
        addition.constrain(air, bit, [sum, base]);
        let added = sum.along(addition.slope, base.x, next.sum.x);
        let chosen =
            Point { x: sum.x + bit * (added.x - sum.x), y: sum.y + bit * (added.y - sum.y) };
        air.when(more).require_equal("sum", next.sum, chosen);
    }
}

impl<'a> Ladder<Expr<'a>> {
    /// The caller must show that the first base is on the curve. Then y is never zero, and the
    /// tangent is unique.
    pub(crate) fn constrain(self, air: &Scope<'a>, next: Self) {
        let Self { multiples, base, tangent } = self;
        multiples.constrain(air, next.multiples, base);
        air.require("tangent", 2 * (base.y * tangent) - (3 * base.x.square() + 1));
        let doubled = base.along(tangent, base.x, next.base.x);
        air.when(not_last(air)).require_equal("double", next.base, doubled);
    }
}

/// Shows that bits spell an integer below p; otherwise they could also spell that integer plus p.
///
/// A row holds `N` bits, 1 or 2, and `tight` is 1 if they and all higher bits are those of p - 1.
/// While that holds, no bit may be set that is clear in p - 1. That number has no two set bits in
/// one row, which lets one cell serve a row.
pub(crate) fn below_modulus<'a, const N: usize>(
    air: &Scope<'a>,
    bits: [Expr<'a>; N],
    tight: Expr<'a>,
    next_tight: Expr<'a>,
) {
    const { assert!(N == 1 || N == 2) };
    let rows = SCALAR_BITS / N;
    let limit: [Expr; N] =
        std::array::from_fn(|i| air.periodic(rows, |row| bit(MODULUS - 1, N * row + i)));
    let above = 1 + air.periodic(rows, |row| row < rows - 1) * (next_tight - 1);
    let shortfall: Expr = (0..N).map(|i| limit[i] * (1 - bits[i])).sum();
    air.require("tight", tight - above * (1 - shortfall));
    let tight_at = [tight, above];
    air.require_each("below_p", (0..N).map(|i| tight_at[i] * ((1 - limit[i]) * bits[i])));
}

/// The `tight` cell of [`below_modulus`] on the row whose lowest bit is `index`.
pub fn is_tight(value: U256, index: usize) -> bool {
    let limit = (MODULUS - 1) >> index as u32;
    (value >> index as u32) & limit == limit
}
