//! The runner's two JSON files, as far as a proof needs them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cairo_stark_air::{Builtin, Felt};
use cairo_stark_files::text::{self, MAX_INPUT_BYTES, excerpt, read_at_most};
use cairo_stark_files::{FileKind, number_text};
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{FilesError, disagree, show, size};
use crate::Limits;
use crate::error::Fault;

#[derive(Deserialize)]
pub struct PublicInput {
    /// With the runner's padding.
    pub n_steps: u64,
    memory_segments: BTreeMap<String, Segment>,
    pub public_memory: Vec<PublicCell>,
}

#[derive(Deserialize, Clone, Copy)]
pub struct Segment {
    pub begin_addr: usize,
    pub stop_ptr: usize,
}

#[derive(Deserialize)]
pub struct PublicCell {
    pub address: usize,
    pub value: Number,
}

#[derive(Deserialize)]
pub struct PrivateInput {
    trace_path: String,
    memory_path: String,
    pub ecdsa: Option<Vec<EcdsaInstance>>,
}

#[derive(Deserialize)]
pub struct EcdsaInstance {
    pub index: usize,
    pub pubkey: Number,
    pub msg: Number,
    pub signature_input: SignatureInput,
}

#[derive(Deserialize)]
pub struct SignatureInput {
    pub r: Number,
    pub w: Number,
}

/// A field element, written as a JSON string or number.
pub struct Number(pub Felt);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let json = <&RawValue>::deserialize(deserializer)?;
        let invalid =
            |problem| D::Error::custom(format_args!("{}: {problem}", excerpt(json.get())));
        number_text(json).parse().map(Self).map_err(invalid)
    }
}

fn read<T: DeserializeOwned>(
    role: &'static str,
    path: &Path,
    kind: FileKind,
    limits: Limits,
    held: u64,
) -> Result<T, FilesError> {
    let unreadable = |problem| FilesError::Unreadable { role, path: path.into(), problem };
    let room = limits.memory.bytes.saturating_sub(held) / size::TEXT_BYTES;
    let most = room.min(MAX_INPUT_BYTES as u64) as usize;
    let bytes = read_at_most(path, most).map_err(|error| match error.raw_os_error() {
        // An error that is not the system's is about the length.
        None if most < MAX_INPUT_BYTES => Fault::Memory(limits.memory).into(),
        _ => unreadable(error.to_string()),
    })?;
    let held = held + size::of_text(&bytes);
    limits.allow_cells(0, held)?;
    let json = text::decode(&bytes);
    limits.allow_cells(0, held + size::of_parsed(&json))?;
    serde_json::from_str(&json).map_err(|error| match FileKind::of(&bytes) {
        found if found == kind || found == FileKind::JsonObject => {
            unreadable(text::json_problem(&error).to_string())
        }
        found => unreadable(found.to_string()),
    })
}

impl PublicInput {
    pub fn read(path: &Path, limits: Limits) -> Result<Self, FilesError> {
        let mut input: Self = read("AIR public input", path, FileKind::AirPublicInput, limits, 0)?;
        let is_builtin = |name: &str| Builtin::ALL.iter().any(|builtin| builtin.name() == name);
        input
            .memory_segments
            .retain(|name, _| name == "program" || name == "execution" || is_builtin(name));
        Ok(input)
    }

    pub fn bytes(&self) -> u64 {
        size::of_vector(&self.public_memory)
    }

    pub fn segment(&self, name: &str) -> Result<Segment, FilesError> {
        let segment = self.memory_segments.get(name).copied();
        segment.map_or_else(|| disagree(format!("the public input has no {name} segment")), Ok)
    }

    /// The builtin's segment, if the layout has it.
    pub fn builtin(&self, builtin: Builtin) -> Option<Segment> {
        self.memory_segments.get(builtin.name()).copied()
    }
}

impl PrivateInput {
    pub fn read(path: &Path, limits: Limits, held: u64) -> Result<Self, FilesError> {
        read("AIR private input", path, FileKind::AirPrivateInput, limits, held)
    }

    /// With the maps that are made of the signatures.
    pub fn bytes(&self) -> u64 {
        3 * self.ecdsa.as_ref().map_or(0, size::of_vector)
    }

    /// `path` is that of the private input itself.
    pub fn find_trace(&self, path: &Path) -> Result<PathBuf, FilesError> {
        find("trace file", &self.trace_path, path)
    }

    pub fn find_memory(&self, path: &Path) -> Result<PathBuf, FilesError> {
        find("memory file", &self.memory_path, path)
    }
}

/// Runners record absolute paths, which stop working once the files are moved or sent elsewhere.
fn find(role: &'static str, recorded: &str, json_path: &Path) -> Result<PathBuf, FilesError> {
    let folder = json_path.parent().unwrap_or(Path::new(""));
    let beside = folder.join(recorded.rsplit(['/', '\\']).next().unwrap_or(recorded));
    let candidates = [folder.join(recorded), recorded.into(), beside.clone()];
    candidates.into_iter().find(|candidate| candidate.is_file()).ok_or_else(|| {
        FilesError::Unreadable {
            role,
            path: recorded.into(),
            problem: format!("there is no such file, nor is there {}", show(&beside)),
        }
    })
}
