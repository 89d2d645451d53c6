//! The functions that a script can call.

use cairo_stark_files::{Message, message};
use num_traits::ToPrimitive;

use super::integer::{self, NoInteger};
use super::syntax::{Expression, FUNCTIONS, Function};
use super::{Outcome, Problem, Value};
use crate::cairo0::Context;
use crate::cairo0::dictionary::Dictionary;
use crate::cairo0::shared::Shared;
use crate::error::Fault;

impl Context<'_> {
    /// A variable hides the function of its name.
    pub(super) fn check_callable(&self, function: Function) -> Result<(), Fault> {
        match FUNCTIONS.into_iter().find(|&(_, named)| named == function) {
            Some((name, _)) if self.variable(name).is_some() => {
                Err(Fault::hint(message!("it calls {}, which is a variable here", name)))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn call(&mut self, function: Function, arguments: &[Expression]) -> Outcome<Value> {
        self.check_callable(function)?;
        let cell = match (function, arguments) {
            (Function::Len, [argument]) => return self.length(argument),
            (Function::Int, [argument]) => return self.int(argument, None),
            (Function::Int, [argument, base]) => return self.int(argument, Some(base)),
            (Function::ToFelt, [argument]) => return self.felt_or_relocatable(argument),
            (Function::Print, _) => return self.print_line(arguments).map(|()| Value::None),
            (Function::GetDict, [end]) => return self.get_dict(end),
            (Function::Relocate, [source, destination]) => {
                return self.relocate(source, destination).map(|()| Value::None);
            }
            (Function::AddSegment, []) => self.add_segment()?.into(),
            (Function::AddTemporarySegment, []) => {
                let start = self.vm.add_temporary_segment();
                self.extent.count_segments(self.vm).map(|()| start.into())?
            }
            (Function::GenArg, [argument]) => {
                let value = self.evaluate(argument)?;
                self.gen_arg(&value, &|value| argument.no_integer(value, "an integer or a list"))?
            }
            (Function::WriteArg | Function::LoadData, [start, argument]) => {
                let (start, value) = (self.address(start)?, self.evaluate(argument)?);
                let Value::List(list) = &value else { return argument.mismatch(&value, "a list") };
                // This one reduces nothing, and gives no segment to a list.
                let is_cell =
                    |item: &&Value| item.exact_cell().is_some() || matches!(item, Value::Text(_));
                if function == Function::LoadData
                    && let Some(item) = list.items().iter().find(|item| !is_cell(item))
                {
                    return argument.mismatch(item, "a field element");
                }
                let refusal = |value: &Value| argument.no_integer(value, "an integer or a list");
                self.write_arg(start, list.items(), &refusal)?.into()
            }
            _ => return Err(Problem::Unsupported),
        };
        Ok(Value::from_cell(cell, self.extent)?)
    }

    fn length(&mut self, argument: &Expression) -> Outcome<Value> {
        let value = self.evaluate(argument)?;
        self.spend(value.weight())?;
        let length = match &value {
            Value::List(list) => list.items().len(),
            Value::Dict(dict) => dict.size(),
            Value::Dictionary(dictionary) => dictionary.size(),
            Value::Text(text) => text.chars().count(),
            other => return argument.mismatch(other, "a list"),
        };
        Ok(Value::from_count(length, self.extent)?)
    }

    fn int(&mut self, argument: &Expression, base: Option<&Expression>) -> Outcome<Value> {
        let value = self.evaluate(argument)?;
        let radix = match base {
            None => 10,
            Some(base) => match self.integer(base)?.to_u32() {
                Some(radix @ (0 | 2..=36)) => radix,
                _ => return base.fails("is no base: that is 0, or from 2 to 36"),
            },
        };
        self.spend_on_conversion(&value)?;
        let integer = match (&value, base, value.integer()) {
            // Python knows the digits and the spaces of every script.
            (Value::Text(text), ..) if !text.is_ascii() => return Err(Problem::Unsupported),
            (Value::Text(text), ..) => integer::parse(text, radix),
            (_, None, Some(integer)) => Ok(integer),
            (_, None, None) => return argument.mismatch(&value, "an integer or a text"),
            (_, Some(_), _) => return argument.mismatch(&value, "a text"),
        };
        match integer {
            Ok(integer) => self.result(&integer),
            Err(NoInteger::TooLong) => {
                argument.fails(message!("is too long: {}", integer::too_long()))
            }
            Err(NoInteger::Malformed) => argument.fails(message!(
                "gives {}, which is no integer in base {}; int(text, 0) takes decimal and 0x",
                value.describe(),
                base.map_or("10".into(), |base| Message::public(&base.source).in_full(radix))
            )),
        }
    }

    /// `to_felt_or_relocatable`, which despite its name does not reduce. The compiler puts it around
    /// each `nondet` hint, so it takes the texts that a cell takes.
    fn felt_or_relocatable(&mut self, argument: &Expression) -> Outcome<Value> {
        let value = self.evaluate(argument)?;
        self.spend_on_conversion(&value)?;
        let integer = match &value {
            Value::Pointer(_) => return Ok(value),
            Value::Text(text) => integer::spelled(text).ok(),
            _ => value.integer(),
        };
        self.result(&integer.ok_or_else(|| argument.no_integer(&value, "an integer"))?)
    }

    fn get_dict(&mut self, end: &Expression) -> Outcome<Value> {
        let value = match self.evaluate(end)? {
            Value::Struct(access) => access.address.clone(),
            other => other,
        };
        let Some(address) = value.address() else { return end.mismatch(&value, "a pointer") };
        let dictionary = Dictionary::at(address, self)?;
        Ok(Value::Dictionary(Shared::new(0, self.extent, || dictionary)?))
    }

    fn relocate(&mut self, source: &Expression, destination: &Expression) -> Outcome<()> {
        let (source, value) = (self.address(source)?, self.evaluate(destination)?);
        let destination = match (value.address(), value.integer().and_then(|n| n.to_u32())) {
            (Some(pointer), _) => self.extent.reach(pointer).map(|()| pointer)?,
            (_, Some(number)) => self.relocations.pointer(number, self.vm),
            _ => return destination.mismatch(&value, "a pointer"),
        };
        Ok(self.relocations.add(source, destination, self.vm, self.extent)?)
    }
}
