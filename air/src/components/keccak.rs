//! `keccak`: eight 200-bit words and their image under Keccak-f\[1600\].
//!
//! An instance has 32 stages of 16 rows. A row holds four bit positions (slices) of all 25 lanes,
//! the most significant first. A stage's bits are a state just before chi. It applies chi and iota,
//! which ends a round, then the next round's theta, and packs the result, three lanes to a cell.
//! The next stage unpacks those cells with weights that apply rho and pi.
//!
//! After chi and iota, stage 0 holds the input and stage 24 the output. Nobody reads the rest.

use std::array::from_fn;

use super::{Component, Instances, Segment, Source};
use crate::algebra::{Columns, Expr, Scope, columns};
use crate::row::SlotCounts;
use crate::{Builtin, Felt};

pub const LANES: usize = 25;
pub const SLICES: usize = 4;
pub const STAGE_ROWS: usize = 64 / SLICES;
pub const ROWS: usize = 32 * STAGE_ROWS;
pub const ROUNDS: usize = 24;
pub const WORDS: usize = 8;
pub const WORD_BITS: usize = 200;
/// Three lanes make 192 bits, which is below p, so a packed cell has one set of bits.
pub const PACKED_LANES: usize = 3;
pub const PACKS: usize = LANES.div_ceil(PACKED_LANES);
const OUTPUT_ROW: usize = ROUNDS * STAGE_ROWS;

columns! {
    /// One bit position. Lane `x + 5 y` is in column `x`.
    pub struct Slice<T> {
        /// The state before chi.
        pub bits: [T; LANES],
        /// Lane 0 after chi, held so that iota does not raise the degree.
        pub corner: T,
        /// After iota, a column's bits sum to `parity + 2 * pairs`.
        pub parity: [T; 5],
        pub pairs: [T; 5],
        /// What theta adds to a column.
        pub effect: [T; 5],
    }

    pub struct Keccak<T> {
        /// The least significant first.
        pub slices: [Slice<T>; SLICES],
        /// The parities of slice 63, which theta needs again at slice 0.
        pub top_parity: [T; 5],
        /// The previous stage's packed lanes, less the bits of earlier rows.
        pub source: [T; PACKS],
        /// This stage's lanes after theta, from the earlier rows alone.
        pub target: [T; PACKS],
        /// The state after iota as eight words, less the bits of earlier rows.
        pub words: [T; WORDS],
        /// The selector, but 0 on an instance's last row. No other region uses this column.
        pub continues: T,
    }
}

pub const COMPONENT: Component = Component {
    source: Source::Segment(Segment {
        builtin: Builtin::Keccak,
        // Each two rows read all of the input or, from the output's stage on, all of the output.
        cell: |row, slot| Some(if row < OUTPUT_ROW { 0 } else { WORDS } + 4 * (row % 2) + slot),
        has_limbs: false,
        dummy: |_| vec![Felt::ZERO; WORDS],
    }),
    rows: ROWS,
    slots: SlotCounts::new(4, 0),
    messages: 0,
    width: Keccak::<usize>::WIDTH,
    has_small_cells: true,
    // `continues`.
    fixed_cell: Some(Keccak::<usize>::WIDTH - 1),
    constrain,
};

/// The least significant bit position on a row.
pub fn lowest_slice(row: usize) -> usize {
    SLICES * (STAGE_ROWS - 1 - row % STAGE_ROWS)
}

/// For each lane, how far rho rotates it and where pi puts it (FIPS 202, 3.2.2 and 3.2.3).
pub const MOVES: [(usize, usize); LANES] = {
    let mut moves = [(0, 0); LANES];
    let (mut x, mut y, mut t) = (1, 0, 0);
    while t < LANES - 1 {
        let lane = x + 5 * y;
        (x, y) = (y, (2 * x + 3 * y) % 5);
        moves[lane] = ((t + 1) * (t + 2) / 2 % 64, x + 5 * y);
        t += 1;
    }
    moves
};

/// What iota adds in each stage: the round constants of FIPS 202, 3.2.5, in stages 1 to 24.
pub const IOTA: [u64; ROWS / STAGE_ROWS] = {
    let mut constants = [0; ROWS / STAGE_ROWS];
    let (mut register, mut step) = (1u8, 0);
    while step < 7 * ROUNDS {
        constants[1 + step / 7] |= ((register & 1) as u64) << ((1 << (step % 7)) - 1);
        register = (register << 1) ^ ((register >> 7) * 0x71);
        step += 1;
    }
    constants
};

/// The lane `distance` to the right, in the same row of five.
pub fn beside(lane: usize, distance: usize) -> usize {
    lane / 5 * 5 + (lane + distance) % 5
}

/// Bits by slice and lane.
type State<'a> = [[Expr<'a>; LANES]; SLICES];

