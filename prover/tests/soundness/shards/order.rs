//! Valid shards in the wrong number, order or company.

use cairo_stark_air::proof::{self, Proof};
use cairo_stark_air::{Builtin, Header, Parameters};
use cairo_stark_verifier::{Policy, verify};

use super::{assert_rejected, honest, sample};
use crate::kit::cut::LEAN;
use crate::kit::shards::{BROKEN_CONSTRAINT, Shards};

fn edited(proof: &Proof, edit: impl FnOnce(&mut Proof)) -> Proof {
    let mut copy = proof.clone();
    edit(&mut copy);
    copy
}

/// Takes the shards in this order, each with the link before it.
fn rearranged(shards: &Shards, order: &[usize]) -> Shards {
    let Header { shards: own, links, .. } = &shards.header;
    shards.with(|copy| {
        copy.traces = order.iter().map(|&at| shards.traces[at].clone()).collect();
        copy.header.shards = order.iter().map(|&at| own[at]).collect();
        copy.header.links = order[1..].iter().map(|&at| links[at.max(1) - 1]).collect();
    })
}

#[test]
fn a_shard_cannot_be_dropped_repeated_or_moved() {
    let honest = sample(3);
    for order in [&[0, 2][..], &[0, 1, 1, 2]] {
        let mut shards = rearranged(&honest, order);
        assert_rejected(&shards.prove(), "steps in all, but the run has");

        // With a statement to match, the shards still do not meet.
        let contents = Vec::from_iter(shards.header.shards.iter().map(|shard| shard.contents));
        let statement = &mut shards.header.statement;
        statement.steps = contents.iter().map(|it| it.steps).sum();
        let instances: usize = contents.iter().map(|it| it.instances[Builtin::RangeCheck]).sum();
        statement.segments[0].end = statement.segments[0].start + instances;
        assert_rejected(&shards.prove(), BROKEN_CONSTRAINT);
    }
    for order in [[1, 0, 2], [0, 2, 1]] {
        assert_rejected(&rearranged(&honest, &order).prove(), BROKEN_CONSTRAINT);
    }
}

#[test]
fn a_finished_shard_serves_in_no_other_place_or_proof() {
    let (own, other) = (sample(3).prove(), honest(3, 0x8001).prove());
    let unbalanced = "the proof is invalid: the shards' memory";
    assert_rejected(&edited(&own, |proof| proof.shards.swap(0, 1)), unbalanced);
    assert_rejected(&edited(&own, |proof| proof.shards[1] = own.shards[0].clone()), unbalanced);
    assert_rejected(&edited(&own, |proof| proof.shards[1] = other.shards[1].clone()), unbalanced);
    assert_rejected(&edited(&own, |proof| _ = proof.shards.pop()), "cut short");

    // The same traces under another header have the same roots, and nothing else in common.
    let harder = sample(3).with(|it| it.header.shards[0].parameters.grinding += 1).prove();
    assert_eq!(harder.shards[1].stark.roots[0], own.shards[1].stark.roots[0]);
    assert_rejected(
        &edited(&own, |proof| proof.shards[1].stark = harder.shards[1].stark.clone()),
        BROKEN_CONSTRAINT,
    );
}

#[test]
fn steps_and_instances_must_add_up() {
    let honest = sample(2);
    type Edit = fn(&mut Header);
    let edits: [(Edit, &str); 4] = [
        (|it| it.statement.steps += 1, "16 steps in all, but the run has 17"),
        (|it| it.statement.steps -= 1, "16 steps in all, but the run has 15"),
        (
            |it| it.statement.segments[0].end += 1,
            "6 range_check instances in all, but the run has 7",
        ),
        (
            |it| it.statement.segments[0].end -= 1,
            "6 range_check instances in all, but the run has 5",
        ),
    ];
    for (edit, reason) in edits {
        assert_rejected(&honest.with(|shards| edit(&mut shards.header)).prove(), reason);
    }
    let wrapping = edited(&honest.prove(), |proof| {
        proof.header.shards[0].contents.steps = u32::MAX as usize;
        proof.header.shards[1].contents.steps = 17;
    });
    assert_rejected(&wrapping, "4294967312 steps in all");
}

#[test]
fn a_proof_is_as_weak_as_its_weakest_shard() {
    for weak in 0..3 {
        let shards = sample(3)
            .with(|it| it.header.shards[weak].parameters = Parameters { queries: 95, ..LEAN });
        let proof = shards.prove();
        assert_rejected(&proof, "99 bits of conjectured security");
        let claim = verify(&proof::write(&proof), &Policy::default().min_security(99)).unwrap();
        assert_eq!(claim.security().conjectured, 99);
    }
}
