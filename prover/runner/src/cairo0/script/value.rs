//! The values of a script, and the program input as one of them.

use std::collections::BTreeMap;
use std::rc::Rc;

use cairo_stark_files::text::{self, excerpt};
use cairo_stark_files::{FileKind, read_program};
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use cairo_vm::types::relocatable::{MaybeRelocatable, Relocatable};
use num_bigint::{BigInt, BigUint};
use serde_json::Value as Json;

use super::MAX_DEPTH;
use crate::cairo0::dictionary::Dictionary;
use crate::error::{Fault, RunError};

#[derive(Clone)]
pub enum Value {
    Integer(BigInt),
    Pointer(Relocatable),
    Text(Rc<str>),
    /// With how deeply it nests.
    List(Rc<[Value]>, usize),
    /// With how deeply it nests. As in JSON, an integer key is kept as its decimal text.
    Dict(Rc<BTreeMap<String, Value>>, usize),
    /// One that the program has made with `dict_new` or `default_dict_new`.
    Dictionary(Dictionary),
    /// A Cairo struct in memory, with its type's full name.
    Struct(Relocatable, Rc<str>),
    /// A Cairo struct's type, by its full name.
    Type(Rc<str>),
    /// What no cell can hold: null, or a number with a fraction or an exponent.
    Unusable(Rc<str>),
}

/// A decimal or `0x` hexadecimal integer of any size and sign.
pub fn parse_integer(text: &str) -> Option<BigInt> {
    let text = text.trim();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let hexadecimal = unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X"));
    let (digits, radix) = hexadecimal.map_or((unsigned, 10), |digits| (digits, 16));
    if digits.starts_with('+') {
        return None;
    }
    let magnitude = BigInt::from(BigUint::parse_bytes(digits.as_bytes(), radix)?);
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

impl Value {
    pub fn read_program_input(bytes: &[u8]) -> Result<Self, RunError> {
        let kind = FileKind::of(bytes);
        // Its keys alone prove nothing: an input may well have `data` and `prime`.
        if read_program(bytes).is_ok() {
            return Err(RunError::BadProgramInput(kind.message()));
        }
        let json = serde_json::from_str(&text::decode(bytes)).map_err(|error| match kind {
            FileKind::JsonObject | FileKind::JsonArray | FileKind::Unknown(_) => {
                FileKind::BrokenJson(text::json_problem(&error))
            }
            kind => kind,
        });
        let json = json.map_err(|kind| RunError::BadProgramInput(kind.message()))?;
        Self::from_json(json).map_err(|fault| RunError::BadProgramInput(fault.message()))
    }

    fn from_json(json: Json) -> Result<Self, Fault> {
        Ok(match json {
            Json::Null => Self::Unusable("null".into()),
            Json::Bool(flag) => Self::Integer(flag.into()),
            Json::Number(number) => parse_integer(number.as_str())
                .map_or_else(|| Self::Unusable(number.as_str().into()), Self::Integer),
            Json::String(text) => Self::Text(text.into()),
            Json::Array(items) => {
                Self::list(items.into_iter().map(Self::from_json).collect::<Result<_, _>>()?)?
            }
            Json::Object(entries) => {
                let entry = |(key, value)| Ok((key, Self::from_json(value)?));
                Self::dict(entries.into_iter().map(entry).collect::<Result<_, Fault>>()?)?
            }
        })
    }

    pub fn list(items: Vec<Self>) -> Result<Self, Fault> {
        let depth = depth_around(items.iter())?;
        Ok(Self::List(items.into(), depth))
    }

    pub fn dict(entries: BTreeMap<String, Self>) -> Result<Self, Fault> {
        let depth = depth_around(entries.values())?;
        Ok(Self::Dict(entries.into(), depth))
    }

    /// The integer that this is, or that this text spells.
    pub fn integer(&self) -> Option<BigInt> {
        match self {
            Self::Integer(integer) => Some(integer.clone()),
            Self::Text(text) => parse_integer(text),
            _ => None,
        }
    }

    /// The same, for the variable of this name that a library hint reads.
    pub fn integer_in(&self, name: &str) -> Result<BigInt, Fault> {
        let problem = || {
            message!(
                "{} is {}, where an integer is needed",
                Message::public(name),
                Message::secret(self.describe())
            )
        };
        self.integer().ok_or_else(|| Fault::Hint(problem()))
    }

    pub fn pointer(&self) -> Option<Relocatable> {
        match self {
            Self::Pointer(address) | Self::Struct(address, _) => Some(*address),
            _ => None,
        }
    }

    /// What a memory cell holds for this value. Integers are taken modulo the prime.
    pub fn cell(&self) -> Option<MaybeRelocatable> {
        let number = || Some(Felt252::from(self.integer()?).into());
        self.pointer().map(Into::into).or_else(number)
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Integer(integer) => format!("the integer {}", excerpt(&integer.to_string())),
            Self::Pointer(_) => "a pointer".into(),
            Self::Text(text) => format!("the text \"{}\"", excerpt(text)),
            Self::List(..) => "a list".into(),
            Self::Dict(..) => "an object".into(),
            Self::Dictionary(_) => "a dictionary".into(),
            Self::Struct(..) => "a struct".into(),
            Self::Type(_) => "a type".into(),
            Self::Unusable(json) => excerpt(json),
        }
    }
}

impl From<MaybeRelocatable> for Value {
    fn from(cell: MaybeRelocatable) -> Self {
        match cell {
            MaybeRelocatable::Int(number) => Self::Integer(number.to_bigint()),
            MaybeRelocatable::RelocatableValue(pointer) => Self::Pointer(pointer),
        }
    }
}

fn depth_around<'a>(items: impl Iterator<Item = &'a Value>) -> Result<usize, Fault> {
    let depths = items.map(|item| match item {
        Value::List(_, depth) | Value::Dict(_, depth) => *depth,
        _ => 0,
    });
    match depths.max().unwrap_or(0) {
        MAX_DEPTH.. => Err(Fault::hint(message!(
            "a value nests more than {} deep",
            Message::public(MAX_DEPTH)
        ))),
        depth => Ok(depth + 1),
    }
}
