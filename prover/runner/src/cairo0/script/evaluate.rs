//! Running a script against the VM.

use std::collections::BTreeMap;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Expression, Problem, Script, Value};
use crate::cairo0::dictionary::Dictionary;
use crate::cairo0::{Context, variables};
use crate::error::Fault;

pub(super) type Outcome<T> = Result<T, Problem>;

fn fault(expression: &Expression, problem: String) -> Fault {
    Fault::Hint(message!("{} {problem}", Message::public(excerpt(&expression.path()))))
}

fn failed<T>(expression: &Expression, problem: String) -> Outcome<T> {
    Err(fault(expression, problem).into())
}

pub(super) fn wrong_kind(expression: &Expression, found: &Value, wanted: &str) -> Fault {
    fault(expression, format!("gives {}, where {wanted} is needed", found.describe()))
}

pub(super) fn mismatch<T>(expression: &Expression, found: &Value, wanted: &str) -> Outcome<T> {
    Err(wrong_kind(expression, found, wanted).into())
}

fn is_name(expression: &Expression, wanted: &str) -> bool {
    matches!(expression, Expression::Name(name) if name == wanted)
}

impl Script {
    pub(in crate::cairo0) fn run(&self, context: &mut Context) -> Outcome<()> {
        for statement in &self.0 {
            let value = context.evaluate(&statement.value)?;
            for target in &statement.targets {
                context.assign(target, &value, &statement.value)?;
            }
        }
        Ok(())
    }
}

