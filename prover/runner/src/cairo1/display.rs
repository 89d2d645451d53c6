//! The text in the data of a print or a panic, escaped for a terminal.

use cairo_stark_files::text::{escape, escape_lines};
use cairo_stark_files::{Message, message};
use cairo_vm::Felt252;
use num_traits::ToPrimitive;

use crate::error::Panic;
use crate::from_vm;

/// Precedes a serialised `ByteArray`.
const BYTE_ARRAY_MAGIC: Felt252 = Felt252::from_hex_unchecked(
    "0x46a6158a16a947e5916b2a2ca68501a45e93d7110e81aa2d6438b1c57c879a3",
);
const WORD_BYTES: usize = 31;

enum Item {
    Text(String),
    Number(Felt252),
}

fn items(mut data: &[Felt252]) -> Vec<Item> {
    let mut items = Vec::new();
    while let [first, rest @ ..] = data {
        let text = (*first == BYTE_ARRAY_MAGIC).then(|| byte_array(rest)).flatten();
        let (item, rest) =
            text.map_or((Item::Number(*first), rest), |(text, rest)| (Item::Text(text), rest));
        items.push(item);
        data = rest;
    }
    items
}

/// Reads the number of full words, those words, a last word and its length in bytes.
fn byte_array(data: &[Felt252]) -> Option<(String, &[Felt252])> {
    let (count, data) = data.split_first()?;
    let (full, data) = data.split_at_checked(count.to_usize()?)?;
    let ([last, length], rest) = data.split_first_chunk()?;
    let length = length.to_usize().filter(|&length| length <= WORD_BYTES)?;
    let mut bytes = Vec::new();
    for (word, length) in full.iter().map(|word| (word, WORD_BYTES)).chain([(last, length)]) {
        bytes.extend(&word.to_bytes_be()[32 - length..]);
    }
    Some((String::from_utf8_lossy(&bytes).into_owned(), rest))
}

/// A number in hexadecimal, followed by the short string that it may be.
fn number(number: Felt252) -> String {
    let bytes = number.to_biguint().to_bytes_be();
    if bytes.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        format!("{number:#x} ('{}')", String::from_utf8_lossy(&bytes))
    } else {
        format!("{number:#x}")
    }
}

/// A string brings its own line end. Each bare number gets a line.
pub fn print(data: &[Felt252]) -> String {
    let show = |item| match item {
        Item::Text(text) => escape_lines(&text),
        Item::Number(value) => number(value) + "\n",
    };
    items(data).into_iter().map(show).collect()
}

pub fn panic(data: &[Felt252], arguments: usize) -> Panic {
    let show = |item| match item {
        Item::Text(text) => format!("\"{}\"", escape(&text)),
        Item::Number(value) => number(value),
    };
    let shown = items(data).into_iter().map(show).collect::<Vec<_>>().join(", ");
    let is_of_arguments = matches!(data, [only] if refuses_arguments(only));
    let text = match data {
        [] => Message::secret("it gave no message"),
        _ if is_of_arguments => message!(
            "{shown}\n  The arguments do not fit the parameters of main; the number given is \
             {arguments}. In --arguments, a u256 is two values (low, high), and an array is its \
             length and then its items."
        ),
        _ => Message::secret(shown),
    };
    Panic { data: data.iter().map(|&value| from_vm(value)).collect(), text, is_of_arguments }
}

/// Whether this is one of the short strings with which the code that the compiler wraps around
/// `main` panics.
fn refuses_arguments(value: &Felt252) -> bool {
    let text = value.to_biguint().to_bytes_be();
    text.starts_with(b"Failed to deserialize param")
        || text.starts_with(b"Input too long for params")
}
