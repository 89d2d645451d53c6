//! Hints of Cairo's common library that cairo-vm lacks, or runs otherwise than Python does.

use std::collections::HashMap;

use cairo_vm::Felt252;
use cairo_vm::hint_processor::builtin_hint_processor::hint_code;
use num_bigint::BigInt;
use sha2::{Digest, Sha256};

use super::{Context, dictionary, merkle, modular, search};
use crate::error::Fault;
use crate::points::Points;
use crate::to_vm;

pub type Function = fn(&mut Context) -> Result<(), Fault>;

/// A line that no other hint has, the start of the SHA-256 of the whole hint in cairo-lang 0.14,
/// and the implementation.
pub type Known = (&'static str, u32, Function);

const HINTS: [Known; 5] = [
    ("padding = (message + IV + output) * number_of_missing_blocks", 0xf252ad96, pad_sha256),
    ("ids.is_on_curve = (y * y) % SECP_P == y_square_int", 0x9d363d66, is_on_secp256k1),
    ("ids.res = log2_ceil(ids.value)", 0xceadf834, log2_ceil),
    (
        "ids.exists = 1 if memory[array_ptr + elm_size * i] == ids.key else 0",
        0x3c88d219,
        search::search_sorted_optimistic,
    ),
    (r#"assert ids.base != 0, "Cannot raise 0 to a negative power.""#, 0x494c667d, check_base),
];

/// By their whole text.
const EXACT: [(&str, Function); 11] = [
    (hint_code::FIND_ELEMENT, search::find_element),
    (hint_code::SEARCH_SORTED_LOWER, search::search_sorted_lower),
    (hint_code::DICT_NEW, dictionary::new),
    (hint_code::DEFAULT_DICT_NEW, dictionary::new_default),
    (hint_code::DICT_SQUASH_COPY_DICT, dictionary::enter_squash),
    (hint_code::RUN_P_CIRCUIT, modular::run_circuit),
    (hint_code::RUN_P_CIRCUIT_WITH_LARGE_BATCH_SIZE, modular::run_batched_circuit),
    (hint_code::USORT_ENTER_SCOPE, enter_usort),
    (hint_code::MEMCPY_CONTINUE_COPYING, |context| count_down(context, "continue_copying")),
    (hint_code::MEMSET_CONTINUE_LOOP, |context| count_down(context, "continue_loop")),
    ("memory[ap] = to_felt_or_relocatable(nibbles.pop())", take_nibble),
];

/// The library derives these points from the hint's inputs.
const RANDOM_POINTS: [(&str, Function); 2] = [
    (hint_code::RANDOM_EC_POINT, fresh_point),
    (hint_code::CHAINED_EC_OP_RANDOM_EC_POINT, |context| {
        context.check_limit("__chained_ec_op_max_len", "len")?;
        fresh_point(context)
    }),
];

/// What a zero-knowledge run does in place of a hint that picks a random point.
pub fn with_fresh_point(code: &str) -> Option<Function> {
    RANDOM_POINTS.into_iter().find(|(text, _)| *text == code).map(|(_, function)| function)
}

fn fresh_point(context: &mut Context) -> Result<(), Fault> {
    let (point, address) = (Points::Fresh.draw()?, context.pointer("s")?);
    context.write(address, to_vm(point.x))?;
    context.write((address + 1usize)?, to_vm(point.y))
}

/// Comments and imports change between releases of the library, so within it one line tells a hint.
/// Elsewhere that line may be part of other code, and only an unchanged copy counts.
pub fn find(code: &str, scopes: &[String]) -> Option<Function> {
    if let Some((_, function)) = EXACT.into_iter().find(|(text, _)| *text == code) {
        return Some(function);
    }
    let has = |wanted: &str| code.lines().any(|line| line.trim() == wanted);
    let (_, digest, function) = HINTS.iter().chain(&merkle::HINTS).find(|(line, ..)| has(line))?;
    let in_library = scopes.iter().any(|scope| scope.starts_with("starkware.cairo.common."));
    (in_library || Sha256::digest(code).starts_with(&digest.to_be_bytes())).then_some(*function)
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

fn check_base(context: &mut Context) -> Result<(), Fault> {
    if context.number("base")? == Felt252::ZERO {
        return Err(Fault::hint("zero cannot be raised to a negative power"));
    }
    Ok(())
}

fn enter_usort(context: &mut Context) -> Result<(), Fault> {
    const LIMIT: &str = "__usort_max_size";
    let limit = context.variable(LIMIT).cloned();
    context.scopes.enter_scope(HashMap::new());
    limit.map_or(Ok(()), |limit| context.define(LIMIT, limit))
}

/// `n -= 1`, and whether n is still positive. It stays at zero, where a field element would wrap.
fn count_down(context: &mut Context, flag: &str) -> Result<(), Fault> {
    let left = context.scopes.get::<Felt252>("n")?.max(Felt252::ONE) - Felt252::ONE;
    context.undefine("n");
    context.scopes.insert_value("n", left);
    context.set(flag, Felt252::from(left != Felt252::ZERO))
}

fn take_nibble(context: &mut Context) -> Result<(), Fault> {
    let nibble = context.scopes.get_mut_list_ref::<Felt252>("nibbles")?.pop();
    context.write(context.vm.get_ap(), nibble.ok_or_else(|| Fault::hint("no nibble is left"))?)
}
