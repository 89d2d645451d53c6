//! The choices that a header of format 3 names, and proofs without their bytecode.

use cairo_stark_air::proof::{self, Proof, ReadError};
use cairo_stark_air::{Builtin, Bytecode, Felt, Format, Program};
use cairo_stark_verifier::{Policy, verify};

use super::bytes::Map;
use super::{FEW_QUERIES, assert_rejected, blinded_proof, edited, small_proof, small_table};

/// The offset of the first choice, after the magic and the format.
const FIRST: usize = 8 + 2;

fn with_choice(bytes: &[u8], index: usize, code: u8) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[FIRST + index] = code;
    bytes
}

#[test]
fn an_unknown_choice_is_refused_by_name() {
    let bytes = proof::write(&small_proof());
    assert_eq!(bytes[8..FIRST + 5], [3, 0, 0, 0, 0, 0, 0]);
    let known = [("statement", 2), ("blinding", 2), ("hash", 2), ("bytecode", 2), ("argument", 2)];
    for (index, (name, values)) in known.into_iter().enumerate() {
        for code in values..=u8::MAX {
            let reason = format!("the proof's {name} has the code {code}, which");
            assert_rejected(&with_choice(&bytes, index, code), &reason);
        }
    }
}

#[test]
fn blinding_needs_padding_and_cannot_be_disowned() {
    let (exact, padded) = (proof::write(&small_proof()), proof::write(&blinded_proof()));
    assert_eq!(padded[FIRST..][..5], [1, 1, 0, 0, 0]);
    for bytes in [with_choice(&exact, 0, 1), with_choice(&padded, 1, 0)] {
        assert!(verify(&bytes, &Policy::default().min_security(0)).is_err());
    }
    for bytes in [with_choice(&exact, 1, 1), with_choice(&padded, 0, 0)] {
        assert_rejected(&bytes, "exact statement's blinding has the code 1");
    }
}

/// Both are in the header's hash, and so in the challenges under which the ends were stated.
#[test]
fn a_proof_serves_under_no_other_format_or_choice_of_bytecode() {
    let (embedded, (detached, program)) = (small_proof(), detached());
    let unbalanced = "memory is not what they read";
    assert_rejected(&edited(&embedded, |it| it.header.format = Format::Two), unbalanced);
    assert_rejected(&edited(&detached, |it| it.header.bytecode = Bytecode::Embedded), unbalanced);
    let stripped = edited(&embedded, |it| it.header.bytecode = Bytecode::Detached);
    assert!(!balances(&stripped, &program));
}

fn detached() -> (Proof, Program) {
    let mut shards = small_table().under(FEW_QUERIES);
    shards.header.bytecode = Bytecode::Detached;
    (shards.prove(), shards.header.statement.program)
}

/// Whether it can be read, and its ends are those that its header's challenges ask for.
fn balances(bytes: &[u8], program: &Program) -> bool {
    let read = proof::read_with(bytes, Some(program));
    read.is_ok_and(|(proof, layouts)| proof.bindings(&layouts).is_ok())
}

#[test]
fn a_detached_proof_has_the_hash_in_place_of_the_program() {
    let ((proof, program), embedded) = (detached(), small_proof());
    let (full, run) = (proof::header(&embedded.header), Map::of(&embedded).builtins);
    let expected = [&full[..FIRST], &[0, 0, 0, 1, 0], &program.hash().to_bytes(), &full[run..]];
    assert_eq!(proof::header(&proof.header), expected.concat());
    let bytes = proof::write(&proof);
    assert!(proof::read_with(&bytes, Some(&program)).unwrap().0 == proof);
    assert!(balances(&bytes, &program));
}

#[test]
fn a_detached_proof_is_read_only_with_its_own_program() {
    let (proof, program) = detached();
    let (bytes, stated) = (proof::write(&proof), program.hash());
    assert_eq!(proof::read(&bytes).unwrap_err(), ReadError::NeedsProgram(stated));

    let (code, builtins) = (program.bytecode(), program.builtins());
    let others = [
        Program::new([&code[..1], &[Felt::ONE], &code[2..]].concat(), 0, 2, builtins.into()),
        Program::new([code, &[Felt::ZERO]].concat(), 0, 2, builtins.into()),
        Program::new(code.into(), 2, 2, builtins.into()),
        Program::new(code.into(), 0, 2, [&builtins[..2], &[Builtin::Keccak]].concat()),
    ];
    for other in others.map(Result::unwrap) {
        let error = proof::read_with(&bytes, Some(&other)).unwrap_err();
        assert_eq!(error, ReadError::OtherProgram { stated, given: other.hash() });
        // Nor does it help to state the other's hash.
        let mut renamed = bytes.clone();
        renamed[FIRST + 5..][..32].copy_from_slice(&other.hash().to_bytes());
        assert!(!balances(&renamed, &other));
    }
}

#[test]
fn a_changed_bit_of_a_detached_header_is_noticed() {
    let (proof, program) = detached();
    let mut bytes = proof::write(&proof);
    for bit in 0..8 * proof::header(&proof.header).len() {
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(!balances(&bytes, &program), "bit {bit}");
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
}
