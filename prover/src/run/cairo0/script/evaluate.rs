//! Running a script against the VM.

use std::collections::{BTreeMap, HashMap};

use cairo_stark_verifier::files::text::excerpt;
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

use super::value::parse_integer;
use super::{Expression, Function, Operator, Problem, Script, Value};
use crate::run::cairo0::Context;
use crate::run::error::Fault;

/// Stops a hint that squares a number in a loop.
const MAX_PRODUCT_BITS: u64 = 1 << 16;

type Outcome<T> = Result<T, Problem>;

fn failed<T>(expression: &Expression, problem: String) -> Outcome<T> {
    Err(Fault::Hint(format!("{} {problem}", excerpt(&expression.path()))).into())
}

fn mismatch<T>(expression: &Expression, found: &Value, wanted: &str) -> Outcome<T> {
    failed(expression, format!("gives {}, where {wanted} is needed", found.describe()))
}

fn is_name(expression: &Expression, wanted: &str) -> bool {
    matches!(expression, Expression::Name(name) if name == wanted)
}

impl Script {
    pub(in crate::run::cairo0) fn run(&self, context: &mut Context) -> Outcome<()> {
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
            Expression::Name(name) => return self.define(name, value, source),
            Expression::Member(base, name) if is_name(base, "ids") => {
                self.ids.address(name, self.vm)?
            }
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

    /// Variables live in cairo-vm's scopes, so they last as long as they would in Python.
    fn define(&mut self, name: &str, value: &Value, source: &Expression) -> Outcome<()> {
        // `dict_new` takes its content from this variable, in cairo-vm's own form.
        if let ("initial_dict", Value::Dict(entries, _)) = (name, value) {
            let entry = |(key, value): (&String, &Value)| {
                Some((MaybeRelocatable::from(Felt252::from(parse_integer(key)?)), value.cell()?))
            };
            let Some(entries) = entries.iter().map(entry).collect::<Option<HashMap<_, _>>>() else {
                return failed(source, "must map integers to integers".into());
            };
            self.scopes.insert_value(name, entries);
        } else {
            self.scopes.insert_value(name, value.clone());
        }
        Ok(())
    }

    fn evaluate(&mut self, expression: &Expression) -> Outcome<Value> {
        match expression {
            Expression::Integer(integer) => Ok(Value::Integer(integer.clone())),
            Expression::Text(text) => Ok(Value::Text(text.as_str().into())),
            Expression::Name(name) => self.name(name),
            Expression::List(items) => {
                let items = items.iter().map(|item| self.evaluate(item)).collect::<Outcome<_>>()?;
                Ok(Value::list(items)?)
            }
            Expression::Dict(entries) => {
                let entry = |(key, value): &_| Ok((self.key(key)?, self.evaluate(value)?));
                Ok(Value::dict(entries.iter().map(entry).collect::<Outcome<_>>()?)?)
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

    fn integer(&mut self, expression: &Expression) -> Outcome<BigInt> {
        let value = self.evaluate(expression)?;
        value.integer().map_or_else(|| mismatch(expression, &value, "an integer"), Ok)
    }

    fn address(&mut self, expression: &Expression) -> Outcome<Relocatable> {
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
        if let Ok(value) = self.scopes.get::<Value>(name) {
            return Ok(value);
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
        if let Some(variable) = self.ids.variable(name) {
            if self.is_struct(&variable.cairo_type) {
                return self.read(
                    expression,
                    self.ids.address(name, self.vm)?,
                    &variable.cairo_type,
                );
            }
            return Ok(self.typed(self.ids.value(name, self.vm)?, &variable.cairo_type));
        }
        let identifier = self.ids.identifier(name, self.metadata);
        match identifier.and_then(|name| self.metadata.resolve(name)) {
            Some((name, _)) if self.is_struct(name) => Ok(Value::Type(name.into())),
            Some((_, found)) => found.constant().map(Value::Integer).ok_or(Problem::Unsupported),
            None => failed(expression, "is not defined here".into()),
        }
    }

    fn is_struct(&self, cairo_type: &str) -> bool {
        self.metadata.resolve(cairo_type).is_some_and(|(_, found)| found.members.is_some())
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
        let members =
            self.metadata.resolve(cairo_type).and_then(|(_, found)| found.members.as_ref());
        match members.and_then(|members| members.get(name)) {
            Some(member) => Ok((member.offset, member.cairo_type.clone())),
            None => failed(base, format!("has no member {}", excerpt(name))),
        }
    }

    /// As in Python, a pointer to a struct stands for the struct.
    fn typed(&self, cell: MaybeRelocatable, cairo_type: &str) -> Value {
        let target = cairo_type.strip_suffix('*').filter(|target| self.is_struct(target));
        match (cell.get_relocatable(), target) {
            (Some(address), Some(target)) => Value::Struct(address, target.into()),
            _ => cell.into(),
        }
    }

    fn read(
        &self,
        expression: &Expression,
        address: Relocatable,
        cairo_type: &str,
    ) -> Outcome<Value> {
        if self.is_struct(cairo_type) {
            return Ok(Value::Struct(address, cairo_type.into()));
        }
        match self.vm.get_maybe(&address) {
            Some(cell) => Ok(self.typed(cell, cairo_type)),
            None => failed(expression, format!("reads the unwritten cell {address}")),
        }
    }

    fn member(&mut self, base: &Expression, name: &str) -> Outcome<Value> {
        match (self.evaluate(base)?, name) {
            (Value::Struct(address, _), "address_") => Ok(Value::Pointer(address)),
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

    fn call(&mut self, function: Function, arguments: &[Expression]) -> Outcome<Value> {
        match (function, arguments) {
            (Function::Len, [argument]) => match self.evaluate(argument)? {
                Value::List(items, _) => Ok(Value::Integer(items.len().into())),
                Value::Dict(entries, _) => Ok(Value::Integer(entries.len().into())),
                Value::Text(text) => Ok(Value::Integer(text.chars().count().into())),
                other => mismatch(argument, &other, "a list"),
            },
            (Function::Int, [argument]) => Ok(Value::Integer(self.integer(argument)?)),
            (Function::Int, [argument, radix]) => self.integer_in_radix(argument, radix),
            (Function::ToFelt, [argument]) => {
                let value = self.evaluate(argument)?;
                value.cell().map_or_else(
                    || mismatch(argument, &value, "an integer"),
                    |cell| Ok(cell.into()),
                )
            }
            (Function::AddSegment, []) => Ok(Value::Pointer(self.vm.add_memory_segment())),
            (Function::GenArg, [argument]) => {
                let value = self.evaluate(argument)?;
                Ok(self.gen_arg(&value, argument)?.into())
            }
            (Function::WriteArg, [start, argument]) => {
                let start = self.address(start)?;
                match self.evaluate(argument)? {
                    Value::List(items, _) => {
                        Ok(Value::Pointer(self.write_arg(start, &items, argument)?))
                    }
                    other => mismatch(argument, &other, "a list"),
                }
            }
            _ => Err(Problem::Unsupported),
        }
    }

    fn integer_in_radix(&mut self, argument: &Expression, radix: &Expression) -> Outcome<Value> {
        let value = self.evaluate(argument)?;
        let integer = match (&value, self.integer(radix)?.to_u8()) {
            (Value::Text(text), Some(16)) if !text.contains(['x', 'X']) => {
                BigInt::parse_bytes(text.trim().as_bytes(), 16)
            }
            (_, Some(0 | 10 | 16)) => value.integer(),
            _ => return Err(Problem::Unsupported),
        };
        integer.map_or_else(|| mismatch(argument, &value, "an integer"), |n| Ok(Value::Integer(n)))
    }

    /// A list goes into a new segment, and gives a pointer to it.
    fn gen_arg(&mut self, value: &Value, source: &Expression) -> Outcome<MaybeRelocatable> {
        let Value::List(items, _) = value else {
            return value
                .cell()
                .map_or_else(|| mismatch(source, value, "an integer or a list"), Ok);
        };
        let start = self.vm.add_memory_segment();
        self.write_arg(start, items, source)?;
        Ok(start.into())
    }

    fn write_arg(
        &mut self,
        start: Relocatable,
        items: &[Value],
        source: &Expression,
    ) -> Outcome<Relocatable> {
        for (offset, item) in items.iter().enumerate() {
            let cell = self.gen_arg(item, source)?;
            self.write((start + offset)?, cell)?;
        }
        Ok((start + items.len())?)
    }

    fn binary(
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
        Ok(Value::Integer(match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply if a.bits() + b.bits() > MAX_PRODUCT_BITS => {
                return Err(Problem::Unsupported);
            }
            Operator::Multiply => a * b,
            Operator::FloorDivide | Operator::Modulo if b.is_zero() => {
                return Err(Fault::hint("it divides by zero").into());
            }
            Operator::FloorDivide => a.div_floor(&b),
            Operator::Modulo => a.mod_floor(&b),
        }))
    }
}

fn missing_key(key: &str, entries: &BTreeMap<String, Value>) -> String {
    let present = match entries.keys().map(|key| format!("'{key}'")).collect::<Vec<_>>() {
        keys if keys.is_empty() => "it is empty".into(),
        keys => format!("its keys are {}", excerpt(&keys.join(", "))),
    };
    format!("has no key '{}'; {present}", excerpt(key))
}
