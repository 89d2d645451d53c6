//! The rows of `add_mod` and `mul_mod`.

use std::array::from_fn;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::modular::{
    CARRY_BIAS_BITS, CARRY_LIMBS, CARRY_PAIRS, COUNT, Modular, OFFSETS_PTR, OPERAND_PAIRS, ROWS,
    VALUES_PTR, WORD_BITS, WORD_LIMBS, WORDS,
};
use cairo_stark_air::{Builtin, Felt, U256};
use num_bigint::BigInt;
use num_integer::Integer;

use super::{Fault, Instance, below};

pub(super) fn fill(instance: &mut Instance<'_>, builtin: Builtin) -> Result<(), Fault> {
    let cells: [U256; COUNT + 1] = instance.inputs()?;
    check_chain(instance, cells)?;
    let modulus = instance.inputs_below::<WORDS>(WORD_BITS)?.map(U256::as_u128);
    let operands = read_operands(instance, cells)?;
    let row = row(builtin, modulus, operands)?;

    let words = [operands.as_flattened(), &modulus, &row.quotient.map(low_bits)].concat();
    for (pair, word) in words.into_iter().enumerate() {
        instance.set_limbs(2 * pair, word, WORD_LIMBS);
    }
    for (pair, carry) in CARRY_PAIRS.zip(biased_carries(builtin, modulus.map(Felt::from), &row)) {
        instance.set_limbs(2 * pair, low_bits(carry), CARRY_LIMBS);
    }
    instance.set_rows([row; ROWS]);
    Ok(())
}

fn low_bits(value: Felt) -> u128 {
    value.to_u256().as_u128()
}

fn check_chain(instance: &Instance<'_>, cells: [U256; COUNT + 1]) -> Result<(), Fault> {
    let mut expected = cells.map(Felt::reduce);
    expected[OFFSETS_PTR] += Felt::from(3u8);
    expected[COUNT] -= Felt::ONE;
    let follows = |cell: usize| instance.input(cells.len() + cell) == Ok(expected[cell].to_u256());
    let holds = cells[COUNT] == 1 || (!instance.is_last && (0..cells.len()).all(follows));
    holds.then_some(()).ok_or(Fault::BrokenChain)
}

/// Reads a, b and c, and points the slots that read them at their cells.
fn read_operands(
    instance: &mut Instance<'_>,
    cells: [U256; COUNT + 1],
) -> Result<[[u128; WORDS]; 3], Fault> {
    let read = |what, pointer: usize, offset: Felt| {
        let address = u32::try_from((Felt::reduce(cells[pointer]) + offset).to_u256()).ok();
        let cell = address.and_then(|at| Some((at, instance.memory.get(at as usize)?)));
        cell.ok_or(Fault::Missing(what))
    };
    let mut operands = [[0; WORDS]; 3];
    for pair in OPERAND_PAIRS {
        let (operand, position) = (pair / WORDS, pair % WORDS);
        let (offset_address, offset) = read("one of its offsets", OFFSETS_PTR, operand.into())?;
        let offset = Felt::reduce(offset) + Felt::from(position);
        let (word_address, word) = read("a word of an operand", VALUES_PTR, offset)?;
        operands[operand][position] = below("a word of an operand", word, WORD_BITS)?.as_u128();
        if let Some(slots) = instance.slots.get_mut(2 * pair) {
            slots.addresses[2..].copy_from_slice(&[offset_address, word_address]);
        }
    }
    Ok(operands)
}

/// The working cells, which are the same on all of an instance's rows.
pub fn row(
    builtin: Builtin,
    modulus: [u128; WORDS],
    operands: [[u128; WORDS]; 3],
) -> Result<Modular<Felt>, Fault> {
    let join = |words: [u128; WORDS]| {
        words.into_iter().rev().fold(BigInt::ZERO, |high, word| (high << WORD_BITS) + word)
    };
    let (p, [a, b, c]) = (join(modulus), operands.map(join));
    if p == BigInt::ZERO {
        return Err(Fault::Zero("its modulus"));
    }
    let (unreduced, bits) = match builtin {
        Builtin::AddMod => (a + b, 1),
        _ => (a * b, WORDS * WORD_BITS),
    };
    let (quotient, remainder) = (unreduced - c).div_rem(&p);
    if remainder != BigInt::ZERO {
        return Err(Fault::NotCongruent);
    }
    if &quotient >> bits != BigInt::ZERO {
        return Err(Fault::Quotient { bits });
    }
    let mask = BigInt::from((1u128 << WORD_BITS) - 1);
    let word = |i: usize| u128::try_from((&quotient >> (i * WORD_BITS)) & &mask).expect("masked");
    Ok(Modular {
        operands: Columns::starting_at(0, |i| operands.as_flattened()[i].into()),
        quotient: from_fn(|i| word(i).into()),
    })
}

/// What each pair of carry rows range-checks.
pub fn biased_carries(builtin: Builtin, modulus: [Felt; WORDS], row: &Modular<Felt>) -> Vec<Felt> {
    let (shift, bias) = (Felt::two_to(WORD_BITS).inverse(), Felt::two_to(CARRY_BIAS_BITS));
    let coefficients = row.coefficients(builtin, modulus, Felt::ZERO);
    let carries =
        coefficients[..CARRY_PAIRS.len()].iter().scan(Felt::ZERO, |carry, &coefficient| {
            *carry = (coefficient + *carry) * shift;
            Some(*carry + bias)
        });
    carries.collect()
}
