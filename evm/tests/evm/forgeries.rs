//! The proofs that the prover's soundness tests have left, true and forged.

use std::collections::BTreeMap;

use cairo_stark_air::proof;
use cairo_stark_evm::Circuit;
use cairo_stark_verifier::{Policy, verify};

use crate::calldata;
use crate::chain::{Verifier, variable};

#[test]
#[ignore = "needs a chain"]
fn both_verifiers_agree_on_the_soundness_tests_proofs() {
    let mut verdicts = BTreeMap::<String, usize>::new();
    for entry in std::fs::read_dir(variable("EVM_PROOFS")).unwrap() {
        let path = entry.unwrap().path();
        let (bytes, is_valid) =
            (std::fs::read(&path).unwrap(), path.extension().unwrap() == "valid");
        assert_eq!(
            verify(&bytes, &Policy::default().min_security(0)).is_ok(),
            is_valid,
            "{path:?}"
        );
        let circuit = Circuit::of(&proof::read(&bytes).unwrap().0.header).unwrap();
        let verdict = Verifier::of(&circuit).verdict(&calldata(&bytes));
        assert_eq!(verdict.is_ok(), is_valid, "{path:?}: {verdict:?}");
        *verdicts.entry(verdict.err().unwrap_or("valid".into())).or_default() += 1;
    }
    println!("{verdicts:?}");
    let names = ["BrokenConstraints", "WrongLayer 0", "WrongLayer 1", "WrongRemainder", "valid"];
    assert!(verdicts.keys().eq(names), "{verdicts:?}");
    assert!(verdicts["BrokenConstraints"] > 300 && verdicts["valid"] > 100, "{verdicts:?}");
}
