//! Bounds on the memory that parsing JSON takes, found without allocating.
//!
//! A failed allocation ends the process, so whoever has a budget asks here before serde runs. A bound
//! includes the spare room of vectors and tables, and the allocator's 32 bytes for a short string.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::text;

/// serde's error quotes a misplaced string in full, at up to six bytes for one. That text grows by
/// doubling, and is copied once.
const QUOTED_BYTES: u64 = 24;
/// To skip a value, serde keeps a byte for each open bracket, in a vector that doubles.
const BRACKET_BYTES: u64 = 3;

enum Token {
    /// The start of an array's element or of an object's member.
    Item,
    /// A string, with its length.
    Text(u64),
    /// A number or a word such as `true`, likewise.
    Bare(u64),
}

/// Visits each token with the number of brackets around it. The JSON need not be valid.
fn scan(json: &str, mut visit: impl FnMut(usize, Token)) {
    let (mut rest, mut depth, mut starts_item) = (json.as_bytes(), 0, false);
    while let [first, after @ ..] = rest.trim_ascii_start() {
        if starts_item && !b"]}".contains(first) {
            visit(depth, Token::Item);
        }
        starts_item = b"[{,".contains(first);
        let mut length = 0;
        match first {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' | b':' => {}
            b'"' => {
                while let Some(&byte) = after.get(length).filter(|&&byte| byte != b'"') {
                    length += 1 + usize::from(byte == b'\\');
                }
                visit(depth, Token::Text(length as u64));
                length += 1;
            }
            _ => {
                let is_bare = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
                length = after.iter().take_while(is_bare).count();
                visit(depth, Token::Bare(length as u64 + 1));
            }
        }
        rest = after.get(length..).unwrap_or_default();
    }
}

/// What serde takes for itself while it reads `json`, whatever type it makes of it.
pub fn scratch(json: &str) -> u64 {
    let (mut longest, mut deepest) = (0, 0);
    scan(json, |depth, token| match token {
        Token::Item => deepest = deepest.max(depth as u64),
        Token::Text(length) | Token::Bare(length) => longest = longest.max(length),
    });
    QUOTED_BYTES * longest + BRACKET_BYTES * deepest
}

/// What `json` takes as a type in which each of its own items costs `rates[0]` bytes, each of their
/// items `rates[1]`, and so on. Strings at those depths count twice, and what lies deeper is skipped.
pub fn parsed(json: Option<&RawValue>, rates: &[u64]) -> u64 {
    weigh(json.map_or("", RawValue::get), rates)
}

/// The same, for text that need not be valid JSON.
pub fn weigh(json: &str, rates: &[u64]) -> u64 {
    let mut bytes = 0;
    scan(json, |depth, token| {
        bytes += match (rates.get(depth.wrapping_sub(1)), token) {
            (Some(rate), Token::Item) => *rate,
            (Some(_), Token::Text(length)) => 2 * length,
            _ => 0,
        }
    });
    bytes
}

/// Shows `allow` what [`ProgramFile::read`](crate::ProgramFile::read) would take beside the file's
/// bytes. It asks before it takes any of that itself.
pub fn check_program<E>(bytes: &[u8], allow: impl Fn(u64) -> Result<(), E>) -> Result<(), E> {
    #[derive(Deserialize)]
    struct Parts<'a> {
        #[serde(borrow)]
        data: Option<&'a RawValue>,
        builtins: Option<&'a RawValue>,
        identifiers: Option<&'a RawValue>,
        program: Option<&'a RawValue>,
        entrypoints: Option<&'a RawValue>,
    }
    if crate::FileKind::of_binary(bytes).is_some() {
        return Ok(());
    }
    let copy = text::copied_bytes(bytes) as u64;
    allow(copy)?;
    let json = text::decode(bytes);
    let fixed = copy + scratch(&json);
    allow(fixed)?;
    let made = match serde_json::from_str::<Parts>(&json) {
        Ok(parts) => {
            // A word is a reference to its text, and then a field element.
            parsed(parts.data, &[64])
                + parsed(parts.builtins, &[112])
                + parsed(parts.identifiers, &[128])
                // Words and hints' pcs; limbs; hints; their names.
                + parsed(parts.program, &[0, 104, 48, 48, 200])
                + parsed(parts.entrypoints, &[256, 0, 112])
        }
        // The reader finds a repeated key only after it has parsed the first.
        Err(error) if error.is_data() && json.trim_start().starts_with('{') => {
            weigh(&json, &[256; 6])
        }
        Err(_) => 0,
    };
    allow(fixed + made)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_counted_at_their_depth() {
        let json = r#"{"a": [1, -2.5e3, [true, null], [ ]], "[,\"\\": {}}"#;
        let strings = 2 * (r"a".len() + r#"[,\"\\"#.len()) as u64;
        assert_eq!(weigh(json, &[10_000, 1000, 100]), 24_200 + strings);
        assert_eq!(weigh(json, &[10_000]), 20_000 + strings);
    }

    #[test]
    fn broken_json_is_measured_too() {
        assert_eq!(scratch(r#"]][[["abc\"#), 5 * QUOTED_BYTES + 3 * BRACKET_BYTES);
        assert_eq!(scratch(&"7".repeat(100)), 100 * QUOTED_BYTES);
    }
}
