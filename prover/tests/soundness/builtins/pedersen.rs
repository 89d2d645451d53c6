//! `pedersen`.

use cairo_stark_air::components::pedersen::{Pedersen, ROWS, TABLE, Window};
use cairo_stark_air::curve::Point;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::{Builtin, Felt, U256};
use starknet_curve::curve_params::{
    GENERATOR, PEDERSEN_P0, PEDERSEN_P1, PEDERSEN_P2, PEDERSEN_P3, SHIFT_POINT,
};

use super::bench::{Bench, Forgery, assert_results};
use super::gadgets::{add, bit_of_two, digits, not_below_p};
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::{TheirFelt, edge_values, lift, our_point, ours, random, seeded, theirs};
use crate::kit::run::Run;

const INPUTS: [&str; 2] = ["x", "y"];

pub fn sample(count: usize) -> Run {
    let mut rng = seeded(4);
    Run::of(Builtin::Pedersen, (0..count).map(|_| [0; 2].map(|_| random(&mut rng, 256))))
}

#[test]
fn results_are_those_of_starknet_crypto() {
    let edges = edge_values();
    let pairs = edges.iter().zip(edges.iter().rev()).flat_map(|(&x, &y)| [[x, y], [x, x]]);
    for run in [Run::of(Builtin::Pedersen, pairs), sample(30)] {
        assert_results(Builtin::Pedersen, &run, |inputs| {
            vec![ours(starknet_crypto::pedersen_hash(&theirs(inputs[0]), &theirs(inputs[1])))]
        });
    }
}

#[test]
fn the_table_follows_from_the_published_points() {
    let generator = lift(&GENERATOR);
    let offsets = &generator * TheirFelt::from(2 * ROWS);
    assert_eq!(TABLE.start, our_point(&lift(&SHIFT_POINT) - &offsets));
    for (input, [low, high]) in
        [[PEDERSEN_P0, PEDERSEN_P1], [PEDERSEN_P2, PEDERSEN_P3]].iter().enumerate()
    {
        for (row, digit) in (0..ROWS).flat_map(|row| (0..4).map(move |digit| (row, digit))) {
            let (base, shift) = if row < 124 { (low, 2 * row) } else { (high, 2 * row - 248) };
            let term = &lift(base) * theirs(Felt::from(digit) * Felt::two_to(shift));
            assert_eq!(TABLE.point(input, row, digit), our_point(&term + &generator));
        }
    }
}

/// The table's entry for a pair of bits, extended to pairs that are not bits.
fn pick(input: usize, row: usize, [low, high]: [Felt; 2]) -> Point<Felt> {
    let weights = |bit: Felt| [Felt::ONE - bit, bit];
    let term = |digit: usize| {
        (weights(low)[digit % 2] * weights(high)[digit / 2], TABLE.point(input, row, digit))
    };
    Point {
        x: (0..4).map(term).map(|(weight, point)| weight * point.x).sum(),
        y: (0..4).map(term).map(|(weight, point)| weight * point.y).sum(),
    }
}

fn forge(inputs: [U256; 2], lies: &Lies) -> Forgery {
    let mut sum = lies.tell_point("start", 0, TABLE.start);
    let lies = INPUTS.map(|name| lies.within(name));
    let digits = [0, 1].map(|input| digits::<2>(inputs[input], &lies[input]));
    let mut window = |row: usize, input: usize| {
        let (digit, before) = (digits[input][row], sum);
        let point = lies[input].tell_point("point", row, pick(input, row, digit.bits));
        let addition;
        (addition, sum) = add([before, point], Felt::ONE, &lies[input], row);
        Window {
            bits: digit.bits,
            rest: digit.rest,
            tight: digit.tight,
            point,
            sum: before,
            addition,
        }
    };
    let rows: Vec<_> =
        (0..ROWS).map(|row| Pedersen { windows: [0, 1].map(|input| window(row, input)) }).collect();
    Forgery::new([digits[0][0].rest, digits[1][0].rest, sum.x], &rows)
}

#[test]
fn each_constraint_stops_a_cheat() {
    let inputs = [U256::new(0x1236), U256::new(0xabce)];
    let control = forge(inputs, &truth());
    let mut bench = Bench::with_control(Builtin::Pedersen, &control);
    bench.wrong_cells(&control, &["x__input", "y__input", "hash"]);
    bench.forged("another start", "start", &forge(inputs, &lie("start.y", 0)));

    for (input, name) in INPUTS.into_iter().enumerate() {
        let of = |value: &str| format!("{name}.{value}");
        let mut cheat = |what: &str, breaks: &str, value: U256, lies: Lies| {
            let mut inputs = inputs;
            inputs[input] = value;
            bench.forged(what, &breaks.replace('#', name), &forge(inputs, &lies));
        };
        let value = inputs[input];
        cheat("a bit of 2", "#__bit", value, bit_of_two(&of("bit")));
        for (wrong, row, breaks) in [
            ("rest", 3, "#__rest"),
            ("rest", ROWS - 1, "#__rest"),
            ("point.x", 0, "#__point"),
            ("point.y", ROWS - 1, "#__point"),
            ("inverse", 7, "#__distinct_x"),
            ("slope", ROWS - 1, "#__slope"),
            ("sum.x", 0, "add_#"),
            ("sum.y", ROWS - 2, "add_#"),
        ] {
            cheat(&format!("a wrong {wrong} on row {row}"), breaks, value, lie(&of(wrong), row));
        }
        for value in not_below_p() {
            cheat(&format!("the bits of {value:#x}"), "#__below_p", value, truth());
        }
        let hidden = truth().set(&of("tight"), 96, Felt::ZERO);
        cheat(
            "the bits of the input plus p, said to be loose",
            "#__tight",
            value + MODULUS,
            hidden,
        );
    }
    bench.finish();
}
