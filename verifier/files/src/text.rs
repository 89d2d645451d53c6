//! Text that came from a file: reading it, decoding it as it was saved, and printing it harmlessly.

use std::borrow::Cow;
use std::fmt::Write;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use crate::{Message, message};

/// The largest program or input file. The bound keeps an endless stream from filling memory.
pub const MAX_INPUT_BYTES: usize = 1 << 30;

/// Reads a whole file or stream, unless it is longer than `limit`.
pub fn read_at_most(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    read_within(Some(path), limit, usize::MAX)
}

/// The same, with `None` for standard input. More than `room` bytes give [`ErrorKind::OutOfMemory`].
pub fn read_within(path: Option<&Path>, limit: usize, room: usize) -> io::Result<Vec<u8>> {
    let admit = |length: u64| {
        if length > limit as u64 {
            Err(io::Error::other(format!("it is larger than the limit of {} MiB", limit >> 20)))
        } else if length > room as u64 {
            Err(ErrorKind::OutOfMemory.into())
        } else {
            Ok(length as usize)
        }
    };
    let (length, source): (_, Box<dyn Read>) = match path.map(File::open).transpose()? {
        Some(file) => (file.metadata()?.len(), Box::new(file)),
        None => (0, Box::new(io::stdin())),
    };
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(admit(length)?)?;
    // A stream has no length beforehand. `read_to_end` reports an allocation that fails.
    source.take(limit.min(room) as u64 + 1).read_to_end(&mut bytes)?;
    admit(bytes.len() as u64)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// Invalid sequences become U+FFFD. In the files that we read they can only lie in comments,
/// messages and names, since numbers and syntax are ASCII.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let mut copy = String::with_capacity(copied_bytes(bytes));
    transcode(bytes, |character| copy.push(character)).map_or(Cow::Owned(copy), Cow::Borrowed)
}

/// What [`decode`] allocates, which is nothing for valid UTF-8.
pub fn copied_bytes(bytes: &[u8]) -> usize {
    let mut length = 0;
    transcode(bytes, |character| length += character.len_utf8());
    length
}

/// Gives valid UTF-8 as it is. Of any other text, `take` gets each character.
fn transcode(bytes: &[u8], mut take: impl FnMut(char)) -> Option<&str> {
    // Without a mark, the zero bytes of the first character, which is ASCII, give the encoding.
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes, take),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => utf32(bytes, u32::from_be_bytes, take),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes, take),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes, take),
        _ => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            if let Ok(text) = str::from_utf8(bytes) {
                return Some(text);
            }
            for chunk in bytes.utf8_chunks() {
                let invalid = chunk.invalid().first().map(|_| char::REPLACEMENT_CHARACTER);
                chunk.valid().chars().chain(invalid).for_each(&mut take);
            }
        }
    }
    None
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16, take: impl FnMut(char)) {
    let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
    without_mark(char::decode_utf16(units).map(Result::ok), take)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32, take: impl FnMut(char)) {
    without_mark(bytes.as_chunks().0.iter().map(|&quad| char::from_u32(unit(quad))), take)
}

fn without_mark(characters: impl Iterator<Item = Option<char>>, take: impl FnMut(char)) {
    characters
        .skip_while(|&character| character == Some('\u{feff}'))
        .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
        .for_each(take)
}

/// Whether a terminal would act on this character, or let it reorder or break the line.
fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
        )
}

fn escape_except(text: &str, kept: &[char]) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if is_active(character) && !kept.contains(&character) {
            write!(escaped, "{}", character.escape_default()).expect("a String takes any text");
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// `text` on one line, with control characters and bidirectional overrides spelled out.
pub fn escape(text: &str) -> String {
    escape_except(text, &[])
}

/// Like [`escape`], but keeps line feeds and tabs.
pub fn escape_lines(text: &str) -> String {
    escape_except(text, &['\n', '\t'])
}

/// The escaped beginning of `text`, for quoting a value of any length in a message.
pub fn excerpt(text: &str) -> String {
    const CHARACTERS: usize = 160;
    match text.char_indices().nth(CHARACTERS) {
        Some((cut, _)) => escape(&text[..cut]) + "...",
        None => escape(text),
    }
}

/// A path for a message.
pub fn show(path: &Path) -> String {
    escape(&path.display().to_string())
}

/// A JSON error as a phrase. serde quotes the offending value, so this is escaped and bounded.
pub fn json_problem(error: &serde_json::Error) -> Message {
    let place = Message::public(format_args!("line {}, column {}", error.line(), error.column()));
    if error.is_eof() {
        return message!("it is cut short at {}", place);
    }
    let text = excerpt(&error.to_string());
    // These are serde's fixed phrases and the names of our own fields.
    if error.is_syntax()
        || ["missing field", "duplicate field"].iter().any(|it| text.starts_with(it))
    {
        return Message::public(text);
    }
    message!("a value has the wrong type or range at {}", place).in_full(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "{\"é\": \"𝔽\"}\r\n";
        for saved in [text.to_owned(), format!("\u{feff}{text}")] {
            let encodings: [Vec<u8>; 5] = [
                saved.bytes().collect(),
                saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                saved.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                saved.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(&bytes), text);
            }
        }
    }

    #[test]
    fn invalid_utf8_is_replaced_in_a_copy_of_known_size() {
        let bytes = b"a\xff\xe2\x82b\xc3";
        assert_eq!(decode(bytes), String::from_utf8_lossy(bytes));
        assert_eq!([copied_bytes(bytes), copied_bytes("é".as_bytes())], [11, 0]);
    }

    #[test]
    fn a_redacted_json_problem_has_the_place_and_the_cause() {
        for (json, redacted) in [
            (r#"["271828"]"#, "a value has the wrong type or range at line 1, column 9"),
            ("[271828]", "a value has the wrong type or range at line 1, column 7"),
            ("[27 1828]", "expected `,` or `]` at line 1 column 5"),
            ("[27", "it is cut short at line 1, column 3"),
        ] {
            let error = serde_json::from_str::<Vec<u8>>(json).unwrap_err();
            assert_eq!(json_problem(&error).redacted(), redacted);
        }
    }

    #[test]
    fn only_active_characters_are_escaped() {
        let text = "é\u{1b}[2J\u{9b}\u{202e}\r\n\t\"\\";
        assert_eq!(escape(text), r#"é\u{1b}[2J\u{9b}\u{202e}\r\n\t"\"#);
        assert_eq!(escape_lines(text), "é\\u{1b}[2J\\u{9b}\\u{202e}\\r\n\t\"\\");
        assert_eq!(excerpt(&"é".repeat(500)), "é".repeat(160) + "...");
    }
}
