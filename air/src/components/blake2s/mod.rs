//! The Blake2s extension: the 8 words at `[ap]` are the compression of the 8 at `op0` with the 16 at
//! `op1`, after `dst` bytes. [`schedule`] says what each row is for.
//!
//! Half a mix is `a += b + m; d = (d ^ a) >>> r; c += d; b = (b ^ c) >>> s`. Only b and d are spelled
//! in bits, in a row's four *lanes*. A lane is not rotated: its bits are read from another place on.
//! So the *change* of d's lane, which is its exclusive or with the next row, is the new a, and the
//! change of b's lane is the new c. What is left to check are the two additions, whose carries lie in
//! the 16-bit slots.
//!
//! The 16 words of the working vector are packed in four cells, by parity.

pub mod schedule;

use std::array::from_fn;

use super::calls::{self, Call};
use super::{Component, Instances, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::row::{SLOTS, SlotCounts};
use crate::{Extension, Felt, Operation};
use schedule::{AP_SLOT, CALL_ROW, IV, Pointer, ROTATED, ROWS, Step};

pub const WORD_BITS: usize = 32;
pub const LANES: usize = 4;
/// Packed words lie this far apart. Whatever is packed is a word, or a word plus a 16-bit carry less
/// two words. So two such differ by less than 2^49, and equal cells have equal words.
pub const PACKED_BITS: usize = 50;

columns! {
    pub struct Blake2s<T> {
        /// The least significant bit first. In a block of mixes: b and d of one, then of the other.
        pub lanes: [[T; WORD_BITS]; LANES],
        /// For each parity, the a and c words: `a, c, a, c` as the next block to take them has them.
        pub ac: [T; 2],
        /// Likewise `b, d, b, d`.
        pub bd: [T; 2],
        /// By [`Pointer`], and the same on all rows.
        pub pointers: [T; 3],
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Calls { extension: Extension::Blake2s, row: CALL_ROW },
    rows: ROWS,
    slots: SlotCounts::new(4, 4),
    messages: 1,
    width: Blake2s::<usize>::WIDTH,
    has_small_cells: true,
    fixed_cell: None,
    constrain,
};

type Row<'a> = Blake2s<Expr<'a>>;
type Lane<'a> = [Expr<'a>; WORD_BITS];

/// The word whose least significant bit is the lane's bit `first`.
fn word(mut lane: Lane<'_>, first: usize) -> Expr<'_> {
    lane.rotate_left(first);
    Expr::from_digits(lane, 1)
}

/// The words of four lanes, given how far the b lanes and the d lanes have been rotated.
fn words<'a>(lanes: [Lane<'a>; LANES], rotated: [usize; 2]) -> [Expr<'a>; LANES] {
    from_fn(|lane| word(lanes[lane], rotated[lane % 2]))
}

fn pack(words: [Expr<'_>; 4]) -> Expr<'_> {
    Expr::from_digits(words, PACKED_BITS)
}

/// The first of two on the rows where `parity` is 0, and the second where it is 1.
fn pick<'a>(parity: Expr<'a>, [even, odd]: [Expr<'a>; 2]) -> Expr<'a> {
    even + parity * (odd - even)
}

/// A bit's exclusive or with a bit of a constant.
fn flipped(bit: Expr<'_>, constant: u32, index: usize) -> Expr<'_> {
    if (constant >> index) & 1 == 1 { 1 - bit } else { bit }
}

/// On the first row of the first mixes, the last lane is `v[14]`. A message's last block inverts it.
fn is_last_block<'a>(row: &Row<'a>) -> Expr<'a> {
    flipped(row.lanes[3][0], IV[6], 0)
}

fn constrain(air: &Instances<'_>) {
    let (row, next): (Row, Row) = air.work();
    air.require_each("bit", row.lanes.cells().into_iter().map(Expr::not_a_bit));
    let changes = from_fn(|lane| from_fn(|i| row.lanes[lane][i].xor(next.lanes[lane][i])));
    let parities = [0, 1].map(|i| air.by_row(|at| Step::of(at).parities()[i]));

    read_words(air, &row, &next);
    load(air, &row, &next);
    (0..2).for_each(|half| mix(air, half, [&row, &next], changes, parities));
    keep(air, &row, &next);
    finish(air, &row, changes, parities);

    // The second lane is `v[12]`, which starts as a constant xor the count of bytes.
    let counter = word(from_fn(|i| flipped(row.lanes[1][i], IV[4], i)), 0);
    let [state, message, result] = row.pointers;
    let at_ap = air.pools.memory[AP_SLOT];
    air.require_equal_on("result_pointer", |at| at == CALL_ROW, at_ap.value, result);
    let operation = is_last_block(&row) + Operation::Block as u64;
    let call = Call { operation, dst: counter, op0: state, op1: message, ap: at_ap.address };
    calls::take(air, call);
}

/// Pins the address of each slot that reads a word, and range-checks the message's words. Those of
/// the state and of the result are sums of bits in [`finish`].
fn read_words<'a>(air: &Instances<'a>, row: &Row<'a>, next: &Row<'a>) {
    air.require_equal_on("same_pointers", |at| at < ROWS - 1, next.pointers, row.pointers);
    let addresses = (0..SLOTS).map(|slot| {
        let read = move |at| Step::of(at).read(slot);
        let distances = Pointer::ALL.map(|pointer| {
            let is_read = air.by_row(|at| read(at).is_some_and(|(its, _)| its == pointer));
            is_read * (air.pools.memory[slot].address - row.pointers[pointer as usize])
        });
        distances.into_iter().sum::<Expr>() - air.by_row(|at| read(at).map_or(0, |(_, word)| word))
    });
    air.require_each("word_addr", addresses);

    let [first, second, ..] = air.values();
    let spelled = from_fn(|i| Expr::from_digits(air.pools.range.as_chunks::<2>().0[i], 16));
    let is_checking = |at| Step::of(at).checks_message();
    air.require_equal_on("message_word", is_checking, [first, second], spelled);
}

/// The working vector starts as the state and then the IV, with the counter and the flag in two words.
fn load<'a>(air: &Instances<'a>, row: &Row<'a>, next: &Row<'a>) {
    let (h, iv) = (air.values(), IV.map(|word| air.constant(word)));
    let packed = |lower: [Expr<'a>; 4]| -> [Expr<'a>; 2] {
        from_fn(|parity| pack([h[parity], lower[parity], h[parity + 2], lower[parity + 2]]))
    };
    air.require_equal_on("load_ac", |at| at == 0, row.ac, packed([iv[0], iv[1], iv[2], iv[3]]));
    let inverted = iv[6] + is_last_block(next) * (Felt::from(!IV[6]) - Felt::from(IV[6]));
    let d = [word(next.lanes[1], 0), iv[5], inverted, iv[7]];
    air.require_equal_on("load_bd", |at| at == 1, row.bd, packed(d));
}

