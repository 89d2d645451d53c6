//! Expressions.

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::collection::Dict;
use super::syntax::{Expression, Kind};
use super::{List, Outcome, Problem, Value};
use crate::cairo0::Context;
use crate::cairo0::dictionary::Dictionary;
use crate::cairo0::variables::PROGRAM_INPUT;
use crate::error::Fault;

impl Context<'_> {
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Outcome<Value> {
        self.spend(1)?;
        match &expression.kind {
            Kind::None => Ok(Value::None),
            Kind::Bool(flag) => Ok(Value::Bool(*flag)),
            Kind::Integer(integer) => self.result(integer),
            Kind::Text(text) => {
                let text = Value::from_text(text, self.extent)?;
                self.spend(text.weight())?;
                Ok(text)
            }
            Kind::Format(_) => Err(Problem::Unsupported),
            Kind::Name(name) => self.name(name),
            Kind::List(items) => self.list(items).map(Value::from),
            Kind::Dict(entries) => self.dict(entries),
            Kind::Member(base, name) => self.member(expression, base, name),
            Kind::Index(pair) if pair[0].is_name("memory") => {
                let address = self.address(&pair[1])?;
                self.read(expression, address, "felt")
            }
            Kind::Index(pair) => self.index(&pair[0], &pair[1]),
            Kind::Call(function, arguments) => self.call(*function, arguments),
            Kind::Unary(sign, operand) => self.unary(*sign, operand),
            Kind::Binary(operator, pair) => {
                let (left, right) = (self.evaluate(&pair[0])?, self.evaluate(&pair[1])?);
                self.binary(expression, &left, *operator, &right)
            }
            Kind::Compare(first, links) => self.chain(expression, first, links).map(Value::Bool),
            Kind::Not(operand) => Ok(Value::Bool(!self.holds(operand)?)),
            Kind::And(pair) | Kind::Or(pair) => {
                let left = self.evaluate(&pair[0])?;
                let decides = is_true(&left)? == matches!(expression.kind, Kind::Or(_));
                if decides { Ok(left) } else { self.evaluate(&pair[1]) }
            }
            Kind::Conditional(parts) => {
                let [value, condition, otherwise] = &**parts;
                let chosen = if self.holds(condition)? { value } else { otherwise };
                self.evaluate(chosen)
            }
        }
    }

    pub(super) fn holds(&mut self, condition: &Expression) -> Outcome<bool> {
        is_true(&self.evaluate(condition)?)
    }

    pub(super) fn integer(&mut self, expression: &Expression) -> Outcome<BigInt> {
        let value = self.evaluate(expression)?;
        self.spend(value.weight())?;
        value.integer().map_or_else(|| expression.mismatch(&value, "an integer"), Ok)
    }

    fn name(&mut self, name: &str) -> Outcome<Value> {
        if let Some(value) = self.variable(name) {
            return Ok(value.clone());
        }
        match name {
            "ap" => Ok(Value::from_cell(self.vm.get_ap(), self.extent)?),
            "fp" => Ok(Value::from_cell(self.vm.get_fp(), self.extent)?),
            "PRIME" => self.result(&(Felt252::MAX.to_bigint() + 1)),
            PROGRAM_INPUT => Err(Fault::hint(if self.scopes.data.len() == 1 {
                "it reads program_input; give that with --program-input FILE"
            } else {
                "it reads program_input within vm_enter_scope, and only the outermost scope has that"
            })
            .into()),
            _ => Err(Problem::Unsupported),
        }
    }

    fn list(&mut self, items: &[Expression]) -> Outcome<List> {
        let mut list = List::with_capacity(items.len(), self.extent)?;
        for item in items {
            list.push(self.evaluate(item)?, self.extent)?;
        }
        Ok(list)
    }

    fn dict(&mut self, entries: &[Expression]) -> Outcome<Value> {
        let entries = self.list(entries)?;
        for key in entries.items().iter().step_by(2) {
            self.check_key(key)?;
        }
        Ok(Dict::new(entries, self.extent)?.into())
    }

    /// Also pays for a search with it.
    pub(super) fn check_key(&mut self, key: &Value) -> Outcome<()> {
        self.spend(key.weight())?;
        if Dict::is_key(key) { Ok(()) } else { Err(Problem::Unsupported) }
    }

    fn index(&mut self, base: &Expression, index: &Expression) -> Outcome<Value> {
        let value = self.evaluate(base)?;
        match &value {
            Value::Dict(dict) => {
                let key = self.evaluate(index)?;
                self.check_key(&key)?;
                let missing = || base.fails(missing_key(index, &key, dict));
                dict.get(&key).cloned().map_or_else(missing, Ok)
            }
            Value::List(list) => {
                Ok(list.items()[self.position(base, index, list.items().len())?].clone())
            }
            Value::Text(text) => {
                self.spend(value.weight())?;
                let position = self.position(base, index, text.chars().count())?;
                let character = String::from_iter(text.chars().nth(position));
                Ok(Value::from_text(&character, self.extent)?)
            }
            Value::Dictionary(dictionary) => self.entry(base, dictionary, index),
            Value::Struct(first) => self.element(base, first, index),
            Value::Pointer(_) => base.fails("is a plain pointer; write memory[pointer + index]"),
            other => base.mismatch(other, "a list or an object"),
        }
    }

    /// A negative index counts from the end.
    fn position(&mut self, base: &Expression, index: &Expression, length: usize) -> Outcome<usize> {
        let integer = self.integer(index)?;
        let from_start = if integer.is_negative() { &integer + length } else { integer.clone() };
        from_start.to_usize().filter(|&position| position < length).map(Ok).unwrap_or_else(|| {
            let index = chosen_by(index, &integer.to_string());
            base.fails(message!("has {length} items, and none at index {}", index))
        })
    }

    fn entry(
        &mut self,
        base: &Expression,
        dictionary: &Dictionary,
        index: &Expression,
    ) -> Outcome<Value> {
        // Python would not reduce the key, and so would miss the entry.
        let value = self.evaluate(index)?;
        let Some(key) = value.exact_cell() else {
            return index.mismatch(&value, "a field element");
        };
        match dictionary.get(&key, self.extent)? {
            Some(cell) => Ok(Value::from_cell(cell, self.extent)?),
            None => base.fails(message!("has no key {}", chosen_by(index, &key.to_string()))),
        }
    }
}

