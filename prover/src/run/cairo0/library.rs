//! Hints of Cairo's common library that cairo-vm lacks.

use cairo_vm::Felt252;
use num_bigint::BigInt;

use super::{Context, merkle};
use crate::run::error::Fault;

pub type Function = fn(&mut Context) -> Result<(), Fault>;

/// Each hint by a line that no other hint has. Comments and imports change between releases of the
/// library, and a hint is never trusted: taking one for another can only fail the run.
const HINTS: [(&str, Function); 5] = [
    ("padding = (message + IV + output) * number_of_missing_blocks", pad_sha256),
    ("ids.is_on_curve = (y * y) % SECP_P == y_square_int", is_on_secp256k1),
    ("ids.res = log2_ceil(ids.value)", log2_ceil),
    ("ids.exists = 1 if memory[array_ptr + elm_size * i] == ids.key else 0", search_sorted),
    (r#"assert ids.base != 0, "Cannot raise 0 to a negative power.""#, check_base),
];

pub fn find(code: &str) -> Option<Function> {
    let has = |wanted: &str| code.lines().any(|line| line.trim() == wanted);
    HINTS.iter().chain(&merkle::HINTS).find(|(line, _)| has(line)).map(|&(_, function)| function)
}

/// Fills the last batch of `finalize_sha256` with compressions of the zero block.
fn pad_sha256(context: &mut Context) -> Result<(), Fault> {
    const BATCH: usize = 7;
    const INITIAL: [u32; 8] = [
        0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab,
        0x5be0cd19,
    ];
    let mut output = INITIAL;
    sha2::compress256(&mut output, &[Default::default()]);
    let missing = (BATCH - context.count("n")? % BATCH) % BATCH;
    let end = context.pointer("sha256_ptr_end")?;
    let padding = [&[0; 16][..], &INITIAL, &output].concat().repeat(missing);
    for (offset, word) in padding.into_iter().enumerate() {
        context.write((end + offset)?, Felt252::from(word))?;
    }
    Ok(())
}

fn is_on_secp256k1(context: &mut Context) -> Result<(), Fault> {
    let variable = |name| context.scopes.get::<BigInt>(name);
    let on_curve = variable("y")?.pow(2) % variable("SECP_P")? == variable("y_square_int")?;
    context.set("is_on_curve", Felt252::from(on_curve))
}

fn log2_ceil(context: &mut Context) -> Result<(), Fault> {
    let value = context.number("value")?;
    if value == Felt252::ZERO {
        return Err(Fault::hint("zero has no logarithm"));
    }
    context.set("res", (value - Felt252::ONE).bits())
}

fn search_sorted(context: &mut Context) -> Result<(), Fault> {
    let (length, size) = (context.count("n_elms")?, context.count("elm_size")?);
    if size == 0 {
        return Err(Fault::hint("elm_size must be positive"));
    }
    let (key, mut element) = (context.number("key")?, context.pointer("array_ptr")?);
    let (mut index, mut exists) = (0, false);
    while index < length {
        let found = *context.vm.get_integer(element)?;
        if found >= key {
            exists = found == key;
            break;
        }
        (index, element) = (index + 1, (element + size)?);
    }
    context.set("index", index)?;
    context.set("exists", Felt252::from(exists))
}

fn check_base(context: &mut Context) -> Result<(), Fault> {
    if context.number("base")? == Felt252::ZERO {
        return Err(Fault::hint("zero cannot be raised to a negative power"));
    }
    Ok(())
}

/// Announces what cairo-vm's hint for `run_mod_p_circuit` writes through pointers that it finds
/// in memory: the tables of offsets, and the values at those offsets.
pub fn announce_circuit_values(context: &mut Context) -> Result<(), Fault> {
    const VALUES_POINTER: usize = 4;
    const OFFSETS_POINTER: usize = 5;
    for (instance, gates) in [("add_mod_ptr", "add_mod_n"), ("mul_mod_ptr", "mul_mod_n")] {
        let (instance, gates) = (context.pointer(instance)?, context.count(gates)?);
        if gates == 0 {
            continue;
        }
        let values = context.vm.get_relocatable((instance + VALUES_POINTER)?)?;
        let offsets = context.vm.get_relocatable((instance + OFFSETS_POINTER)?)?;
        context.extent.reach(offsets)?;
        for operand in 0..gates.saturating_mul(3) {
            let offset = *context.vm.get_integer((offsets + operand)?)?;
            context.extent.reach((values + &offset)?)?;
        }
    }
    Ok(())
}
