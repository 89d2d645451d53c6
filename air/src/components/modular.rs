//! `add_mod` and `mul_mod`: `a + b` or `a * b` equals `c + q p` over the integers, all of 384 bits.
//!
//! An instance's cells are the four words of p, a pointer to values, a pointer to three offsets
//! into them, and how many instances of its batch remain. For a sum, q is 0 or 1. Those bounds on q
//! are cairo-lang's, and programs may rely on them: with any congruent `c` allowed, as in cairo-vm,
//! a prover could claim that 1 + 1 is 2 + p. Nothing shows that p is not zero.
//!
//! Rows come in pairs, and a pair range-checks one word or one carry. Its second row reads p.

use std::ops::{Add, Mul, Range, Sub};

use super::{Component, Instances, Segment, Source};
use crate::algebra::{Columns, Expr, columns};
use crate::row::{POOLS, Pools, SlotCounts, numbered};
use crate::{Builtin, Felt};

pub const ROWS: usize = 64;
pub const WORDS: usize = 4;
pub const WORD_BITS: usize = 96;
pub const WORD_LIMBS: usize = 6;
/// A carry is below 2^99 in magnitude, and is range-checked plus `2^CARRY_BIAS_BITS`.
pub const CARRY_BIAS_BITS: usize = 100;
pub const CARRY_LIMBS: usize = 7;

/// The cells of an instance after the words of p.
pub const VALUES_PTR: usize = 4;
pub const OFFSETS_PTR: usize = 5;
pub const COUNT: usize = 6;
const CELLS: usize = Builtin::AddMod.cells();

/// What the pairs of rows range-check.
pub const OPERAND_PAIRS: Range<usize> = 0..12;
pub const MODULUS_PAIRS: Range<usize> = 12..16;
pub const QUOTIENT_PAIRS: Range<usize> = 16..20;
pub const CARRY_PAIRS: Range<usize> = 20..26;
/// The pairs whose first row compares one cell with the next instance's.
const CHAIN_PAIRS: Range<usize> = 12..12 + CELLS;

columns! {
    /// The same on all rows of an instance.
    pub struct Modular<T> {
        /// a, b and c, the least significant word first.
        pub operands: [[T; WORDS]; 3],
        pub quotient: [T; WORDS],
    }
}

pub const ADD_MOD: Component = component(Builtin::AddMod, |air| constrain(air, Builtin::AddMod));
pub const MUL_MOD: Component = component(Builtin::MulMod, |air| constrain(air, Builtin::MulMod));

