//! `bitwise`.

use std::array::from_fn;

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::gadgets::bit;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::{Builtin, Felt, U256};

use super::bench::{Bench, Forgery, assert_results};
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::{big, edge_values, felt, int, random, seeded};
use crate::kit::run::Run;
use crate::kit::table::{Table, assert_valid};
use crate::kit::trial::Trial;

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
    forge_in(Shape::default(), x, y, lies)
}

fn forge_in(shape: Shape, x: U256, y: U256, lies: &Lies) -> Forgery {
    let (mut rows, mut rest) = (Vec::new(), [Felt::ZERO; 3]);
    for row in (0..shape.width / shape.row_bits).rev() {
        let positions = row * shape.row_bits..(row + 1) * shape.row_bits;
        let digit = |name, value| -> Vec<Felt> {
            positions.clone().map(|at| lies.tell(name, at, bit(value, at).into())).collect()
        };
        let (x_bits, y_bits) = (digit("x", x), digit("y", y));
        for (&x, &y) in x_bits.iter().zip(&y_bits).rev() {
            rest = from_fn(|which| rest[which] + rest[which] + [x, y, x * y][which]);
        }
        rest =
            from_fn(|which| lies.tell(["x_rest", "y_rest", "and_rest"][which], row, rest[which]));
        rows.insert(0, [x_bits, y_bits, rest.into()].concat());
    }
    let [x, y, and] = rest;
    let and = lies.tell("and", 0, and);
    Forgery { cells: vec![x, y, and, x + y - and - and, x + y - and], rows }
}

pub fn shapes() -> impl Iterator<Item = Shape> {
    let shapes = Shape::WIDTHS.into_iter().flat_map(|width| {
        Shape::ROW_BITS.map(|row_bits| Shape { width, row_bits, in_bytes: false })
    });
    shapes.filter(|shape| shape.is_valid())
}

/// Two instances, with operands as wide as the shape allows.
pub fn widest(shape: Shape) -> Table {
    let (mut rng, bits) = (seeded(3), shape.width.min(251));
    let inputs = [[Felt::two_to(bits) - Felt::ONE; 2], [0; 2].map(|_| random(&mut rng, bits))];
    Table::shaped(Run::of(Builtin::Bitwise, inputs).execution(), shape)
}

#[test]
fn each_shape_takes_its_widest_operands_and_no_wider() {
    assert_eq!(shapes().count(), 14);
    for shape in shapes() {
        let honest = widest(shape);
        let cells = honest.cells(Builtin::Bitwise, 1).into_iter().map(big).collect::<Vec<_>>();
        let (x, y) = (&cells[0], &cells[1]);
        assert_eq!(cells[2..], [x & y, x ^ y, x | y]);
        assert_valid(&honest);

        let planted = |forgery: &Forgery| {
            honest.with(|table| forgery.plant(table, Builtin::Bitwise, 1)).settled()
        };
        let (x, y, top) = (U256::new(0b1010), U256::new(0b0110), shape.width - 1);
        let mut trial = Trial::new("shapes", &planted(&forge_in(shape, x, y, &truth())));
        if shape.width == 256 {
            let aliased = forge_in(shape, x + MODULUS, y, &truth());
            trial.cheat("the bits of x + p", "bitwise__in_range", &planted(&aliased));
        } else {
            // The results are the true ones, but no row has the operand's highest bit.
            let mut cut_off = forge_in(shape, x, y, &truth());
            [0, 3, 4].into_iter().for_each(|cell| cut_off.cells[cell] += Felt::two_to(shape.width));
            trial.cheat("a bit above the width", "bitwise__whole", &planted(&cut_off));
            let squeezed = forge_in(shape, x, y, &truth().add("y", top, 2));
            trial.cheat(
                "that bit as a 2 in the place below",
                "bitwise__y_bit",
                &planted(&squeezed),
            );
            let last = shape.width / shape.row_bits - 1;
            let carried = truth().set("x_rest", last, Felt::two_to(shape.row_bits));
            trial.cheat(
                "that bit in the last rest",
                "bitwise__rest",
                &planted(&forge_in(shape, x, y, &carried)),
            );
        }
        trial.finish();
    }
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
        ("a wrong last byte of x & y", "rest", lie("and_rest", 31)),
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
