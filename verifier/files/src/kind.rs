//! Telling from its content what a file is, so that a wrong one gets a useful answer.

use std::fmt;

use cairo_stark_air::proof::MAGIC;
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::{Message, message, text};

/// The files that Cairo users have at hand. It prints as what the file is and what to do with it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum FileKind {
    Cairo0Program,
    Executable,
    TwoPrograms,
    Proof,
    Cairo0Source,
    Cairo1Source,
    ScarbManifest,
    Sierra,
    ContractClass,
    Pie,
    PieMetadata,
    StoneProof,
    StwoProof,
    StwoInput,
    AirPublicInput,
    AirPrivateInput,
    TraceOrMemory,
    JsonArray,
    JsonObject,
    /// With what is wrong with it.
    BrokenJson(Message),
    Empty,
    /// With how it begins.
    Unknown(String),
}

/// The top-level keys that tell the kinds of JSON file apart.
#[derive(Deserialize)]
struct Keys {
    data: Option<IgnoredAny>,
    prime: Option<IgnoredAny>,
    program: Option<IgnoredAny>,
    entrypoints: Option<IgnoredAny>,
    entry_points_by_type: Option<IgnoredAny>,
    sierra_program: Option<IgnoredAny>,
    libfunc_declarations: Option<IgnoredAny>,
    proof_hex: Option<IgnoredAny>,
    stark_proof: Option<IgnoredAny>,
    interaction_claim: Option<IgnoredAny>,
    memory_segments: Option<IgnoredAny>,
    trace_path: Option<IgnoredAny>,
    ret_pc_segment: Option<IgnoredAny>,
    state_transitions: Option<IgnoredAny>,
    relocatable_trace: Option<IgnoredAny>,
}

impl FileKind {
    pub fn of(bytes: &[u8]) -> Self {
        Self::of_binary(bytes).unwrap_or_else(|| Self::of_text(&text::decode(bytes)))
    }

    /// The kinds that the first bytes give away.
    pub fn of_binary(bytes: &[u8]) -> Option<Self> {
        let signatures = [
            (&MAGIC[..], Self::Proof),
            (b"PK\x03\x04", Self::Pie),
            // Stwo's binary format is a bzip2 stream.
            (b"BZh", Self::StwoProof),
        ];
        let signed = signatures.into_iter().find(|(start, _)| bytes.starts_with(start));
        // A runner's records begin with an address in 64 bits. No text has five zeros in a row.
        let has_records = [24, 40].iter().any(|&record| bytes.len().is_multiple_of(record))
            && matches!(bytes, [a, b, c, 0, 0, 0, 0, 0, ..] if a | b | c != 0);
        signed.map(|(_, kind)| kind).or(has_records.then_some(Self::TraceOrMemory))
    }

    pub(super) fn of_text(text: &str) -> Self {
        let has_line = |starts: &[&str]| {
            text.lines().any(|line| starts.iter().any(|start| line.trim_start().starts_with(start)))
        };
        let broken = |error| Self::BrokenJson(text::json_problem(&error));
        match text.trim_start().chars().next() {
            None => Self::Empty,
            Some('{') => serde_json::from_str(text).map_or_else(broken, Self::of_object),
            _ if has_line(&["[package]", "[workspace]"]) => Self::ScarbManifest,
            Some('[') => {
                serde_json::from_str::<IgnoredAny>(text).map_or_else(broken, |_| Self::JsonArray)
            }
            _ if has_line(&["libfunc "]) => Self::Sierra,
            _ if has_line(&["func ", "%builtins", "%lang", "from starkware"]) => Self::Cairo0Source,
            _ if has_line(&["fn ", "pub fn ", "#[", "use ", "mod "]) => Self::Cairo1Source,
            _ => {
                Self::Unknown(text::escape(&text.trim_start().chars().take(20).collect::<String>()))
            }
        }
    }

