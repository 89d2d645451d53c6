//! Reads a reference as the compiler writes it. By then members, subscripts, `&` and constants
//! have become arithmetic, which leaves numbers, `ap`, `fp`, `[]`, `cast` and `+ - * / **`.
//!
//! It also leaves tuples and labels, which no hint can read, in Python either.

use cairo_vm::Felt252;

use super::{Operator, Step};
use crate::cairo0::script::spelled;

const OPERATORS: [(&str, Operator); 5] = [
    ("**", Operator::Power),
    ("*", Operator::Multiply),
    ("/", Operator::Divide),
    ("+", Operator::Add),
    ("-", Operator::Subtract),
];

/// What waits for its operand to end.
#[derive(Clone, Copy, PartialEq)]
enum Open {
    Parenthesis,
    Bracket,
    Cast,
    Operation(Step),
}

#[derive(Default)]
struct Parser<'a> {
    rest: &'a str,
    open: Vec<Open>,
    steps: Vec<Step>,
    /// The type of the cast that ended last, and the number of steps by then.
    last_cast: Option<(&'a str, usize)>,
}

/// The steps that give the value, and its type.
pub fn reference(text: &str) -> Option<(Vec<Step>, &str)> {
    let mut parser = Parser { rest: text, ..Parser::default() };
    parser.expression()?;
    let Parser { steps, last_cast, .. } = parser;
    let is_cell = steps.last() == Some(&Step::Load);
    // The forms are `cast(VALUE, TYPE)` and `[cast(ADDRESS, TYPE*)]`.
    let cairo_type = match last_cast {
        None => "felt",
        Some((cairo_type, end)) if end == steps.len() => cairo_type,
        Some((pointer, end)) if is_cell && end + 1 == steps.len() => pointer.strip_suffix('*')?,
        Some(_) => return None,
    };
    Some((steps, cairo_type))
}

fn precedence(step: Step) -> u8 {
    match step {
        Step::Apply(Operator::Add | Operator::Subtract) => 1,
        Step::Apply(Operator::Multiply | Operator::Divide) => 2,
        Step::Negate => 3,
        _ => 4,
    }
}

impl Parser<'_> {
    fn take(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expression(&mut self) -> Option<()> {
        loop {
            self.operand()?;
            self.closing_brackets()?;
            let Some((_, operator)) = OPERATORS.into_iter().find(|(symbol, _)| self.take(symbol))
            else {
                self.finish_operations(0);
                return (self.rest.is_empty() && self.open.is_empty()).then_some(());
            };
            // Only a power groups to the right.
            let step = Step::Apply(operator);
            self.finish_operations(precedence(step) + u8::from(operator == Operator::Power));
            self.open.push(Open::Operation(step));
        }
    }

    /// A number or a register, after any signs and opening brackets.
    fn operand(&mut self) -> Option<()> {
        let prefixes = [
            ("-", Open::Operation(Step::Negate)),
            ("(", Open::Parenthesis),
            ("[", Open::Bracket),
            ("cast(", Open::Cast),
        ];
        while let Some((_, open)) = prefixes.into_iter().find(|(symbol, _)| self.take(symbol)) {
            self.open.push(open);
        }
        let length = self.rest.find(|c: char| !c.is_ascii_alphanumeric());
        let word;
        (word, self.rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.steps.push(match word {
            "ap" => Step::Ap,
            "fp" => Step::Fp,
            // Only an exponent can reach p, and it must not be reduced.
            _ => {
                let integer = spelled(word).ok().filter(|n| *n <= Felt252::MAX.to_bigint())?;
                Step::Number(integer.into())
            }
        });
        Some(())
    }

    fn closing_brackets(&mut self) -> Option<()> {
        let closers = [(")", Open::Parenthesis), ("]", Open::Bracket), (",", Open::Cast)];
        while let Some((_, closed)) = closers.into_iter().find(|(symbol, _)| self.take(symbol)) {
            self.finish_operations(0);
            match self.open.pop_if(|open| *open == closed)? {
                Open::Bracket => self.steps.push(Step::Load),
                Open::Cast => self.cast_type()?,
                _ => {}
            }
        }
        Some(())
    }

    /// The type that ends a cast. A tuple's has parentheses of its own.
    fn cast_type(&mut self) -> Option<()> {
        let mut depth = 1;
        let (cairo_type, rest) = self.rest.split_once(|character| {
            depth += i64::from(character == '(') - i64::from(character == ')');
            depth == 0
        })?;
        (self.rest, self.last_cast) = (rest, Some((cairo_type.trim(), self.steps.len())));
        Some(())
    }

    /// Ends the open operations that bind at least this tightly.
    fn finish_operations(&mut self, least: u8) {
        while let Some(&Open::Operation(step)) = self.open.last()
            && precedence(step) >= least
        {
            self.open.pop();
            self.steps.push(step);
        }
    }
}
