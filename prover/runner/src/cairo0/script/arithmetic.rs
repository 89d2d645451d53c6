//! A script's operators, on Python's unbounded integers and on pointers.

use cairo_vm::Felt252;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::evaluate::Outcome;
use super::{Expression, Operator, Problem, Value};
use crate::cairo0::Context;
use crate::error::Fault;

/// Stops a hint that squares a number in a loop.
const MAX_BITS: u64 = 1 << 16;

impl Context<'_> {
    pub(super) fn binary(
        &mut self,
        left: &Expression,
        operator: Operator,
        right: &Expression,
    ) -> Outcome<Value> {
        let (a, b) = match (self.evaluate(left)?, operator, self.evaluate(right)?) {
            (Value::Pointer(a), Operator::Add, Value::Integer(b))
            | (Value::Integer(b), Operator::Add, Value::Pointer(a)) => {
                return Ok(Value::Pointer((a + &Felt252::from(b))?));
            }
            (Value::Pointer(a), Operator::Subtract, Value::Integer(b)) => {
                return Ok(Value::Pointer((a + &Felt252::from(-b))?));
            }
            (Value::Pointer(a), Operator::Subtract, Value::Pointer(b))
                if a.segment_index == b.segment_index =>
            {
                (a.offset.into(), b.offset.into())
            }
            // Python would join two texts, so those are not taken for numbers.
            (Value::Text(_), _, Value::Text(_)) => return Err(Problem::Unsupported),
            (a, _, b) => a.integer().zip(b.integer()).ok_or(Problem::Unsupported)?,
        };
        operator.apply(a, b).map(Value::Integer)
    }
}

impl Operator {
    fn apply(self, a: BigInt, b: BigInt) -> Outcome<BigInt> {
        let count = b.to_u64().unwrap_or(u64::MAX);
        let fits = |bits: u64| bits <= MAX_BITS;
        Ok(match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply if fits(a.bits() + b.bits()) => a * b,
            Self::FloorDivide | Self::Modulo if b.is_zero() => {
                return Err(Fault::hint("it divides by zero").into());
            }
            Self::FloorDivide => a.div_floor(&b),
            Self::Modulo => a.mod_floor(&b),
            Self::ShiftLeft | Self::ShiftRight if b.is_negative() => {
                return Err(Fault::hint("it shifts by a negative count").into());
            }
            Self::ShiftLeft if fits(a.bits().saturating_add(count)) => a << count,
            Self::ShiftRight => &a >> count.min(a.bits()),
            Self::Power if b.is_negative() => {
                return Err(Fault::hint("a negative exponent gives no integer").into());
            }
            // The powers of 0, 1 and -1 repeat.
            Self::Power if a.bits() <= 1 && count > 2 => a.pow(2 - u32::from(b.is_odd())),
            Self::Power if fits(a.bits().saturating_mul(count)) => a.pow(count as u32),
            Self::Multiply | Self::ShiftLeft | Self::Power => return Err(Problem::Unsupported),
        })
    }
}
