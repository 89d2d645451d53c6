//! Proofs with Keccak: what their header allows, and lies that only FRI can find.

use cairo_stark_air::proof::{self, Envelope, HashFunction, Proof, Stark};
use cairo_stark_air::{Builtin, Felt, Header, Parameters};
use cairo_stark_verifier::{Policy, verify};

use super::{
    FEW_QUERIES, any_security, assert_rejected, edited, five_shards, proved, rejection, small_table,
};
use crate::builtins::sample;
use crate::kit::contract::leave;

const KECCAK: HashFunction = HashFunction::Keccak;
const FEW: Parameters = Parameters { hash: KECCAK, ..FEW_QUERIES };

#[test]
fn every_corner_of_its_parameters_verifies() {
    for table in [1, 600].map(|cells| sample(Builtin::Output, cells).table()) {
        for (blowup, folding) in [(2, 2), (4, 16), (32, 8), (128, 4)] {
            for (queries, max_remainder) in [(1, 256), (100, 128)] {
                let parameters = Parameters { blowup, queries, folding, max_remainder, ..FEW };
                let proof = proved(&table, parameters);
                leave("valid", || proof::write(&proof));
            }
        }
    }
}

#[test]
fn its_short_digests_bound_the_security() {
    let parameters = Parameters { blowup: 16, queries: 200, ..FEW };
    let bits = |hash| {
        let bytes = proof::write(&proved(&small_table(), Parameters { hash, ..parameters }));
        let security = verify(&bytes, &Policy::default()).unwrap().security();
        [security.conjectured, security.proven]
    };
    assert_eq!([KECCAK, HashFunction::Blake3].map(bits), [[104; 2], [128; 2]]);
}

#[test]
fn its_header_is_one_that_a_contract_could_have() {
    let proof = proved(&small_table(), FEW);
    type Edit = fn(&mut Header);
    let edits: [(&str, Edit); 5] = [
        ("the trace's own domain", |it| it.shards[0].parameters.opens_trace = true),
        ("the blowup is 256", |it| it.shards[0].parameters.blowup = 256),
        ("the blowup is 48", |it| it.shards[0].parameters.blowup = 48),
        ("at most 2^31 points", |it| {
            (it.shards[0].parameters.blowup, it.shards[0].rows) = (32, 1 << 27)
        }),
        ("the blowup is 32", |it| {
            it.shards[0].parameters = Parameters { blowup: 32, ..FEW_QUERIES }
        }),
    ];
    for (reason, edit) in edits {
        assert_rejected(&edited(&proof, |copy| edit(&mut copy.header)), reason);
    }
    let five = edited(&five_shards(), |it| it.header.shards[0].parameters.hash = KECCAK);
    assert_rejected(&five, "with Keccak must have one shard");
}

#[test]
fn a_changed_byte_is_rejected() {
    let mut bytes = proof::write(&proved(&small_table(), FEW));
    let header = bytes.len() - Envelope::read(&bytes).unwrap().messages.len();
    for at in (0..header).chain((header..bytes.len()).step_by(13)) {
        bytes[at] ^= 1;
        assert!(verify(&bytes, &any_security()).is_err(), "byte {at}");
        bytes[at] ^= 1;
    }
}

/// With one query and no grinding, a forger can try nonces until the query is where the openings are.
fn with_its_old_query(proof: &Proof, lie: impl Fn(&mut Stark)) -> Vec<u8> {
    let file = |nonce| {
        edited(proof, |it| {
            lie(&mut it.shards[0].stark);
            it.shards[0].stark.nonce = nonce;
        })
    };
    (1..).map(file).find(|bytes| rejection(bytes).contains("low-degree")).unwrap()
}

#[test]
fn values_that_meet_the_constraints_must_have_a_low_degree() {
    let table = sample(Builtin::Output, 600).table();
    let proof = proved(&table, Parameters { blowup: 2, queries: 1, folding: 2, ..FEW });
    assert_eq!(proof.shards[0].stark.roots.len(), 3 + 2);
    type Lie = fn(&mut Stark);
    let lies: [(&str, Lie); 3] = [
        // No constraint reads the composition's next row.
        ("layer 0", |it| *it.out_of_domain[1].last_mut().unwrap() += Felt::ONE),
        // The second layer has another row, under a root that has it.
        ("layer 1", |it| {
            let opening = it.openings.last_mut().unwrap();
            let (old, root) = (KECCAK.of_elements(&opening.rows[0]), it.roots.last_mut().unwrap());
            let climb = |leaf, sides: usize| {
                opening.siblings.iter().enumerate().fold(leaf, |node, (level, &other)| {
                    KECCAK.merge(&if sides >> level & 1 == 0 {
                        [node, other]
                    } else {
                        [other, node]
                    })
                })
            };
            let sides = (0..).find(|&sides| climb(old, sides) == *root).unwrap();
            let row = Vec::from_iter(opening.rows[0].iter().map(|&it| it + Felt::ONE));
            *root = climb(KECCAK.of_elements(&row), sides);
            opening.rows[0] = row;
        }),
        ("last FRI layer", |it| {
            it.remainder[0] += Felt::ONE;
            it.remainder_commitment = KECCAK.of_elements(&it.remainder);
        }),
    ];
    for (reason, lie) in lies {
        let bytes = with_its_old_query(&proof, lie);
        assert_rejected(&bytes, reason);
        leave("forged", || bytes);
    }
}
