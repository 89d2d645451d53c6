//! What a policy refuses, and what the refusal says of the proof.

use cairo_stark_verifier::{ErrorCause, ErrorKind, Felt, Policy, verify};

/// `docs/soundness.md` gives these 59 and 100 proven bits.
const DEFAULT: &[u8] = include_bytes!("golden/fib_1k.default.bin");
const PROVEN: &[u8] = include_bytes!("golden/fib_1k.proven.bin");

fn rejection(proof: &[u8], policy: &Policy) -> String {
    let error = verify(proof, policy).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Rejected);
    error.to_string()
}

#[test]
fn proven_security_has_a_bound_of_its_own() {
    let at_least = |bits| Policy::default().min_proven_security(bits);
    for (proof, bits) in [(DEFAULT, 59), (PROVEN, 100)] {
        verify(proof, &at_least(bits)).unwrap();
        let message = rejection(proof, &at_least(bits + 1));
        assert!(message.contains(&format!("{bits} bits of proven security")), "{message}");
    }
    assert!(rejection(DEFAULT, &at_least(1).min_security(101)).contains("conjectured"));
}

#[test]
fn each_rejection_has_its_cause() {
    let cause = |proof, policy| verify(proof, &policy).unwrap_err().error_cause();
    let any = Policy::default;
    for (policy, expected) in [
        (any().program_hash([0; 32].into()), ErrorCause::OtherProgram),
        (any().output(vec![]), ErrorCause::OtherOutput),
        (any().output(vec![Felt::ZERO]), ErrorCause::OtherOutput),
        (any().min_security(101), ErrorCause::WeakSecurity),
        (any().min_proven_security(60), ErrorCause::WeakSecurity),
        (any().min_format(2), ErrorCause::OldFormat),
    ] {
        assert_eq!(cause(DEFAULT, policy), Some(expected));
    }
    assert_eq!(cause(&DEFAULT[..DEFAULT.len() - 1], any()), Some(ErrorCause::InvalidProof));
    assert_eq!(cause(b"no proof", any()), None);
}

#[test]
fn a_claim_has_the_format_that_a_policy_can_require() {
    let newer = include_bytes!("golden/format2/fib_1k.small.bin");
    let format = |proof, least| {
        verify(proof, &Policy::default().min_format(least)).map(|it| it.format()).ok()
    };
    assert_eq!([1, 2].map(|least| format(DEFAULT, least)), [Some(1), None]);
    assert_eq!([1, 2, 3].map(|least| format(newer, least)), [Some(2), Some(2), None]);
}

#[test]
fn only_a_valid_proof_is_said_to_have_a_program_or_an_output() {
    let mut invalid = DEFAULT.to_vec();
    *invalid.last_mut().unwrap() ^= 1;
    for (policy, fact) in [
        (Policy::default().program_hash([0; 32].into()), "is of the program"),
        (Policy::default().output(vec![]), "output has 1 values"),
        (Policy::default().output(vec![Felt::ZERO]), "at index 0"),
    ] {
        assert!(rejection(DEFAULT, &policy).contains(fact));
        assert!(rejection(&invalid, &policy).starts_with("the proof is invalid"));
    }
    assert!(rejection(&invalid, &Policy::default().min_security(101)).contains("claims only"));
}
