//! No file makes the verifier panic, and a file that it reads has one encoding.

#![no_main]

use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::{self, Proof};
use cairo_stark_air::{Argument, Bus, Felt};
use cairo_stark_verifier::{Policy, verify};

fn check(bytes: &[u8]) {
    if let Err(error) = verify(bytes, &Policy::default().min_security(0)) {
        let message = error.to_string();
        assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
    }
}

/// A changed header changes the challenges, and so what each bus's ends must come to. This
/// restates one end of each to match, so that the file gets as far as Winterfell. Format 1 states none.
fn balanced(mut proof: Proof, layouts: &[Layout]) -> Option<Proof> {
    let argument = proof.header.argument();
    let totals = proof.exchange().totals(&proof.header, layouts);
    let ends = proof.shards.iter_mut().map(|shard| shard.ends.as_mut());
    let mut ends: Vec<_> = ends.collect::<Option<_>>()?;
    for bus in Bus::ALL.map(|bus| bus as usize) {
        let mut stated = ends.iter_mut().filter_map(|ends| ends.buses[bus].as_mut());
        let Some(first) = stated.next() else { continue };
        let others = stated.fold(argument.start(), |all, end| argument.join(all, *end));
        // No product can be made up for once it is zero.
        if argument == Argument::Products && others == Felt::ZERO {
            return None;
        }
        *first = argument.without(totals[bus], others);
    }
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