    fn of_object(keys: Keys) -> Self {
        let kinds = [
            (keys.entry_points_by_type.or(keys.sierra_program), Self::ContractClass),
            // Another tool might run the half that we would not hash.
            (keys.entrypoints.and(keys.data), Self::TwoPrograms),
            (keys.program.and(keys.entrypoints), Self::Executable),
            (keys.data.and(keys.prime), Self::Cairo0Program),
            (keys.libfunc_declarations, Self::Sierra),
            (keys.proof_hex, Self::StoneProof),
            (keys.stark_proof.or(keys.interaction_claim), Self::StwoProof),
            (keys.memory_segments, Self::AirPublicInput),
            (keys.trace_path, Self::AirPrivateInput),
            (keys.ret_pc_segment, Self::PieMetadata),
            (keys.state_transitions.or(keys.relocatable_trace), Self::StwoInput),
        ];
        kinds.into_iter().find_map(|(key, kind)| key.map(|_| kind)).unwrap_or(Self::JsonObject)
    }
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl FileKind {
    /// What the file is, and what to do with it.
    pub fn message(&self) -> Message {
        Message::from(match self {
            Self::Cairo0Program => {
                "it is a compiled Cairo 0 program, which goes in `cairo-prove PROGRAM` or \
                 `cairo-verify PROOF --program PROGRAM`; are the arguments swapped?"
            }
            Self::Executable => {
                "it is a compiled Cairo program (a Scarb executable), which goes in `cairo-prove \
                 PROGRAM` or `cairo-verify PROOF --program PROGRAM`; are the arguments swapped?"
            }
            Self::TwoPrograms => "it has the keys of both a Cairo 0 program and a Scarb executable",
            Self::Proof => {
                "it is a proof, which goes in `cairo-verify PROOF`; are the arguments swapped?"
            }
            Self::Cairo0Source => {
                "it is Cairo 0 source code; compile it with `cairo-compile FILE --proof_mode \
                 --output program.json` and use program.json"
            }
            Self::Cairo1Source => {
                "it is Cairo source code; mark its main function #[executable], compile it with \
                 `scarb build` and use target/dev/NAME.executable.json"
            }
            Self::ScarbManifest => {
                "it is a Scarb manifest; run `scarb build`, and give the package's folder or \
                 target/dev/NAME.executable.json"
            }
            Self::Sierra => {
                "it is a Sierra program; mark the main function #[executable], add an [executable] \
                 target to Scarb.toml, run `scarb build` and use target/dev/NAME.executable.json"
            }
            Self::ContractClass => {
                "it is a Starknet contract class, which runs only inside Starknet; move the code to \
                 an #[executable] function, run `scarb build` and use target/dev/NAME.executable.json"
            }
            Self::Pie => {
                "it is a zip archive such as a Cairo PIE, the record of a run, which goes in \
                 `cairo-prove PIE` by itself; that proof has the hash of the compiled program that \
                 ran, so give cairo-verify that program"
            }
            Self::PieMetadata => {
                "it is part of an unpacked Cairo PIE; give cairo-prove the zip archive itself"
            }
            Self::StwoInput => {
                "it is the prover_input.json that `scarb execute` writes for Stwo; cairo-prove \
                 runs the program itself, so give it the package's folder or \
                 target/dev/NAME.executable.json, with the same --arguments"
            }
            Self::TraceOrMemory => {
                "it looks like a runner's trace or memory file; give cairo-prove the compiled \
                 program, the run's Cairo PIE, or the runner's two JSON files as \
                 --air-public-input and --air-private-input"
            }
            Self::StoneProof => {
                "it is a Stone proof; check it with Stone's cpu_air_verifier, or prove the program \
                 again with cairo-prove"
            }
            Self::StwoProof => {
                "it looks like a Stwo proof; check it with `scarb verify` or Stwo's verifier, or \
                 prove the program again with cairo-prove"
            }
            Self::AirPublicInput => {
                "it is a runner's AIR public input, which goes in `cairo-prove --air-public-input`"
            }
            Self::AirPrivateInput => {
                "it is a runner's AIR private input, which goes in `cairo-prove --air-private-input`"
            }
            Self::JsonArray => {
                "it is a JSON array: either a list of arguments, which goes in `cairo-prove PROGRAM \
                 --arguments-file`, or a Stwo proof in Cairo's serialisation, for Stwo's verifier"
            }
            Self::JsonObject => {
                "it is a JSON object of no known kind; a program's input goes in `cairo-prove \
                 PROGRAM --program-input`"
            }
            Self::BrokenJson(problem) => return message!("it is not valid JSON: {}", problem),
            Self::Empty => "it is empty",
            Self::Unknown(start) => {
                return message!("it is of no known kind, and begins `{start}`");
            }
        })
    }
}
