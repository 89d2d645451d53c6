//! `add_mod` and `mul_mod`.

use std::array::from_fn;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::modular::{
    CARRY_LIMBS, CARRY_PAIRS, COUNT, MODULUS_PAIRS, Modular, OFFSETS_PTR, OPERAND_PAIRS, ROWS,
    VALUES_PTR, WORD_BITS, WORD_LIMBS, WORDS,
};
use cairo_stark_air::layout::WORK;
use cairo_stark_air::{Builtin, Felt};
use cairo_stark_prover::internals::trace::builtins::modular::biased_carries;
use num_bigint::BigUint;
use rand::Rng;

use super::bench::{Bench, FAR, Forgery, divert};
use crate::kit::numbers::{big, felt, int, seeded, small};
use crate::kit::run::{HEAP, Run, trace};
use crate::kit::table::Table;
use crate::kit::verdict::assert_valid;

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
fn exactly_the_results_that_num_bigint_finds_congruent_prove() {
    let mut rng = seeded(8);
    let mut random = |bits: usize| BigUint::from_slice(&rng.r#gen::<[u32; 12]>()) >> (BITS - bits);
    let (zero, largest) = (BigUint::ZERO, two_to(BITS) - 1u8);
    let mut moduli = vec![1u8.into(), 2u8.into(), 3u8.into(), largest.clone()];
    moduli.extend([96, 288, 383].into_iter().flat_map(|bits| [two_to(bits) - 1u8, two_to(bits)]));
    moduli.extend([64, 200, 256, 384].map(|bits| random(bits) + 2u8));

    for builtin in [Builtin::AddMod, Builtin::MulMod] {
        let batch = |modulus: &BigUint| {
            let pairs = [
                [zero.clone(), zero.clone()],
                [largest.clone(), largest.clone()],
                [modulus - 1u8, modulus - 1u8],
                [random(BITS), random(BITS)],
                [random(BITS) % modulus, random(100)],
            ];
            let results = pairs.into_iter().flat_map(|[a, b]| {
                let least = apply(builtin, &a, &b) % modulus;
                let greatest = &least + (&largest - &least) / modulus * modulus;
                [least, greatest].map(|c| [a.clone(), b.clone(), c])
            });
            (modulus.clone(), results.collect())
        };
        let batches: Vec<Batch> = moduli.iter().map(batch).collect();
        assert_valid(&run(builtin, &batches).table());

        // Everything is congruent modulo 1.
        for (modulus, operations) in &batches[1..] {
            let [a, b, c] = operations[6].clone();
            let wrong = run(builtin, &[(modulus.clone(), vec![[a, b, c + 1u8]])]);
            let error = trace(wrong.execution()).err().unwrap();
            assert!(error.to_string().contains("is not congruent"), "{error}");
        }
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

    /// What the quotient times the modulus should be.
    fn dividend(&self) -> BigUint {
        let [a, b, c] = self.row.operands.map(|words| join(&words));
        apply(self.builtin, &a, &b) + (join(&self.modulus) << BITS) - c
    }

    /// With a wrong result, and a quotient that makes the identity true modulo `wrap`.
    fn wrapping(mut self, wrap: &BigUint) -> Self {
        self.row.operands[2][0] += Felt::ONE;
        let inverse = join(&self.modulus).modinv(wrap).unwrap();
        self.row.quotient = split(&(self.dividend() * inverse % wrap));
        self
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
        Words::of(table, builtin, index).wrapping(&prime).plant(table, index);
    });
    let overflowing = honest.wrapping(&two_to(2 * BITS));
    bench.edited("true only modulo 2^768", "top", |table| overflowing.plant(table, 0));

    let mut wrong = honest;
    wrong.row.operands[2][0] += Felt::ONE;
    let mut fraction = Words { modulus: [97, 0, 0, 0].map(int), ..wrong };
    fraction.row.quotient[0] = int(-1) / int(97);
    bench.edited("a fraction as quotient", "quotient_word", |table| fraction.plant(table, 0));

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

/// True congruences, with 2^96 or more in each of the sixteen words.
fn large_words(bench: &mut Bench, honest: Words) {
    for word in 0..MODULUS_PAIRS.end {
        let mut words = Words { modulus: [2, 0, 0, 0].map(int), ..honest };
        let (large, breaks) = match words.row.operands.as_flattened_mut().get_mut(word) {
            Some(large) => (large, "operand_word word_value"),
            None => (&mut words.modulus[word % WORDS], "modulus_word"),
        };
        *large += Felt::two_to(WORD_BITS);
        let modulus = join(&words.modulus);
        assert_eq!(words.dividend() % &modulus, BigUint::ZERO);
        words.row.quotient = split(&(words.dividend() / modulus));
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
    large_words(&mut bench, honest);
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