fn is_true(value: &Value) -> Outcome<bool> {
    Ok(match value {
        Value::None => false,
        Value::Bool(flag) => *flag,
        Value::Small(integer) => *integer != 0,
        Value::Float(_) => return Err(Problem::Unsupported),
        Value::Text(text) => !text.is_empty(),
        Value::List(list) => !list.items().is_empty(),
        Value::Dict(dict) => dict.size() > 0,
        Value::Dictionary(dictionary) => dictionary.size() > 0,
        // Even a null pointer to a struct is true.
        Value::Large(_) | Value::Pointer(_) | Value::Struct(_) | Value::Type(_) => true,
    })
}

/// The value of an index. Redacted, it is the index's code.
fn chosen_by(index: &Expression, value: &str) -> Message {
    Message::public(&index.source).in_full(excerpt(value))
}

fn missing_key(index: &Expression, key: &Value, dict: &Dict) -> Message {
    /// More than a message has room for.
    const KEYS: usize = 60;
    let show = |key: &Value| match key {
        Value::Text(text) => format!("'{}'", excerpt(text)),
        _ => key.integer().unwrap_or_default().to_string(),
    };
    let missing = message!("has no key {}", chosen_by(index, &show(key)));
    let full = match Vec::from_iter(dict.sorted_keys().take(KEYS).map(show)) {
        keys if keys.is_empty() => format!("{missing}; it is empty"),
        keys => format!("{missing}; its keys are {}", excerpt(&keys.join(", "))),
    };
    missing.in_full(full)
}
