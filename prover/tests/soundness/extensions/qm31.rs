//! The QM31 instruction.

use std::array::from_fn;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::qm31::{BIAS, Operands, Qm31};
use cairo_stark_air::{Extension, Felt};
use rand::Rng;

use super::blake2s_rows::Block;
use super::draft::{AP, Draft, Instance, Row, tell};
use super::script::Script;
use crate::kit::assembler::{ADD, ALL_FP, ASSERT, MUL, QM31};
use crate::kit::lies::{Lies, lie, truth};
use crate::kit::numbers::{int, seeded};
use crate::kit::trial::Trial;

pub const P: i64 = (1 << 31) - 1;

pub type Element = [i64; 4];

pub fn pack(element: Element) -> Felt {
    (0..4).map(|k| int(element[k]) * Felt::two_to(36 * k)).sum()
}

/// `(x + y u)(z + w u) = (x z + (2 + i) y w) + (x w + y z) u`, over the Gaussian integers.
fn multiply(left: Element, right: Element) -> [i128; 4] {
    type Complex = [i128; 2];
    let times = |[a, b]: Complex, [c, d]: Complex| [a * c - b * d, a * d + b * c];
    let plus = |[a, b]: Complex, [c, d]: Complex| [a + c, b + d];
    let [[x, y], [z, w]] =
        [left, right].map(|it| [0, 2].map(|at| [it[at], it[at + 1]].map(i128::from)));
    let ([a, b], [c, d]) =
        (plus(times(x, z), times([2, 1], times(y, w))), plus(times(x, w), times(y, z)));
    [a, b, c, d]
}

/// A call. Its coordinates need not be reduced.
#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub operands: [Element; 2],
    pub is_product: bool,
}

pub const SUM: Arithmetic =
    Arithmetic { operands: [[1, 2, 3, 4], [5, 6, 7, 8]], is_product: false };
pub const PRODUCT: Arithmetic = Arithmetic { is_product: true, ..SUM };

/// Two limbs and a bit. Only the low limb can be too large, unless the bit is lied about.
fn spell(number: i64, lies: &Lies, index: usize) -> [i64; 3] {
    let bit = tell(lies, "bit", index, (number >= 1 << 30).into());
    let high = ((number - 32766 * bit) / 32767).min(0xffff);
    [number - 32766 * bit - 32767 * high, high, bit]
}

impl Arithmetic {
    /// The sum of two elements that have only a first coordinate.
    pub fn plain_sum(left: i64, right: i64) -> Self {
        Self { operands: [[left, 0, 0, 0], [right, 0, 0, 0]], is_product: false }
    }

    /// The step whose dst is what an instance with these lies makes of it, and that instance.
    pub fn draft(&self, lies: &Lies) -> Draft {
        let instance = self.instance(lies);
        let Qm31 { operands, dst, .. } = Qm31::starting_at(0, |at| instance.rows[0].work[at]);
        let [op0, op1] = [operands.op0, operands.op1]
            .map(|it| (0..4).map(|k| it[k] * Felt::two_to(36 * k)).sum());
        let flags = QM31 | ASSERT | ALL_FP | if self.is_product { MUL } else { ADD };
        Draft::new(flags, [Felt::ZERO, dst, op0, op1], vec![instance])
    }

    /// A lie about a spelled number has the index `4 * place + k`, for coordinate k of op0, op1 or dst.
    /// One about an operand's cell has `8 * row` more.
    pub fn instance(&self, lies: &Lies) -> Instance {
        let (mut operands, mut rows) = (self.operands, Vec::new());
        let (mut result, mut spelled) = ([0; 4], [0; 2]);
        for (row, k) in (0..8).map(|row| (row, row / 2)) {
            operands =
                from_fn(|i| from_fn(|k| tell(lies, "cell", 8 * row + 4 * i + k, operands[i][k])));
            let (range, bits) = if row % 2 == 0 {
                spelled = from_fn(|i| tell(lies, "spelled", 4 * i + k, operands[i][k]));
                let [left, right] = from_fn(|i| spell(spelled[i], lies, 4 * i + k));
                ([left[0], left[1], right[0], right[1]], [left[2], right[2], 0])
            } else {
                let (prime, [left, right]) = (i128::from(P), operands);
                let exact = match self.is_product {
                    true => multiply(left, right)[k] + i128::from(BIAS[k]) * prime * prime,
                    false => (spelled[0] + spelled[1]).into(),
                };
                let quotient = tell(lies, "quotient", k, (exact / prime) as i64);
                let rest =
                    tell(lies, "spelled", 8 + k, (exact - i128::from(quotient) * prime) as i64);
                result[k] = tell(lies, "dst", k, rest);
                let [low, high, bit] = spell(rest, lies, 8 + k);
                let limbs = [low, high, quotient & 0xffff, (quotient >> 16) & 0xffff];
                (limbs, [bit, (quotient >> 32) & 1, quotient >> 33])
            };
            let [op0, op1] = operands.map(|it| it.map(int));
            let is_product = lies.tell("is_product", 0, self.is_product.into());
            let operands = Operands { op0, op1, is_product };
            rows.push((
                range,
                Qm31 { operands, dst: Felt::ZERO, bits: bits.map(int), ap: int(AP) },
            ));
        }
        let row = |(row, (range, work)): (usize, ([i64; 4], Qm31<Felt>))| {
            let dst = pack(from_fn(|k| result.get(row / 2 + k).copied().unwrap_or(0)));
            Row { memory: [None; 4], range, work: Qm31 { dst, ..work }.cells(), takes: row == 0 }
        };
        Instance {
            extension: Extension::Qm31,
            rows: rows.into_iter().enumerate().map(row).collect(),
        }
    }
}

