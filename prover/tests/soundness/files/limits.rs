//! The documented limits: 320 MiB, 2^22 words, 2^22 output cells and 1024 shards.

use cairo_stark_air::program::InvalidProgram;
use cairo_stark_air::proof;
use cairo_stark_air::{Builtin, Felt, Program};

use super::bytes::Map;
use super::{assert_rejected, small_proof};
use crate::kit::assembler::Code;

pub fn with_count(bytes: &[u8], offset: usize, count: u32) -> Vec<u8> {
    [&bytes[..offset], &count.to_le_bytes(), &bytes[offset + 4..]].concat()
}

pub fn program(words: usize) -> Result<Program, InvalidProgram> {
    let mut bytecode = Code::new().halt().0;
    bytecode.resize(words, -Felt::ONE);
    Program::new(bytecode, 0, 0, vec![Builtin::Output, Builtin::Keccak])
}

#[test]
fn a_count_past_its_limit_is_refused_before_anything_is_read() {
    let proof = small_proof();
    let (bytes, map) = (proof::write(&proof), Map::of(&proof));
    let limits = [("program words", 1 << 22), ("output cells", 1 << 22), ("shards", 1024)];
    for (&offset, (what, most)) in map.counts.iter().zip(limits) {
        let ending_in = |count| with_count(&bytes[..offset + 4], offset, count);
        assert_rejected(&ending_in(most), "cut short");
        assert_rejected(&ending_in(most + 1), &format!("number of {what} is {}", most + 1));
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let mut bytes = vec![0; (320 << 20) + 1];
    bytes[..8].copy_from_slice(proof::MAGIC);
    assert_rejected(&bytes, "the limit is 335544320");
    assert_rejected(&bytes[..320 << 20], "has format 0");
}

#[test]
fn the_trimmed_bytecode_and_output_count_in_full() {
    let proof = small_proof();
    let (own, cells) = (proof::write(&proof), Map::of(&proof).stated.concat());
    let most = (320 << 20) - cells.iter().map(|cell| 1 + 32 - cell.len()).sum::<usize>();
    let mut bytes = vec![0; most + 1];
    bytes[..own.len()].copy_from_slice(&own);
    assert_rejected(&bytes, "with its trimmed cells in full");
    assert_rejected(&bytes[..most], "surplus bytes");
}

#[test]
fn a_program_past_the_limit_is_refused() {
    program(1 << 22).unwrap();
    assert!(program((1 << 22) + 1).unwrap_err().to_string().contains("the limit is 4194304"));
}
