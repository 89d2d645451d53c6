//! What is measured.

use cairo_stark_kernels::Backend;
use cairo_stark_prover::Preset;
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::programs::Program;

const WORKLOADS: [&str; 7] =
    ["fib_1k", "fib_64k", "primes", "fib_1m", "xorshift", "pedersen_chain", "poseidon_chain"];

const EXECUTABLES: [&str; 6] = ["sort", "chacha", "modpow", "ledger", "blake_tree", "qm31_horner"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Section {
    /// Each workload under `default` and `fast`, and the peer.
    Workloads,
    /// Runs of several million steps, likewise.
    Long,
    /// A million steps without and with one instance of keccak.
    Keccak,
    /// Fibonacci from 2^10 to 2^20 steps under each preset.
    Sweep,
    /// One thread beside two, and the part of the time that is one thread's in any case.
    Threads,
    /// Under a memory cap.
    Memory,
    /// Zero knowledge beside an ordinary proof with as many rows and the same builtins.
    ZeroKnowledge,
    /// Two workers of one thread beside two threads, on four million steps.
    Cluster,
    /// Each back end that the processor has, beside the portable one.
    Backends,
    /// Winterfell's own prover beside the engine, on one thread.
    Winterfell,
}

/// One way to prove a program.
#[derive(Debug, Clone, Copy)]
pub enum Setting {
    Preset(Preset),
    Flags(&'static [&'static str]),
    /// Another program than the group's, with these flags.
    Instead(Program, &'static [&'static str]),
    Backend(&'static str),
    Winterfell,
    /// The Python package's command, with these flags.
    Cluster(&'static [&'static str]),
    Peer,
}

impl Setting {
    pub fn name(self) -> String {
        match self {
            Self::Preset(preset) => preset.to_string(),
            Self::Flags(flags) | Self::Cluster(flags) => flags.join(" "),
            Self::Instead(program, flags) => [&[program.name().as_str()], flags].concat().join(" "),
            Self::Backend(name) => name.into(),
            Self::Winterfell => "Winterfell".into(),
            Self::Peer => "peer".into(),
        }
    }
}

/// Settings whose runs alternate. Each is compared with the first.
pub struct Group {
    pub program: Program,
    pub settings: Vec<Setting>,
}

impl Section {
    pub fn groups(self, has_executables: bool) -> Vec<Group> {
        use Setting::{Cluster, Flags, Instead, Peer, Winterfell};
        let presets =
            [Preset::Default, Preset::Fast, Preset::Small, Preset::Proven].map(Setting::Preset);
        let [default, fast, ..] = presets;
        let group = |name, settings: &[Setting]| Group {
            program: Program::Workload(name),
            settings: settings.into(),
        };
        let beside_peer = |programs: Vec<Program>| {
            let built = programs.into_iter().filter(|it| has_executables || !it.is_executable());
            built.map(|program| Group { program, settings: vec![Peer, default, fast] }).collect()
        };
        match self {
            Self::Workloads => {
                let executables = EXECUTABLES.map(Program::Executable);
                beside_peer([&executables[..], &WORKLOADS.map(Program::Workload)].concat())
            }
            Self::Long => beside_peer(vec![
                Program::Sort { count: 8000 },
                Program::Workload("dictionaries"),
                Program::Workload("wide_bitwise"),
            ]),
            Self::Keccak => {
                vec![group("fib_1m", &[default, Instead(Program::Workload("fib_1m_keccak"), &[])])]
            }
            Self::Sweep => (10..=20)
                .map(|log_steps| Group {
                    program: Program::Fibonacci { log_steps },
                    settings: presets.into(),
                })
                .collect(),
            Self::Threads => {
                let settings = [
                    Flags(&["--threads", "1"]),
                    Flags(&["--threads", "2"]),
                    Flags(&["--preset", "fast", "--threads", "1"]),
                    Flags(&["--preset", "fast", "--threads", "2"]),
                ];
                vec![group("fib_1m", &settings)]
            }
            Self::Memory => vec![
                Group {
                    program: Program::Fibonacci { log_steps: 18 },
                    settings: vec![default, Flags(&["--max-memory", "200M"])],
                },
                group(
                    "fib_1m",
                    &[
                        default,
                        Instead(Program::Fibonacci { log_steps: 24 }, &["--max-memory", "6GiB"]),
                    ],
                ),
            ],
            Self::ZeroKnowledge => {
                let fibonacci = |log_steps| Program::Fibonacci { log_steps };
                let pairs = [
                    (fibonacci(15), Program::Workload("fib_1k")),
                    (Program::Poseidon { hashes: 1000 }, Program::Case("preimage")),
                    (fibonacci(18), fibonacci(17)),
                    (fibonacci(20), fibonacci(19)),
                ];
                let group = |(program, zero_knowledge)| Group {
                    program,
                    settings: vec![default, Instead(zero_knowledge, &["--zero-knowledge"])],
                };
                pairs.map(group).into()
            }
            Self::Cluster => {
                let settings = [
                    Flags(&["--threads", "2"]),
                    Cluster(&["--workers", "2", "--threads", "1"]),
                    Flags(&["--preset", "fast", "--threads", "2"]),
                    Cluster(&["--preset", "fast", "--workers", "2", "--threads", "1"]),
                ];
                vec![group("fib_4m", &settings)]
            }
            Self::Backends => {
                let slowest_first = Backend::available().into_iter().rev();
                let settings = Vec::from_iter(slowest_first.map(|it| Setting::Backend(it.name)));
                vec![group("primes", &settings)]
            }
            Self::Winterfell => vec![group("fib_64k", &[Winterfell, Flags(&["--threads", "1"])])],
        }
    }
}
