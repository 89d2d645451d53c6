//! How a script reads and writes the VM's memory, through `ids`, `memory` and `segments`.

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use num_bigint::BigInt;

use super::integer::{self, NoInteger};
use super::syntax::{Expression, Kind, Operator};
use super::value::Struct;
use super::{Outcome, Problem, Value};
use crate::cairo0::Context;
use crate::cairo0::shared::Shared;
use crate::error::Fault;

/// The fault for a value that no cell can hold.
type Refusal<'a> = &'a dyn Fn(&Value) -> Fault;

impl Value {
    /// The same as [`Value::cell`], for where Python reduces nothing and reads no text.
    pub fn exact_cell(&self) -> Option<MaybeRelocatable> {
        let number = || {
            let integer = self.integer()?;
            self.cell().filter(|cell| cell.get_int().is_some_and(|n| n.to_bigint() == integer))
        };
        self.address().map(Into::into).or_else(number)
    }
}

impl Expression {
    /// The fault for a value of this expression that is no integer, and spells none.
    pub(super) fn no_integer(&self, value: &Value, wanted: &'static str) -> Fault {
        match value {
            Value::Text(text) if integer::spelled(text) == Err(NoInteger::TooLong) => {
                self.fault(message!("is too long: {}", integer::too_long()))
            }
            _ => self.wrong_kind(value, wanted),
        }
    }
}

impl<'a> Context<'a> {
    pub(super) fn address(&mut self, expression: &Expression) -> Outcome<Relocatable> {
        let value = self.evaluate(expression)?;
        value.address().map_or_else(|| expression.mismatch(&value, "a pointer"), Ok)
    }

    /// The cell that a target other than a variable stands for, and its Cairo type.
    pub(super) fn place(&mut self, target: &Expression) -> Outcome<(Relocatable, &'a str)> {
        match &target.kind {
            Kind::Member(base, name) if base.is_name("ids") => {
                Ok((self.cell(name)?, &self.ids.reference(name)?.cairo_type))
            }
            Kind::Member(base, name) => match self.evaluate(base)? {
                Value::Struct(found) => self.member_cell(base, &found, name),
                _ => Err(Problem::Unsupported),
            },
            Kind::Index(pair) if pair[0].is_name("memory") => Ok((self.address(&pair[1])?, "felt")),
            Kind::Index(pair) => match self.evaluate(&pair[0])? {
                Value::Pointer(_) => {
                    pair[0].fails("is a plain pointer; write memory[pointer + index]")
                }
                _ => Err(Problem::Unsupported),
            },
            _ => Err(Problem::Unsupported),
        }
    }

    pub(super) fn store(
        &mut self,
        address: Relocatable,
        value: &Value,
        source: &Expression,
    ) -> Outcome<()> {
        self.spend_on_conversion(value)?;
        let cell = value.cell().ok_or_else(|| source.no_integer(value, "an integer"))?;
        Ok(self.write(address, cell)?)
    }

    pub(super) fn read(
        &self,
        expression: &Expression,
        address: Relocatable,
        cairo_type: &str,
    ) -> Outcome<Value> {
        if self.metadata.is_struct(cairo_type) {
            return self.typed(expression, address.into(), cairo_type);
        }
        match self.load(address) {
            Some(cell) => self.typed(expression, cell, cairo_type),
            None => expression.fails(message!("reads the unwritten cell {address}")),
        }
    }

    /// A pointer to a struct stands for the struct, even if it is null.
    fn typed(
        &self,
        expression: &Expression,
        cell: MaybeRelocatable,
        cairo_type: &str,
    ) -> Outcome<Value> {
        let target = cairo_type.strip_suffix('*').unwrap_or(cairo_type);
        let value = Value::from_cell(cell, self.extent)?;
        if target.ends_with(')') || target == "codeoffset" {
            return expression.fails("is a tuple or a label, which a hint cannot read");
        }
        if !self.metadata.is_struct(target) {
            return Ok(value);
        }
        self.structure(value, Shared::text(target, self.extent)?)
    }

    fn structure(&self, address: Value, cairo_type: Shared<String>) -> Outcome<Value> {
        Ok(Value::Struct(Shared::new(0, self.extent, || Struct { address, cairo_type })?))
    }

