//! The argument that balances buses by running products.
//!
//! A bus's product is multiplied by the [factor](Message::factor) of each tuple that is sent, and divided
//! by that of each that is taken. Its column holds, on each row, its value before that row's messages.
//! So it starts at 1, takes in every row but the last, and has its final value on the last.
//!
//! A row's factors can be taken in several *stages*. Each has a column, with the product before it.

use crate::algebra::{Expr, Input, Scope};
use crate::row::SLOTS;
use crate::{Bus, BusColumns, Fraction, Message, Side};

/// The degree of a pool's product, if it has this many columns: a column times its slots' factors.
pub fn degree(stages: usize) -> usize {
    1 + SLOTS / stages
}

/// A product for each bus that has messages, in at most `stages` columns. For a pool, one stage has
/// degree 5, two have degree 3, and four are the paper's steps.
pub(crate) fn constrain<'a>(
    air: &Scope<'a>,
    messages: &[Message<Expr<'a>>],
    mut column: usize,
    stages: usize,
) -> Vec<BusColumns> {
    let mut products = Vec::new();
    for bus in Bus::ALL {
        let mut sides = [Side::Send, Side::Take].map(|side| {
            factors(air, messages.iter().filter(|it| (it.bus, it.side) == (bus, side)))
        });
        let count = sides[0].len().max(sides[1].len());
        if count > 0 {
            sides.iter_mut().for_each(|side| side.resize(count, air.constant(1u8)));
            let fractions = steps(&air.named(bus.name()), column, count.div_ceil(stages), sides);
            let next = column + fractions.len();
            let column = std::mem::replace(&mut column, next);
            products.push(BusColumns { bus, column, fractions, factors: Vec::new() });
        }
    }
    products
}

/// The factors of one side of a bus. Gated messages lie on different rows, so they share one, which
/// is 1 where all their gates are 0.
fn factors<'a, 'm>(
    air: &Scope<'a>,
    messages: impl Iterator<Item = &'m Message<Expr<'a>>>,
) -> Vec<Expr<'a>>
where
    'a: 'm,
{
    let (mut factors, mut gated) = (Vec::new(), None);
    for message in messages {
        let factor = message.factor(air);
        match message.gate {
            Some(gate) => gated = Some(gated.unwrap_or(air.constant(1u8)) + gate * (factor - 1)),
            None => factors.push(factor),
        }
    }
    factors.extend(gated);
    factors
}

/// The paper's step, taken once for each of a stage's `size` pairs of factors.
fn steps<'a>(
    air: &Scope<'a>,
    first_column: usize,
    size: usize,
    [sent, taken]: [Vec<Expr<'a>>; 2],
) -> Vec<Fraction> {
    let value = |stage: usize| match stage * size < sent.len() {
        true => air.input(Input::Current(first_column + stage)),
        false => air.input(Input::Next(first_column)),
    };
    let stage = |(stage, (sent, taken)): (usize, (&[Expr<'a>], &[Expr<'a>]))| {
        let [numerator, denominator] = [sent, taken].map(in_pairs);
        let step = denominator * value(stage + 1) - numerator * value(stage);
        air.require(format_args!("perm__step0[{stage}]"), step);
        Fraction { numerator: numerator.id(), denominator: denominator.id() }
    };
    sent.chunks(size).zip(taken.chunks(size)).enumerate().map(stage).collect()
}

/// The product, grouped for the prover. Two cosets fix a pair of factors, and where neighbouring
/// slots are equal, so are these two pairs.
fn in_pairs<'a>(factors: &[Expr<'a>]) -> Expr<'a> {
    match *factors {
        [a, b, c, d] => (a * c) * (b * d),
        _ => factors.iter().copied().product(),
    }
}
