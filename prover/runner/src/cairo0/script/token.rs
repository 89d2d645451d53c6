//! Python's tokens, as far as scripts use them.

use num_bigint::BigInt;

use super::value::parse_integer;

#[derive(Debug, Clone, PartialEq)]
pub enum Token<'a> {
    Integer(BigInt),
    Text(String),
    /// The content of an f-string.
    Format(String),
    Name(&'a str),
    Symbol(&'a str),
    /// A semicolon, or a line end outside brackets.
    End,
}

/// `None` if the code holds anything else.
pub fn tokenize(code: &str) -> Option<Vec<Token<'_>>> {
    let (mut tokens, mut rest, mut open_brackets) = (Vec::new(), code, 0usize);
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        match first {
            ' ' | '\t' | '\r' => {}
            '\n' if open_brackets > 0 => {}
            '\n' | ';' => tokens.push(Token::End),
            '\\' if rest.starts_with("\\\n") => length = 2,
            '#' => length = rest.find('\n').unwrap_or(rest.len()),
            '\'' | '"' => {
                let text;
                (text, length) = string(rest)?;
                tokens.push(Token::Text(text));
            }
            'f' if rest[1..].starts_with(['\'', '"']) => {
                let (text, quoted) = string(&rest[1..])?;
                length += quoted;
                tokens.push(Token::Format(text));
            }
            _ if ["//", "**", "<<", ">>"].iter().any(|symbol| rest.starts_with(symbol)) => {
                length = 2;
                tokens.push(Token::Symbol(&rest[..2]));
            }
            '(' | '[' | '{' | ')' | ']' | '}' | '.' | ',' | ':' | '=' | '+' | '-' | '*' | '%' => {
                open_brackets += usize::from("([{".contains(first));
                open_brackets = open_brackets.checked_sub(usize::from(")]}".contains(first)))?;
                tokens.push(Token::Symbol(&rest[..1]));
            }
            _ if is_word(first) => {
                length = rest.find(|character| !is_word(character)).unwrap_or(rest.len());
                tokens.push(match &rest[..length] {
                    digits if first.is_ascii_digit() => Token::Integer(parse_integer(digits)?),
                    name => Token::Name(name),
                });
            }
            _ => return None,
        }
        rest = &rest[length..];
    }
    tokens.push(Token::End);
    Some(tokens)
}

/// The content of the string literal that starts `code`, and the literal's length.
fn string(code: &str) -> Option<(String, usize)> {
    let mut text = String::new();
    let mut characters = code.char_indices();
    let (_, quote) = characters.next()?;
    loop {
        match characters.next()? {
            (at, character) if character == quote => return Some((text, at + 1)),
            (_, '\\') => text.push(match characters.next()?.1 {
                'n' => '\n',
                't' => '\t',
                literal @ ('\\' | '\'' | '"') => literal,
                _ => return None,
            }),
            (_, '\n') => return None,
            (_, character) => text.push(character),
        }
    }
}
