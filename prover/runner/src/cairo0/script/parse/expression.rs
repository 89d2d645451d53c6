//! Expressions, from the loosest kind to the tightest. Each `depth` is that of the recursion.

use cairo_stark_files::text::excerpt;

use super::Parser;
use crate::cairo0::script::MAX_DEPTH;
use crate::cairo0::script::syntax::{
    Comparison, Expression, FUNCTIONS, Function, Kind, Operator, Part, Sign,
};
use crate::cairo0::script::token::{Token, unescape};

/// Binary operators, loosest first. `**` binds tighter than a sign, and groups to the right.
const PRECEDENCE: [&[(&str, Operator)]; 6] = [
    &[("|", Operator::Or)],
    &[("^", Operator::Xor)],
    &[("&", Operator::And)],
    &[("<<", Operator::ShiftLeft), (">>", Operator::ShiftRight)],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[("*", Operator::Multiply), ("//", Operator::FloorDivide), ("%", Operator::Modulo)],
];

const SIGNS: [(&str, Sign); 3] = [("+", Sign::Plus), ("-", Sign::Minus), ("~", Sign::Invert)];

/// By their first token.
const COMPARISONS: [(&str, Comparison); 9] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<", Comparison::Less),
    ("<=", Comparison::AtMost),
    (">", Comparison::Greater),
    (">=", Comparison::AtLeast),
    ("in", Comparison::In),
    ("not", Comparison::NotIn),
    ("is", Comparison::Is),
];

fn deeper(depth: usize) -> Option<usize> {
    (depth < MAX_DEPTH).then_some(depth + 1)
}

