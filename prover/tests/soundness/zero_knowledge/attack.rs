//! Reads a secret out of a proof.
//!
//! The attacker runs the program on two guesses, and so knows all of a column but the few cells
//! that depend on the secret. Each opened value is a linear equation in those.

use cairo_stark_air::proof::{self, Blake3, Blake3Coin, Proof};
use cairo_stark_air::row::{POOLS, Pools, numbered};
use cairo_stark_air::{Felt, Header, System, U256};
use cairo_stark_prover::internals::engine::{Backend, Engine, MainTrace};
use cairo_stark_prover::internals::trace::{Blinding, RunAnalysis, Trace};
use cairo_stark_prover::internals::{run_with, shards};
use cairo_stark_prover::{Options, prove};
use winter_crypto::{ElementHasher, RandomCoin};
use winter_math::{StarkField, ToElements};

use super::linear::solve;

const PROGRAM: &[u8] = include_bytes!("../../fixtures/pin.json");
const PIN: u32 = 4711;

fn options(pin: u32, zero_knowledge: bool) -> Options {
    Options::default().program_input(format!(r#"{{"pin": {pin}}}"#)).zero_knowledge(zero_knowledge)
}

/// The points at which a proof opens a main column, with its values. Anyone can replay the coin.
fn openings(bytes: &[u8], column: usize) -> (Proof, Vec<(Felt, Felt)>) {
    let (proof, layouts) = proof::read(bytes).unwrap();
    let system = System::new(&proof.header, &layouts, 0).unwrap();
    let (seed, stark) = (proof.bindings(&layouts).unwrap().remove(0).seed, &proof.shards[0].stark);
    let mut coin = Blake3Coin::new(&[system.proof_context().to_elements(), seed].concat());
    stark.roots[..3].iter().for_each(|&root| coin.reseed(root));
    coin.reseed(Blake3::hash_elements(&stark.out_of_domain.concat()));
    stark.roots[3..].iter().chain([&stark.remainder_commitment]).for_each(|&it| coin.reseed(it));
    let (parameters, points) = (system.parameters, system.rows * system.parameters.blowup);
    let mut positions = coin.draw_integers(parameters.queries, points, stark.nonce).unwrap();
    positions.sort_unstable();
    positions.dedup();
    assert_eq!(positions.len(), stark.openings[0].rows.len());

    let generator = Felt::get_root_of_unity(points.ilog2());
    let point = |position: usize| parameters.domain_offset() * generator.pow(position as u64);
    let values = stark.openings[0].rows.iter().map(|row| row[column]);
    let openings = positions.into_iter().map(point).zip(values).collect();
    (proof, openings)
}

fn without_noise(header: &Header, pin: u32) -> Trace {
    let options = options(pin, header.statement.is_padded());
    let analysis =
        RunAnalysis::cheapest(header.argument(), run_with(PROGRAM, &options).unwrap()).unwrap();
    let mut trace = Trace::cut(analysis, header.shards.clone()).unwrap();
    trace.blinding = Blinding::default();
    trace
}

/// The column as it would be for this guess. The attacker cannot know any blinding.
fn guessed(proof: &Proof, pin: u32, column: usize) -> Vec<Felt> {
    let trace = without_noise(&proof.header, pin);
    let mut cells = vec![U256::ZERO; proof.header.shards[0].rows];
    trace.shard(0).unwrap().fill(column, 0, &mut cells);
    cells.into_iter().map(Felt::reduce).collect()
}

fn attack(bytes: &[u8]) -> Option<Felt> {
    const GUESSES: [u32; 2] = [1000, 2000];
    let column = numbered::<Pools<usize>>(POOLS).memory[2].value;
    let (proof, openings) = openings(bytes, column);
    let [known, other] = GUESSES.map(|pin| guessed(&proof, pin, column));
    let unknown: Vec<usize> = (0..known.len()).filter(|&row| known[row] != other[row]).collect();
    let pin = unknown.iter().position(|&row| known[row] == GUESSES[0].into()).unwrap();
    assert!(unknown.len() < openings.len());

    // Row r weighs g^r (x^n - 1) / (n (x - g^r)) in the column's value at x.
    let rows = known.len();
    let domain: Vec<Felt> = Felt::get_root_of_unity(rows.ilog2()).powers().take(rows).collect();
    let equation = |(x, value): (Felt, Felt)| {
        let mut weights: Vec<Felt> = domain.iter().map(|&point| x - point).collect();
        Felt::invert_all(&mut weights);
        let scale = (x.pow(rows as u64) - Felt::ONE) / rows.into();
        weights.iter_mut().zip(&domain).for_each(|(weight, &point)| *weight *= scale * point);
        let others = (0..rows).filter(|row| !unknown.contains(row));
        let rest = value - others.map(|row| weights[row] * known[row]).sum::<Felt>();
        unknown.iter().map(|&row| weights[row]).chain([rest]).collect()
    };
    Some(solve(openings.into_iter().map(equation).collect())?[pin])
}

#[test]
fn an_ordinary_proof_gives_its_pin_away_and_a_zero_knowledge_one_does_not() {
    let [ordinary, hidden] = [false, true].map(|it| prove(PROGRAM, &options(PIN, it)).unwrap());
    assert_eq!(attack(ordinary.bytes()), Some(PIN.into()));
    assert_eq!(attack(hidden.bytes()), None);

    // It is the blinding that stops the attack, and not the other layout.
    let header = proof::read(hidden.bytes()).unwrap().0.header;
    let engine = Engine::silent(Backend::fastest());
    let shards = shards::prove(&engine, &without_noise(&header, PIN), 0, &|_, _| ()).unwrap();
    assert_eq!(attack(&proof::write(&Proof { header, shards })), Some(PIN.into()));
}
