//! Shards that are each valid, or nearly, but make up no run.

mod exchange;
mod links;
mod order;

use std::collections::BTreeSet;

use cairo_stark_air::proof::{self, Proof};
use cairo_stark_air::{Builtin, Felt};
use cairo_stark_verifier::{Policy, verify};

use crate::kit::assembler::Code;
use crate::kit::cut::{LEAN, cut, evenly};
use crate::kit::shards::{BROKEN_CONSTRAINT, Shards};

/// A run that range-checks six numbers, cut evenly. Its offsets and limbs lie close together, so
/// each shard has 128 rows.
fn honest(count: usize, least: u16) -> Shards {
    let value = |index: i64| Felt::from(u128::MAX / 0xffff * u128::from(least + index as u16));
    let code = (0..6).fold(Code::entry(1), |code, at| code.push(value(at)).store(-3, at));
    let execution = code.push_advanced(-3, 6).ret().run(&[Builtin::RangeCheck]);
    let shards = Shards::of(&cut(execution, LEAN, evenly(count)).unwrap());
    shards.assert_valid();
    shards
}

pub fn sample(count: usize) -> Shards {
    honest(count, 0x8000)
}

#[track_caller]
pub fn assert_rejected(proof: &Proof, reason: &str) {
    let error = verify(&proof::write(proof), &Policy::default()).expect_err("it must be rejected");
    assert!(error.to_string().contains(reason), "{error} does not say {reason:?}");
}

/// Each shard breaks just what is named for it, and the products balance, so nothing else is wrong.
#[track_caller]
fn assert_breaks(shards: &Shards, expected: &[&str]) {
    let names = |names: &&str| names.split_whitespace().map(String::from).collect::<BTreeSet<_>>();
    assert_eq!(shards.violations(), Vec::from_iter(expected.iter().map(names)));
    assert_rejected(&shards.prove_stating(false, &|_, _| ()), BROKEN_CONSTRAINT);
}
