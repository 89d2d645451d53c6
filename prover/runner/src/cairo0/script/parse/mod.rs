//! A recursive-descent parser for scripts. Every failure means the same: a hint for Python.

mod expression;

use std::iter::Peekable;
use std::ops::Range;
use std::vec::IntoIter;

use super::syntax::{Block, Expression, Kind, Operator, Pattern, Script, Statement};
use super::token::{Token, is_word, tokenize};
use crate::cairo0::variables;

/// How deeply blocks, and the tuples of a `for`, may nest. Python takes no more loops than this.
const MAX_NESTING: usize = 20;

const AUGMENTED: [(&str, Operator); 11] = [
    ("+=", Operator::Add),
    ("-=", Operator::Subtract),
    ("*=", Operator::Multiply),
    ("//=", Operator::FloorDivide),
    ("%=", Operator::Modulo),
    ("**=", Operator::Power),
    ("<<=", Operator::ShiftLeft),
    (">>=", Operator::ShiftRight),
    ("&=", Operator::And),
    ("|=", Operator::Or),
    ("^=", Operator::Xor),
];

impl Script {
    pub fn parse(code: &str) -> Option<Self> {
        let (mut parser, mut block) = (Parser::new(code)?, Block::new());
        while parser.tokens.peek().is_some() {
            parser.statement(&mut block, 0)?;
        }
        Some(Self(block))
    }

    /// A bound on the memory that the tokens and the tree of this code take.
    pub fn bytes_for(code: &str) -> usize {
        /// A token, a node, the spare room of their vectors, and the node's `source`.
        const TOKEN_BYTES: usize = 384;
        let most_tokens = 2 * code.matches(|character| !is_word(character)).count() + 1;
        most_tokens.min(code.len()) * TOKEN_BYTES + 4 * code.len()
    }
}

struct Parser<'a> {
    code: &'a str,
    tokens: Peekable<IntoIter<(Token<'a>, Range<usize>)>>,
    /// Where the last token that was taken ends.
    end: usize,
}

impl<'a> Parser<'a> {
    fn new(code: &'a str) -> Option<Self> {
        Some(Self { code, tokens: tokenize(code)?.into_iter().peekable(), end: 0 })
    }

