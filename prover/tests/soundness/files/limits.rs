//! The documented limits: 320 MiB, 2^22 words, 2^22 output cells and 2^27 rows.

use cairo_stark_air::proof::{self, Digest, Opening, Stark};
use cairo_stark_air::{Builtin, CairoAir, Felt, Parameters, Program, Statement};

use super::bytes::Map;
use super::{assert_rejected, small_proof};
use crate::builtins::sample;
use crate::kit::assembler::Code;
use crate::kit::verdict::{BROKEN_CONSTRAINT, file};

pub fn with_count(bytes: &[u8], offset: usize, count: u32) -> Vec<u8> {
    [&bytes[..offset], &count.to_le_bytes(), &bytes[offset + 4..]].concat()
}

/// A file of the right shape for the longest trace of the widest builtin, at the costliest options.
pub fn longest_trace() -> Vec<u8> {
    let statement = Statement { rows: 1 << 27, ..sample(Builtin::Keccak, 1).table().statement };
    let parameters =
        Parameters { blowup: 16, queries: 254, grinding: 32, folding: 2, max_remainder: 128 };
    let air = CairoAir::build(statement, parameters).unwrap();
    let widths = air.widths().into_iter().chain(parameters.fri_layers(1 << 27).map(|_| 2));
    let opening = |width| Opening { rows: vec![vec![Felt::ONE; width]; 254], siblings: Vec::new() };
    let openings: Vec<_> = widths.map(opening).collect();
    let remainder = vec![Felt::ONE; 128];
    let stark = Stark {
        roots: vec![Digest::default(); openings.len()],
        out_of_domain: [0; 2].map(|_| vec![Felt::ONE; air.widths().iter().sum()]),
        remainder_commitment: <proof::Hash as winter_crypto::ElementHasher>::hash_elements(
            &remainder,
        ),
        remainder,
        nonce: 0,
        openings,
    };
    file(&air, &stark)
}

#[test]
fn a_count_past_its_limit_is_refused_before_anything_is_read() {
    let (air, stark) = small_proof();
    let (bytes, map) = (file(&air, &stark), Map::of(&air, &stark));
    for (&offset, what) in map.counts.iter().zip(["program words", "output cells"]) {
        let ending_in = |count| with_count(&bytes[..offset + 4], offset, count);
        assert_rejected(&ending_in(1 << 22), "cut short");
        assert_rejected(&ending_in((1 << 22) + 1), &format!("number of {what} is 4194305"));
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
fn a_program_past_the_limit_is_refused() {
    let program = |words: usize| {
        let mut bytecode = Code::new().halt().0;
        bytecode.resize(words, Felt::ZERO);
        Program::new(bytecode, 0, 0, Vec::new())
    };
    program(1 << 22).unwrap();
    assert!(program((1 << 22) + 1).unwrap_err().to_string().contains("the limit is 4194304"));
}

#[test]
fn the_longest_trace_is_checked_like_any_other() {
    assert_rejected(&longest_trace(), BROKEN_CONSTRAINT);
}
