//! A recursive-descent parser for scripts. Every failure means the same: a hint for Python.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::token::{Token, tokenize};
use super::{Expression, Function, MAX_DEPTH, Operator, Script, Statement};

/// Binary operators, loosest first. `**` binds tighter than a sign, and groups to the right.
const PRECEDENCE: [&[(&str, Operator)]; 3] = [
    &[("<<", Operator::ShiftLeft), (">>", Operator::ShiftRight)],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply), ("//", Operator::FloorDivide), ("%", Operator::Modulo)],
];

impl Script {
    pub fn parse(code: &str) -> Option<Self> {
        let mut parser = Parser::new(code)?;
        let mut statements = Vec::new();
        while let Some(token) = parser.0.peek() {
            if *token != Token::End {
                statements.push(parser.statement()?);
            }
            parser.0.next_if_eq(&Token::End)?;
        }
        Some(Self(statements))
    }
}

struct Parser<'a>(Peekable<IntoIter<Token<'a>>>);

/// One level deeper in the expression tree.
fn deeper(depth: usize) -> Option<usize> {
    (depth < MAX_DEPTH).then_some(depth + 1)
}

impl<'a> Parser<'a> {
    fn new(code: &'a str) -> Option<Self> {
        Some(Self(tokenize(code)?.into_iter().peekable()))
    }

    fn take(&mut self, symbol: &'static str) -> bool {
        self.0.next_if_eq(&Token::Symbol(symbol)).is_some()
    }

    fn expect(&mut self, symbol: &'static str) -> Option<()> {
        self.take(symbol).then_some(())
    }

    fn statement(&mut self) -> Option<Statement> {
        let mut statement = Statement { targets: Vec::new(), value: self.expression(0)? };
        while self.take("=") {
            let value = self.expression(0)?;
            statement.targets.push(std::mem::replace(&mut statement.value, value));
        }
        Some(statement)
    }

    fn expression(&mut self, depth: usize) -> Option<Expression> {
        self.binary(0, deeper(depth)?)
    }

    fn binary(&mut self, level: usize, mut depth: usize) -> Option<Expression> {
        let Some(operators) = PRECEDENCE.get(level) else { return self.unary(depth) };
        let mut left = self.binary(level + 1, depth)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.take(symbol)) {
            depth = deeper(depth)?;
            left = Expression::Binary(left.into(), operator, self.binary(level + 1, depth)?.into());
        }
        Some(left)
    }

    fn unary(&mut self, mut depth: usize) -> Option<Expression> {
        if self.take("-") {
            let (zero, operand) = (Expression::Integer(0.into()), self.unary(deeper(depth)?)?);
            return Some(Expression::Binary(zero.into(), Operator::Subtract, operand.into()));
        }
        let mut base = self.atom(depth)?;
        loop {
            depth = deeper(depth)?;
            base = if self.take(".") {
                let Token::Name(member) = self.0.next()? else { return None };
                Expression::Member(base.into(), member.into())
            } else if self.take("[") {
                let index = self.expression(depth)?;
                self.expect("]")?;
                Expression::Index(base.into(), index.into())
            } else if self.take("(") {
                let function = function(&base)?;
                Expression::Call(function, self.arguments(function, depth)?)
            } else if self.take("**") {
                let exponent = self.unary(depth)?;
                return Some(Expression::Binary(base.into(), Operator::Power, exponent.into()));
            } else {
                return Some(base);
            };
        }
    }

    fn atom(&mut self, depth: usize) -> Option<Expression> {
        Some(match self.0.next()? {
            Token::Integer(integer) => Expression::Integer(integer),
            Token::Text(text) => Expression::Text(text),
            Token::Format(text) => format(&text, depth)?,
            Token::Name(name) => Expression::Name(name.into()),
            Token::Symbol("(") => {
                let inner = self.expression(depth)?;
                self.expect(")")?;
                inner
            }
            Token::Symbol("[") => Expression::List(self.items("]", |p| p.expression(depth))?),
            Token::Symbol("{") => Expression::Dict(self.items("}", |parser| {
                let key = parser.expression(depth)?;
                parser.expect(":")?;
                Some((key, parser.expression(depth)?))
            })?),
            _ => return None,
        })
    }

    /// In the order of the parameters, which those with a keyword need not keep.
    fn arguments(&mut self, function: Function, depth: usize) -> Option<Vec<Expression>> {
        let keywords: &[_] = match function {
            Function::Relocate => &["src_ptr", "dest_ptr"],
            _ => &[],
        };
        let given = self.items(")", |parser| match parser.expression(depth)? {
            Expression::Name(name) if parser.take("=") => {
                let place = keywords.iter().position(|keyword| *keyword == name)?;
                Some((Some(place), parser.expression(depth)?))
            }
            argument => Some((None, argument)),
        })?;
        let mut placed: Vec<_> = (given.into_iter().enumerate())
            .map(|(position, (place, argument))| (place.unwrap_or(position), argument))
            .collect();
        placed.sort_by_key(|(place, _)| *place);
        let in_place = |(position, (place, argument))| (position == place).then_some(argument);
        placed.into_iter().enumerate().map(in_place).collect()
    }

    /// Items between commas, up to `close`.
    fn items<T>(
        &mut self,
        close: &'static str,
        item: impl Fn(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(close) {
            items.push(item(self)?);
            if !self.take(",") {
                self.expect(close)?;
                break;
            }
        }
        Some(items)
    }
}

