//! `bitwise`.

use std::array::from_fn;

use cairo_stark_air::components::bitwise::{Bitwise, ROWS};
use cairo_stark_air::components::gadgets::bit;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::{Builtin, Felt, U256};

use super::bench::{Bench, Forgery, assert_results};
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::{big, edge_values, felt, int, random, seeded};
use crate::kit::run::Run;

pub fn sample(count: usize) -> Run {
    let mut rng = seeded(2);
    Run::of(Builtin::Bitwise, (0..count).map(|_| [0; 2].map(|_| random(&mut rng, 251))))
}

#[test]
fn results_are_those_of_num_bigint() {
    let mut edges = edge_values();
    edges.retain(|&value| big(value).bits() <= 251);
    let pairs = edges.iter().flat_map(|&x| edges.iter().map(move |&y| [x, y]));
    for run in [Run::of(Builtin::Bitwise, pairs), sample(60)] {
        assert_results(Builtin::Bitwise, &run, |inputs| {
            let (x, y) = (big(inputs[0]), big(inputs[1]));
            [&x & &y, &x ^ &y, &x | &y].iter().map(felt).collect()
        });
    }
}

fn forge(x: U256, y: U256, lies: &Lies) -> Forgery {
    let mut rows = [Bitwise::<Felt>::default(); ROWS];
    let mut rest = [Felt::ZERO; 3];
    for row in (0..ROWS).rev() {
        let byte =
            |name, value| from_fn(|i| lies.tell(name, 8 * row + i, bit(value, 8 * row + i).into()));
        let (x_bits, y_bits): ([Felt; 8], [Felt; 8]) = (byte("x", x), byte("y", y));
        for i in (0..8).rev() {
            let bits = [x_bits[i], y_bits[i], x_bits[i] * y_bits[i]];
            rest = from_fn(|which| rest[which] + rest[which] + bits[which]);
        }
        rest =
            from_fn(|which| lies.tell(["x_rest", "y_rest", "and_rest"][which], row, rest[which]));
        rows[row] = Bitwise { x_bits, y_bits, rest };
    }
    let [x, y, and] = rest;
    let and = lies.tell("and", 0, and);
    Forgery::new([x, y, and, x + y - and - and, x + y - and], &rows)
}

#[test]
fn each_constraint_stops_a_cheat() {
    let (x, y) = (U256::new(0b1010), U256::new(0b0110));
    let control = forge(x, y, &truth());
    let mut bench = Bench::with_control(Builtin::Bitwise, &control);
    let both = "whole xor_and_or";
    bench.wrong_cells(&control, &[both, both, both, "xor_and_or", "xor_and_or"]);

    let twice = |name| truth().add(name, 0, 2).add(name, 1, -1);
    for (what, breaks, lies) in [
        ("a bit of x is 2", "x_bit", twice("x")),
        ("a bit of y is 2", "y_bit", twice("y")),
        ("a wrong byte of x", "rest", lie("x_rest", 0)),
        ("a wrong byte of y", "rest", lie("y_rest", 9)),
        ("a wrong last byte of x & y", "rest", lie("and_rest", ROWS - 1)),
        ("three results that agree with each other", "whole", lie("and", 0)),
    ] {
        bench.forged(what, breaks, &forge(x, y, &lies));
    }
    let aliased = forge(x + MODULUS, y, &truth());
    assert_eq!(aliased.cells[..3], [10, 6, 2].map(int));
    bench.forged("the bits of x + p", "in_range", &aliased);
    bench.forged("the bits of y + p", "in_range", &forge(x, y + MODULUS, &truth()));
    for position in 251..256 {
        let large = U256::ONE << position;
        bench.forged(format_args!("bit {position} of x"), "in_range", &forge(large, y, &truth()));
        bench.forged(format_args!("bit {position} of y"), "in_range", &forge(x, large, &truth()));
    }
    bench.finish();
}
