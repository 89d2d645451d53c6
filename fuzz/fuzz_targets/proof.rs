//! No file makes the verifier panic, and a file that it reads has one encoding.

#![no_main]

use cairo_stark_air::Felt;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::{self, Proof};
use cairo_stark_verifier::{Policy, verify};

fn check(bytes: &[u8]) {
    if let Err(error) = verify(bytes, &Policy::default().min_security(0)) {
        let message = error.to_string();
        assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
    }
}

/// A changed header changes the challenges, and so what the memory's products must come to. This
/// restates one end to match, so that the file gets as far as Winterfell. Format 1 states none.
fn balanced(mut proof: Proof, layouts: &[Layout]) -> Option<Proof> {
    let [total, _] = proof.exchange().totals(&proof.header, layouts);
    let (first, others) = proof.shards.split_first_mut()?;
    let others: Option<Felt> = others.iter().map(|shard| Some(shard.ends?.products[0])).product();
    first.ends.as_mut()?.products[0] = total / others.filter(|&others| others != Felt::ZERO)?;
    Some(proof)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes);
    let Ok((read, layouts)) = proof::read(bytes) else { return };
    assert!(proof::write(&read) == bytes);
    if let Some(balanced) = balanced(read, &layouts) {
        check(&proof::write(&balanced));
    }
});
