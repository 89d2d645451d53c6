//! The system calls of a secp curve. A program knows a point by its index among that curve's results.

use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{BigInteger, PrimeField, Zero};
use cairo_stark_files::message;
use cairo_vm::Felt252;
use num_bigint::BigUint;

use super::log::{RANGE_CHECK, Request, Results, STEP, Stop};
use crate::error::Fault;

const NEW_COST: u64 = 340 * STEP + 36 * RANGE_CHECK;
const ADD_COST: u64 = 254 * STEP + 29 * RANGE_CHECK;
const MUL_COST: u64 = 121_810 * STEP + 10_739 * RANGE_CHECK;
const FROM_X_COST: u64 = 260 * STEP + 29 * RANGE_CHECK;
const GET_XY_COST: u64 = 24 * STEP + 9 * RANGE_CHECK;

pub struct Points<C: SWCurveConfig>(Vec<Affine<C>>);

impl<C: SWCurveConfig> Default for Points<C> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<C: SWCurveConfig<BaseField: PrimeField>> Points<C> {
    /// `call` is a selector without the curve's name.
    pub fn answer(&mut self, call: &str, request: &mut Request) -> Result<Results, Stop> {
        let numbers = match call {
            "New" => {
                let (x, y) = (u256(request)?, u256(request)?);
                request.pay(NEW_COST)?;
                let (x, y): (C::BaseField, C::BaseField) = (coordinate(x)?, coordinate(y)?);
                let is_infinity = x.is_zero() && y.is_zero();
                let point =
                    if is_infinity { Affine::identity() } else { Affine::new_unchecked(x, y) };
                self.option(Some(point).filter(Affine::is_on_curve), request)?
            }
            "GetPointFromX" => {
                let (x, parity) = (u256(request)?, request.number::<Felt252>()?);
                request.pay(FROM_X_COST)?;
                let x = coordinate(x)?;
                let point = Affine::<C>::get_ys_from_x_unchecked(x).map(|(y, other)| {
                    let fits = y.into_bigint().is_odd() == (parity != Felt252::ZERO);
                    Affine::new_unchecked(x, if fits { y } else { other })
                });
                self.option(point, request)?
            }
            "Add" => {
                let (a, b) = (request.number()?, request.number()?);
                request.pay(ADD_COST)?;
                vec![self.keep((self.at(a)? + self.at(b)?).into_affine(), request)?]
            }
            "Mul" => {
                let (point, scalar) = (request.number()?, u256(request)?);
                request.pay(MUL_COST)?;
                let product = self.at(point)? * C::ScalarField::from(scalar);
                vec![self.keep(product.into_affine(), request)?]
            }
            "GetXy" => {
                let point = request.number()?;
                request.pay(GET_XY_COST)?;
                let (x, y) = self.at(point)?.xy().unwrap_or_default();
                let halves = |it: BigUint| [&it & BigUint::from(u128::MAX), it >> 128];
                [x, y].into_iter().flat_map(|it| halves(it.into())).map(Felt252::from).collect()
            }
            _ => unreachable!("no other selector starts with a curve's name"),
        };
        Ok(Results::Numbers(numbers))
    }

    fn at(&self, index: u64) -> Result<Affine<C>, Fault> {
        let point = usize::try_from(index).ok().and_then(|index| self.0.get(index));
        point.copied().ok_or_else(|| Fault::SystemCall(message!("there is no point {index} yet")))
    }

    /// Gives its index.
    fn keep(&mut self, point: Affine<C>, request: &mut Request) -> Result<Felt252, Fault> {
        // With the list's spare room.
        request.extent.hold(2 * size_of_val(&point))?;
        self.0.push(point);
        Ok(Felt252::from(self.0.len() - 1))
    }

    fn option(
        &mut self,
        point: Option<Affine<C>>,
        request: &mut Request,
    ) -> Result<Vec<Felt252>, Fault> {
        Ok(match point {
            Some(point) => vec![Felt252::ZERO, self.keep(point, request)?],
            None => vec![Felt252::ONE, Felt252::ZERO],
        })
    }
}

fn u256(request: &mut Request) -> Result<BigUint, Fault> {
    let (low, high): (u128, u128) = (request.number()?, request.number()?);
    Ok((BigUint::from(high) << 128) + low)
}

fn coordinate<F: PrimeField>(value: BigUint) -> Result<F, Stop> {
    let is_reduced = value < F::MODULUS.into();
    is_reduced.then(|| value.into()).ok_or(Stop::Failure("Coordinates out of range"))
}
