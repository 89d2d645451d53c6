//! A true proof with one thing changed. Both verifiers reject it, and the contract names the reason.

use cairo_stark_air::field::MODULUS;
use cairo_stark_air::proof::{self, Digest, Envelope, HashFunction, Proof};
use cairo_stark_air::{Felt, U256};
use cairo_stark_evm::call::{self, Argument};
use cairo_stark_prover::Options;

use crate::chain::Verifier;
use crate::{Proved, arguments, calldata, program};

struct Trial {
    proved: Proved,
    parsed: Proof,
    verifier: Verifier,
}

impl Trial {
    fn new() -> Self {
        let proved = Proved::preimage(5);
        let verifier = Verifier::of(&proved.circuit);
        assert_eq!(verifier.verdict(&calldata(&proved.bytes)), Ok(()));
        Self { parsed: proved.parsed(), proved, verifier }
    }

    #[track_caller]
    fn file(&self, error: &str, bytes: &[u8]) {
        assert!(!self.proved.verifies(bytes));
        self.verifier.rejects(&calldata(bytes), error);
    }

    #[track_caller]
    fn edit(&self, error: &str, edit: impl FnOnce(&mut Proof)) {
        let mut copy = self.parsed.clone();
        edit(&mut copy);
        self.file(error, &proof::write(&copy));
    }

    #[track_caller]
    fn output(&self, error: &str, edit: impl FnOnce(&mut Vec<U256>)) {
        let [proof, Argument::Words(mut output)] = arguments(&self.proved.bytes) else {
            unreachable!()
        };
        edit(&mut output);
        self.verifier
            .rejects(&call::encode(call::VERIFY, &[proof, Argument::Words(output)]), error);
    }
}

#[test]
#[ignore = "needs a chain"]
fn each_message() {
    let (trial, other) = (Trial::new(), Digest::default());
    for bus in 0..2 {
        trial.edit("UnbalancedBuses", |it| {
            *it.shards[0].ends.as_mut().unwrap().buses[bus].as_mut().unwrap() += Felt::ONE
        });
    }
    let trees = trial.parsed.shards[0].stark.roots.len();
    let errors = ["UnbalancedBuses", "BrokenConstraints", "BrokenConstraints", "TooLittleWork"];
    assert_eq!(trees, errors.len());
    for (tree, error) in errors.into_iter().enumerate() {
        trial.edit(error, |it| it.shards[0].stark.roots[tree] = other);
    }
    for side in 0..2 {
        trial
            .edit("BrokenConstraints", |it| it.shards[0].stark.out_of_domain[side][0] += Felt::ONE);
    }
    trial.edit("TooLittleWork", |it| {
        *it.shards[0].stark.out_of_domain[1].last_mut().unwrap() += Felt::ONE
    });
    trial.edit("UncommittedRemainder", |it| it.shards[0].stark.remainder[3] += Felt::ONE);
    trial.edit("UncommittedRemainder", |it| it.shards[0].stark.remainder_commitment = other);
    trial.edit("TooLittleWork", |it| {
        let stark = &mut it.shards[0].stark;
        stark.remainder[3] += Felt::ONE;
        stark.remainder_commitment = HashFunction::Keccak.of_elements(&stark.remainder);
    });
    // The prover takes the least valid nonce.
    trial.edit("TooLittleWork", |it| it.shards[0].stark.nonce -= 1);

    for tree in 0..trees {
        let opening = |error, edit: fn(&mut proof::Opening)| {
            trial.edit(error, |it| edit(&mut it.shards[0].stark.openings[tree]))
        };
        opening("WrongOpening", |it| it.rows[0][0] += Felt::ONE);
        opening("WrongOpening", |it| it.rows.swap(0, 1));
        opening("WrongOpening", |it| it.siblings.swap(0, 1));
        opening("WrongOpening", |it| *it.siblings.last_mut().unwrap() = Digest::default());
        opening("WrongOpeningSize", |it| it.siblings.push(it.siblings[0]));
        opening("WrongOpeningSize", |it| it.rows.push(it.rows[0].clone()));
        opening("WrongOpeningSize", |it| drop(it.rows.pop()));
        opening("WrongOpeningSize", |it| _ = it.siblings.pop());
    }
}

