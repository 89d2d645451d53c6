//! The driver, on workers in this process that can be made to lie.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use cairo_stark_air::Argument;
use cairo_stark_air::proof::{self, Blake3};
use cairo_stark_prover::cluster::{Cluster, Job, Machine, Reply, VERSION, Workers};
use cairo_stark_prover::internals::trace::ShardInput;
use cairo_stark_prover::{Error, Options, Preset, Proof, prove};
use winter_crypto::{Digest, Hasher};

use crate::program;
use crate::programs::{OUTPUT, ROUNDS, chain};
use crate::system_calls::{one_of_each, output_of_one_of_each};

/// Two workers get one shard of it each.
const PROGRAM: &str = "workloads/fib_64k";
const MEMORY: u64 = 1 << 30;

/// Which of the second shard's messages is changed: its input, or its reply in either step.
#[derive(Clone, Copy, PartialEq)]
enum Message {
    ShardInput,
    First,
    Second,
}

type Lie = (Message, fn(&mut Vec<u8>));

#[derive(Default)]
struct Mock {
    lie: Option<Lie>,
    /// The memory of a third worker.
    small_worker: Option<u64>,
    jobs: Mutex<Vec<(usize, Job)>>,
    replies: Mutex<VecDeque<Reply>>,
}

impl Mock {
    fn passed(&self, shard: usize, message: Message, mut bytes: Vec<u8>) -> Vec<u8> {
        self.lie.iter().filter(|it| shard == 1 && it.0 == message).for_each(|it| it.1(&mut bytes));
        bytes
    }

    fn answer(&self, shard: usize, message: Message, bytes: Vec<u8>) {
        let (worker, message) = (format!("w\x1b{shard}"), Ok(self.passed(shard, message, bytes)));
        self.replies.lock().unwrap().push_front(Reply { shard, worker, message });
    }
}

impl Cluster for Mock {
    fn workers(&self, least: u64, _: u64) -> Result<Workers, String> {
        let (count, memory) = match self.small_worker {
            Some(memory) if memory >= least => (3, memory),
            _ => (2, MEMORY),
        };
        Ok(Workers { count, memory, backend: "mock".into() })
    }

    fn commit(&self, shard: usize, _: usize, input: Vec<u8>, _: u64) -> Result<(), String> {
        let mut job = Job::read(&self.passed(shard, Message::ShardInput, input)).unwrap();
        self.answer(shard, Message::First, job.commit(&Machine::new(2).unwrap()).unwrap());
        self.jobs.lock().unwrap().push((shard, job));
        Ok(())
    }

    fn finish(&self, exchange: &[u8]) -> Result<(), String> {
        for (shard, job) in self.jobs.lock().unwrap().iter_mut() {
            let proof = job.finish(&Machine::new(2).unwrap(), exchange).unwrap();
            self.answer(*shard, Message::Second, proof);
        }
        Ok(())
    }

    fn reply(&self) -> Result<Option<Reply>, String> {
        Ok(self.replies.lock().unwrap().pop_front())
    }
}

fn proved(lie: Option<Lie>, options: Options) -> Result<Proof, Error> {
    prove(&program(PROGRAM), &options.cluster(Arc::new(Mock { lie, ..Mock::default() })))
}

#[track_caller]
fn assert_blamed(lie: Lie, reason: &str) {
    let message = proved(Some(lie), Options::default()).unwrap_err().to_string();
    let is_named = message.starts_with(r"the worker w\u{1b}1 returned a wrong shard 2");
    assert!(is_named && message.contains(reason), "{message}");
}

#[test]
fn replies_in_any_order_make_one_proof() {
    let proof = proved(None, Options::default()).unwrap();
    let path = format!("{}/../examples/programs/{PROGRAM}.output", env!("CARGO_MANIFEST_DIR"));
    let output = std::fs::read_to_string(path).unwrap().trim().parse().unwrap();
    assert_eq!((proof.claim().output(), proof.claim().shards()), (&[output][..], 2));
}