    /// `expression` is `base.name`.
    pub(super) fn member(
        &mut self,
        expression: &Expression,
        base: &Expression,
        name: &str,
    ) -> Outcome<Value> {
        if base.is_name("ids") {
            return self.identifier(expression, name);
        }
        let count = match (self.evaluate(base)?, name) {
            (Value::Struct(found), "address_") => return Ok(found.address.clone()),
            (Value::Struct(found), _) => {
                let (address, cairo_type) = self.member_cell(base, &found, name)?;
                return self.read(expression, address, cairo_type);
            }
            (Value::Type(cairo_type), "SIZE") => self.struct_size(&cairo_type)?,
            (Value::Type(cairo_type), _) => self.struct_member(base, &cairo_type, name)?.0,
            _ => return Err(Problem::Unsupported),
        };
        Ok(Value::from_count(count, self.extent)?)
    }

    /// `ids.NAME`. A constant is not reduced.
    fn identifier(&mut self, expression: &Expression, name: &str) -> Outcome<Value> {
        if self.ids.is_reference(name) {
            let reference = self.ids.reference(name)?;
            self.spend(reference.size())?;
            return self.typed(expression, self.value(name)?, &reference.cairo_type);
        }
        match self.ids.identifier(name, self.metadata)? {
            (name, _) if self.metadata.is_struct(name) => {
                Ok(Value::Type(Shared::text(name, self.extent)?))
            }
            (_, found) => match found.exact_constant() {
                Some(constant) => self.result(&constant),
                None if found.constant().is_some() => {
                    expression.fails("was rounded when the program's JSON was reformatted")
                }
                None => Err(Problem::Unsupported),
            },
        }
    }

    /// `base[index]`, in an array of structs.
    pub(super) fn element(
        &mut self,
        base: &Expression,
        first: &Struct,
        index: &Expression,
    ) -> Outcome<Value> {
        let offset = self.integer(index)? * self.struct_size(&first.cairo_type)?;
        let address = self.displaced(base, first, &offset)?;
        self.structure(address, first.cairo_type.clone())
    }

    fn displaced(&mut self, base: &Expression, from: &Struct, offset: &BigInt) -> Outcome<Value> {
        let offset = self.result(offset)?;
        self.binary(base, &from.address, Operator::Add, &offset)
    }

    fn member_cell(
        &mut self,
        base: &Expression,
        found: &Struct,
        name: &str,
    ) -> Outcome<(Relocatable, &'a str)> {
        let (offset, cairo_type) = self.struct_member(base, &found.cairo_type, name)?;
        match self.displaced(base, found, &offset.into())?.address() {
            Some(address) => Ok((address, cairo_type)),
            None => base.fails("is a null pointer, or lies outside its segment"),
        }
    }

    fn struct_size(&self, cairo_type: &str) -> Outcome<usize> {
        let size = self.metadata.resolve(cairo_type).and_then(|(_, found)| found.size);
        size.ok_or(Problem::Unsupported)
    }

    /// A member's offset and type.
    fn struct_member(
        &self,
        base: &Expression,
        cairo_type: &str,
        name: &str,
    ) -> Outcome<(usize, &'a str)> {
        match self.metadata.struct_behind(cairo_type).and_then(|members| members.get(name)) {
            Some(member) => Ok((member.offset, &member.cairo_type)),
            None => base.fails(message!("has no member {}", Message::public(excerpt(name)))),
        }
    }

    /// `segments.gen_arg`: a list goes into a new segment, and gives a pointer to it. Unlike an
    /// assignment, this does not reduce a pointer's offset.
    pub(in crate::cairo0) fn gen_arg(
        &mut self,
        value: &Value,
        refusal: Refusal,
    ) -> Result<MaybeRelocatable, Fault> {
        self.spend_on_conversion(value)?;
        let cell = match value {
            Value::List(list) => {
                let start = self.add_segment()?;
                self.write_arg(start, list.items(), refusal)?;
                Some(start.into())
            }
            Value::Pointer(_) => value.exact_cell(),
            _ => value.cell(),
        };
        cell.ok_or_else(|| refusal(value))
    }

    /// `segments.write_arg`, which gives the end of what it has written.
    pub(super) fn write_arg(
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
