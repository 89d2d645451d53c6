//! A script's comparisons.

use std::cmp::Ordering;

use cairo_stark_files::message;

use super::syntax::{Comparison, Expression};
use super::{Outcome, Problem, Value};
use crate::cairo0::Context;

impl Context<'_> {
    /// `whole` is the chain. It evaluates each operand once, and none after a link that is false.
    pub(super) fn chain(
        &mut self,
        whole: &Expression,
        first: &Expression,
        links: &[(Comparison, Expression)],
    ) -> Outcome<bool> {
        let mut left = self.evaluate(first)?;
        for (comparison, operand) in links {
            let right = self.evaluate(operand)?;
            let holds = match comparison {
                Comparison::Equal => self.equal(&left, &right)?,
                Comparison::NotEqual => !self.equal(&left, &right)?,
                Comparison::Less => self.order(whole, &left, &right)?.is_lt(),
                Comparison::AtMost => self.order(whole, &left, &right)?.is_le(),
                Comparison::Greater => self.order(whole, &left, &right)?.is_gt(),
                Comparison::AtLeast => self.order(whole, &left, &right)?.is_ge(),
                Comparison::In => self.contains(whole, &right, &left)?,
                Comparison::NotIn => !self.contains(whole, &right, &left)?,
                Comparison::Is => identical(&left, &right)?,
                Comparison::IsNot => !identical(&left, &right)?,
            };
            if !holds {
                return Ok(false);
            }
            left = right;
        }
        Ok(true)
    }

    fn equal(&mut self, left: &Value, right: &Value) -> Outcome<bool> {
        use Value::{Dict, Dictionary, Float, List, Pointer, Struct, Text, Type};
        self.spend(left.weight().max(right.weight()))?;
        Ok(match (left, right) {
            _ if left.is_integer() && right.is_integer() => left.integer() == right.integer(),
            (Value::None, Value::None) => true,
            (Text(a), Text(b)) => **a == **b,
            (Pointer(a), Pointer(b)) => **a == **b,
            (List(a), List(b)) => {
                let (a, b) = (a.items(), b.items());
                a.len() == b.len() && self.first_difference(a, b)?.is_none()
            }
            (Dict(a), Dict(b)) if a.size() == b.size() => {
                for [key, value] in a.entries() {
                    self.spend(key.weight())?;
                    if !b.get(key).map_or(Ok(false), |other| self.equal(value, other))? {
                        return Ok(false);
                    }
                }
                true
            }
            (Float(_), Float(_))
            | (Struct(_), Struct(_))
            | (Type(_), Type(_))
            | (Dictionary(_), Dictionary(_) | Dict(_))
            | (Dict(_), Dictionary(_)) => return Err(Problem::Unsupported),
            (Float(_), other) | (other, Float(_)) if other.is_integer() => {
                return Err(Problem::Unsupported);
            }
            _ => false,
        })
    }

    fn first_difference<'v>(
        &mut self,
        left: &'v [Value],
        right: &'v [Value],
    ) -> Outcome<Option<(&'v Value, &'v Value)>> {
        for (a, b) in left.iter().zip(right) {
            if !self.equal(a, b)? {
                return Ok(Some((a, b)));
            }
        }
        Ok(None)
    }

    fn order(&mut self, whole: &Expression, left: &Value, right: &Value) -> Outcome<Ordering> {
        use Value::{Float, List, Pointer, Text};
        self.spend(left.weight().max(right.weight()))?;
        Ok(match (left, right) {
            _ if left.is_integer() && right.is_integer() => left.integer().cmp(&right.integer()),
            // UTF-8 keeps the order of code points.
            (Text(a), Text(b)) => a.as_str().cmp(b),
            (List(a), List(b)) => match self.first_difference(a.items(), b.items())? {
                Some((a, b)) => self.order(whole, a, b)?,
                None => a.items().len().cmp(&b.items().len()),
            },
            (Pointer(a), Pointer(b)) if a.segment == b.segment => a.offset.cmp(&b.offset),
            (Pointer(_), _) if right.is_integer() => Ordering::Greater,
            (_, Pointer(_)) if left.is_integer() => Ordering::Less,
            // Each runner numbers the segments in its own way.
            (Pointer(_), Pointer(_)) | (Float(_), _) | (_, Float(_)) => {
                return Err(Problem::Unsupported);
            }
            _ => {
                let (left, right) = (left.describe(), right.describe());
                return whole.fails(message!(
                    "compares {} and {}, which have no order",
                    left,
                    right
                ));
            }
        })
    }

    fn contains(&mut self, whole: &Expression, container: &Value, item: &Value) -> Outcome<bool> {
        self.spend(container.weight() + item.weight())?;
        match (container, item) {
            (Value::List(list), _) => {
                for candidate in list.items() {
                    if self.equal(candidate, item)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            (Value::Dict(dict), _) => self.check_key(item).map(|()| dict.get(item).is_some()),
            (Value::Text(text), Value::Text(part)) => Ok(text.contains(part.as_str())),
            // A dictionary's keys were reduced, and Python's were not.
            (Value::Struct(_) | Value::Dictionary(_), _) => Err(Problem::Unsupported),
            _ => whole.fails(message!(
                "looks for {} in {}, which cannot hold it",
                item.describe(),
                container.describe()
            )),
        }
    }
}

/// Whether two other values are one object depends on how Python stores them.
fn identical(left: &Value, right: &Value) -> Outcome<bool> {
    match (left, right) {
        (Value::None, other) | (other, Value::None) => Ok(matches!(other, Value::None)),
        _ => Err(Problem::Unsupported),
    }
}