    fn next(&mut self) -> Option<Token<'a>> {
        let (token, place) = self.tokens.next()?;
        self.end = place.end;
        Some(token)
    }

    fn sees(&mut self, wanted: &Token) -> bool {
        self.tokens.peek().is_some_and(|(token, _)| token == wanted)
    }

    fn take_token(&mut self, wanted: &Token) -> bool {
        self.sees(wanted) && self.next().is_some()
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.take_token(&Token::Symbol(symbol))
    }

    /// What the table has for the next symbol, which is then taken.
    fn take_any<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        table.iter().find(|(symbol, _)| self.take(symbol)).map(|&(_, meaning)| meaning)
    }

    fn expect(&mut self, symbol: &str) -> Option<()> {
        self.take(symbol).then_some(())
    }

    /// Adds a compound statement, or a line of simple ones.
    fn statement(&mut self, block: &mut Block, nesting: usize) -> Option<()> {
        if self.take("if") {
            let mut branches = vec![(self.expression(0)?, self.block(nesting)?)];
            while self.take("elif") {
                branches.push((self.expression(0)?, self.block(nesting)?));
            }
            let otherwise = if self.take("else") { self.block(nesting)? } else { Block::new() };
            block.push(Statement::If(branches, otherwise));
        } else if self.take("for") {
            let pattern = self.pattern("in", 0)?;
            block.push(Statement::For(pattern, self.expression(0)?, self.block(nesting)?));
        } else {
            self.line(block)?;
        }
        Some(())
    }

    /// A colon and what it governs.
    fn block(&mut self, nesting: usize) -> Option<Block> {
        self.expect(":").filter(|()| nesting < MAX_NESTING)?;
        let mut block = Block::new();
        if !self.take_token(&Token::Newline) {
            return self.line(&mut block).map(|()| block);
        }
        self.take_token(&Token::Indent).then_some(())?;
        while !self.take_token(&Token::Dedent) {
            self.statement(&mut block, nesting + 1)?;
        }
        Some(block)
    }

    /// Adds the simple statements between semicolons.
    fn line(&mut self, block: &mut Block) -> Option<()> {
        loop {
            if !self.take("pass") {
                block.push(self.simple_statement()?);
            }
            let is_separated = self.take(";");
            if self.take_token(&Token::Newline) {
                return Some(());
            }
            is_separated.then_some(())?;
        }
    }

    fn simple_statement(&mut self) -> Option<Statement> {
        if self.take("assert") {
            let condition = self.expression(0)?;
            let message = if self.take(",") { Some(self.expression(0)?) } else { None };
            return Some(Statement::Assert(condition, message));
        }
        let (mut targets, mut value) = (Vec::new(), self.expression(0)?);
        if let Some(operator) = self.take_any(&AUGMENTED) {
            return Some(Statement::Augment(target(value)?, operator, self.expression(0)?));
        }
        while self.take("=") {
            targets.push(target(value)?);
            value = self.expression(0)?;
        }
        Some(Statement::Assign(targets, value))
    }

    /// Names between commas and in brackets, up to `close`.
    fn pattern(&mut self, close: &str, nesting: usize) -> Option<Pattern> {
        let mut patterns = Vec::new();
        loop {
            patterns.push(match self.next()? {
                Token::Name(name) if !variables::is_fixed(name) => Pattern::Name(name.into()),
                Token::Symbol("(") if nesting < MAX_NESTING => self.pattern(")", nesting + 1)?,
                _ => return None,
            });
            let has_comma = self.take(",");
            if self.take(close) {
                let is_tuple = has_comma || patterns.len() > 1;
                return if is_tuple { Some(Pattern::Tuple(patterns)) } else { patterns.pop() };
            }
            has_comma.then_some(())?;
        }
    }
}

/// The expression, if a script may assign to it.
fn target(expression: Expression) -> Option<Expression> {
    match &expression.kind {
        Kind::Name(name) if !variables::is_fixed(name) => Some(expression),
        Kind::Member(..) | Kind::Index(_) => Some(expression),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statements_end_at_semicolons_and_at_line_ends_outside_brackets() {
        let code = "a = b = 1; c = [\n  1,  # one\n  2,\n]\n\n # comment\nd = a \\\n + 'x;#\\''";
        let targets = Script::parse(code).unwrap().0.into_iter().map(|statement| match statement {
            Statement::Assign(targets, _) => targets.len(),
            _ => 0,
        });
        assert_eq!(Vec::from_iter(targets), [2, 1, 1]);
    }

    #[test]
    fn other_python_is_not_taken_for_a_script() {
        let chains =
            (0..20).fold("1".to_owned(), |inner, _| format!("({inner}{})", "+1".repeat(99)));
        let deep = [
            format!("a = {}1{}", "(".repeat(9999), ")".repeat(9999)),
            "1+".repeat(9999) + "1",
            "1**".repeat(9999) + "1",
            "not ".repeat(9999) + "1",
            "-".repeat(9999) + "1",
            "1 if 1 else ".repeat(9999) + "1",
            format!("for {}a{} in b: pass", "(".repeat(9999), ")".repeat(9999)),
            String::from_iter((0..999).map(|depth| " ".repeat(depth) + "if a:\n")),
            chains,
        ];
        let python = [
            "import os",
            "while a: pass",
            "for a in b: break",
            "for a in b: pass\nelse: pass",
            "print(a, end='')",
            "print(f'{a:x}')",
            "print(f'{a')",
            "memory.add_relocation_rule(a, src_ptr=b)",
            "a = 1 / 2",
            "a = 1.5",
            "a, b = c",
            "a = b[1:]",
            "a = open('x')",
            "a = [x for x in b]",
            "a = 'unfinished",
            "current_step = 1",
        ];
        for code in python.into_iter().chain(deep.iter().map(String::as_str)) {
            assert!(Script::parse(code).is_none(), "{code}");
        }
    }
}
