//! A shard's message has all that a worker needs, and is read as strictly as a proof.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::proof::{self, Blake3};
use cairo_stark_air::{Bytecode, Contents, Felt, Parameters};
use cairo_stark_prover::cluster::{Job, Machine, VERSION};
use cairo_stark_prover::internals::engine::{Backend, Engine};
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::trace::{ShardInput, Trace};
use winter_crypto::{Digest, Hasher};

use crate::cut::{LEAN, cut, cut_for_lookups, evenly};
use crate::{chain, execution, file};

fn trace(name: &str, shards: usize) -> Trace {
    cut(execution(name), Parameters { queries: 4, ..LEAN }, evenly(shards)).unwrap()
}

/// It has 4 Blake2s steps and 6 QM31 steps.
fn with_calls(shards: usize) -> Trace {
    cut(chain(3), Parameters { queries: 4, ..LEAN }, evenly(shards)).unwrap()
}

/// It has one shard more, for the tables.
fn looked_up(execution: Execution, shards: usize) -> Trace {
    let parts = |whole: Contents| {
        evenly(shards)(Contents { bitwise: Shape { in_bytes: true, ..whole.bitwise }, ..whole })
    };
    cut_for_lookups(execution, Parameters { queries: 4, ..LEAN }, parts).unwrap()
}

#[test]
fn workers_make_the_bytes_that_one_machine_does_with_the_same_cuts() {
    let machine = Machine::new(1).unwrap();
    let cases = [("all_builtins", 2), ("modular", 5), ("memory_holes", 3)];
    let cases = cases.map(|(name, shards)| (name, trace(&format!("cases/{name}"), shards)));
    let mut detached = with_calls(5);
    detached.header.bytecode = Bytecode::Detached;
    let lookups =
        [("bitwise", 2), ("modular", 5), ("ecdsa", 1), ("memory_holes", 3), ("instructions", 4)];
    let lookups = lookups
        .map(|(name, shards)| (name, looked_up(execution(&format!("cases/{name}")), shards)));
    let calls =
        [("detached, with calls", detached), ("lookups, with calls", looked_up(chain(3), 3))];
    for (name, trace) in cases.into_iter().chain(lookups).chain(calls) {
        let shards = trace.layouts.len();
        let job = |index| Job::read(&trace.shard_input(index).unwrap()).unwrap();
        let mut jobs: Vec<Job> = (0..shards).map(job).collect();
        let exchange: Vec<u8> =
            jobs.iter_mut().flat_map(|it| it.commit(&machine).unwrap()).collect();
        // This one's work is lost.
        jobs[1] = job(1);
        let proofs = jobs.iter_mut().flat_map(|it| it.finish(&machine, &exchange).unwrap());
        let joined: Vec<u8> = proof::header(&trace.header).into_iter().chain(proofs).collect();
        assert!(joined == file(&Engine::silent(Backend::fastest()), &trace, 0), "{name}");

        for wrong in [&exchange[1..], &[&exchange[..], &[0]].concat()] {
            assert!(jobs[0].finish(&machine, wrong).unwrap_err().to_string().contains("refused"));
        }
    }
}

#[test]
fn a_message_has_no_cell_that_only_other_shards_read() {
    let trace = trace("workloads/fib_1k", 4);
    let (mut a, mut b) = (Felt::ZERO, Felt::ONE);
    (0..140).for_each(|_| (a, b) = (b, a + b));
    let digits = a.to_u256().as_u128().to_le_bytes();
    let has_it =
        |index| trace.shard_input(index).unwrap().windows(12).any(|it| it == &digits[..12]);
    // The last shard computes it, and the one before has it in its stretch of the sorted memory.
    assert_eq!([0, 1, 2, 3].map(has_it), [false, false, true, true]);
}

#[test]
fn under_lookups_a_worker_is_sent_no_cell_that_its_steps_write() {
    let trace = looked_up(execution("workloads/fib_1k"), 1);
    let sizes = [0, 1]
        .map(|index| trace.shard_input(index).unwrap().len() - proof::header(&trace.header).len());
    // The steps' shard has the instruction table too. The other lists some 800 cells.
    assert!(sizes[0] < 1500 && sizes[1] > 4000, "{sizes:?}");
}