fn constrain(air: &Instances<'_>) {
    let (row, next): (Keccak<Expr>, _) = air.work();
    let first = air.periodic(STAGE_ROWS, |i| i == 0);
    let more = air.periodic(STAGE_ROWS, |i| i < STAGE_ROWS - 1);

    let state: State = from_fn(|s| chi_and_iota(air, s, &row.slices[s]));
    words(air, &state, &row, &next, more);

    air.when(first).require_equal("top_parity", row.top_parity, row.slices[SLICES - 1].parity);
    air.when(more).require_equal("same_top_parity", next.top_parity, row.top_parity);
    let next_parity = next.slices[SLICES - 1].parity;
    let mut below = from_fn(|x| row.top_parity[x] + more * (next_parity[x] - row.top_parity[x]));
    let mixed: State = from_fn(|s| {
        let mixed = theta(&air.named(format_args!("slice[{s}]")), &state[s], &row.slices[s], below);
        below = row.slices[s].parity;
        mixed
    });

    // The gate is a cell because selector, periodic factor and theta would make degree 6.
    let continues = air.selector * air.by_row(|i| i < ROWS - 1);
    air.everywhere.require("continues", row.continues - continues);
    air.when(first).require_each("target_start", row.target);
    let packed = pack(|lane| Expr::from_digits(mixed.map(|slice| slice[lane]), 1));
    let handed_on = |i: usize| next.source[i] + more * (next.target[i] - next.source[i]);
    let totals = (0..PACKS).map(|i| 16 * row.target[i] + packed[i] - handed_on(i));
    air.everywhere.when(row.continues).require_each("target", totals);

    let unpacked = pack(|lane| before_rho_and_pi(air, &row, lane));
    let rests = (0..PACKS).map(|i| row.source[i] - unpacked[i] - more * next.source[i]);
    air.require_each("source", rests);
}

fn pack<'a>(lane: impl Fn(usize) -> Expr<'a>) -> [Expr<'a>; PACKS] {
    let lanes = |pack: usize| PACKED_LANES * pack..LANES.min(PACKED_LANES * (pack + 1));
    from_fn(|pack| Expr::from_digits(lanes(pack).map(&lane), 64))
}

fn chi_and_iota<'a>(air: &Instances<'a>, s: usize, slice: &Slice<Expr<'a>>) -> [Expr<'a>; LANES] {
    let scope = air.named(format_args!("slice[{s}]"));
    let bits = slice.bits;
    scope.require_each("bit", bits.map(Expr::not_a_bit));
    let mut state = from_fn(|i| bits[i].xor((1 - bits[beside(i, 1)]) * bits[beside(i, 2)]));
    scope.require("corner", slice.corner - state[0]);
    let constant = air.by_row(|row| (IOTA[row / STAGE_ROWS] >> (lowest_slice(row) + s)) & 1);
    state[0] = slice.corner.xor(constant);
    state
}

/// `below` is the parity of the next less significant slice.
fn theta<'a>(
    air: &Scope<'a>,
    state: &[Expr<'a>; LANES],
    slice: &Slice<Expr<'a>>,
    below: [Expr<'a>; 5],
) -> [Expr<'a>; LANES] {
    let Slice { parity, pairs, effect, .. } = *slice;
    air.require_each("parity_bit", parity.map(Expr::not_a_bit));
    air.require_each("pairs", pairs.map(|pairs| pairs.not_a_bit() * (pairs - 2)));
    let column = |x: usize| (0..5).map(|y| state[x + 5 * y]).sum::<Expr>();
    air.require_each("parity", (0..5).map(|x| column(x) - parity[x] - 2 * pairs[x]));
    air.require_equal("effect", effect, from_fn(|x| parity[(x + 4) % 5].xor(below[(x + 1) % 5])));
    from_fn(|lane| state[lane].xor(effect[lane % 5]))
}

/// This row's bits of a lane, each weighted by the position that it had after theta.
fn before_rho_and_pi<'a>(air: &Instances<'a>, row: &Keccak<Expr<'a>>, lane: usize) -> Expr<'a> {
    let (rotation, destination) = MOVES[lane];
    let bits = row.slices.map(|slice| slice.bits[destination]);
    // The four bits come from two groups of four, and the lane's end may lie between those.
    let split = rotation % SLICES;
    let weight = |back: usize| {
        air.periodic(STAGE_ROWS, |i| {
            1u64 << ((lowest_slice(i) + 128 + split - rotation - back) % 64)
        })
    };
    let upper = Expr::from_digits(bits[split..].iter().copied(), 1) * weight(0);
    if split == 0 {
        return upper;
    }
    let lower = Expr::from_digits(bits[..split].iter().copied(), 1) * (1u64 << (SLICES - split));
    upper + lower * weight(SLICES)
}

/// Adds the state up into words. They are sums of 200 bits, so this range-checks the input too.
fn words<'a>(
    air: &Instances<'a>,
    state: &State<'a>,
    row: &Keccak<Expr<'a>>,
    next: &Keccak<Expr<'a>>,
    more: Expr<'a>,
) {
    // Words end at multiples of four bits, so a row's share of a lane lies in one word.
    let share = |word: usize, lane: usize| {
        let weight = air.periodic(STAGE_ROWS, |i| {
            let position = 64 * lane + lowest_slice(i);
            if position / WORD_BITS == word {
                Felt::two_to(position % WORD_BITS)
            } else {
                Felt::ZERO
            }
        });
        Expr::from_digits(state.map(|slice| slice[lane]), 1) * weight
    };
    let rests = (0..WORDS).map(|word| {
        let lanes = WORD_BITS * word / 64..(WORD_BITS * (word + 1)).div_ceil(64);
        row.words[word]
            - lanes.map(|lane| share(word, lane)).sum::<Expr>()
            - more * next.words[word]
    });
    air.require_each("words", rests);
    let memory = [air.values(), air.next_values()];
    let reading = air.on(|i| i == 0 || i == OUTPUT_ROW);
    reading.require_equal("memory", row.words, from_fn(|word| memory.as_flattened()[word]));
}
