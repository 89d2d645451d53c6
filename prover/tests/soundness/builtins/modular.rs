//! `add_mod` and `mul_mod`.

use std::array::from_fn;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::modular::{
    CARRY_LIMBS, CARRY_PAIRS, COUNT, MODULUS_PAIRS, Modular, OFFSETS_PTR, OPERAND_PAIRS, ROWS,
    VALUES_PTR, WORD_BITS, WORD_LIMBS, WORDS,
};
use cairo_stark_air::row::WORK;
use cairo_stark_air::{Builtin, Felt};
use cairo_stark_prover::internals::trace::builtins::modular::biased_carries;
use num_bigint::BigUint;
use num_traits::CheckedSub;
use rand::Rng;

use super::bench::{Bench, FAR, Forgery, divert};
use crate::kit::numbers::{big, felt, int, seeded, small};
use crate::kit::run::{HEAP, Run, trace};
use crate::kit::table::{Table, assert_valid};

const BITS: usize = WORDS * WORD_BITS;

fn two_to(exponent: usize) -> BigUint {
    BigUint::from(1u8) << exponent
}

fn split<const N: usize>(value: &BigUint) -> [Felt; N] {
    from_fn(|i| felt(&((value >> (WORD_BITS * i)) % two_to(WORD_BITS))))
}

fn join(words: &[Felt]) -> BigUint {
    words.iter().enumerate().map(|(i, &word)| big(word) << (WORD_BITS * i)).sum()
}

fn apply(builtin: Builtin, a: &BigUint, b: &BigUint) -> BigUint {
    if builtin == Builtin::AddMod { a + b } else { a * b }
}

/// A modulus, and the a, b and c of each operation.
pub type Batch = (BigUint, Vec<[BigUint; 3]>);

pub fn run(builtin: Builtin, batches: &[Batch]) -> Run {
    let (mut heap, mut instances) = (Vec::new(), Vec::new());
    for (modulus, operations) in batches {
        let (offsets, count) = (HEAP + heap.len(), operations.len());
        heap.extend((0..3 * count).map(|operand| Felt::from(WORDS * operand)));
        heap.extend(operations.iter().flatten().flat_map(split::<WORDS>));
        instances.extend((0..count).map(|index| {
            let rest = [offsets + 3 * count, offsets + 3 * index, count - index].map(Felt::from);
            [&split::<WORDS>(modulus)[..], &rest].concat()
        }));
    }
    Run { heap, ..Run::of(builtin, instances) }
}

fn sample_modulus() -> [Felt; WORDS] {
    [97, 1, 2, 3].map(int)
}

/// One batch. Its results need no reduction, so they hold for any modulus.
pub fn sample(builtin: Builtin, count: usize) -> Run {
    let operation = |index: usize| {
        let (a, b) = (BigUint::from(3 + index), BigUint::from(5u8));
        let c = apply(builtin, &a, &b);
        [a, b, c]
    };
    run(builtin, &[(join(&sample_modulus()), (0..count).map(operation).collect())])
}