fn refusal(bytes: &[u8]) -> String {
    ShardInput::read(bytes).err().expect("it is refused").to_string()
}

/// With a checksum that fits.
fn sealed(body: &[u8]) -> Vec<u8> {
    [body, &Blake3::hash(body).as_bytes()].concat()
}

#[test]
fn a_damaged_message_is_refused() {
    let bytes = trace("cases/range_check", 2).shard_input(0).unwrap();
    let body = &bytes[..bytes.len() - 32];
    for at in (0..bytes.len()).step_by(bytes.len() / 700) {
        let mut changed = bytes.clone();
        changed[at] ^= 1 << (at % 8);
        refusal(&changed);
        refusal(&bytes[..at]);
        refusal(&sealed(&body[..at.min(body.len() - 1)]));
    }
    assert!(refusal(&sealed(&[body, &[0]].concat())).contains("1 surplus bytes"));
    let mut older = bytes.clone();
    older[9..9 + VERSION.len()].fill(0x1b);
    assert!(refusal(&older).contains(r"from version \u{1b}"));
}

#[test]
fn no_change_under_a_true_checksum_makes_the_reader_or_the_trace_panic() {
    let lookups = looked_up(execution("cases/empty"), 1);
    let inputs =
        [trace("cases/empty", 1).shard_input(0), lookups.shard_input(0), lookups.shard_input(1)];
    let mut reasons = std::collections::BTreeSet::new();
    for bytes in inputs.map(Result::unwrap) {
        for (at, mask) in (0..bytes.len() - 32).flat_map(|at| [(at, 1), (at, 8), (at, 0x80)]) {
            let mut body = bytes[..bytes.len() - 32].to_vec();
            body[at] ^= mask;
            match ShardInput::read(&sealed(&body)).and_then(|mut it| it.replay().map(|()| it)) {
                Ok(input) => drop(input.trace()),
                Err(error) => drop(reasons.insert(error.to_string())),
            }
        }
    }
    let expected = [
        "steps cannot be taken",
        "neither taken nor not",
        "choice of bytecode",
        "shards before it",
        "start and end at its links",
        "do not fill its rows",
        "addresses do not rise",
        "more bytes than it needs",
        "ends inside",
    ];
    for phrase in expected {
        assert!(reasons.iter().any(|reason| reason.contains(phrase)), "{phrase}");
    }
}

#[test]
fn a_changed_call_under_a_true_checksum_is_refused() {
    // The middle shard is short, and has one call to Blake2s and two to QM31.
    let trace = with_calls(3);
    let bytes = trace.shard_input(1).unwrap();
    let steps = 9 + VERSION.len() + proof::header(&trace.header).len() + 1 + 4;
    let number = |at: usize| u32::from_le_bytes(*bytes[at..].first_chunk().unwrap()) as usize;
    let calls =
        (0..4).fold(steps + 12 * trace.layouts[1].cpu_rows, |list, _| list + 4 + 4 * number(list));
    let changed = |call: usize, field: usize, value: u32| {
        let mut body = bytes[..bytes.len() - 32].to_vec();
        body[calls + 24 * call + 4 * field..][..4].copy_from_slice(&value.to_le_bytes());
        match ShardInput::read(&sealed(&body)) {
            Ok(input) => input.trace().err().expect("it has no trace").to_string(),
            Err(error) => error.to_string(),
        }
    };
    for (call, operation) in [(0, 0), (0, 3), (1, 1), (2, 5)] {
        assert!(changed(call, 0, operation).contains("no such operation"));
    }
    // A last block for another, and a sum for a product.
    for (call, name, operation, fields) in [(0, "Blake2s", 2, 2..6), (1, "QM31", 3, 2..5)] {
        let far = fields.flat_map(|field| [(field, 0), (field, u32::MAX)]);
        for (field, value) in far.chain([(0, operation)]) {
            let reason = changed(call, field, value);
            assert!(reason.starts_with(&format!("the {name} instruction")), "{reason}");
        }
    }
}
