//! Changed messages that Winterfell alone would let pass.

use std::sync::Arc;

use cairo_stark_air::proof::{self, Blake3, Blake3Coin, Digest, Proof, Stark, StrictTree};
use cairo_stark_air::{Builtin, CairoAir, Felt, Parameters, System};
use cairo_stark_verifier::{Policy, verify};
use winter_air::Air;
use winter_crypto::{ElementHasher, RandomCoin};
use winter_math::{StarkField, ToElements, polynom};
use winter_verifier::{AcceptableOptions, VerifierError};

use super::{FEW_QUERIES, assert_rejected, proved, rejection, small_proof, small_table};
use crate::builtins::sample;
use crate::kit::cut::{COVERING, LEAN};

/// The AIR and the messages of a proof's one shard.
fn parts(proof: &Proof) -> (CairoAir, Stark) {
    let (_, layouts) = proof::read(&proof::write(proof)).unwrap();
    let system = Arc::new(System::new(&proof.header, &layouts, 0).unwrap());
    (
        CairoAir::bind(system, proof.bindings(&layouts).unwrap().remove(0)),
        proof.shards[0].stark.clone(),
    )
}

/// The proof's file with other messages.
fn file(proof: &Proof, stark: &Stark) -> Vec<u8> {
    super::edited(proof, |copy| copy.shards[0].stark = stark.clone())
}

/// Replays the coin. Each reseeding forgets the draws before it, so those can be left out.
fn queries(air: &CairoAir, stark: &Stark) -> Vec<usize> {
    let mut coin =
        Blake3Coin::new(&[air.system().proof_context().to_elements(), air.to_elements()].concat());
    let (tables, layers) = stark.roots.split_at(3);
    let opened = Blake3::hash_elements(&stark.out_of_domain.concat());
    for digest in [tables, &[opened], layers, &[stark.remainder_commitment]].concat() {
        coin.reseed(digest);
    }
    coin.draw_integers(air.options().num_queries(), air.lde_domain_size(), stark.nonce).unwrap()
}

fn winterfell_alone(air: &CairoAir, stark: &Stark) -> Result<(), VerifierError> {
    let options = AcceptableOptions::MinConjecturedSecurity(100);
    let proof = stark.to_winterfell(air.system());
    winter_verifier::verify::<CairoAir, Blake3, Blake3Coin, StrictTree<Blake3>>(
        proof,
        air.clone(),
        &options,
    )
}

#[test]
fn a_remainder_chosen_after_the_queries_is_rejected() {
    let tables = [sample(Builtin::Output, 1).table(), small_table()];
    for (table, parameters) in tables.iter().flat_map(|it| [(it, COVERING), (it, LEAN)]) {
        let parameters = Parameters { folding: 2, grinding: 12, ..parameters };
        let proof = proved(table, parameters);
        let (air, mut stark) = parts(&proof);

        // Adds a polynomial that is zero wherever the remainder will be evaluated.
        let points = stark.remainder.len() * parameters.blowup;
        let root = Felt::get_root_of_unity(points.ilog2());
        let point = |position: usize| Felt::GENERATOR * root.pow(position as u64);
        let queried: Vec<Felt> = queries(&air, &stark).into_iter().map(point).collect();
        let vanishing = polynom::poly_from_roots(&queried);
        stark.remainder.iter_mut().rev().zip(vanishing).for_each(|(it, term)| *it += term);

        assert_eq!(winterfell_alone(&air, &stark), Ok(()));
        assert_rejected(&file(&proof, &stark), "FRI remainder does not match its commitment");

        // A commitment to it moves the queries, and voids the proof of work.
        stark.remainder_commitment = Blake3::hash_elements(&stark.remainder);
        assert_rejected(&file(&proof, &stark), "proof-of-work");
    }
}

