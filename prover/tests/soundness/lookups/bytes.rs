//! `bitwise` in bytes, and the byte table.

use std::array::from_fn;

use cairo_stark_air::components::bitwise::{Shape, TOP_BYTE_SCALE};
use cairo_stark_air::components::byte_table::BytePairs;
use cairo_stark_air::field::MODULUS;
use cairo_stark_air::row::{Access, POOLS, SLOTS};
use cairo_stark_air::{Builtin, Contents, Felt, LookupTable, U256};

use crate::kit::cut::{LEAN, cut_for_lookups};
use crate::kit::numbers::{big, int, random, seeded};
use crate::kit::run::Run;
use crate::kit::shards::{Shards, edit, get, put};
use crate::kit::trial::Trial;

const NOT_OFFERED: &str = "bytes__lookup__last";
const WIDE: Shape = Shape { width: 256, row_bits: 128, in_bytes: true };
/// The bytes of a row in that shape.
const BYTES: usize = 16;

pub fn shapes() -> impl Iterator<Item = Shape> {
    let shape = |width| Shape::ROW_BITS.map(|row_bits| Shape { width, row_bits, in_bytes: true });
    Shape::WIDTHS.into_iter().flat_map(shape).filter(|shape| shape.is_valid())
}

/// The first shard has all but the tables with lanes, and its first region is bitwise.
pub fn in_shape(bitwise: Shape, inputs: impl IntoIterator<Item = [Felt; 2]>) -> Shards {
    let execution = Run::of(Builtin::Bitwise, inputs).execution();
    let parts = |whole| vec![Contents { bitwise, ..whole }];
    Shards::of(&cut_for_lookups(execution, LEAN, parts).unwrap())
}

/// Only the highest bytes and the lowest are not zero.
pub fn sample() -> Shards {
    in_shape(WIDE, [[0b1010, 0b0110].map(|low| Felt::two_to(250) + int(low))])
}

/// Each instance's cells are those that num-bigint gives for these inputs, and the proof verifies.
fn assert_results(shape: Shape, inputs: &[[Felt; 2]]) {
    let shards = in_shape(shape, inputs.iter().copied());
    shards.assert_valid();
    for (rows, inputs) in shards.traces[0].0.chunks(shape.width / shape.row_bits).zip(inputs) {
        let [first, second] = [0, 1].map(|at| get::<[Access<Felt>; SLOTS]>(&rows[at], POOLS));
        let cells = Vec::from_iter(first.iter().chain(&second[3..]).map(|it| big(it.value)));
        let [x, y] = inputs.map(big);
        assert_eq!(cells, [x.clone(), y.clone(), &x & &y, &x ^ &y, &x | &y]);
    }
}

#[test]
fn each_shape_gives_num_bigints_results() {
    assert_eq!(shapes().count(), 15);
    for shape in shapes() {
        let (mut rng, bits) = (seeded(4), shape.width.min(251));
        let full = [Felt::two_to(bits) - Felt::ONE; 2];
        assert_results(shape, &[full, [0; 2].map(|_| random(&mut rng, bits))]);
    }
}

#[test]
fn the_table_has_every_pair_of_bytes() {
    let pairs = Vec::from_iter((0..=u16::MAX).map(u16::to_le_bytes));
    let operand = |pairs: &[[u8; 2]], side: usize| {
        Felt::reduce(U256::from_le_bytes(from_fn(|at| pairs.get(at).map_or(0, |pair| pair[side]))))
    };
    assert_results(
        WIDE,
        &Vec::from_iter(pairs.chunks(31).map(|it| [0, 1].map(|side| operand(it, side)))),
    );
}