#[test]
fn exactly_the_congruent_results_with_a_quotient_in_range_prove() {
    let mut rng = seeded(8);
    let mut random = |bits: usize| BigUint::from_slice(&rng.r#gen::<[u32; 12]>()) >> (BITS - bits);
    let (zero, largest) = (BigUint::ZERO, two_to(BITS) - 1u8);
    let mut moduli = vec![1u8.into(), 2u8.into(), 3u8.into(), largest.clone()];
    moduli.extend([96, 288, 383].into_iter().flat_map(|bits| [two_to(bits) - 1u8, two_to(bits)]));
    moduli.extend([64, 200, 256, 384].map(|bits| random(bits) + 2u8));

    for (builtin, bound) in [(Builtin::AddMod, two_to(1)), (Builtin::MulMod, two_to(BITS))] {
        let mut batches: Vec<Batch> = Vec::new();
        for modulus in &moduli {
            let pairs = [
                [zero.clone(), zero.clone()],
                [largest.clone(), largest.clone()],
                [modulus - 1u8, modulus - 1u8],
                [random(BITS), random(BITS)],
                [random(BITS) % modulus, random(100)],
            ];
            let mut valid = Vec::new();
            for [a, b] in pairs {
                let value = apply(builtin, &a, &b);
                let less = |quotient: BigUint| value.checked_sub(&(quotient * modulus));
                let mut results = vec![&value % modulus, &value % modulus + 1u8, &value + modulus];
                results.extend(
                    [zero.clone(), &bound - 1u8, bound.clone()].into_iter().filter_map(less),
                );
                for c in results.into_iter().filter(|c| *c <= largest) {
                    let refusal = if &c % modulus != &value % modulus {
                        "is not congruent"
                    } else if c > value || (&value - &c) / modulus >= bound {
                        "less q times the modulus"
                    } else {
                        valid.push([a.clone(), b.clone(), c]);
                        continue;
                    };
                    let wrong = run(builtin, &[(modulus.clone(), vec![[a.clone(), b.clone(), c]])]);
                    let error = trace(wrong.execution()).err().unwrap();
                    assert!(error.to_string().contains(refusal), "{error}");
                }
            }
            batches.push((modulus.clone(), valid));
        }
        assert_valid(&run(builtin, &batches).table());
    }
}

/// An instance's sixteen words, which need not be below 2^96, and its quotient.
#[derive(Clone, Copy)]
struct Words {
    builtin: Builtin,
    modulus: [Felt; WORDS],
    row: Modular<Felt>,
}

impl Words {
    fn of(table: &Table, builtin: Builtin, index: usize) -> Self {
        let modulus = table.cells(builtin, index)[..WORDS].try_into().unwrap();
        Self { builtin, modulus, row: table.get(table.instance(builtin, index).1.start, WORK) }
    }

    /// With a, b, c, the modulus and the quotient in that order.
    fn with(builtin: Builtin, numbers: [BigUint; 5]) -> Self {
        let [a, b, c, modulus, quotient] = numbers.each_ref().map(split);
        Self { builtin, modulus, row: Modular { operands: [a, b, c], quotient } }
    }

    fn is_exact(&self) -> bool {
        let [a, b, c] = self.row.operands.map(|words| join(&words));
        apply(self.builtin, &a, &b) == c + join(&self.row.quotient) * join(&self.modulus)
    }

    /// Writes the memory, the working cells, and the low bits of each word and carry as limbs.
    fn plant(&self, table: &mut Table, index: usize) {
        let Self { builtin, modulus, row } = *self;
        Forgery::new(modulus, &[row; ROWS]).plant(table, builtin, index);
        let first = table.instance(builtin, index).1.start;
        for (pair, word) in OPERAND_PAIRS.zip(row.operands.cells()) {
            table.write(small(table.pools(first + 2 * pair).memory[3].address) as usize, word);
        }
        let words = [row.operands.cells(), modulus.into(), row.quotient.into()].concat();
        for (pair, word) in words.into_iter().enumerate() {
            table.spell(first + 2 * pair, word, WORD_LIMBS);
        }
        for (pair, carry) in CARRY_PAIRS.zip(biased_carries(builtin, modulus, &row)) {
            table.spell(first + 2 * pair, carry, CARRY_LIMBS);
        }
    }
}

fn wrong_results(bench: &mut Bench, honest: Words) {
    let (builtin, prime) = (bench.builtin, big(int(-1)) + 1u8);
    bench.in_each_place("carry", |table, index| {
        let mut words = Words::of(table, builtin, index);
        words.row.operands[2] = split(&(join(&words.row.operands[2]) + &prime));
        words.plant(table, index);
    });
    let (zero, high) = (BigUint::ZERO, two_to(3 * WORD_BITS));
    let numbers = [zero.clone(), zero.clone(), zero, high.clone(), high];
    let overflowing = Words::with(builtin, numbers);
    let breaks = and_not_a_bit(builtin, "top");
    bench.edited("true only modulo 2^576", &breaks, |table| overflowing.plant(table, 0));

    let mut wrong = honest;
    wrong.row.operands[2][0] += Felt::ONE;

    // The memory has the wrong c and the identity the true one. They part at each link in turn.
    let pair = 2 * WORDS;
    let parted = |table: &mut Table, spelled: Words, rows_of_wrong_c: usize| {
        let first = table.instance(builtin, 0).1.start;
        let address = small(table.pools(first + 2 * pair).memory[3].address) as usize;
        table.write(address, wrong.row.operands[2][0]);
        table.spell(first + 2 * pair, spelled.row.operands[2][0], WORD_LIMBS);
        (first..first + rows_of_wrong_c)
            .for_each(|at| table.edit(at, WORK, |row| *row = wrong.row));
    };
    bench.edited("limbs of another word", "word_value", |table| parted(table, honest, 0));
    bench.edited("cells of another word", "operand_word", |table| parted(table, wrong, 0));
    bench.edited("words that change", "same_words", |table| parted(table, wrong, ROWS / 2));
}

/// A sum's quotient also breaks the constraint that it is a bit.
fn and_not_a_bit(builtin: Builtin, breaks: &str) -> String {
    format!("{breaks}{}", if builtin == Builtin::AddMod { " quotient_is_bit" } else { "" })
}

fn quotients(bench: &mut Bench, honest: Words) {
    let builtin = bench.builtin;
    let breaks = and_not_a_bit(builtin, "quotient_word");
    for (what, excess) in [("a fraction as quotient", 1), ("a negative quotient", 97)] {
        let mut words = Words { modulus: [97, 0, 0, 0].map(int), ..honest };
        words.row.operands[2][0] += int(excess);
        words.row.quotient[0] = int(-excess) / int(97);
        bench.edited(what, &breaks, |table| words.plant(table, 0));
    }
    let large = [1, WORD_BITS, 2 * WORD_BITS, 3 * WORD_BITS].map(two_to);
    for quotient in large.into_iter().filter(|_| builtin == Builtin::AddMod) {
        let numbers = [&quotient * 97u8, 5u8.into(), 5u8.into(), 97u8.into(), quotient.clone()];
        let words = Words::with(builtin, numbers);
        assert!(words.is_exact());
        bench.edited(format_args!("a sum less {quotient} p"), "quotient_is_bit", |table| {
            words.plant(table, 0)
        });
    }
}

/// True identities, with 2^96 in each of the sixteen words.
fn large_words(bench: &mut Bench) {
    let builtin = bench.builtin;
    let [zero, one, two] = [0u8, 1, 2].map(BigUint::from);
    for word in 0..MODULUS_PAIRS.end {
        let large = two_to(WORD_BITS * (word % WORDS + 1));
        let half: BigUint = &large / 2u8;
        // The number that gets the large word is left at zero here.
        let numbers = match (word / WORDS, builtin) {
            (0 | 1, Builtin::AddMod) => {
                [&zero, &zero, &(&large - 1u8), &one, &one].map(Clone::clone)
            }
            (0 | 1, _) => [&zero, &zero, &zero, &one, &zero].map(Clone::clone),
            (2, Builtin::AddMod) => [&half, &half, &zero, &one, &zero].map(Clone::clone),
            (2, _) => [&half, &two, &zero, &one, &zero].map(Clone::clone),
            _ => [&zero; 5].map(Clone::clone),
        };
        let mut words = Words::with(builtin, numbers);
        let (cell, breaks) = match words.row.operands.as_flattened_mut().get_mut(word) {
            Some(cell) => (cell, "operand_word word_value"),
            None => (&mut words.modulus[word % WORDS], "modulus_word"),
        };
        *cell = Felt::two_to(WORD_BITS);
        assert!(words.is_exact());
        bench.edited(format_args!("a large word {word}"), breaks, |table| words.plant(table, 0));
    }
}

fn pointers(bench: &mut Bench) {
    let builtin = bench.builtin;
    let divert_slot = |table: &mut Table, index: usize, moved: usize| {
        let reads_operand =
            |row: usize| row.is_multiple_of(2) && OPERAND_PAIRS.contains(&(row / 2));
        let rows = table.instance(builtin, index).1;
        divert(table, rows, |row, slot| slot == moved && reads_operand(row));
    };
    let increase = |table: &mut Table, index: usize, cell: usize, amount: usize| {
        let address = table.instance(builtin, index).0 + cell;
        table.write(address, table.read(address) + Felt::from(amount));
    };
    bench.edited("offsets from elsewhere", "offset_addr", |table| divert_slot(table, 0, 2));
    bench.edited("operands from elsewhere", "word_addr", |table| divert_slot(table, 0, 3));

    for word in 0..WORDS {
        bench.edited_three(format_args!("a change of modulus word {word}"), "chain", |table| {
            let mut words = Words::of(table, builtin, 2);
            words.modulus[word] += Felt::ONE;
            words.plant(table, 2);
        });
    }
    for (what, cell, slot) in [("other values", VALUES_PTR, 3), ("other offsets", OFFSETS_PTR, 2)] {
        bench.edited_three(what, "chain", |table| {
            increase(table, 2, cell, FAR);
            divert_slot(table, 2, slot);
        });
    }
    bench.edited_three("an operation skipped", "chain", |table| increase(table, 0, COUNT, 1));
    bench.edited("a batch that goes on past the segment", "last_count", |table| {
        let (address, mut next) = (table.instance(builtin, 0).0, table.cells(builtin, 0));
        next[OFFSETS_PTR] += int(3);
        (address + next.len()..).zip(next).for_each(|(at, value)| table.write(at, value));
        increase(table, 0, COUNT, 1);
    });
}

fn cheats(builtin: Builtin) {
    let honest = Words::of(&sample(builtin, 1).table(), builtin, 0);
    let control = Words { modulus: [97, 0, 0, 0].map(int), ..honest };
    let mut bench = Bench::new(builtin, |table| control.plant(table, 0));
    wrong_results(&mut bench, honest);
    quotients(&mut bench, honest);
    large_words(&mut bench);
    pointers(&mut bench);
    bench.finish();
}

#[test]
fn each_constraint_of_add_mod_stops_a_cheat() {
    cheats(Builtin::AddMod);
}

#[test]
fn each_constraint_of_mul_mod_stops_a_cheat() {
    cheats(Builtin::MulMod);
}
