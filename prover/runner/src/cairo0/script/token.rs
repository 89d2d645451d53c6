//! Python's tokens, as far as scripts use them.

use std::ops::Range;

use num_bigint::BigInt;

use super::integer;

#[derive(Debug, Clone, PartialEq)]
pub enum Token<'a> {
    Integer(BigInt),
    Text(String),
    /// The content of an f-string, with its escapes as they are written.
    Format(&'a str),
    Name(&'a str),
    /// An operator, a delimiter or a keyword.
    Symbol(&'a str),
    /// The end of a line that holds code, outside brackets.
    Newline,
    Indent,
    Dedent,
}

/// Each comes before those that it starts with.
const SYMBOLS: [&str; 40] = [
    "//=", "**=", "<<=", ">>=", "//", "**", "<<", ">>", "==", "!=", "<=", ">=", "+=", "-=", "*=",
    "%=", "&=", "|=", "^=", "(", "[", "{", ")", "]", "}", ".", ",", ":", ";", "=", "+", "-", "*",
    "%", "&", "|", "^", "~", "<", ">",
];

const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue",
    "def", "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import",
    "in", "is", "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while",
    "with", "yield",
];

const BLANKS: [char; 2] = [' ', '\t'];

/// Python takes other letters too, but then different spellings can be one name.
pub fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn is_blank_line(rest: &str) -> bool {
    matches!(rest.trim_start_matches(BLANKS).chars().next(), None | Some('\n' | '#'))
}

/// Each token with its place in the code. `None` if the code holds anything else.
pub fn tokenize(code: &str) -> Option<Vec<(Token<'_>, Range<usize>)>> {
    // Even in a comment or a string, one ends the line and the other is an error.
    if code.contains(['\r', '\0']) {
        return None;
    }
    let (mut tokens, mut at, mut indents) = (Vec::new(), 0, vec![""]);
    while at < code.len() {
        let rest = &code[at..];
        if is_blank_line(rest) {
            at += rest.find('\n').map_or(rest.len(), |end| end + 1);
            continue;
        }
        let (indent, rest) = rest.split_at(rest.find(|character| !BLANKS.contains(&character))?);
        // A block's indentation must extend that of its parent, so a tab's width never matters.
        let outer = *indents.last()?;
        if indent.len() > outer.len() && indent.starts_with(outer) {
            indents.push(indent);
            tokens.push((Token::Indent, at..at));
        }
        while *indents.last()? != indent {
            indents.pop();
            tokens.push((Token::Dedent, at..at));
        }
        if rest.starts_with('\\') {
            return None;
        }
        at = line(code, at, &mut tokens)?;
        tokens.push((Token::Newline, at..at));
    }
    tokens.extend(indents[1..].iter().map(|_| (Token::Dedent, at..at)));
    Some(tokens)
}

/// Adds the tokens of the logical line that starts at `at`, and gives its end.
fn line<'a>(
    code: &'a str,
    mut at: usize,
    tokens: &mut Vec<(Token<'a>, Range<usize>)>,
) -> Option<usize> {
    let mut open_brackets = 0usize;
    while let Some(first) = code[at..].chars().next() {
        let rest = &code[at..];
        at += match first {
            '\n' if open_brackets == 0 => break,
            ' ' | '\t' | '\n' => 1,
            '\\' if rest.starts_with("\\\n") && !is_blank_line(&rest[2..]) => 2,
            '#' => rest.find('\n').unwrap_or(rest.len()),
            _ => {
                open_brackets += usize::from("([{".contains(first));
                open_brackets = open_brackets.checked_sub(usize::from(")]}".contains(first)))?;
                let (token, length) = token(rest)?;
                tokens.push((token, at..at + length));
                length
            }
        };
    }
    Some(at)
}

/// The token that starts `code`, and its length.
fn token(code: &str) -> Option<(Token<'_>, usize)> {
    const QUOTES: [char; 2] = ['\'', '"'];
    let (word, rest) = code.split_at(code.find(|c| !is_word(c)).unwrap_or(code.len()));
    let token = match word {
        "" if rest.starts_with(QUOTES) => {
            let content = quoted(rest)?;
            return Some((Token::Text(unescape(content)?), content.len() + 2));
        }
        "f" if rest.starts_with(QUOTES) => {
            let content = quoted(rest)?;
            return Some((Token::Format(content), content.len() + 3));
        }
        "" => {
            let symbol = SYMBOLS.into_iter().find(|symbol| code.starts_with(symbol))?;
            return Some((Token::Symbol(symbol), symbol.len()));
        }
        _ if word.starts_with(|first: char| first.is_ascii_digit()) => {
            // A point would make it a float.
            Token::Integer(integer::parse(word, 0).ok().filter(|_| !rest.starts_with('.'))?)
        }
        _ if KEYWORDS.contains(&word) => Token::Symbol(word),
        _ => Token::Name(word),
    };
    Some((token, word.len()))
}

/// What lies between the quotes of the string literal that starts `code`.
fn quoted(code: &str) -> Option<&str> {
    let mut characters = code.char_indices();
    let (_, quote) = characters.next()?;
    loop {
        match characters.next()? {
            (at, character) if character == quote => return Some(&code[1..at]),
            (_, '\\') => drop(characters.next()),
            (_, '\n') => return None,
            _ => {}
        }
    }
}

pub fn unescape(content: &str) -> Option<String> {
    let (mut text, mut characters) = (String::new(), content.chars());
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => match characters.next()? {
                'n' => '\n',
                't' => '\t',
                literal @ ('\\' | '\'' | '"') => literal,
                _ => return None,
            },
            _ => character,
        });
    }
    Some(text)
}
