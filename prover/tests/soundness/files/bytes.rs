//! A proof has one encoding.

use std::ops::Range;

use cairo_stark_air::field::MODULUS;
use cairo_stark_air::proof::{self, Proof};
use cairo_stark_air::{Felt, Format, U256};
use cairo_stark_verifier::{ErrorKind, verify};

use super::{
    any_security, assert_rejected, blinded_proof, calling_proof, five_shards, golden, small_proof,
};

/// Where the parts of a file lie, by `docs/proof-format.md`.
pub struct Map {
    /// The header, each nonce, and the length of each opening's first trimmed cell.
    pub parsed: Vec<Range<usize>>,
    /// The offsets of the four-byte counts: words, output cells, shards, and two for each opening.
    pub counts: Vec<usize>,
    /// The offset of the first element of each list of whole field elements.
    pub lists: Vec<usize>,
    /// Each trimmed cell of the openings, from its length on.
    pub trimmed: Vec<Range<usize>>,
    /// Likewise of the bytecode and of the output.
    pub stated: [Vec<Range<usize>>; 2],
    /// The offset of the number of builtins.
    pub builtins: usize,
}

/// Where these lie as trimmed cells from `at` on, which moves past them.
fn trim(cells: &[Felt], at: &mut usize) -> Vec<Range<usize>> {
    let place = |cell: &Felt| {
        let last = cell.to_le_bytes().iter().rposition(|&byte| byte != 0);
        let end = *at + 1 + last.map_or(0, |last| last + 1);
        std::mem::replace(at, end)..end
    };
    cells.iter().map(place).collect()
}

impl Map {
    pub fn of(proof: &Proof) -> Self {
        let (statement, format) = (&proof.header.statement, proof.header.format);
        let (mut counts, mut lists) = (Vec::new(), Vec::new());
        let mut list = |cells: &[Felt], at: &mut usize| {
            counts.push(*at);
            *at += 4;
            if format == Format::Three {
                return trim(cells, at);
            }
            lists.push(*at);
            *at += 32 * cells.len();
            Vec::new()
        };
        // What follows the format, and the numbers that only some formats have among the run's sizes.
        let (choices, rows, calls) = match format {
            Format::One => (5 * 2, 4, 0),
            Format::Two => (2, 0, 0),
            Format::Three => (5, 0, 2 * 4),
        };
        let mut at = 8 + 2 + choices + 2 * 4;
        let words = list(statement.program.bytecode(), &mut at);
        let (builtins, declared) = (at, statement.segments.len());
        let sizes = match statement.mode.final_ap() {
            Some(_) => 3 * 4 + 8 * declared + 2 * 2,
            None => 4 + 4 * statement.program.builtins_with_rows().count(),
        };
        at += 1 + declared + sizes + rows + calls;
        let stated = [words, list(&statement.output, &mut at)];
        counts.extend((format != Format::One).then_some(at));
        let mut at = proof::header(&proof.header).len();
        let mut parsed = Vec::from_iter(Some(0..at));
        lists.extend((1..proof.shards.len()).map(|link| at - link * (4 * 4 + 32 + 2) + 4 * 4));
        let mut trimmed = Vec::new();
        for (shard, header) in proof.shards.iter().zip(&proof.header.shards) {
            let ends =
                shard.ends.iter().flat_map(|it| it.buses.into_iter().chain([it.fingerprint]));
            let ends = ends.flatten().count();
            lists.extend((at..).step_by(32).take(ends));
            let out_of_domain = at + 32 * (ends + shard.stark.roots.len());
            let remainder = out_of_domain + 32 * (shard.stark.out_of_domain.concat().len() + 1);
            lists.extend([out_of_domain, remainder]);
            at = remainder + 32 * shard.stark.remainder.len() + 8;
            parsed.push(at - 8..at);
            for (tree, opening) in shard.stark.openings.iter().enumerate() {
                counts.extend([at, at + 4]);
                at += 8;
                if tree == 0 && header.parameters.opens_trace {
                    parsed.push(at..at + 1);
                    trimmed.extend(trim(&opening.rows.concat(), &mut at));
                } else {
                    lists.push(at);
                    at += 32 * opening.rows.concat().len();
                }
                at += 32 * opening.siblings.len();
            }
        }
        assert_eq!(at, proof::write(proof).len());
        Self { parsed, counts, lists, trimmed, stated, builtins }
    }
}

