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
/// What a print takes for each cell: the number, its bytes, and a copy in which each may have become
/// U+FFFD.
pub const PRINTED_BYTES: usize = 32 + WORD_BYTES * (1 + 4);
/// A longer print is handed over in pieces of about this size, and a panic's text is cut here.
const PIECE_BYTES: usize = 64 << 10;

enum Item<'a> {
    /// Full words, a last word and its length in bytes.
    Text(&'a [Felt252], &'a Felt252, usize),
    Number(Felt252),
}

fn items(mut data: &[Felt252]) -> impl Iterator<Item = Item<'_>> {
    std::iter::from_fn(move || {
        let (first, rest) = data.split_first()?;
        let text = (*first == BYTE_ARRAY_MAGIC).then(|| byte_array(rest)).flatten();
        let (item, rest) = text.unwrap_or((Item::Number(*first), rest));
        data = rest;
        Some(item)
    })
}

/// Reads the number of full words, those words, a last word and its length in bytes.
fn byte_array(data: &[Felt252]) -> Option<(Item<'_>, &[Felt252])> {
    let (count, data) = data.split_first()?;
    let (full, data) = data.split_at_checked(count.to_usize()?)?;
    let ([last, length], rest) = data.split_first_chunk()?;
    let length = length.to_usize().filter(|&length| length <= WORD_BYTES)?;
    Some((Item::Text(full, last, length), rest))
}

fn bytes(full: &[Felt252], last: &Felt252, length: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(full.len() * WORD_BYTES + length);
    for (word, length) in full.iter().map(|word| (word, WORD_BYTES)).chain([(last, length)]) {
        bytes.extend(&word.to_bytes_be()[32 - length..]);
    }
    bytes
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
pub fn print(data: &[Felt252], printer: &dyn Fn(&str)) {
    let mut piece = String::new();
    let mut add = |text: String| {
        if piece.len() >= PIECE_BYTES {
            printer(&std::mem::take(&mut piece));
        }
        piece += &text;
    };
    for item in items(data) {
        match item {
            Item::Number(value) => add(number(value) + "\n"),
            Item::Text(full, last, length) => {
                let bytes = bytes(full, last, length);
                let mut text = &*String::from_utf8_lossy(&bytes);
                while !text.is_empty() {
                    let (start, rest) = text.split_at(text.floor_char_boundary(PIECE_BYTES));
                    add(escape_lines(start));
                    text = rest;
                }
            }
        }
    }
    printer(&piece);
}

/// The items between commas.
fn list(data: &[Felt252]) -> String {
    let mut list = String::new();
    for item in items(data) {
        list += if list.is_empty() { "" } else { ", " };
        list += &match item {
            Item::Number(value) => number(value),
            Item::Text(full, last, length) => {
                // Enough words to be cut below.
                let full = &full[..full.len().min(PIECE_BYTES / WORD_BYTES + 1)];
                format!("\"{}\"", escape(&String::from_utf8_lossy(&bytes(full, last, length))))
            }
        };
        if list.len() > PIECE_BYTES {
            list.truncate(list.floor_char_boundary(PIECE_BYTES));
            return list + "...";
        }
    }
    list
}

pub fn panic(data: Vec<Felt252>, arguments: usize) -> Panic {
    let shown = list(&data);
    let is_of_arguments = matches!(&data[..], [only] if refuses_arguments(only));
    let text = match data[..] {
        [] => Message::secret("it gave no message"),
        _ if is_of_arguments => message!(
            "{shown}\n  The arguments do not fit the parameters of main; the number given is \
             {arguments}. In --arguments, a u256 is two values (low, high), and an array is its \
             length and then its items."
        ),
        _ => Message::secret(shown),
    };
    Panic { data: data.into_iter().map(from_vm).collect(), text, is_of_arguments }
}

/// Whether this is one of the short strings with which the code that the compiler wraps around
/// `main` panics.
fn refuses_arguments(value: &Felt252) -> bool {
    let text = value.to_biguint().to_bytes_be();
    text.starts_with(b"Failed to deserialize param")
        || text.starts_with(b"Input too long for params")
}
