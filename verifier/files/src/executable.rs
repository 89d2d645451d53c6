//! An executable from `scarb build`: its program, and what its hints say about that.

use std::collections::{BTreeMap, BTreeSet};

use cairo_stark_air::Program;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::program::{builtins, bytecode, parse};
use super::{ProgramFileError, entry};

/// The ways in which an executable asks the world outside it. No proof covers the answers, so a
/// dishonest prover can choose them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExternalCalls {
    /// Starknet system calls that nothing checks. Those of compiled code do not count, as it is linked
    /// with a checker: the core library's hashes and curves are proved, and no other call can be.
    pub system_calls: bool,
    /// Oracles or cheatcodes.
    pub oracles: bool,
    /// Blake2s as Cairo 2.11 compiles it: a hint writes the hash, and no code checks it.
    pub blake2s_hints: bool,
}

impl ExternalCalls {
    /// Whether there are calls of any kind.
    pub fn any(self) -> bool {
        self.system_calls || self.oracles || self.blake2s_hints
    }
}

#[derive(Deserialize)]
pub struct Executable<'a> {
    #[serde(borrow)]
    program: Assembled<'a>,
    entrypoints: Vec<EntryPoint>,
}

#[derive(Deserialize)]
struct Assembled<'a> {
    #[serde(borrow)]
    bytecode: Vec<&'a RawValue>,
    #[serde(borrow)]
    hints: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct EntryPoint {
    kind: String,
    offset: usize,
    builtins: Vec<String>,
}

type Calls = Result<ExternalCalls, ProgramFileError>;

impl Executable<'_> {
    pub fn read(&self) -> Result<(Program, Calls), ProgramFileError> {
        let hints = self.program.hint_names();
        // The file names no version. Old compilers write a word as a sign and a list of limbs, and
        // mark a panic's data on its way to a normal end.
        let has_limbs = |word: &&RawValue| parse::<(i8, Vec<u32>)>(word.get()).is_ok();
        if self.program.bytecode.first().is_some_and(has_limbs)
            || hints.as_ref().is_ok_and(|names| names.contains("SetMarker"))
        {
            return Err(ProgramFileError::OldExecutable);
        }

        let entry = self.entrypoints.iter().find(|entry| entry.kind == "Standalone");
        let entry = entry.ok_or(ProgramFileError::NoStandaloneEntry)?;
        let end = entry.offset.saturating_add(entry::LOOP_OFFSET);
        let (bytecode, builtins) = (bytecode(&self.program.bytecode)?, builtins(&entry.builtins)?);
        let calls = hints.map(|names| ExternalCalls {
            system_calls: names.contains("SystemCall"),
            oracles: names.contains("Cheatcode"),
            blake2s_hints: names.contains("Blake2sCompress"),
        });
        Ok((Program::new(bytecode, entry.offset, end, builtins)?, calls))
    }

    /// The Bootloader entry point, if it has these builtins.
    pub fn main(&self, program: &Program) -> Option<usize> {
        let entry = self.entrypoints.iter().find(|entry| entry.kind == "Bootloader")?;
        (builtins(&entry.builtins).ok()? == program.builtins()).then_some(entry.offset)
    }
}

impl Assembled<'_> {
    /// A hint with operands is an object with its name as the key. One without is a string.
    fn hint_names(&self) -> Result<BTreeSet<String>, ProgramFileError> {
        let by_pc: Vec<(usize, Vec<&RawValue>)> = parse(self.hints.map_or("[]", RawValue::get))?;
        let mut names = BTreeSet::new();
        for hint in by_pc.iter().flat_map(|(_, hints)| hints) {
            if !hint.get().starts_with('"') {
                names.extend(parse::<BTreeMap<String, IgnoredAny>>(hint.get())?.into_keys());
            }
        }
        Ok(names)
    }
}