/// Changes every bit of what is parsed, and one bit in each list's first element, in each trimmed
/// cell and in every `stride`-th byte of what is only hashed or computed with.
fn change_bits(proof: &Proof, stride: usize) {
    let (mut bytes, map) = (proof::write(proof), Map::of(proof));
    for offset in 0..bytes.len() {
        let is_count = map.counts.iter().any(|&count| (count..count + 4).contains(&offset));
        let is_parsed = is_count || map.parsed.iter().any(|part| part.contains(&offset));
        let is_sampled = offset % stride == 0
            || map.lists.contains(&offset)
            || map.trimmed.iter().any(|cell| cell.end - 1 == offset);
        for bit in
            (0..8).filter(|&bit| is_parsed || (is_sampled && bit == (offset + offset / 32) % 8))
        {
            bytes[offset] ^= 1 << bit;
            assert!(verify(&bytes, &any_security()).is_err(), "bit {bit} of byte {offset}");
            bytes[offset] ^= 1 << bit;
        }
    }
}

#[test]
fn a_changed_bit_is_rejected() {
    change_bits(&small_proof(), 1);
}

/// A stride of 31 reaches every element and every hash.
#[test]
fn a_changed_bit_is_rejected_in_linked_shards() {
    change_bits(&five_shards(), 31);
}

#[test]
fn a_changed_bit_is_rejected_with_zero_knowledge() {
    change_bits(&blinded_proof(), 31);
}

/// Calls in the statement, flags and an instance in a shard, and the end of a third bus.
#[test]
fn a_changed_bit_is_rejected_with_calls() {
    change_bits(&calling_proof(), 31);
}

fn change_stored_bits(name: &str, format: Format, stride: usize) {
    let bytes = golden(name);
    let (proof, _) = proof::read(&bytes).unwrap();
    assert!(proof.header.format == format && proof::write(&proof) == bytes);
    verify(&bytes, &any_security()).unwrap();
    change_bits(&proof, stride);
}

#[test]
fn a_changed_bit_is_rejected_in_format_1() {
    change_stored_bits("fib_1k.small", Format::One, 127);
}

#[test]
fn a_changed_bit_is_rejected_in_format_2() {
    change_stored_bits("format2/fib_1k.small", Format::Two, 127);
}

#[test]
fn every_cut_is_rejected() {
    for (bytes, stride) in [(proof::write(&small_proof()), 1), (proof::write(&five_shards()), 13)] {
        for length in (0..bytes.len()).filter(|length| *length < 1000 || length % stride == 0) {
            assert_rejected(&bytes[..length], if length < 8 { "not a proof" } else { "cut short" });
        }
    }
}

#[test]
fn trailing_bytes_are_rejected() {
    let bytes = proof::write(&small_proof());
    for tail in [&[0][..], b"\n", &[0; 32], &bytes] {
        assert_rejected(&[&bytes, tail].concat(), &format!("{} surplus bytes", tail.len()));
    }
}

#[test]
fn an_element_plus_p_is_rejected_in_every_list() {
    let (older, _) = proof::read(&golden("format2/fib_1k.small")).unwrap();
    for proof in [five_shards(), calling_proof(), older] {
        for offset in Map::of(&proof).lists {
            let mut bytes = proof::write(&proof);
            let element = bytes[offset..].first_chunk_mut().unwrap();
            *element = (U256::from_le_bytes(*element) + MODULUS).to_le_bytes();
            assert_rejected(&bytes, "not below the field's prime");
        }
    }
}

#[test]
fn a_trimmed_cell_has_one_length() {
    let proof = five_shards();
    let (bytes, Map { trimmed, stated, .. }) = (proof::write(&proof), Map::of(&proof));
    let of_length = |length: usize| trimmed.iter().find(|cell| cell.len() == 1 + length);
    let opened = [0, 1, 2, 31, 32].map(|length| of_length(length).expect("the sample has one"));
    assert!(stated.iter().all(|cells| cells.len() >= 2));
    for cell in opened.into_iter().chain(stated.iter().flatten()) {
        let with = |value: &[u8]| {
            [&bytes[..cell.start], &[value.len() as u8], value, &bytes[cell.end..]].concat()
        };
        let mut value = bytes[cell.start + 1..cell.end].to_vec();
        assert!(with(&value) == bytes);
        while value.len() < 255 {
            value.push(0);
            assert_rejected(&with(&value), "more bytes than its value takes");
        }
        let plus_p = U256::from_le_bytes(*value.first_chunk().unwrap()) + MODULUS;
        assert_rejected(&with(&plus_p.to_le_bytes()), "not below the field's prime");
        assert_rejected(&with(&[1; 33]), "more bytes than its value takes");
    }
}

#[test]
fn only_another_format_is_unreadable() {
    let proof = small_proof();
    let kind_after_changing = |offset: usize| {
        let mut bytes = proof::write(&proof);
        bytes[offset] ^= 4;
        verify(&bytes, &any_security()).unwrap_err().kind()
    };
    assert_eq!([0, 8, 10].map(kind_after_changing), [ErrorKind::Unreadable; 3]);
    assert_eq!([32, 1000].map(kind_after_changing), [ErrorKind::Rejected; 2]);
}
