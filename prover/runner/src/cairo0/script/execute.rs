//! Statements.

use std::rc::Rc;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

use super::syntax::{Expression, Function, Kind, Operator, Pattern, Script, Statement};
use super::{List, Outcome, Problem, Value};
use crate::cairo0::Context;
use crate::error::Fault;

/// What a `for` runs over.
enum Sequence {
    Items(Rc<List>),
    Range { start: BigInt, step: BigInt, length: usize },
}

impl Script {
    pub(in crate::cairo0) fn run(&self, context: &mut Context) -> Outcome<()> {
        context.execute(&self.0)
    }
}

impl Context<'_> {
    fn execute(&mut self, block: &[Statement]) -> Outcome<()> {
        block.iter().try_for_each(|statement| match statement {
            Statement::Assign(targets, source) => {
                let value = self.evaluate(source)?;
                targets.iter().try_for_each(|target| self.assign(target, &value, source))
            }
            Statement::Augment(target, operator, source) => self.augment(target, *operator, source),
            Statement::Assert(condition, remark) => self.assert(condition, remark.as_ref()),
            Statement::If(branches, otherwise) => {
                for (condition, block) in branches {
                    if self.holds(condition)? {
                        return self.execute(block);
                    }
                }
                self.execute(otherwise)
            }
            Statement::For(pattern, source, block) => self.repeat(pattern, source, block),
        })
    }

    fn assign(&mut self, target: &Expression, value: &Value, source: &Expression) -> Outcome<()> {
        self.spend(1)?;
        if let Kind::Name(name) = &target.kind {
            return Ok(self.define(name, value.clone())?);
        }
        let (address, _) = self.place(target)?;
        self.store(address, value, source)
    }

    fn augment(
        &mut self,
        target: &Expression,
        operator: Operator,
        source: &Expression,
    ) -> Outcome<()> {
        let Kind::Name(name) = &target.kind else {
            let (address, cairo_type) = self.place(target)?;
            let (old, operand) = (self.read(target, address, cairo_type)?, self.evaluate(source)?);
            let new = self.binary(target, &old, operator, &operand)?;
            return self.store(address, &new, target);
        };
        self.evaluate(target)?;
        let operand = self.evaluate(source)?;
        let mut old = self.undefine(name).ok_or(Problem::Unsupported)?;
        if let Value::List(list) = &mut old {
            // Python changes a list in place, for every owner.
            let list = Rc::get_mut(list).ok_or(Problem::Unsupported)?;
            if operator == Operator::Add {
                let more = self.items(source, &operand)?;
                self.spend(more.items().len())?;
                more.items().iter().try_for_each(|item| list.push(item.clone(), self.extent))?;
                return Ok(self.define(name, old)?);
            }
        }
        let new = self.binary(target, &old, operator, &operand)?;
        Ok(self.define(name, new)?)
    }

    fn assert(&mut self, condition: &Expression, remark: Option<&Expression>) -> Outcome<()> {
        if self.holds(condition)? {
            return Ok(());
        }
        let problem = message!("its assertion `{}` is false", Message::public(&condition.source));
        let Some(remark) = remark else { return Err(Fault::Hint(problem).into()) };
        let text = match self.show(std::slice::from_ref(remark)) {
            Ok(text) => excerpt(&text),
            // The assertion is the cause, whatever becomes of its message.
            Err(_) => remark.source.clone(),
        };
        let redacted = if let Kind::Text(_) = remark.kind { &text } else { &remark.source };
        Err(Fault::Hint(problem + ": " + Message::public(redacted).in_full(&text)).into())
    }

    fn repeat(
        &mut self,
        pattern: &Pattern,
        source: &Expression,
        block: &[Statement],
    ) -> Outcome<()> {
        let (sequence, first_index) = match &source.kind {
            Kind::Call(Function::Enumerate, arguments) => {
                self.check_callable(Function::Enumerate)?;
                match &arguments[..] {
                    [inner] => (self.sequence(inner)?, Some(BigInt::ZERO)),
                    [inner, start] => (self.sequence(inner)?, Some(self.integer(start)?)),
                    _ => return Err(Problem::Unsupported),
                }
            }
            _ => (self.sequence(source)?, None),
        };
        let length = match &sequence {
            Sequence::Items(list) => list.items().len(),
            Sequence::Range { length, .. } => *length,
        };
        // Nothing but an error leaves a loop early, so one that is too long need not start.
        self.spend(length)?;
        for turn in 0..length {
            let item = match &sequence {
                Sequence::Items(list) => list.items()[turn].clone(),
                Sequence::Range { start, step, .. } => self.result(&(start + step * turn))?,
            };
            match (&first_index, pattern) {
                (None, _) => self.bind(pattern, item, source)?,
                (Some(first), Pattern::Tuple(pair)) if pair.len() == 2 => {
                    let index = self.result(&(first + turn))?;
                    self.bind(&pair[0], index, source)?;
                    self.bind(&pair[1], item, source)?;
                }
                // There are no tuples among the values.
                _ => return Err(Problem::Unsupported),
            }
            self.execute(block)?;
        }
        Ok(())
    }

    fn sequence(&mut self, source: &Expression) -> Outcome<Sequence> {
        let Kind::Call(Function::Range, arguments) = &source.kind else {
            let value = self.evaluate(source)?;
            return self.items(source, &value).map(Sequence::Items);
        };
        self.check_callable(Function::Range)?;
        let (start, stop, step) = match &arguments[..] {
            [stop] => (BigInt::ZERO, self.integer(stop)?, 1.into()),
            [start, stop] => (self.integer(start)?, self.integer(stop)?, 1.into()),
            [start, stop, step] => (self.integer(start)?, self.integer(stop)?, self.integer(step)?),
            _ => return Err(Problem::Unsupported),
        };
        if step.is_zero() {
            return source.fails("has a step of zero");
        }
        let span = stop - &start;
        self.spend_on_product(span.bits(), step.bits())?;
        let length = Integer::div_ceil(&span, &step).max(BigInt::ZERO);
        Ok(Sequence::Range { start, step, length: length.to_usize().unwrap_or(usize::MAX) })
    }

    /// What Python iterates over: a list's items, an object's keys or a text's characters.
    fn items(&mut self, source: &Expression, value: &Value) -> Outcome<Rc<List>> {
        let mut list = List::with_capacity(0, self.extent)?;
        match value {
            Value::List(list) => return Ok(Rc::clone(list)),
            Value::Dict(dict) => {
                dict.entries().try_for_each(|[key, _]| list.push(key.clone(), self.extent))?;
            }
            Value::Text(text) => {
                for character in text.matches(|_| true) {
                    list.push(Value::from_text(character, self.extent)?, self.extent)?;
                }
            }
            Value::Struct(_) | Value::Dictionary(_) => return Err(Problem::Unsupported),
            other => return source.mismatch(other, "a list"),
        }
        self.spend(list.items().len())?;
        Ok(Rc::new(list))
    }

    fn bind(&mut self, pattern: &Pattern, item: Value, source: &Expression) -> Outcome<()> {
        self.spend(item.weight())?;
        let patterns = match pattern {
            Pattern::Name(name) => return Ok(self.define(name, item)?),
            Pattern::Tuple(patterns) => patterns,
        };
        let parts = self.items(source, &item)?;
        let found = parts.items().len();
        if found != patterns.len() {
            let wanted = Message::public(patterns.len());
            return source.fails(message!("has an item of {found} values, for {} names", wanted));
        }
        let mut pairs = patterns.iter().zip(parts.items());
        pairs.try_for_each(|(pattern, part)| self.bind(pattern, part.clone(), source))
    }
}