/// An f-string whose fields are `{expression}` or `{expression=}`.
fn format(mut text: &str, depth: usize) -> Option<Expression> {
    let mut parts = Vec::new();
    while let Some(at) = text.find(['{', '}']) {
        let (brace, rest) = text[at..].split_at(1);
        if let Some(rest) = rest.strip_prefix(brace) {
            parts.push(Expression::Text(text[..=at].into()));
            text = rest;
            continue;
        }
        let (field, rest) = rest.split_once('}').filter(|_| brace == "{")?;
        let labelled = field.trim_end().strip_suffix('=');
        parts.push(Expression::Text(text[..at].to_owned() + labelled.map_or("", |_| field)));
        let mut parser = Parser::new(labelled.unwrap_or(field))?;
        parts.push(parser.expression(depth)?);
        if !parser.0.eq([Token::End]) {
            return None;
        }
        text = rest;
    }
    parts.push(Expression::Text(text.into()));
    Some(Expression::Format(parts))
}

fn function(callee: &Expression) -> Option<Function> {
    Some(match callee.path().as_str() {
        "len" => Function::Len,
        "int" => Function::Int,
        "to_felt_or_relocatable" => Function::ToFelt,
        "segments.add" => Function::AddSegment,
        "segments.add_temp_segment" => Function::AddTemporarySegment,
        "segments.gen_arg" => Function::GenArg,
        "segments.write_arg" | "segments.load_data" => Function::WriteArg,
        "memory.add_relocation_rule" => Function::Relocate,
        "__dict_manager.get_dict" => Function::GetDict,
        "print" => Function::Print,
        _ => return None,
    })
}

impl Expression {
    /// The source of a name with its members and subscripts, such as `program_input['a'][0]`.
    pub(super) fn path(&self) -> String {
        match self {
            Self::Integer(integer) => integer.to_string(),
            Self::Text(text) => format!("'{text}'"),
            Self::Name(name) => name.clone(),
            Self::Member(base, member) => format!("{}.{member}", base.path()),
            Self::Index(base, index) => format!("{}[{}]", base.path(), index.path()),
            Self::Call(Function::GetDict, _) => "the dictionary".into(),
            Self::Call(_, arguments) if arguments.len() == 1 => {
                format!("({})", arguments[0].path())
            }
            _ => "...".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statements_end_at_semicolons_and_at_line_ends_outside_brackets() {
        let code = "a = b = 1; c = [\n  1,  # one\n  2,\n]\n\n# comment\nd = a \\\n + 'x;#\\''";
        let targets: Vec<_> =
            Script::parse(code).unwrap().0.iter().map(|s| s.targets.len()).collect();
        assert_eq!(targets, [2, 1, 1]);
    }

    #[test]
    fn other_python_is_not_taken_for_a_script() {
        let deep = [
            format!("a = {}1{}", "(".repeat(9999), ")".repeat(9999)),
            "1+".repeat(9999) + "1",
            "1**".repeat(9999) + "1",
        ];
        let python = [
            "import os",
            "a == 1",
            "a += 1",
            "a **= 3",
            "a = 2 < 3",
            "print(a, end='')",
            "print(f'{a:x}')",
            "print(f'{a')",
            "memory.add_relocation_rule(a, src_ptr=b)",
            "a = 1 / 2",
            "a = 1.5",
            "a, b = c",
            "a = b[1:]",
            "a = open('x')",
            "if a:\n    b = 1",
            "a = [x for x in b]",
            "a = 1 if b else 2",
            "a = 'unfinished",
        ];
        for code in python.into_iter().chain(deep.iter().map(String::as_str)) {
            assert!(Script::parse(code).is_none(), "{code}");
        }
    }
}
