//! The program input: JSON, read straight into values so that each is paid for as it is made.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cairo_stark_files::{FileKind, Message, message, read_program, text};
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::collection::{Dict, List};
use super::{Value, integer};
use crate::cairo0::shared::Shared;
use crate::error::{Fault, RunError};
use crate::extent::Extent;

/// For each byte of the input, the most that is needed to decode it from another encoding.
const DECODING_BYTES: usize = 6;
/// The same for serde's copy of the longest number, or of the longest text with an escape.
const SCRATCH_BYTES: usize = 2;
/// The same to read it as a program.
const PROGRAM_BYTES: usize = 32;

pub fn read_program_input(
    bytes: &[u8],
    extent: &Extent,
    stop: &AtomicBool,
) -> Result<Value, RunError> {
    let lease =
        |each: usize| extent.lease(bytes.len().saturating_mul(each)).map_err(RunError::Unloadable);
    let is_utf8 = str::from_utf8(bytes).is_ok() && !bytes.contains(&0);
    let _room = lease(if is_utf8 { SCRATCH_BYTES } else { SCRATCH_BYTES + DECODING_BYTES })?;
    let kind = FileKind::of(bytes);
    let json = text::decode(bytes);
    let reader = Reader { extent, stop, fault: Cell::new(None) };
    let mut deserializer = serde_json::Deserializer::from_str(&json);
    let read = reader.value(&mut deserializer).and_then(|value| deserializer.end().map(|()| value));
    let value = read.map_err(|error| match (reader.fault.take(), &kind) {
        (Some(Fault::Hint(problem)), _) => RunError::BadProgramInput(message!(
            "{}, and the one before {} has more",
            problem,
            Message::public(format_args!("line {}, column {}", error.line(), error.column()))
        )),
        (Some(fault), _) => RunError::Unloadable(fault),
        (None, FileKind::JsonObject | FileKind::JsonArray | FileKind::Unknown(_)) => {
            RunError::BadProgramInput(FileKind::BrokenJson(text::json_problem(&error)).message())
        }
        (None, kind) => RunError::BadProgramInput(kind.message()),
    })?;
    // Its keys alone prove nothing: an input may well have `data` and `prime`.
    if has_keys_of_a_program(&value) && lease(PROGRAM_BYTES).map(|_| read_program(bytes))?.is_ok() {
        return Err(RunError::BadProgramInput(kind.message()));
    }
    // Decoding puts this for whatever it cannot read, which would make different texts equal.
    if matches!(&json, Cow::Owned(json) if json.contains(char::REPLACEMENT_CHARACTER)) {
        return Err(RunError::BadProgramInput("it is not valid Unicode; save it as UTF-8".into()));
    }
    Ok(value)
}

fn has_keys_of_a_program(input: &Value) -> bool {
    let Value::Dict(dict) = input else { return false };
    let is_telling = |key: &str| ["identifiers", "entrypoints"].contains(&key);
    dict.sorted_keys().any(|key| matches!(key, Value::Text(key) if is_telling(key)))
}

struct Reader<'a> {
    extent: &'a Extent,
    stop: &'a AtomicBool,
    /// Why the reading ended, if not for bad JSON. serde's errors carry only text.
    fault: Cell<Option<Fault>>,
}

/// serde_json gives a number that is no 64-bit integer as an object with one entry. That entry's
/// value is the only string that it hands over to keep, which tells it from any object in the file.
enum Item {
    Value(Value),
    Number(Value),
}

impl Item {
    fn value(self) -> Value {
        let (Self::Value(value) | Self::Number(value)) = self;
        value
    }
}

impl Reader<'_> {
    fn value<'de, D: Deserializer<'de>>(&self, deserializer: D) -> Result<Value, D::Error> {
        self.deserialize(deserializer).map(Item::value)
    }

    fn check<T, E: Error>(&self, result: Result<T, Fault>) -> Result<T, E> {
        let result = if self.stop.load(Relaxed) { Err(Fault::Interrupted) } else { result };
        result.map_err(|fault| {
            self.fault.set(Some(fault));
            E::custom("refused")
        })
    }

    fn number(&self, text: &str) -> Result<Value, Fault> {
        if text.contains(['.', 'e', 'E']) {
            return Shared::text(text, self.extent).map(Value::Float);
        }
        let integer = integer::parse(text, 10).map_err(|_| Fault::hint(integer::too_long()))?;
        Value::from_integer(&integer, self.extent)
    }
}

impl<'de> DeserializeSeed<'de> for &Reader<'_> {
    type Value = Item;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Item, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &Reader<'_> {
    type Value = Item;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Item, E> {
        Ok(Item::Value(Value::None))
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Item, E> {
        Ok(Item::Value(Value::Bool(flag)))
    }

    fn visit_i64<E>(self, integer: i64) -> Result<Item, E> {
        Ok(Item::Value(Value::Small(integer)))
    }

    fn visit_u64<E: Error>(self, integer: u64) -> Result<Item, E> {
        let large = |_| Value::from_integer(&integer.into(), self.extent);
        self.check(i64::try_from(integer).map(Value::Small).or_else(large)).map(Item::Value)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Item, E> {
        self.check(Value::from_text(text, self.extent)).map(Item::Value)
    }

    fn visit_string<E: Error>(self, number: String) -> Result<Item, E> {
        self.check(self.number(&number)).map(Item::Number)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Item, A::Error> {
        let mut list = self.check(List::with_capacity(0, self.extent))?;
        while let Some(item) = items.next_element_seed(self)? {
            self.check(list.push(item.value(), self.extent))?;
        }
        Ok(Item::Value(list.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Item, A::Error> {
        let mut list = self.check(List::with_capacity(0, self.extent))?;
        while let Some(entry) = entries.next_entry_seed(self, self)? {
            let (key, value) = match entry {
                (_, Item::Number(number)) => return Ok(Item::Value(number)),
                (key, Item::Value(value)) => (key.value(), value),
            };
            self.check(list.push(key, self.extent).and_then(|()| list.push(value, self.extent)))?;
        }
        self.check(Dict::new(list, self.extent)).map(|dict| Item::Value(dict.into()))
    }
}