#[test]
fn results_are_those_of_a_tower_of_complex_numbers() {
    // Each coordinate of a product is linear in each of the eight, so these have its extremes.
    let corner = |bits: usize| from_fn(|k| if (bits >> k) & 1 == 1 { P - 1 } else { 0 });
    let mut pairs = Vec::from_iter((0..256).map(|bits| [corner(bits), corner(bits >> 4)]));
    // Both sides of each change in how a coordinate can be spelled.
    let edges =
        [1, 32766, 32767, 0xffff, 0x1_0000, 32767 * 0xffff, 32768 * 0xffff, 32768 * 0xffff + 1];
    pairs.extend(edges.iter().flat_map(|&it| [[[it; 4], [1, 0, 0, 0]], [[P - it; 4], [it; 4]]]));
    let mut rng = seeded(21);
    pairs.extend((0..100).map(|_| from_fn(|_| from_fn(|_| rng.gen_range(0..P)))));

    let (mut script, mut expected) = (Script::default(), Vec::new());
    for [left, right] in pairs {
        script.add_and_multiply(pack(left), pack(right));
        expected.push(pack(from_fn(|k| (left[k] + right[k]) % P)));
        expected.push(pack(multiply(left, right).map(|it| it.rem_euclid(P.into()) as i64)));
    }
    assert_eq!(script.proved_output(), expected);
}

#[test]
fn each_constraint_stops_a_cheat() {
    let mut trial = Trial::new("qm31", &SUM.draft(&truth()).shards());
    PRODUCT.draft(&truth()).shards().assert_valid();
    for k in 0..4 {
        trial.cheat(
            format_args!("a wrong coordinate {k}"),
            "product",
            &PRODUCT.draft(&lie("spelled", 8 + k)).shards(),
        );
    }
    for (what, breaks, call, lies) in [
        ("a wrong sum", "sum", SUM, lie("spelled", 11)),
        ("a sum of another op0", "op0", SUM, lie("spelled", 0)),
        ("a sum of another op1", "op1", SUM, lie("spelled", 7)),
        ("a dst that is not the result", "dst", PRODUCT, lie("dst", 0)),
        ("a fifth coordinate", "dst", PRODUCT, truth().add("dst", 3, 1 << 36)),
        ("an operand that changes", "same_operands", PRODUCT, lie("cell", 8 * 6)),
    ] {
        trial.cheat(what, breaks, &call.draft(&lies).shards());
    }

    let product = |draft: Draft| draft.with(|it| it.flags ^= ADD | MUL).shards();
    trial.cheat("a sum for a product", "calls__perm__last", &product(SUM.draft(&truth())));
    trial.cheat("a product for a sum", "calls__perm__last", &product(PRODUCT.draft(&truth())));
    let mut draft = SUM.draft(&truth().flip("is_product", 0));
    trial.cheat("a sum that says it is a product", "product", &product(draft.clone()));
    for (row, sum) in draft.instances[0].rows.iter_mut().zip(SUM.instance(&truth()).rows).skip(1) {
        *row = sum;
    }
    trial.cheat("the same, on its first row alone", "product same_operands", &product(draft));

    // The count of bytes is the sum of the two pointers, and nothing is compressed.
    let [state, message, _] = Block::sample().pointers;
    let mut draft = Block::sample().with(|it| it.count = state + message).draft(&truth());
    draft.instances =
        vec![Arithmetic::plain_sum(state, message).instance(&truth().add("is_product", 0, -2))];
    trial.cheat("a sum for a block", "is_product_bit product", &draft.shards());

    let mut draft = SUM.draft(&truth());
    let rows = &mut draft.instances[0].rows;
    (rows[0].takes, rows[2].takes) = (false, true);
    draft.cells[1] = pack([8, 10, 12, 0]);
    trial.cheat("a call taken on another row", "takes", &draft.shards());
    for place in [0, 5, 11] {
        let (call, lies) = unreduced(place);
        trial.cheat(
            "P with a bit of 2",
            "bit",
            &call.draft(&lies.set("bit", place, int(2))).shards(),
        );
    }
    trial.finish();
}

/// A sum that is right modulo P, and has P in this one of its twelve places.
fn unreduced(place: usize) -> (Arithmetic, Lies) {
    let (mut call, k) = (SUM, place % 4);
    if place < 8 {
        call.operands[place / 4][k] = P;
        return (call, truth());
    }
    call.operands[1][k] = P - call.operands[0][k];
    (call, truth().add("quotient", k, -1))
}

#[test]
fn no_coordinate_can_be_unreduced() {
    let greatest = Arithmetic { operands: [[P - 1, 0, P - 1, 0], [0, P - 1, 0, P - 1]], ..SUM };
    let mut trial = Trial::new("qm31", &greatest.draft(&truth()).shards());
    for place in 0..12 {
        let (call, lies) = unreduced(place);
        let what = format!("P in place {place}");
        trial.cheat(
            format_args!("{what}, with a limb of 2^16"),
            "rc16__maximum",
            &call.draft(&lies).shards(),
        );
        let as_zero = match place {
            0..8 => truth().add("spelled", place, -P),
            _ => truth().add("dst", place - 8, P),
        };
        let breaks = ["op0", "op1", "dst"][place / 4];
        trial.cheat(format_args!("{what}, spelled as 0"), breaks, &call.draft(&as_zero).shards());
    }
    trial.without_surprises();
}