/// [`sample`] with these digits of x, y and x & y, the least significant first. All other cells follow
/// from them, and so does the table, as far as its rows can spell them.
fn forged(digits: [[i64; 32]; 3]) -> Shards {
    let mut shards = sample();
    let layout = shards.layouts().remove(0);
    let number = |digits: &[i64]| {
        digits.iter().rev().fold(Felt::ZERO, |high, &it| high * int(256) + int(it))
    };
    let [x, y, and] = digits.map(|digits| number(&digits));
    let rows = &mut shards.traces[0].0;
    for (at, last_slot) in [x + y - and - and, x + y - and].into_iter().enumerate() {
        edit(&mut rows[at], POOLS, |slots: &mut [Access<Felt>; SLOTS]| {
            slots
                .iter_mut()
                .zip([x, y, and, last_slot])
                .for_each(|(slot, value)| slot.value = value);
        });
        let own = digits.iter().flat_map(|digits| &digits[at * BYTES..][..BYTES]).copied().map(int);
        let rests = digits.map(|digits| number(&digits[at * BYTES..]));
        put(&mut rows[at], layout.first_work, &Vec::from_iter(own.chain(rests)));
    }
    let [x, y, and] = digits.map(|digits| digits[31]);
    rows[1][layout.slots.range_column(0)] = int((x + y - and) * TOP_BYTE_SCALE as i64);

    let mut pairs = Vec::from_iter((0..32).map(|at| [digits[0][at], digits[1][at]]));
    pairs.sort_unstable();
    let mut runs = pairs.chunk_by(|a, b| a == b);
    for row in &mut rows[layout.region(LookupTable::Bytes).unwrap().rows.clone()] {
        let ([x, y], count) = runs.next().map_or(([0; 2], 0), |run| (run[0], run.len()));
        let cells = BytePairs {
            x: from_fn(|bit| int(x >> bit & 1)),
            low_y: from_fn(|bit| int(y >> bit & 1)),
            low_and: int(x & y & 63),
            counts: from_fn(|high| if high as i64 == y >> 6 { count.into() } else { Felt::ZERO }),
        };
        edit(row, layout.first_work, |own| *own = cells);
    }
    assert!(runs.next().is_none(), "the table has too few rows");
    shards.recounted()
}

fn digits(x: U256, y: U256) -> [[i64; 32]; 3] {
    [x, y, x & y].map(|value| value.to_le_bytes().map(i64::from))
}

/// Edits the table's row that has the lowest bytes.
fn edit_table(mut shards: Shards, change: impl FnOnce(&mut BytePairs<Felt>)) -> Shards {
    let layout = shards.layouts().remove(0);
    let rows = &mut shards.traces[0].0[layout.region(LookupTable::Bytes).unwrap().rows.clone()];
    let is_lowest =
        |row: &&mut Vec<Felt>| get::<BytePairs<Felt>>(row, layout.first_work).x[1] == Felt::ONE;
    edit(rows.iter_mut().find(is_lowest).unwrap(), layout.first_work, change);
    shards
}

#[test]
fn each_constraint_stops_a_cheat() {
    let (x, y) = (U256::new(0b1010), U256::new(0b0110));
    let edited = |edit: fn(&mut [[i64; 32]; 3])| {
        let mut digits = digits(x, y);
        edit(&mut digits);
        forged(digits)
    };
    let mut trial = Trial::new("byte_table", &edited(|_| ()));

    let wrong = edited(|[.., and]| and[0] = 6);
    trial.cheat("a wrong byte of x & y", NOT_OFFERED, &wrong);
    trial.cheat(
        "the same in the table",
        "low_and",
        &edit_table(wrong.clone(), |row| row.low_and = int(6)),
    );
    let not_bits =
        edit_table(wrong, |row| (row.x[2], row.x[0], row.low_and) = (Felt::ONE, int(-4), int(6)));
    trial.cheat("the same, by a bit of -4", "bit", &not_bits);
    trial.cheat(
        "a byte of 266 and one of -1",
        NOT_OFFERED,
        &edited(|[x, ..]| (x[0], x[1]) = (266, -1)),
    );

    let aliased = forged(digits(MODULUS - 1, U256::ZERO));
    trial.cheat("the bytes of p - 1", "rc16__lookup__last", &aliased);
    for (what, large) in
        [("x", digits(x + (U256::ONE << 251), y)), ("y", digits(x, y + (U256::ONE << 255)))]
    {
        let mut shards = forged(large);
        trial.cheat(format_args!("a bit of {what} above 250"), "rc16__lookup__last", &shards);
        let column = shards.layouts()[0].slots.range_column(0);
        shards.traces[0].0[1][column] = Felt::ZERO;
        trial.cheat("the same, with 0 in its slot", "bitwise__top_byte", &shards.recounted());
    }
    trial.finish();
}