#[test]
fn workers_share_a_run_with_both_extensions() {
    let options = Options::default().cluster(Arc::new(Mock::default()));
    let proof = prove(chain(ROUNDS).executable().as_bytes(), &options).unwrap();
    assert_eq!(proof.claim().output(), OUTPUT.map(|value| value.parse().unwrap()));
    assert!(proof.claim().shards() >= 2);
}

#[test]
fn workers_share_a_run_under_lookups() {
    let options = Options::default().preset(Preset::Fast).cluster(Arc::new(Mock::default()));
    let proof = prove(chain(ROUNDS).executable().as_bytes(), &options).unwrap();
    assert_eq!(proof.claim().output(), OUTPUT.map(|value| value.parse().unwrap()));
    let header = proof::read(proof.bytes()).unwrap().0.header;
    assert!(header.argument() == Argument::Lookups && header.shards.len() >= 2);
}

#[test]
fn workers_share_a_run_with_system_calls() {
    let script = one_of_each();
    let arguments = Vec::from_iter(script.argument_list().split(',').map(|it| it.parse().unwrap()));
    for preset in [Preset::Default, Preset::Fast] {
        let options = Options::default().preset(preset).arguments(arguments.clone());
        let options = options.cluster(Arc::new(Mock::default()));
        let proof = prove(script.executable().as_bytes(), &options).unwrap();
        assert_eq!(proof.claim().output(), output_of_one_of_each());
        assert!(proof.claim().shards() >= 2);
    }
}

#[test]
fn the_proof_can_be_detached() {
    let proof = proved(None, Options::default().detached(true)).unwrap();
    assert_eq!((proof.claim().detached(), proof.claim().shards()), (true, 2));
}

#[test]
fn a_worker_that_can_hold_no_shard_is_done_without() {
    let cluster = Arc::new(Mock { small_worker: Some(1 << 20), ..Mock::default() });
    let proof = prove(&program(PROGRAM), &Options::default().cluster(cluster)).unwrap();
    assert_eq!(proof.claim().shards(), 2);
}

#[test]
fn a_worker_with_a_wrong_reply_is_named() {
    assert_blamed((Message::First, |bytes| bytes.push(0)), "surplus");
    assert_blamed((Message::First, |bytes| bytes[0] ^= 1), "not of what it committed to");
    assert_blamed((Message::Second, |bytes| bytes.truncate(1000)), "ends inside");
    assert_blamed((Message::Second, |bytes| *bytes.last_mut().unwrap() ^= 1), "invalid");
}

/// A count moves between the shard's last two sorted 16-bit values. Its own constraints still hold.
#[test]
fn a_worker_with_a_valid_proof_of_other_cells_is_named() {
    let other_ranges = |input: &mut Vec<u8>| {
        let ShardInput { header, layouts, .. } = ShardInput::read(input).unwrap();
        let steps = 9 + VERSION.len() + proof::header(&header).len() + 1 + 4;
        let number =
            |input: &[u8], at: usize| u32::from_le_bytes(*input[at..].first_chunk().unwrap());
        let after = |list: usize, _| list + 4 + 4 * number(input, list) as usize;
        let end = (0..4).fold(steps + 12 * layouts[1].cpu_rows, after);
        for (at, change) in [(end - 8, 1), (end - 4, -1)] {
            let count = number(input, at).wrapping_add_signed(change);
            input[at..at + 4].copy_from_slice(&count.to_le_bytes());
        }
        let body = input.len() - 32;
        let checksum = Blake3::hash(&input[..body]).as_bytes();
        input[body..].copy_from_slice(&checksum);
    };
    assert_blamed((Message::ShardInput, other_ranges), "its buses do not end as the run's do");
}

#[test]
fn what_no_cluster_can_do_is_refused() {
    let hidden = proved(None, Options::default().zero_knowledge(true)).unwrap_err();
    assert!(hidden.to_string().contains("made on one machine"));
    let cramped = proved(None, Options::default().max_memory(20 << 20)).unwrap_err();
    assert!(cramped.to_string().contains("20.0 MiB is available under --max-memory"));
}
