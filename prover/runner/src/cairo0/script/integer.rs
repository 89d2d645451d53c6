//! Integers from text.

use cairo_stark_files::{Message, message};
use num_bigint::{BigInt, Sign};

/// The size of the largest integer. It bounds the time and memory of each operation.
pub const MAX_BITS: u64 = 1 << 16;

/// In a base that is no power of two, reading takes quadratic time. So many decimal digits still
/// fit [`MAX_BITS`].
const MAX_DIGITS: usize = 19_700;

#[derive(Debug, PartialEq)]
pub enum NoInteger {
    Malformed,
    TooLong,
}

/// What is wrong with a text that is [`NoInteger::TooLong`].
pub fn too_long() -> Message {
    message!(
        "an integer may have at most {} decimal digits, or {} in hexadecimal",
        Message::public(MAX_DIGITS),
        Message::public(MAX_BITS / 4)
    )
}

/// Python's `int(text, base)` for ASCII text. The base is from 2 to 36, or is 0 for a literal.
pub fn parse(text: &str, base: u32) -> Result<BigInt, NoInteger> {
    let text = text.trim_matches([' ', '\t', '\n', '\r', '\x0b', '\x0c']);
    let sign = if text.starts_with('-') { Sign::Minus } else { Sign::Plus };
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let prefix = match unsigned.get(..2) {
        Some("0x" | "0X") => Some(16),
        Some("0o" | "0O") => Some(8),
        Some("0b" | "0B") => Some(2),
        _ => None,
    };
    let (body, radix) = match prefix.filter(|&radix| base == 0 || base == radix) {
        Some(radix) => (unsigned[2..].strip_prefix('_').unwrap_or(&unsigned[2..]), radix),
        // A literal may not start with a zero, unless it is zero.
        None if base == 0 && unsigned.starts_with('0') => (unsigned, 1),
        None if base == 0 => (unsigned, 10),
        None => (unsigned, base),
    };
    let digit = |character: char| character.to_digit(36).filter(|&digit| digit < radix);
    let is_group = |group: &str| !group.is_empty() && group.chars().all(|c| digit(c).is_some());
    if !body.split('_').all(is_group) {
        return Err(NoInteger::Malformed);
    }
    let most = match radix {
        2 | 4 | 8 | 16 | 32 => MAX_BITS as usize / radix.ilog2() as usize,
        ..=10 => MAX_DIGITS,
        _ => MAX_BITS as usize / (radix.ilog2() as usize + 1),
    };
    let digits = body.chars().filter_map(digit).map(|digit| digit as u8);
    let digits = Vec::from_iter(digits.take(most + 1));
    if digits.len() > most {
        return Err(NoInteger::TooLong);
    }
    BigInt::from_radix_be(sign, &digits, radix.max(2)).ok_or(NoInteger::Malformed)
}

/// The integer that a text spells in decimal, or in hexadecimal after `0x`.
pub fn spelled(text: &str) -> Result<BigInt, NoInteger> {
    parse(text.trim(), if text.contains(['x', 'X']) { 16 } else { 10 })
}