/// One half of a block's two mixes.
fn mix<'a>(
    air: &Instances<'a>,
    half: usize,
    [row, next]: [&Row<'a>; 2],
    changes: [Lane<'a>; LANES],
    [ac_parity, bd_parity]: [Expr<'a>; 2],
) {
    let rows = air.on(|at| matches!(Step::of(at), Step::Mix { halves, .. } if halves == half));
    let rows = rows.named(["first_half", "second_half"][half]);
    let old @ [old_b, _, other_old_b, _] = words(row.lanes, ROTATED[half]);
    let [b, d, other_b, other_d] = words(next.lanes, ROTATED[half + 1]);
    let [c, a, other_c, other_a] = words(changes, ROTATED[half]);

    // The old a and c are what the new ones were before the additions.
    let [m, other_m, ..] = air.values();
    let carries = air.pools.range.map(|carry| carry * Felt::two_to(WORD_BITS));
    let (sums, added) = ([a, c, other_a, other_c], [old_b + m, d, other_old_b + other_m, other_d]);
    let before = pack(from_fn(|i| sums[i] + carries[i] - added[i]));
    rows.require("additions", pick(ac_parity, row.ac) - before);

    if half == 0 {
        rows.require("old_bd", pick(bd_parity, row.bd) - pack(old));
        rows.require("new_ac", pick(ac_parity, next.ac) - pack(sums));
    } else {
        // Between the columns and the diagonals, the two mixes trade their c. They trade their b if
        // those are even words, and otherwise their d.
        rows.require("new_ac", pick(ac_parity, next.ac) - pack([a, other_c, other_a, c]));
        let traded = [[other_b, d, b, other_d], [b, other_d, other_b, d]].map(pack);
        rows.require("new_bd", pick(bd_parity, next.bd) - pick(bd_parity, traded));
    }
}

/// A packed cell that [`mix`] does not set stays as it is.
fn keep<'a>(air: &Instances<'a>, row: &Row<'a>, next: &Row<'a>) {
    for parity in 0..2 {
        let keeps = |at: usize| match Step::of(at) {
            _ if at == ROWS - 1 => [false; 2],
            step @ Step::Mix { halves, .. } => {
                let [ac, bd] = step.parities();
                [halves == 2 || ac != parity, halves != 1 || bd != parity]
            }
            _ => [true; 2],
        };
        let [ac, bd] = ["ac", "bd"].map(|cell| format!("same_{cell}[{parity}]"));
        air.require_equal_on(&ac, |at| keeps(at)[0], next.ac[parity], row.ac[parity]);
        air.require_equal_on(&bd, |at| keeps(at)[1], next.bd[parity], row.bd[parity]);
    }
}

/// Word i of the result is `v[i] ^ v[i + 8] ^ h[i]`. A lane starts as the first, and changes by the
/// other two.
fn finish<'a>(
    air: &Instances<'a>,
    row: &Row<'a>,
    changes: [Lane<'a>; LANES],
    [parity, _]: [Expr<'a>; 2],
) {
    let has =
        |count| move |at| matches!(Step::of(at), Step::Finish { terms, .. } if terms == count);
    let own @ [a, other_a, b, other_b] = words(row.lanes, [0; 2]);
    let changed @ [c, other_c, d, other_d] = words(changes, [0; 2]);
    let first = air.on(has(1));
    first.require("final_ac", pick(parity, row.ac) - pack([a, c, other_a, other_c]));
    first.require("final_bd", pick(parity, row.bd) - pack([b, d, other_b, other_d]));
    air.on(has(2)).require_equal("state_word", changed, air.values());
    air.require_equal_on("result_word", has(3), own, air.values());
}
