//! `ec_op`.

use cairo_stark_air::components::ec_op::{EcOp, ROWS};
use cairo_stark_air::curve::Point;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::{Builtin, Felt, U256};

use super::bench::{Bench, Forgery, assert_results};
use super::gadgets::{bit_of_two, digits, ladder, not_below_p};
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::{
    edge_values, int, multiple, our_point, ours, random, seeded, their_point, theirs,
};
use crate::kit::run::Run;

pub fn inputs(p: Point<Felt>, q: Point<Felt>, m: Felt) -> [Felt; 5] {
    [p.x, p.y, q.x, q.y, m]
}

fn with_scalars(scalars: impl IntoIterator<Item = Felt>) -> Run {
    let mut rng = seeded(5);
    let mut point = || multiple(random(&mut rng, 250));
    Run::of(Builtin::EcOp, scalars.into_iter().map(|m| inputs(point(), point(), m)))
}

pub fn sample(count: usize) -> Run {
    let mut rng = seeded(6);
    with_scalars((0..count).map(|_| random(&mut rng, 256)))
}

#[test]
fn results_are_those_of_starknet_types_core() {
    let order = ours(starknet_curve::curve_params::EC_ORDER);
    let edges = edge_values().into_iter().chain([order - Felt::ONE, order, order + Felt::ONE]);
    for run in [with_scalars(edges), sample(14)] {
        assert_results(Builtin::EcOp, &run, |cells| {
            let [p, q] = [0, 2].map(|at| their_point(Point { x: cells[at], y: cells[at + 1] }));
            let sum = our_point(&p + &(&q * theirs(cells[4])));
            vec![sum.x, sum.y]
        });
    }
}

fn forge(p: Point<Felt>, q: Point<Felt>, m: U256, lies: &Lies) -> Forgery {
    let rows = ladder(p, m, q, lies).into_iter().zip(digits::<1>(m, lies));
    let rows: Vec<_> = rows.map(|(ladder, digit)| EcOp { ladder, tight: digit.tight }).collect();
    let (m, result) = (rows[0].ladder.multiples.rest, rows[ROWS - 1].ladder.multiples.sum);
    Forgery::new([&inputs(p, q, m)[..], &[result.x, result.y]].concat(), &rows)
}

#[test]
fn each_constraint_stops_a_cheat() {
    let (p, q, m) = (multiple(int(1_000_003)), multiple(int(77)), U256::new(0b11_0110));
    let control = forge(p, q, m, &truth());
    let mut bench = Bench::with_control(Builtin::EcOp, &control);
    bench.wrong_cells(&control, &["p", "p", "q", "q", "m", "result", "result"]);

    bench.forged("a bit of 2", "bit", &forge(p, q, m, &bit_of_two("bit")));
    for (wrong, row, breaks) in [
        ("rest", 1, "rest"),
        ("rest", ROWS - 1, "rest"),
        ("inverse", 2, "distinct_x"),
        ("slope", 2, "slope"),
        ("sum.x", 2, "sum"),
        ("sum.y", ROWS - 2, "sum"),
        ("tangent", 0, "tangent"),
        ("double.x", 0, "double"),
        ("double.y", 3, "double"),
    ] {
        let what = format_args!("a wrong {wrong} on row {row}");
        bench.forged(what, breaks, &forge(p, q, m, &lie(wrong, row)));
    }

    for m in not_below_p() {
        bench.forged(format_args!("the bits of {m:#x}"), "below_p", &forge(p, q, m, &truth()));
    }
    let hidden = truth().set("tight", 192, Felt::ZERO);
    bench.forged(
        "the bits of m + p, said to be loose",
        "tight",
        &forge(p, q, m + MODULUS, &hidden),
    );

    let off = |point: Point<Felt>| Point { y: point.y + Felt::ONE, ..point };
    bench.forged("P off the curve", "p_on_curve", &forge(off(p), q, m, &truth()));
    bench.forged("Q off the curve", "q_on_curve", &forge(p, off(q), m, &truth()));
    let twice = multiple(int(2 * 77));
    bench.forged("a point added to itself", "distinct_x", &forge(twice, q, m, &truth()));
    let opposite = forge(twice.negated(), q, m, &lie("inverse", 1));
    bench.forged("a point added to its opposite", "distinct_x", &opposite);
    bench.finish();
}
