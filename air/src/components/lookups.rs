//! The argument that balances buses by sums of fractions: logarithmic derivatives, or LogUp.
//!
//! A message's *fraction* is its gate over its [factor](Message::factor), and is negated if the tuple is
//! taken. A bus is balanced just if the fractions of all rows add up to zero. Unlike a product, a sum
//! lets one row take a tuple any number of times, so nothing is sorted or copied.
//!
//! A bus's first column holds, on each row, the sum of all earlier rows. So it starts at 0, takes in
//! every row but the last, and has its final value on the last. Each message but the first has a further
//! column for its own fraction. One whose tuple has degree 2 also has a column for its factor. So every
//! constraint here has degree 2, which is what a prover evaluates fastest.

use crate::algebra::{Expr, Input, Scope};
use crate::{Bus, BusColumns, Fraction, Message, Side};

/// A sum for each bus that has messages.
pub(crate) fn constrain<'a>(
    air: &Scope<'a>,
    messages: &[Message<Expr<'a>>],
    mut column: usize,
) -> Vec<BusColumns> {
    let mut sums = Vec::new();
    for bus in Bus::ALL {
        let own = Vec::from_iter(messages.iter().filter(|message| message.bus == bus));
        if own.is_empty() {
            continue;
        }
        let air = air.named(bus.name());
        let (sum, next) = air.frame::<Expr>(column);
        let others =
            Vec::from_iter((1..own.len()).map(|at| air.input(Input::Current(column + at))));
        let first = others.iter().fold(next - sum, |rest, &other| rest - other);

        let mut sum = BusColumns { bus, column, fractions: Vec::new(), factors: Vec::new() };
        for (index, (message, value)) in
            own.iter().zip([first].into_iter().chain(others)).enumerate()
        {
            let (count, mut factor) =
                (message.gate.unwrap_or(air.constant(1u8)), message.factor(&air));
            let numerator = if message.side == Side::Send { count } else { 0 - count };
            sum.fractions.push(Fraction { numerator: numerator.id(), denominator: factor.id() });
            if factor.degree() > 1 {
                let held = air.input(Input::Current(column + own.len() + sum.factors.len()));
                air.require(format_args!("lookup__factor[{index}]"), held - factor);
                sum.factors.push(index);
                factor = held;
            }
            air.require(format_args!("lookup__fraction[{index}]"), value * factor - numerator);
        }
        column += sum.width();
        sums.push(sum);
    }
    sums
}
