//! The values of a script. Each pays for its memory for as long as something refers to it.

use std::rc::Rc;

use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::collection::{Dict, List};
use super::integer;
use crate::cairo0::dictionary::Dictionary;
use crate::cairo0::shared::Shared;
use crate::error::Fault;
use crate::extent::Extent;

#[derive(Clone)]
pub enum Value {
    None,
    Bool(bool),
    /// An integer that fits.
    Small(i64),
    /// Any other integer.
    Large(Shared<BigInt>),
    /// A number of the input that has a fraction or an exponent. It may have been rounded already,
    /// so it is kept as text, and nothing is computed from it.
    Float(Shared<String>),
    Text(Shared<String>),
    List(Rc<List>),
    Dict(Rc<Dict>),
    Pointer(Shared<Pointer>),
    /// A Cairo struct, or a pointer to one, which Python does not tell apart.
    Struct(Shared<Struct>),
    /// A Cairo struct's type, by its full name.
    Type(Shared<String>),
    /// One that the program has made with `dict_new` or `default_dict_new`.
    Dictionary(Shared<Dictionary>),
}

/// As in Python, the offset is any integer. It is reduced only when the pointer is assigned to a
/// cell.
#[derive(PartialEq)]
pub struct Pointer {
    pub segment: isize,
    pub offset: BigInt,
}

pub struct Struct {
    /// A pointer, or an integer such as the null pointer.
    pub address: Value,
    /// The type's full name.
    pub cairo_type: Shared<String>,
}

/// The bytes of an integer's digits.
fn size(integer: &BigInt) -> usize {
    integer.bits().div_ceil(8) as usize
}

impl Value {
    pub fn from_integer(integer: &BigInt, extent: &Extent) -> Result<Self, Fault> {
        match integer.to_i64() {
            Some(small) => Ok(Self::Small(small)),
            // A copy has no spare room.
            None => Shared::new(size(integer), extent, || integer.clone()).map(Self::Large),
        }
    }

    pub fn from_count(count: usize, extent: &Extent) -> Result<Self, Fault> {
        Self::from_integer(&count.into(), extent)
    }

    pub fn from_text(text: &str, extent: &Extent) -> Result<Self, Fault> {
        Shared::text(text, extent).map(Self::Text)
    }

    pub fn from_pointer(segment: isize, offset: &BigInt, extent: &Extent) -> Result<Self, Fault> {
        let pointer = || Pointer { segment, offset: offset.clone() };
        Shared::new(size(offset), extent, pointer).map(Self::Pointer)
    }

    pub fn from_cell(cell: impl Into<MaybeRelocatable>, extent: &Extent) -> Result<Self, Fault> {
        match cell.into() {
            MaybeRelocatable::Int(number) => Self::from_integer(&number.to_bigint(), extent),
            MaybeRelocatable::RelocatableValue(Relocatable { segment_index, offset }) => {
                Self::from_pointer(segment_index, &offset.into(), extent)
            }
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Bool(_) | Self::Small(_) | Self::Large(_))
    }

    pub fn integer(&self) -> Option<BigInt> {
        match self {
            Self::Bool(flag) => Some((*flag).into()),
            Self::Small(integer) => Some((*integer).into()),
            Self::Large(integer) => Some(BigInt::clone(integer)),
            _ => None,
        }
    }

    /// The same, for the variable of this name that a library hint reads.
    pub fn integer_in(&self, name: &'static str) -> Result<BigInt, Fault> {
        let problem = || message!("{} is {}, where an integer is needed", name, self.describe());
        self.integer().ok_or_else(|| Fault::Hint(problem()))
    }

    /// The pointer that this is, if a cell can lie there.
    pub fn address(&self) -> Option<Relocatable> {
        let Self::Pointer(pointer) = self else { return None };
        Some((pointer.segment, pointer.offset.to_usize()?).into())
    }

    /// What a cell holds once this is assigned to it: an integer or an offset, modulo the prime.
    ///
    /// Beyond Python, where that is an error, a text stands for the integer that it spells. Many
    /// tools can write a field element to JSON in no other way.
    pub fn cell(&self) -> Option<MaybeRelocatable> {
        Some(match self {
            Self::Pointer(pointer) => {
                Relocatable::from((pointer.segment, Felt252::from(&pointer.offset).to_usize()?))
                    .into()
            }
            Self::Text(text) => Felt252::from(integer::spelled(text).ok()?).into(),
            _ => Felt252::from(self.integer()?).into(),
        })
    }

    /// The operations that one pass over this value takes, without its items.
    pub fn weight(&self) -> usize {
        const BYTES_PER_OPERATION: usize = 64;
        let bytes = match self {
            Self::Large(integer) => size(integer),
            Self::Pointer(pointer) => size(&pointer.offset),
            Self::Text(text) => text.len(),
            _ => 0,
        };
        1 + bytes / BYTES_PER_OPERATION
    }

    /// Even the kind of a value is secret if the input can choose it.
    pub fn describe(&self) -> Message {
        Message::secret(match self {
            Self::None => "null".into(),
            Self::Bool(flag) => flag.to_string(),
            Self::Small(integer) => format!("the integer {integer}"),
            Self::Large(integer) => format!("the integer {}", excerpt(&integer.to_string())),
            Self::Float(text) => excerpt(text),
            Self::Text(text) => format!("the text \"{}\"", excerpt(text)),
            Self::List(_) => "a list".into(),
            Self::Dict(_) => "an object".into(),
            Self::Pointer(_) if self.address().is_none() => "a pointer outside its segment".into(),
            Self::Pointer(_) => return "a pointer".into(),
            Self::Struct(_) => return "a struct (whose address is `.address_`)".into(),
            Self::Type(_) => return "a type".into(),
            Self::Dictionary(_) => return "a dictionary".into(),
        })
    }
}
