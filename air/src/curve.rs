//! The STARK curve, y^2 = x^3 + x + beta. Its order is an odd prime, so no point has y = 0.
//!
//! starknet-curve has the constants, and starknet-types-core does the group operations.

use starknet_curve::curve_params;
use starknet_types_core::curve::{AffinePoint, ProjectivePoint};

use crate::Felt;
use crate::algebra::columns;
use crate::field::{from_starknet, to_starknet};

columns! {
    pub struct Point<T> {
        pub x: T,
        pub y: T,
    }
}

fn constant(point: &AffinePoint) -> Point<Felt> {
    Point { x: from_starknet(point.x()), y: from_starknet(point.y()) }
}

pub fn beta() -> Felt {
    from_starknet(curve_params::BETA)
}

/// The number of points. It is below p.
pub fn order() -> Felt {
    from_starknet(curve_params::EC_ORDER)
}

pub fn generator() -> Point<Felt> {
    constant(&curve_params::GENERATOR)
}

/// Where Pedersen's sum starts. Nobody knows its discrete logarithm.
pub fn shift_point() -> Point<Felt> {
    constant(&curve_params::SHIFT_POINT)
}

/// For each input of the Pedersen hash, the bases of its low 248 bits and of its high 4.
pub fn pedersen_points() -> [[Point<Felt>; 2]; 2] {
    use curve_params::{PEDERSEN_P0, PEDERSEN_P1, PEDERSEN_P2, PEDERSEN_P3};
    [[&PEDERSEN_P0, &PEDERSEN_P1], [&PEDERSEN_P2, &PEDERSEN_P3]].map(|pair| pair.map(constant))
}

impl Point<Felt> {
    /// A point with this x, if the curve has one.
    pub fn from_x(x: Felt) -> Option<Self> {
        Some(Self { x, y: (x * x * x + x + beta()).sqrt()? })
    }

    pub fn is_on_curve(self) -> bool {
        self.y * self.y == self.x * self.x * self.x + self.x + beta()
    }

    pub fn negated(self) -> Self {
        Self { x: self.x, y: -self.y }
    }

    /// `self, 2 self, 4 self, ...`: `count` points.
    pub fn doublings(self, count: usize) -> Vec<Self> {
        let points = std::iter::successors(Some(self.projective()), |point| Some(point.double()));
        Self::normalize(points.take(count))
    }

    /// `self`, then the sum after each term. An absent term adds nothing.
    pub fn running_sums(self, terms: impl IntoIterator<Item = Option<Self>>) -> Vec<Self> {
        let sums = terms.into_iter().scan(self.projective(), |sum, term| {
            if let Some(term) = term {
                *sum += &term.projective();
            }
            Some(sum.clone())
        });
        Self::normalize(std::iter::once(self.projective()).chain(sums))
    }

    /// For each step, `self, self + step, ...`: `count` points.
    pub fn progressions(self, steps: &[Self], count: usize) -> Vec<Self> {
        Self::normalize(steps.iter().flat_map(|step| {
            let step = step.projective();
            std::iter::successors(Some(self.projective()), move |sum| Some(sum + &step)).take(count)
        }))
    }

    fn projective(self) -> ProjectivePoint {
        ProjectivePoint::from_affine_unchecked(to_starknet(self.x), to_starknet(self.y))
    }

    /// The point at infinity becomes (0, 0), which is not on the curve.
    fn normalize(points: impl Iterator<Item = ProjectivePoint>) -> Vec<Self> {
        let (points, mut scales): (Vec<Self>, Vec<Felt>) = points
            .map(|point| {
                (
                    Self { x: from_starknet(point.x()), y: from_starknet(point.y()) },
                    from_starknet(point.z()),
                )
            })
            .unzip();
        Felt::invert_all(&mut scales);
        points
            .iter()
            .zip(scales)
            .map(|(p, scale)| Self { x: p.x * scale, y: p.y * scale })
            .collect()
    }
}