impl Context<'_> {
    fn assign(&mut self, target: &Expression, value: &Value, source: &Expression) -> Outcome<()> {
        let address = match target {
            Expression::Name(name) if !variables::is_fixed(name) => {
                self.define(name, value.clone());
                return Ok(());
            }
            Expression::Member(base, name) if is_name(base, "ids") => self.cell(name)?,
            Expression::Member(base, name) => {
                let Value::Struct(address, cairo_type) = self.evaluate(base)? else {
                    return Err(Problem::Unsupported);
                };
                (address + self.struct_member(base, &cairo_type, name)?.0)?
            }
            Expression::Index(base, index) if is_name(base, "memory") => self.address(index)?,
            Expression::Index(base, index) => {
                let Value::Pointer(start) = self.evaluate(base)? else {
                    return Err(Problem::Unsupported);
                };
                (start + &Felt252::from(self.integer(index)?))?
            }
            _ => return Err(Problem::Unsupported),
        };
        let Some(cell) = value.cell() else { return mismatch(source, value, "an integer") };
        Ok(self.write(address, cell)?)
    }

    pub(super) fn evaluate(&mut self, expression: &Expression) -> Outcome<Value> {
        match expression {
            Expression::Integer(integer) => Ok(Value::Integer(integer.clone())),
            Expression::Text(text) => Ok(Value::Text(text.as_str().into())),
            Expression::Format(_) => Err(Problem::Unsupported),
            Expression::Name(name) => self.name(name),
            Expression::List(items) => {
                let items = items.iter().map(|item| self.evaluate(item)).collect::<Outcome<_>>()?;
                Ok(Value::list(items)?)
            }
            Expression::Dict(entries) => {
                let entry = |(key, value): &_| Ok((self.key(key)?, self.evaluate(value)?));
                let found: BTreeMap<_, _> = entries.iter().map(entry).collect::<Outcome<_>>()?;
                // Python tells the keys 1 and '1' apart.
                if found.len() < entries.len() {
                    return Err(Problem::Unsupported);
                }
                Ok(Value::dict(found)?)
            }
            Expression::Member(base, name) if is_name(base, "ids") => {
                self.identifier(expression, name)
            }
            Expression::Member(base, name) => self.member(base, name),
            Expression::Index(base, index) if is_name(base, "memory") => {
                let address = self.address(index)?;
                self.read(expression, address, "felt")
            }
            Expression::Index(base, index) => self.index(base, index),
            Expression::Call(function, arguments) => self.call(*function, arguments),
            Expression::Binary(left, operator, right) => self.binary(left, *operator, right),
        }
    }

    pub(super) fn integer(&mut self, expression: &Expression) -> Outcome<BigInt> {
        let value = self.evaluate(expression)?;
        value.integer().map_or_else(|| mismatch(expression, &value, "an integer"), Ok)
    }

    pub(super) fn address(&mut self, expression: &Expression) -> Outcome<Relocatable> {
        let value = self.evaluate(expression)?;
        value.pointer().map_or_else(|| mismatch(expression, &value, "a pointer"), Ok)
    }

    fn key(&mut self, expression: &Expression) -> Outcome<String> {
        match self.evaluate(expression)? {
            Value::Text(text) => Ok(text.to_string()),
            Value::Integer(integer) => Ok(integer.to_string()),
            other => mismatch(expression, &other, "a key"),
        }
    }

    fn name(&self, name: &str) -> Outcome<Value> {
        if let Some(value) = self.variable(name) {
            return Ok(value.clone());
        }
        match name {
            "ap" => Ok(Value::Pointer(self.vm.get_ap())),
            "fp" => Ok(Value::Pointer(self.vm.get_fp())),
            "PRIME" => Ok(Value::Integer(Felt252::MAX.to_bigint() + 1)),
            "program_input" => self.program_input.cloned().ok_or_else(|| {
                Fault::hint("it reads program_input; give that with --program-input FILE").into()
            }),
            _ => Err(Problem::Unsupported),
        }
    }

    /// `ids.NAME`
    fn identifier(&self, expression: &Expression, name: &str) -> Outcome<Value> {
        if self.ids.is_reference(name) {
            return self.typed(self.value(name)?, &self.ids.reference(name)?.cairo_type);
        }
        match self.ids.identifier(name, self.metadata)? {
            (name, _) if self.metadata.is_struct(name) => Ok(Value::Type(name.into())),
            (_, found) => match found.exact_constant() {
                Some(constant) => Ok(Value::Integer(constant)),
                None if found.constant().is_some() => {
                    failed(expression, "was rounded when the program's JSON was reformatted".into())
                }
                None => Err(Problem::Unsupported),
            },
        }
    }

    fn struct_size(&self, cairo_type: &str) -> Outcome<usize> {
        self.metadata
            .resolve(cairo_type)
            .and_then(|(_, found)| found.size)
            .ok_or(Problem::Unsupported)
    }

    /// A member's offset and type.
    fn struct_member(
        &self,
        base: &Expression,
        cairo_type: &str,
        name: &str,
    ) -> Outcome<(usize, String)> {
        match self.metadata.struct_behind(cairo_type).and_then(|members| members.get(name)) {
            Some(member) => Ok((member.offset, member.cairo_type.clone())),
            None => failed(base, format!("has no member {}", excerpt(name))),
        }
    }

    /// As in Python, a pointer to a struct stands for the struct, and tuples cannot be read.
    fn typed(&self, cell: MaybeRelocatable, cairo_type: &str) -> Outcome<Value> {
        let target = cairo_type.strip_suffix('*').unwrap_or(cairo_type);
        match cell.get_relocatable() {
            _ if target.ends_with(')') => Err(Fault::hint("it cannot read a tuple").into()),
            Some(address) if self.metadata.is_struct(target) => {
                Ok(Value::Struct(address, target.into()))
            }
            _ => Ok(cell.into()),
        }
    }

    fn read(
        &self,
        expression: &Expression,
        address: Relocatable,
        cairo_type: &str,
    ) -> Outcome<Value> {
        if self.metadata.is_struct(cairo_type) {
            return Ok(Value::Struct(address, cairo_type.into()));
        }
        match self.load(address) {
            Some(cell) => self.typed(cell, cairo_type),
            None => failed(expression, format!("reads the unwritten cell {address}")),
        }
    }

    fn member(&mut self, base: &Expression, name: &str) -> Outcome<Value> {
        match (self.evaluate(base)?, name) {
            (Value::Struct(address, _), "address_") => Ok(Value::Pointer(address)),
            // A null pointer to a struct.
            (number @ Value::Integer(_), "address_") => Ok(number),
            (Value::Struct(address, cairo_type), _) => {
                let (offset, member_type) = self.struct_member(base, &cairo_type, name)?;
                self.read(base, (address + offset)?, &member_type)
            }
            (Value::Type(cairo_type), "SIZE") => {
                Ok(Value::Integer(self.struct_size(&cairo_type)?.into()))
            }
            (Value::Type(cairo_type), _) => {
                Ok(Value::Integer(self.struct_member(base, &cairo_type, name)?.0.into()))
            }
            _ => Err(Problem::Unsupported),
        }
    }

    fn index(&mut self, base: &Expression, index: &Expression) -> Outcome<Value> {
        match self.evaluate(base)? {
            Value::Dict(entries, _) => {
                let key = self.key(index)?;
                entries
                    .get(&key)
                    .cloned()
                    .map_or_else(|| failed(base, missing_key(&key, &entries)), Ok)
            }
            Value::Dictionary(dictionary) => self.entry(base, &dictionary, index),
            Value::List(items, _) => {
                let index = self.integer(index)?;
                let from_start =
                    if index < BigInt::ZERO { &index + items.len() } else { index.clone() };
                let problem = || format!("has {} items, and none at index {index}", items.len());
                let item = from_start.to_usize().and_then(|at| items.get(at));
                item.cloned().map_or_else(|| failed(base, problem()), Ok)
            }
            Value::Struct(start, cairo_type) => {
                let offset = self.integer(index)? * self.struct_size(&cairo_type)?;
                Ok(Value::Struct((start + &Felt252::from(offset))?, cairo_type))
            }
            Value::Pointer(start) => {
                let address = (start + &Felt252::from(self.integer(index)?))?;
                self.read(base, address, "felt")
            }
            other => mismatch(base, &other, "a list or an object"),
        }
    }

    fn entry(
        &mut self,
        base: &Expression,
        dictionary: &Dictionary,
        key: &Expression,
    ) -> Outcome<Value> {
        let key = match self.evaluate(key)? {
            Value::Pointer(pointer) => pointer.into(),
            // Python would not reduce the key, and so would miss the entry.
            Value::Integer(integer) if Felt252::from(&integer).to_bigint() == integer => {
                Felt252::from(integer).into()
            }
            other => return mismatch(key, &other, "a field element"),
        };
        let found = dictionary.get(&key);
        found.map_or_else(|| failed(base, format!("has no key {key}")), |cell| Ok(cell.into()))
    }
}

fn missing_key(key: &str, entries: &BTreeMap<String, Value>) -> String {
    let present = match entries.keys().map(|key| format!("'{key}'")).collect::<Vec<_>>() {
        keys if keys.is_empty() => "it is empty".into(),
        keys => format!("its keys are {}", excerpt(&keys.join(", "))),
    };
    format!("has no key '{}'; {present}", excerpt(key))
}
