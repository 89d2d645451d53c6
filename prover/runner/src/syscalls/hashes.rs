//! The system calls of SHA-2 and Keccak.

use cairo_vm::Felt252;
use cairo_vm::types::relocatable::Relocatable;
use sha2::digest::generic_array::GenericArray;

use super::log::{BITWISE, RANGE_CHECK, Request, Results, STEP, Stop};
use crate::error::Fault;

const SHA256_COST: u64 = 1852 * STEP + 65 * RANGE_CHECK + 1115 * BITWISE;
const SHA512_COST: u64 = 4733 * STEP + 65 * RANGE_CHECK + 3320 * BITWISE;
const KECCAK_BLOCK_COST: u64 = 180_000;
const KECCAK_BLOCK_LANES: usize = 17;

fn words<T: TryFrom<Felt252> + Default + Copy, const N: usize>(
    request: &Request,
    start: Relocatable,
) -> Result<[T; N], Fault> {
    let mut words = [T::default(); N];
    for (offset, word) in words.iter_mut().enumerate() {
        *word = request.number_at((start + offset)?)?;
    }
    Ok(words)
}

fn state_and_message<T: TryFrom<Felt252> + Default + Copy>(
    request: &mut Request,
    cost: u64,
) -> Result<([T; 8], [T; 16]), Stop> {
    let (state, message) = (request.pointer()?, request.pointer()?);
    request.pay(cost)?;
    Ok((words(request, state)?, words(request, message)?))
}

pub fn sha256(request: &mut Request) -> Result<Results, Stop> {
    let (mut state, message) = state_and_message::<u32>(request, SHA256_COST)?;
    let block = GenericArray::clone_from_slice(message.map(u32::to_be_bytes).as_flattened());
    sha2::compress256(&mut state, &[block]);
    Ok(Results::Array(state.map(Felt252::from).into()))
}

pub fn sha512(request: &mut Request) -> Result<Results, Stop> {
    let (mut state, message) = state_and_message::<u64>(request, SHA512_COST)?;
    let block = GenericArray::clone_from_slice(message.map(u64::to_be_bytes).as_flattened());
    sha2::compress512(&mut state, &[block]);
    Ok(Results::Array(state.map(Felt252::from).into()))
}

pub fn keccak(request: &mut Request) -> Result<Results, Stop> {
    let (start, end) = (request.pointer()?, request.pointer()?);
    let (lanes, mut state) = ((end - start)?, [0u64; 25]);
    if lanes % KECCAK_BLOCK_LANES != 0 {
        return Err(Stop::Failure("Invalid keccak input size"));
    }
    for offset in (0..lanes).step_by(KECCAK_BLOCK_LANES) {
        request.pay(KECCAK_BLOCK_COST)?;
        let block: [u64; KECCAK_BLOCK_LANES] = words(request, (start + offset)?)?;
        state.iter_mut().zip(block).for_each(|(lane, input)| *lane ^= input);
        keccak::f1600(&mut state);
    }
    let half = |at: usize| Felt252::from(u128::from(state[at + 1]) << 64 | u128::from(state[at]));
    Ok(Results::Numbers(vec![half(0), half(2)]))
}
