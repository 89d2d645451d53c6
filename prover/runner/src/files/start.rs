//! How a run starts. Runners that start otherwise than a proof does each need their own advice.

use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_files::entry;

use super::FilesError;
use crate::execution::{Memory, Registers};

pub fn check(first: Registers, memory: &Memory) -> Result<(), FilesError> {
    let below = |distance| memory.get((first.ap as usize).checked_sub(distance)?);
    if first.fp == first.ap && [below(2), below(1)] == [Some(first.ap.into()), Some(U256::ZERO)] {
        return Ok(());
    }

    // A run that starts as a function returns to two empty segments, which follow the stack.
    let is_function =
        [below(2), below(1)].iter().all(|cell| cell.is_some_and(|to| to >= first.ap as u128));
    let word = |offset: usize| memory.get(1 + offset).map(Felt::reduce);
    let has_entry_code = (0..=Builtin::ALL.len()).any(|builtins| {
        entry::code(0, builtins, entry::WORDS).map(Some) == std::array::from_fn(word)
    });
    // An executable's Bootloader entry point follows its entry code. cairo1-run has no such code.
    Err(match first.pc as usize - 1 {
        entry::WORDS if is_function && has_entry_code => FilesError::BootloaderTarget,
        0 if is_function => FilesError::Cairo1Run,
        _ => FilesError::NotProofMode(
            "it does not start with [ap - 2] = ap = fp and [ap - 1] = 0".into(),
        ),
    })
}
