//! A proof has one encoding.

use std::ops::Range;

use cairo_stark_air::field::MODULUS;
use cairo_stark_air::proof::{self, Stark};
use cairo_stark_air::{CairoAir, U256};
use cairo_stark_verifier::{ErrorKind, verify};

use super::{any_security, assert_rejected, small_proof};
use crate::kit::verdict::file;

/// Where the parts of a file lie, by `docs/proof-format.md`.
pub struct Map {
    pub header: Range<usize>,
    pub nonce: Range<usize>,
    /// The offsets of the four-byte counts: words, output cells, and two for each opening.
    pub counts: Vec<usize>,
    /// The offset of the first element of each list of field elements.
    pub lists: Vec<usize>,
}

impl Map {
    pub fn of(air: &CairoAir, stark: &Stark) -> Self {
        const WORD_COUNT: usize = 8 + 2 + 5 * 2 + 2 * 4;
        let system = air.system();
        let header = proof::header(&system.parameters, &system.statement).len();
        let output = header - 32 * system.statement.output.len();
        let out_of_domain = header + 32 * stark.roots.len();
        let remainder = out_of_domain + 32 * (stark.out_of_domain.concat().len() + 1);
        let nonce = remainder + 32 * stark.remainder.len();
        let mut counts = vec![WORD_COUNT, output - 4];
        let mut lists = vec![WORD_COUNT + 4, output, out_of_domain, remainder];
        let mut at = nonce + 8;
        for opening in &stark.openings {
            counts.extend([at, at + 4]);
            lists.push(at + 8);
            at += 8 + 32 * (opening.rows.concat().len() + opening.siblings.len());
        }
        assert_eq!(at, file(air, stark).len());
        Self { header: 0..header, nonce: nonce..nonce + 8, counts, lists }
    }
}

/// Every bit of what is parsed, and one bit in each byte of what is only hashed or computed with.
#[test]
fn a_changed_bit_is_rejected() {
    let (air, stark) = small_proof();
    let (mut bytes, map) = (file(&air, &stark), Map::of(&air, &stark));
    for offset in 0..bytes.len() {
        let is_count = map.counts.iter().any(|&count| (count..count + 4).contains(&offset));
        let is_parsed = is_count || map.header.contains(&offset) || map.nonce.contains(&offset);
        for bit in (0..8).filter(|&bit| is_parsed || bit == (offset + offset / 32) % 8) {
            bytes[offset] ^= 1 << bit;
            assert!(verify(&bytes, &any_security()).is_err(), "bit {bit} of byte {offset}");
            bytes[offset] ^= 1 << bit;
        }
    }
}

#[test]
fn every_cut_is_rejected() {
    let (air, stark) = small_proof();
    let bytes = file(&air, &stark);
    for length in 0..bytes.len() {
        assert_rejected(&bytes[..length], if length < 8 { "not a proof" } else { "cut short" });
    }
}

#[test]
fn trailing_bytes_are_rejected() {
    let (air, stark) = small_proof();
    let bytes = file(&air, &stark);
    for tail in [&[0][..], b"\n", &[0; 32], &bytes] {
        assert_rejected(&[&bytes, tail].concat(), &format!("{} surplus bytes", tail.len()));
    }
}

#[test]
fn an_element_plus_p_is_rejected_in_every_list() {
    let (air, stark) = small_proof();
    for offset in Map::of(&air, &stark).lists {
        let mut bytes = file(&air, &stark);
        let element = bytes[offset..].first_chunk_mut().unwrap();
        *element = (U256::from_le_bytes(*element) + MODULUS).to_le_bytes();
        assert_rejected(&bytes, "not below the field's prime");
    }
}

#[test]
fn only_another_format_is_unreadable() {
    let (air, stark) = small_proof();
    let kind_after_changing = |offset: usize| {
        let mut bytes = file(&air, &stark);
        bytes[offset] ^= 1;
        verify(&bytes, &any_security()).unwrap_err().kind()
    };
    assert_eq!([0, 8].map(kind_after_changing), [ErrorKind::Unreadable; 2]);
    assert_eq!([10, 32, 1000].map(kind_after_changing), [ErrorKind::Rejected; 3]);
}