const fn component(builtin: Builtin, constrain: fn(&Instances<'_>)) -> Component {
    Component {
        source: Source::Segment(Segment { builtin, cell, has_limbs: true, dummy }),
        rows: ROWS,
        slots: SlotCounts::new(4, 4),
        messages: 0,
        width: Modular::<usize>::WIDTH,
        has_small_cells: false,
        fixed_cell: None,
        constrain,
    }
}

/// A batch of one. The modulus is 1. Its upper words serve as three offsets of zero, so it is each
/// operand too.
fn dummy(address: usize) -> Vec<Felt> {
    [1, 0, 0, 0, address, address + 1, 1].map(Felt::from).into()
}

/// If `row` is the first of one of these pairs, which one.
fn pair_in(pairs: &Range<usize>, row: usize) -> Option<usize> {
    (row.is_multiple_of(2) && pairs.contains(&(row / 2))).then(|| row / 2 - pairs.start)
}

fn cell(row: usize, slot: usize) -> Option<usize> {
    if row % 2 == 1 {
        Some(slot)
    } else if let Some(cell) = pair_in(&CHAIN_PAIRS, row) {
        [cell, cell + CELLS, COUNT].get(slot).copied()
    } else {
        // For an operand's word, slot 2 reads its offset and slot 3 the word.
        [VALUES_PTR, OFFSETS_PTR].get(slot).copied()
    }
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Modular<T> {
    /// The coefficient of `2^(96 k)` in `a op b - c - q p`, for each k.
    pub fn coefficients(&self, builtin: Builtin, p: [T; WORDS], zero: T) -> [T; 2 * WORDS - 1] {
        let [a, b, c] = self.operands;
        let mut sums = [zero; 2 * WORDS - 1];
        for i in 0..WORDS {
            if builtin == Builtin::AddMod {
                sums[i] = sums[i] + a[i] + b[i];
            } else {
                (0..WORDS).for_each(|j| sums[i + j] = sums[i + j] + a[i] * b[j]);
            }
            sums[i] = sums[i] - c[i];

            (0..WORDS).for_each(|j| sums[i + j] = sums[i + j] - p[i] * self.quotient[j]);
        }
        sums
    }
}

fn constrain(air: &Instances<'_>, builtin: Builtin) {
    let (row, next): (Modular<Expr>, _) = air.work();
    air.on(|i| i < ROWS - 1).require_equal("same_words", next, row);
    read_operands(air);
    chain(air);

    let p = air.next_values();
    let word = air.limbs(WORD_LIMBS);
    one_each(air, "operand_word", OPERAND_PAIRS, word, &row.operands.cells());
    one_each(air, "modulus_word", MODULUS_PAIRS, word, &p);
    one_each(air, "quotient_word", QUOTIENT_PAIRS, word, &row.quotient);

    // Each coefficient is below 2^195 and each carry below 2^112, so these equations cannot wrap
    // around the field: they hold over the integers.
    let [low @ .., top] = row.coefficients(builtin, p, air.constant(0u8));
    let shift = Felt::two_to(WORD_BITS).inverse();
    let mut carry = air.constant(0u8);
    let mut carries = Vec::new();
    for coefficient in low {
        carry = (coefficient + carry) * shift;
        carries.push(carry);
    }
    let unbiased = air.limbs(CARRY_LIMBS) - Felt::two_to(CARRY_BIAS_BITS);
    one_each(air, "carry", CARRY_PAIRS, unbiased, &carries);
    let closing = air.on(|i| i == ROWS - 2);
    closing.require("top", top + carry);
    if builtin == Builtin::AddMod {
        // The words are range-checked, so their sum is zero only if each is.
        let [lowest, higher @ ..] = row.quotient;
        closing.require_each("quotient_is_bit", [lowest.not_a_bit(), higher.into_iter().sum()]);
    }
}

/// On the first row of pair `i` of `pairs`, `checked` equals `values[i]`.
fn one_each<'a>(
    air: &Instances<'a>,
    name: &str,
    pairs: Range<usize>,
    checked: Expr<'a>,
    values: &[Expr<'a>],
) {
    let select = |(i, &value)| air.by_row(|row| pair_in(&pairs, row) == Some(i)) * value;
    let selected: Expr = values.iter().enumerate().map(select).sum();
    air.require(name, air.by_row(|row| pair_in(&pairs, row).is_some()) * checked - selected);
}

/// Word `i` of operand `j` is at `values_ptr + [offsets_ptr + j] + i`.
fn read_operands(air: &Instances<'_>) {
    let [values_ptr, offsets_ptr, offset, word] = air.pools.memory;
    let index = |row| pair_in(&OPERAND_PAIRS, row).unwrap_or(0);
    let (operand, position) = (air.by_row(|r| index(r) / WORDS), air.by_row(|r| index(r) % WORDS));
    let reading = air.on(|row| pair_in(&OPERAND_PAIRS, row).is_some());
    reading.require("offset_addr", offset.address - (offsets_ptr.value + operand));
    reading.require("word_addr", word.address - (values_ptr.value + offset.value + position));
    reading.require("word_value", word.value - air.limbs(WORD_LIMBS));
}

/// A program writes only the first instance of a batch and trusts that the rest follow from it:
/// the same modulus and values, the next three offsets, and a count that falls to 1.
fn chain(air: &Instances<'_>) {
    let [own, following, count, _] = air.values();
    let change = air.by_row(|row| match pair_in(&CHAIN_PAIRS, row) {
        Some(OFFSETS_PTR) => Felt::from(3u8),
        Some(COUNT) => -Felt::ONE,
        _ => Felt::ZERO,
    });
    let comparing = air.on(|row| pair_in(&CHAIN_PAIRS, row).is_some());
    comparing.require("chain", (count - 1) * (following - own - change));
    // Otherwise the last batch could stop early and leave its other operations unchecked. A batch
    // may run on into another shard, as the next instance is read from the memory.
    if air.region.is_last {
        let count = numbered::<Pools<usize>>(POOLS).memory[2].value;
        air.assert("last_count", count, air.region.rows.end - ROWS + 2 * CHAIN_PAIRS.start, 1u8);
    }
}
