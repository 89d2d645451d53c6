//! A script's operators, on Python's unbounded integers, on pointers, and on texts and lists.

use cairo_stark_files::message;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::integer::MAX_BITS;
use super::syntax::{Expression, Operator, Sign};
use super::{List, Outcome, Problem, Value};
use crate::cairo0::Context;
use crate::cairo0::shared::Shared;
use crate::error::Fault;

impl Context<'_> {
    /// An integer that the script has computed.
    pub(super) fn result(&mut self, integer: &BigInt) -> Outcome<Value> {
        if integer.bits() > MAX_BITS {
            return Err(Problem::Unsupported);
        }
        let value = Value::from_integer(integer, self.extent)?;
        self.spend(value.weight() - 1)?;
        Ok(value)
    }

    /// Pays for multiplying or dividing integers of these sizes in bits.
    pub(super) fn spend_on_product(&mut self, left: u64, right: u64) -> Result<(), Fault> {
        /// 32 products of two words.
        const BIT_PAIRS_PER_OPERATION: u64 = 32 * 64 * 64;
        self.spend((left.saturating_mul(right) / BIT_PAIRS_PER_OPERATION) as usize)
    }

    /// Pays for reading a text as an integer, or for reducing or printing an integer.
    pub(super) fn spend_on_conversion(&mut self, value: &Value) -> Result<(), Fault> {
        const PASSES: usize = 32;
        self.spend(1 + (value.weight() - 1) * PASSES)
    }

    pub(super) fn unary(&mut self, sign: Sign, operand: &Expression) -> Outcome<Value> {
        let integer = self.integer(operand)?;
        self.result(&match sign {
            Sign::Plus => integer,
            Sign::Minus => -integer,
            Sign::Invert => !integer,
        })
    }

    /// An error is reported as that of `whole`.
    pub(super) fn binary(
        &mut self,
        whole: &Expression,
        left: &Value,
        operator: Operator,
        right: &Value,
    ) -> Outcome<Value> {
        use Operator::{Add, And, Modulo, Multiply, Or, Subtract, Xor};
        use Value::{Bool, Float, List, Pointer, Text};
        self.spend(left.weight() + right.weight() - 2)?;
        match (left, left.integer(), operator, right, right.integer()) {
            (Bool(a), _, And, Bool(b), _) => Ok(Bool(a & b)),
            (Bool(a), _, Or, Bool(b), _) => Ok(Bool(a | b)),
            (Bool(a), _, Xor, Bool(b), _) => Ok(Bool(a ^ b)),
            (_, Some(a), _, _, Some(b)) => {
                let integer = self.on_integers(whole, a, operator, b)?;
                self.result(&integer)
            }
            (Pointer(pointer), _, Add, _, Some(offset))
            | (_, Some(offset), Add, Pointer(pointer), _) => {
                Ok(Value::from_pointer(pointer.segment, &(&pointer.offset + offset), self.extent)?)
            }
            (Pointer(pointer), _, Subtract, _, Some(offset)) => {
                Ok(Value::from_pointer(pointer.segment, &(&pointer.offset - offset), self.extent)?)
            }
            (Pointer(a), _, Subtract, Pointer(b), _) if a.segment == b.segment => {
                self.result(&(&a.offset - &b.offset))
            }
            (Text(a), _, Add, Text(b), _) => {
                let joined = || [a.as_str(), b].concat();
                Ok(Text(Shared::new(a.len() + b.len(), self.extent, joined)?))
            }
            (List(a), _, Add, List(b), _) => {
                let (a, b) = (a.items(), b.items());
                self.collect(a.iter().chain(b), a.len() + b.len())
            }
            (Text(text), _, Multiply, _, Some(count))
            | (_, Some(count), Multiply, Text(text), _) => {
                let count = repetitions(whole, &count)?;
                let bytes = text.len().saturating_mul(count);
                let repeated = Text(Shared::new(bytes, self.extent, || text.repeat(count))?);
                self.spend(repeated.weight())?;
                Ok(repeated)
            }
            (List(list), _, Multiply, _, Some(count))
            | (_, Some(count), Multiply, List(list), _) => {
                let length = list.items().len().saturating_mul(repetitions(whole, &count)?);
                self.collect(list.items().iter().cycle(), length)
            }
            // Python has a value for some of these.
            (Float(_), ..)
            | (_, _, _, Float(_), _)
            | (Text(_) | Pointer(_), _, Modulo, ..)
            | (Value::Dict(_) | Value::Dictionary(_), _, Or, ..) => Err(Problem::Unsupported),
            _ => whole.fails(message!(
                "applies an operator to {} and {}, which it does not take",
                left.describe(),
                right.describe()
            )),
        }
    }

    /// A new list of the first `length` items.
    fn collect<'v>(
        &mut self,
        items: impl Iterator<Item = &'v Value>,
        length: usize,
    ) -> Outcome<Value> {
        let mut list = List::with_capacity(length, self.extent)?;
        self.spend(length)?;
        items.take(length).try_for_each(|item| list.push(item.clone(), self.extent))?;
        Ok(list.into())
    }

    fn on_integers(
        &mut self,
        whole: &Expression,
        a: BigInt,
        operator: Operator,
        b: BigInt,
    ) -> Outcome<BigInt> {
        use Operator::*;
        let count = b.to_u64().unwrap_or(u64::MAX);
        if let Multiply | FloorDivide | Modulo = operator {
            self.spend_on_product(a.bits(), b.bits())?;
        }
        Ok(match operator {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            FloorDivide | Modulo if b.is_zero() => return whole.fails("divides by zero"),
            FloorDivide => a.div_floor(&b),
            Modulo => a.mod_floor(&b),
            ShiftLeft | ShiftRight if b.is_negative() => {
                return whole.fails("shifts by a negative count");
            }
            ShiftLeft if count <= MAX_BITS => a << count,
            ShiftRight => &a >> count.min(a.bits()),
            Power if b.is_negative() => {
                return whole.fails("has a negative exponent, which gives no integer");
            }
            // The powers of 0, 1 and -1 repeat.
            Power if a.bits() <= 1 => a.pow(if count == 0 { 0 } else { 2 - u32::from(b.is_odd()) }),
            Power if (a.bits() - 1).saturating_mul(count) < MAX_BITS => {
                self.spend_on_product(a.bits() * count, a.bits() * count)?;
                a.pow(count as u32)
            }
            ShiftLeft | Power => return Err(Problem::Unsupported),
        })
    }
}

fn repetitions(whole: &Expression, count: &BigInt) -> Outcome<usize> {
    match count.to_isize() {
        Some(count) => Ok(count.max(0) as usize),
        None => whole.fails("repeats by a count that does not fit a machine word"),
    }
}