impl Parser<'_> {
    /// Where the next token starts.
    fn start(&mut self) -> Option<usize> {
        Some(self.tokens.peek()?.1.start)
    }

    /// The expression whose code runs from `start` to the last token that was taken.
    fn node(&self, start: usize, kind: Kind) -> Option<Expression> {
        let below = kind.operands().iter().map(|operand| operand.depth).max();
        let (depth, source) = (deeper(below.unwrap_or(0))?, excerpt(&self.code[start..self.end]));
        Some(Expression { kind, source, depth })
    }

    pub(super) fn expression(&mut self, depth: usize) -> Option<Expression> {
        let (start, depth) = (self.start()?, deeper(depth)?);
        let value = self.disjunction(depth)?;
        if !self.take("if") {
            return Some(value);
        }
        let condition = self.disjunction(depth)?;
        self.expect("else")?;
        let otherwise = self.expression(depth)?;
        self.node(start, Kind::Conditional([value, condition, otherwise].into()))
    }

    fn disjunction(&mut self, depth: usize) -> Option<Expression> {
        let (start, mut left) = (self.start()?, self.conjunction(depth)?);
        while self.take("or") {
            let right = self.conjunction(depth)?;
            left = self.node(start, Kind::Or([left, right].into()))?;
        }
        Some(left)
    }

    fn conjunction(&mut self, depth: usize) -> Option<Expression> {
        let (start, mut left) = (self.start()?, self.negation(depth)?);
        while self.take("and") {
            let right = self.negation(depth)?;
            left = self.node(start, Kind::And([left, right].into()))?;
        }
        Some(left)
    }

    fn negation(&mut self, depth: usize) -> Option<Expression> {
        let start = self.start()?;
        if !self.take("not") {
            return self.comparison(depth);
        }
        let operand = self.negation(deeper(depth)?)?;
        self.node(start, Kind::Not(operand.into()))
    }

    fn comparison(&mut self, depth: usize) -> Option<Expression> {
        let (start, first, mut links) = (self.start()?, self.binary(0, depth)?, Vec::new());
        while let Some(comparison) = self.take_any(&COMPARISONS) {
            let comparison = match comparison {
                Comparison::NotIn => self.expect("in").map(|()| comparison)?,
                Comparison::Is if self.take("not") => Comparison::IsNot,
                _ => comparison,
            };
            links.push((comparison, self.binary(0, depth)?));
        }
        if links.is_empty() {
            return Some(first);
        }
        self.node(start, Kind::Compare(first.into(), links))
    }

    fn binary(&mut self, level: usize, depth: usize) -> Option<Expression> {
        let Some(operators) = PRECEDENCE.get(level) else { return self.unary(depth) };
        let (start, mut left) = (self.start()?, self.binary(level + 1, depth)?);
        while let Some(operator) = self.take_any(operators) {
            let right = self.binary(level + 1, depth)?;
            left = self.node(start, Kind::Binary(operator, [left, right].into()))?;
        }
        Some(left)
    }

    fn unary(&mut self, depth: usize) -> Option<Expression> {
        let (start, depth) = (self.start()?, deeper(depth)?);
        if let Some(sign) = self.take_any(&SIGNS) {
            let operand = self.unary(depth)?;
            return self.node(start, Kind::Unary(sign, operand.into()));
        }
        let mut base = self.atom(depth)?;
        loop {
            let kind = if self.take(".") {
                let Token::Name(member) = self.next()? else { return None };
                // Python's objects have these members of their own.
                (!member.starts_with("__") && member != "type_").then_some(())?;
                Kind::Member(base.into(), member.into())
            } else if self.take("[") {
                let index = self.expression(depth)?;
                self.expect("]")?;
                Kind::Index([base, index].into())
            } else if self.take("(") {
                let (_, function) = FUNCTIONS.into_iter().find(|(name, _)| *name == base.source)?;
                Kind::Call(function, self.arguments(function, depth)?)
            } else if self.take("**") {
                let exponent = self.unary(depth)?;
                return self.node(start, Kind::Binary(Operator::Power, [base, exponent].into()));
            } else {
                return Some(base);
            };
            base = self.node(start, kind)?;
        }
    }

    fn atom(&mut self, depth: usize) -> Option<Expression> {
        let start = self.start()?;
        let kind = match self.next()? {
            Token::Symbol("None") => Kind::None,
            Token::Symbol("True") => Kind::Bool(true),
            Token::Symbol("False") => Kind::Bool(false),
            Token::Integer(integer) => Kind::Integer(integer),
            Token::Text(text) => Kind::Text(text),
            Token::Format(content) => Kind::Format(format(content, depth)?),
            Token::Name(name) => Kind::Name(name.into()),
            Token::Symbol("(") => {
                let inner = self.expression(depth)?;
                return self.expect(")").map(|()| inner);
            }
            Token::Symbol("[") => Kind::List(self.items("]", |parser| parser.expression(depth))?),
            Token::Symbol("{") => {
                let entries = self.items("}", |parser| {
                    let key = parser.expression(depth)?;
                    parser.expect(":")?;
                    Some([key, parser.expression(depth)?])
                })?;
                Kind::Dict(entries.into_flattened())
            }
            _ => return None,
        };
        self.node(start, kind)
    }

    /// In the order of the parameters, which those with a keyword need not keep.
    fn arguments(&mut self, function: Function, depth: usize) -> Option<Vec<Expression>> {
        let keywords: &[_] = match function {
            Function::Int => &[("base", 1)],
            Function::Enumerate => &[("start", 1)],
            Function::Relocate => &[("src_ptr", 0), ("dest_ptr", 1)],
            _ => &[],
        };
        let given = self.items(")", |parser| {
            let (start, argument) = (parser.start()?, parser.expression(depth)?);
            let written = &parser.code[start..parser.end];
            if !parser.take("=") {
                return Some((None, argument));
            }
            let (_, place) = keywords.iter().find(|(keyword, _)| *keyword == written)?;
            Some((Some(*place), parser.expression(depth)?))
        })?;
        given.is_sorted_by_key(|(place, _)| place.is_some()).then_some(())?;
        let mut placed: Vec<_> = (given.into_iter().enumerate())
            .map(|(position, (place, argument))| (place.unwrap_or(position), argument))
            .collect();
        placed.sort_by_key(|(place, _)| *place);
        let in_place = |(position, (place, argument))| (position == place).then_some(argument);
        placed.into_iter().enumerate().map(in_place).collect()
    }

    /// Items between commas, up to `close`.
    fn items<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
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
fn format(mut content: &str, depth: usize) -> Option<Vec<Part>> {
    let mut parts = Vec::new();
    while let Some(at) = content.find(['{', '}']) {
        let (brace, rest) = content[at..].split_at(1);
        parts.push(Part::Text(unescape(&content[..at])?));
        if let Some(rest) = rest.strip_prefix(brace) {
            parts.push(Part::Text(brace.into()));
            content = rest;
            continue;
        }
        let (field, rest) = rest.split_once('}').filter(|_| brace == "{")?;
        (!field.contains(['\\', '#'])).then_some(())?;
        let labelled = field.trim_end_matches(' ').strip_suffix('=');
        let mut parser = Parser::new(labelled.unwrap_or(field).trim_start_matches(' '))?;
        let value = parser.expression(depth)?;
        parser.take_token(&Token::Newline).then_some(())?;
        match labelled {
            Some(_) => parts.extend([Part::Text(field.into()), Part::Quoted(value)]),
            None => parts.push(Part::Plain(value)),
        }
        content = rest;
    }
    parts.push(Part::Text(unescape(content)?));
    Some(parts)
}
