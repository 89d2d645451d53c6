//! The functions that a script can call.

use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::evaluate::{Outcome, mismatch, wrong_kind};
use super::{Expression, Function, Problem, Value};
use crate::cairo0::Context;
use crate::cairo0::dictionary::Dictionary;
use crate::error::Fault;

/// The fault for a value that no cell can hold.
type Refusal<'a> = &'a dyn Fn(&Value) -> Fault;

impl Context<'_> {
    pub(super) fn call(&mut self, function: Function, arguments: &[Expression]) -> Outcome<Value> {
        let refusal = |source, value: &Value| wrong_kind(source, value, "an integer or a list");
        let none = || Value::Unusable("None".into());
        match (function, arguments) {
            (Function::Len, [argument]) => match self.evaluate(argument)? {
                Value::List(items, _) => Ok(Value::Integer(items.len().into())),
                Value::Dict(entries, _) => Ok(Value::Integer(entries.len().into())),
                Value::Dictionary(dictionary) => Ok(Value::Integer(dictionary.size().into())),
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
            (Function::AddTemporarySegment, []) => {
                Ok(Value::Pointer(self.vm.add_temporary_segment()))
            }
            (Function::GenArg, [argument]) => {
                let value = self.evaluate(argument)?;
                Ok(self.gen_arg(&value, &|value| refusal(argument, value))?.into())
            }
            (Function::WriteArg, [start, argument]) => {
                let start = self.address(start)?;
                match self.evaluate(argument)? {
                    Value::List(items, _) => {
                        Ok(Value::Pointer(
                            self.write_arg(start, &items, &|value| refusal(argument, value))?,
                        ))
                    }
                    other => mismatch(argument, &other, "a list"),
                }
            }
            (Function::Relocate, [source, destination]) => {
                self.relocate(source, destination).map(|()| none())
            }
            (Function::GetDict, [end]) => {
                Ok(Value::Dictionary(Dictionary::at(self.address(end)?, self)?))
            }
            (Function::Print, _) => self.print_line(arguments).map(|()| none()),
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

    fn relocate(&mut self, source: &Expression, destination: &Expression) -> Outcome<()> {
        let (source, value) = (self.address(source)?, self.evaluate(destination)?);
        let destination = match (value.pointer(), value.integer().and_then(|n| n.to_u32())) {
            (Some(pointer), _) => self.extent.reach(pointer).map(|()| pointer)?,
            (_, Some(number)) => self.relocations.pointer(number, self.vm),
            _ => return mismatch(destination, &value, "a pointer"),
        };
        Ok(self.relocations.add(source, destination, self.vm)?)
    }

    /// A list goes into a new segment, and gives a pointer to it.
    pub(in crate::cairo0) fn gen_arg(
        &mut self,
        value: &Value,
        refusal: Refusal,
    ) -> Result<MaybeRelocatable, Fault> {
        let Value::List(items, _) = value else {
            return value.cell().ok_or_else(|| refusal(value));
        };
        let start = self.vm.add_memory_segment();
        self.write_arg(start, items, refusal)?;
        Ok(start.into())
    }

    fn write_arg(
        &mut self,
        start: Relocatable,
        items: &[Value],
        refusal: Refusal,
    ) -> Result<Relocatable, Fault> {
        for (offset, item) in items.iter().enumerate() {
            let cell = self.gen_arg(item, refusal)?;
            self.write((start + offset)?, cell)?;
        }
        Ok((start + items.len())?)
    }
}
