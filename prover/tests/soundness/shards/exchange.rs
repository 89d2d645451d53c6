//! False statements in the exchange between shards.

use std::sync::Arc;

use cairo_stark_air::{Challenge, Ends, Felt, System, proof};
use cairo_stark_verifier::{Policy, verify};

use super::{assert_rejected, sample};
use crate::kit::shards::BROKEN_CONSTRAINT;

const SHARED: usize = Challenge::SHARED;

#[test]
fn a_false_product_end_is_rejected() {
    let honest = sample(3);
    for (pool, name) in ["memory is not", "16-bit values that"].into_iter().enumerate() {
        let lie = |shard: usize, ends: &mut Ends| {
            *ends.buses[pool].as_mut().unwrap() *= Felt::from(1 + u8::from(shard == 1))
        };
        assert_rejected(&honest.prove_stating(false, &lie), name);
        // The last shard makes up for it.
        assert_rejected(&honest.prove_stating(true, &lie), BROKEN_CONSTRAINT);
    }
}

/// One that were not could be solved for once the out-of-domain point is known.
#[test]
fn each_stated_value_is_in_its_shards_seed() {
    let honest = sample(5);
    let (proof, layouts) = (honest.prove(), honest.layouts());
    let header = proof::HeaderHash::of(&proof.header);
    let seeds = |edit: &dyn Fn(&mut [proof::FirstMessage], &mut Ends)| {
        let message = |it: &proof::ShardProof| proof::FirstMessage {
            root: it.stark.roots[0],
            fingerprint: it.ends.unwrap().fingerprint,
        };
        let (mut messages, mut ends) =
            (Vec::from_iter(proof.shards.iter().map(message)), proof.shards[2].ends.unwrap());
        edit(&mut messages, &mut ends);
        let binding = header.exchange(&messages).bind(2, messages[2].root, ends);
        (binding.seed, binding.challenges)
    };
    let (seed, challenges) = seeds(&|_, _| ());
    assert_eq!(seed, proof.bindings(&layouts).unwrap()[2].seed);
    for pool in 0..2 {
        assert_ne!(seeds(&|_, ends| *ends.buses[pool].as_mut().unwrap() += Felt::ONE).0, seed);
    }
    for shard in 0..5 {
        let root = seeds(&|messages, _| messages[shard].root = Default::default());
        let fingerprint = seeds(&|messages, _| messages[shard].fingerprint = Some(Felt::ONE));
        for (other_seed, other) in [&root, &fingerprint] {
            assert!(*other_seed != seed && (0..SHARED).all(|at| other[at] != challenges[at]));
        }
        // A fingerprint's own challenges follow its shard's root, and nothing later.
        assert_eq!(root.1[SHARED..] != challenges[SHARED..], shard == 2);
        assert_eq!(fingerprint.1[SHARED..], challenges[SHARED..]);
    }
}

#[test]
fn a_false_fingerprint_is_rejected() {
    let honest = sample(5);
    for liar in [0, 4] {
        let lie = |shard: usize, ends: &mut Ends| {
            ends.fingerprint = ends.fingerprint.map(|it| it + Felt::from(shard == liar));
        };
        assert_rejected(&honest.prove_stating(false, &lie), BROKEN_CONSTRAINT);
    }
}

#[test]
fn a_fingerprint_is_the_documented_sum() {
    let honest = sample(5);
    let proof = honest.prove();
    let [.., beta, gamma] = proof.bindings(&honest.layouts()).unwrap()[1].challenges;
    let sum = honest.traces[1].0[..127].iter().fold(Felt::ZERO, |sum, row| {
        beta * sum
            + row[..24].iter().zip(gamma.powers()).map(|(&cell, power)| cell * power).sum::<Felt>()
    });
    assert_eq!(proof.shards[1].ends.unwrap().fingerprint, Some(sum));
}

#[test]
fn only_up_to_four_shards_do_without_fingerprints() {
    assert!(sample(4).prove().shards.iter().all(|shard| shard.ends.unwrap().fingerprint.is_none()));

    let honest = sample(5);
    let without = |index: usize| {
        let mut system = System::new(&honest.header, &honest.layouts(), index).unwrap();
        system.fingerprint.take().unwrap();
        assert_eq!(system.auxiliary.transitions.pop().unwrap().name, "fingerprint__step");
        Arc::new(system)
    };
    let proof = honest.prove_under((0..5).map(without).collect(), false, &|_, _| ());
    // The file has no way to say so. The reader takes a root for the fingerprint, and loses its way.
    assert!(verify(&proof::write(&proof), &Policy::default().min_security(0)).is_err());

    // With a fingerprint and a column of zeros in their places, the file has the right shape.
    let mut padded = proof;
    for (shard, layout) in padded.shards.iter_mut().zip(honest.layouts()) {
        shard.ends.as_mut().unwrap().fingerprint = Some(Felt::ZERO);
        shard
            .stark
            .out_of_domain
            .iter_mut()
            .for_each(|row| row.insert(layout.width + 2, Felt::ZERO));
        shard.stark.openings[1].rows.iter_mut().for_each(|row| row.push(Felt::ZERO));
    }
    assert_rejected(&padded, "the proof is invalid");
}