#[test]
#[ignore = "needs a chain"]
fn another_output() {
    let trial = Trial::new();
    trial.edit("UnbalancedBuses", |it| it.header.statement.output[0] += Felt::ONE);
    trial.edit("UnbalancedBuses", |it| it.header.statement.output.clear());
    // Its room has zeros there already.
    trial.edit("UnbalancedBuses", |it| it.header.statement.output.push(Felt::ZERO));
    trial.edit("OutputTooLong", |it| it.header.statement.output.resize(4, Felt::ZERO));
    trial.output("NotAnElement", |output| output[0] += MODULUS);
    trial.output("NotAnElement", |output| output.push(MODULUS));
    trial.output("NotAnElement", |output| output[0] = U256::MAX);
}

#[test]
#[ignore = "needs a chain"]
fn another_program_or_other_sizes() {
    let trial = Trial::new();
    let with = |sizes: &str| {
        Options::default().program_input(r#"{"secret": 5}"#).sizes(sizes.parse().unwrap())
    };
    let own = trial.proved.sizes.to_string();
    // Its last word is an immediate that no step reads.
    let mut longer: serde_json::Value = serde_json::from_slice(&trial.proved.file).unwrap();
    longer["data"].as_array_mut().unwrap().push("0x0".into());
    let others = [
        Proved::new(longer.to_string().into(), with(&own).zero_knowledge(true)),
        Proved::new(
            program("cases/preimage"),
            with("steps=41,holes=0,output=3,poseidon=1").zero_knowledge(true),
        ),
        Proved::new(program("cases/preimage"), with(&own)),
    ];
    for other in others {
        assert_eq!(other.parsed().header.statement.output, trial.parsed.header.statement.output);
        trial.verifier.rejects(&calldata(&other.bytes), "OtherProgramOrSizes");
        let swapped =
            Verifier::of(&trial.proved.circuit).with_data_of(Verifier::of(&other.circuit));
        swapped.rejects(&calldata(&other.bytes), "WrongData");
        // Nor does it help to state this contract's shape.
        let shape = Envelope::read(&trial.proved.bytes).unwrap().shape;
        let renamed = call::arguments(&Envelope { shape, ..Envelope::read(&other.bytes).unwrap() });
        assert!(
            trial
                .verifier
                .verdict(&call::encode(call::VERIFY, &renamed))
                .is_err_and(|it| !it.is_empty())
        );
    }
    trial.edit("OtherProgramOrSizes", |it| it.header.shards[0].parameters.grinding -= 1);
    trial.edit("OtherProgramOrSizes", |it| it.header.statement.range_max += 1);
}

#[test]
#[ignore = "needs a chain"]
fn an_element_plus_the_prime() {
    let trial = Trial::new();
    let shard = &trial.parsed.shards[0];
    let stark = &shard.stark;
    let rows = stark
        .openings
        .iter()
        .flat_map(|it| [it.rows[0][0], *it.rows.last().unwrap().last().unwrap()]);
    let ends = shard.ends.unwrap().buses.into_iter().flatten();
    let others =
        [stark.out_of_domain[0][0], *stark.out_of_domain[1].last().unwrap(), stark.remainder[1]];
    for element in ends.chain(others).chain(rows).map(Felt::to_u256) {
        let mut bytes = trial.proved.bytes.clone();
        let at = bytes.windows(32).rposition(|it| it == element.to_be_bytes()).unwrap();
        bytes[at..at + 32].copy_from_slice(&(element + MODULUS).to_be_bytes());
        trial.file("NotAnElement", &bytes);
    }
}

#[test]
#[ignore = "needs a chain"]
fn a_cut_or_extended_proof_or_call() {
    let trial = Trial::new();
    let (bytes, call) = (&trial.proved.bytes, calldata(&trial.proved.bytes));
    for cut in [1, 26, 32, 5000, 40_000] {
        trial.file("ProofTooShort", &bytes[..bytes.len() - cut]);
        assert!(trial.verifier.verdict(&call[..call.len() - cut]).is_err());
    }
    for more in [1, 26, 32] {
        trial.file("ProofTooLong", &[bytes, &vec![0; more][..]].concat());
        trial.verifier.rejects(&[&call, &vec![0; more][..]].concat(), "MalformedCall");
    }
}

#[test]
#[ignore = "needs a chain"]
fn any_byte_of_the_call() {
    let trial = Trial::new();
    let mut call = calldata(&trial.proved.bytes);
    let (head, tail) = (400, call.len() - 200);
    for at in (0..head).chain((head..tail).step_by(101)).chain(tail..call.len()) {
        call[at] ^= 1;
        assert!(trial.verifier.verdict(&call).is_err(), "byte {at}");
        call[at] ^= 1;
    }
}