#[test]
fn an_opening_holds_exactly_the_rows_and_nodes_that_the_queries_need() {
    // So many queries coincide that the reader's bound on the rows leaves room for one more.
    let proof = proved(&small_table(), Parameters { queries: 100, ..FEW_QUERIES });
    let honest = &proof.shards[0].stark;
    assert!(honest.openings.iter().all(|opening| opening.rows.len() < 100));
    type Edit = fn(&mut Vec<Vec<Felt>>, &mut Vec<Digest>);
    let edits: [Edit; 6] = [
        |_, nodes| nodes.push(Digest::default()),
        |_, nodes| nodes.push(nodes[0]),
        |_, nodes| _ = nodes.pop(),
        |rows, _| rows.push(rows[0].clone()),
        |rows, _| _ = rows.pop(),
        |rows, _| rows.swap(0, 1),
    ];
    // The tables must agree on their number of rows, so they are also edited together.
    for edit in edits {
        for trees in [0..1, 1..2, 2..3, 3..4, 0..3] {
            let mut stark = honest.clone();
            stark.openings[trees].iter_mut().for_each(|it| edit(&mut it.rows, &mut it.siblings));
            assert_rejected(&file(&proof, &stark), "the proof is invalid");
        }
    }
}

#[test]
fn a_surplus_or_missing_fri_layer_is_rejected() {
    let proof = small_proof();
    let honest = &proof.shards[0].stark;
    let mut stark = honest.clone();
    stark.openings.push(honest.openings[3].clone());
    assert_rejected(&file(&proof, &stark), "surplus bytes");
    // A further root shifts all that follows it, so the reader may stop for any of its reasons.
    stark.roots.push(honest.roots[3]);
    assert!(!rejection(&file(&proof, &stark)).contains("the proof is invalid"));

    let mut stark = honest.clone();
    stark.openings.pop();
    assert_rejected(&file(&proof, &stark), "cut short");
}

#[test]
fn a_weak_proof_is_rejected_unless_the_caller_lowers_the_floor() {
    // 1.97 bits a query. Grinding counts only from 80 bits of queries on.
    for (queries, grinding, bits) in [(2, 0, 3), (40, 8, 78), (46, 9, 99)] {
        let bytes =
            proof::write(&proved(&small_table(), Parameters { queries, grinding, ..FEW_QUERIES }));
        let message = verify(&bytes, &Policy::default()).unwrap_err().to_string();
        assert!(message.contains(&format!("{bits} bits of conjectured")), "{message}");
        verify(&bytes, &Policy::default().min_security(bits)).unwrap();
    }
}

#[test]
fn the_proof_of_work_cannot_be_skipped() {
    let proof = proved(&small_table(), Parameters { grinding: 16, ..COVERING });
    let mut stark = proof.shards[0].stark.clone();
    // The prover takes the least valid nonce.
    stark.nonce -= 1;
    assert_rejected(&file(&proof, &stark), "proof-of-work");
}

/// A prover may choose any parameters that the reader allows, and so reach any of these paths.
#[test]
fn every_corner_of_the_parameters_verifies() {
    for table in [1, 600].map(|cells| sample(Builtin::Output, cells).table()) {
        for (blowup, folding) in
            [2, 4, 8, 16].into_iter().flat_map(|x| [2, 4, 8, 16].map(|y| (x, y)))
        {
            for (queries, max_remainder) in [(1, 128), (1, 256), (254, 128), (254, 256)] {
                // With each blowup these take all six pairs of values.
                let (stages, opens_trace) =
                    (1 << (usize::ilog2(folding) % 3), max_remainder == 128);
                let parameters = Parameters {
                    blowup,
                    queries,
                    grinding: 0,
                    folding,
                    max_remainder,
                    stages,
                    opens_trace,
                    ..LEAN
                };
                let proof = proved(&table, parameters);
                let mut stark = proof.shards[0].stark.clone();
                stark.openings.last_mut().unwrap().rows[0][0] += Felt::ONE;
                assert_rejected(&file(&proof, &stark), "the proof is invalid");
            }
        }
    }
}
