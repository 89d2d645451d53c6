//! Reading a compiled program without a VM. The prover and the verifier both come through here, so
//! they agree on the program hash.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cairo_stark_air::field::{MODULUS, ParseFeltError};
use cairo_stark_air::limits::MAX_PROGRAM_WORDS;
use cairo_stark_air::program::InvalidProgram;
use cairo_stark_air::{Builtin, Felt, Program, U256};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::entry::Task;
use super::executable::Executable;
use super::linking::{Origin, link};
use super::text::{self, excerpt};
use super::{FileKind, entry};
use crate::ExternalCalls;

/// Why a file is not a program that can be proved.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ProgramFileError {
    #[error("this is not a compiled Cairo program: {0}")]
    WrongKind(FileKind),
    #[error("the compiled program is damaged: {0}")]
    Damaged(String),
    #[error(
        "the program was compiled for the prime {0}; compile it again for Cairo's default prime, \
         2^251 + 17*2^192 + 1"
    )]
    OtherPrime(String),
    #[error("word {index} of the bytecode is {word}: {problem}")]
    BadWord { index: usize, word: String, problem: ParseFeltError },
    #[error("the program declares the builtin `{0}`, which cannot be proved")]
    UnknownBuiltin(String),
    #[error("the program has no `main` function")]
    NoMain,
    #[error("the executable has no Standalone entry point; build it again with `scarb build`")]
    NoStandaloneEntry,
    #[error(
        "the executable is from a compiler before Cairo 2.11, where a run that panics ends \
         normally and so could be proved; build it again with Cairo 2.11 or later"
    )]
    OldExecutable,
    #[error(
        "the program holds the system call {0}, and its entry code is not that of an executable \
         from Cairo 2.11 to 2.20, so nothing could check the call's result; build it as an \
         executable with one of those compilers"
    )]
    Unlinkable(&'static str),
    #[error(transparent)]
    Invalid(#[from] InvalidProgram),
}

/// Which compiler wrote a program file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Cairo0,
    Executable,
}

/// A program, and the JSON in which a runner finds its hints.
#[derive(Debug)]
pub struct ProgramFile<'a> {
    /// An executable that can make system calls is linked with their checker.
    pub program: Program,
    /// What a bootloader would load of this file, if that is just what `program` runs or is linked from.
    pub task: Option<Task>,
    pub format: Format,
    pub json: Cow<'a, str>,
    /// Damaged hints fail only those who need them.
    pub external_calls: Result<ExternalCalls, ProgramFileError>,
    /// The memory that this takes, with the bytes that it was read from.
    pub held_bytes: usize,
}

/// Reads the output of `cairo-compile`, or an executable from `scarb build`.
pub fn read_program(bytes: &[u8]) -> Result<Program, ProgramFileError> {
    ProgramFile::read(bytes).map(|file| file.program)
}

impl<'a> ProgramFile<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self, ProgramFileError> {
        if let Some(kind) = FileKind::of_binary(bytes) {
            return Err(ProgramFileError::WrongKind(kind));
        }
        let json = text::decode(bytes);
        let (program, task, format, external_calls) = match FileKind::of_text(&json) {
            FileKind::Cairo0Program => {
                let (program, task) = parse::<Cairo0>(&json)?.into_program()?;
                (program, task, Format::Cairo0, Ok(ExternalCalls::default()))
            }
            FileKind::Executable => {
                let executable = parse::<Executable>(&json)?;
                let (program, calls) = executable.read()?;
                let words = program.bytecode().len();
                let task = executable.main(&program).map(|main| Task { main, words });
                (program, task, Format::Executable, calls)
            }
            kind => return Err(ProgramFileError::WrongKind(kind)),
        };
        // The program hash does not cover the `main` that the file names. Were that another than the
        // entry code calls, a bootloader's hashes would stand for other code than the hash beside them.
        let task = task.filter(|&task| Task::of(&program) == Some(task));
        let (program, external_calls) = match format {
            Format::Cairo0 => (program, external_calls),
            Format::Executable => {
                let words = program.bytecode().len();
                let program = link(program, Origin::Executable)?;
                let is_linked = program.bytecode().len() > words;
                let unchecked = |calls: ExternalCalls| ExternalCalls {
                    system_calls: calls.system_calls && !is_linked,
                    ..calls
                };
                (program, external_calls.map(unchecked))
            }
        };
        let copy = if let Cow::Owned(copy) = &json { copy.len() } else { 0 };
        let held_bytes = bytes.len() + copy + size_of_val(program.bytecode());
        Ok(Self { program, task, format, json, external_calls, held_bytes })
    }
}

pub(super) fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, ProgramFileError> {
    serde_json::from_str(json)
        .map_err(|error| ProgramFileError::Damaged(text::json_problem(&error).to_string()))
}

#[derive(Deserialize)]
struct Cairo0<'a> {
    #[serde(borrow)]
    prime: &'a RawValue,
    #[serde(borrow)]
    data: Vec<&'a RawValue>,
    builtins: Vec<String>,
    #[serde(borrow)]
    identifiers: BTreeMap<String, &'a RawValue>,
    main_scope: Option<String>,
}

#[derive(Deserialize)]
struct Label {
    pc: Option<usize>,
    /// The name that an import stands for.
    destination: Option<String>,
}

impl Cairo0<'_> {
    fn into_program(self) -> Result<(Program, Option<Task>), ProgramFileError> {
        check_prime(self.prime)?;
        let bytecode = bytecode(&self.data)?;
        let builtins = builtins(&self.builtins)?;
        let task =
            self.label("main").ok().flatten().map(|main| Task { main, words: bytecode.len() });
        if let (Some(start), Some(end)) = (self.label("__start__")?, self.label("__end__")?) {
            return Ok((Program::new(bytecode, start, end, builtins)?, task));
        }
        let main = self.label("main")?.ok_or(ProgramFileError::NoMain)?;
        Ok((entry::append(bytecode, main, builtins)?, task))
    }

    /// The pc of a label or function of the main scope, which may be imported.
    fn label(&self, name: &str) -> Result<Option<usize>, ProgramFileError> {
        // Bounded, since a damaged file can make imports circular.
        const MAX_IMPORTS: usize = 32;
        let mut name = format!("{}.{name}", self.main_scope.as_deref().unwrap_or("__main__"));
        for _ in 0..MAX_IMPORTS {
            let Some(identifier) = self.identifiers.get(&name) else { break };
            match parse(identifier.get())? {
                Label { destination: Some(destination), .. } => name = destination,
                Label { pc, .. } => return Ok(pc),
            }
        }
        Ok(None)
    }
}

/// What a Cairo PIE keeps of its program.
#[derive(Deserialize)]
pub struct StrippedProgram<'a> {
    #[serde(borrow)]
    prime: &'a RawValue,
    #[serde(borrow)]
    pub data: Vec<&'a RawValue>,
    builtins: Vec<String>,
    main: usize,
}

impl StrippedProgram<'_> {
    /// The program that the compiled file gives. Its labels are gone, but both compilers put their
    /// entry code first.
    pub fn to_program(&self) -> Result<Program, ProgramFileError> {
        check_prime(self.prime)?;
        let (bytecode, builtins) = (bytecode(&self.data)?, builtins(&self.builtins)?);
        let program = if bytecode.starts_with(&entry::code(0, builtins.len(), self.main)) {
            Program::new(bytecode, 0, entry::LOOP_OFFSET, builtins)?
        } else {
            entry::append(bytecode, self.main, builtins)?
        };
        link(program, Origin::Unknown)
    }
}

fn check_prime(prime: &RawValue) -> Result<(), ProgramFileError> {
    let prime = number_text(prime);
    if U256::from_str_prefixed(&prime.to_ascii_lowercase()) != Ok(MODULUS) {
        return Err(ProgramFileError::OtherPrime(excerpt(&prime)));
    }
    Ok(())
}

/// The digits of a JSON number, or the content of a JSON string.
pub fn number_text(value: &RawValue) -> Cow<'_, str> {
    serde_json::from_str(value.get()).unwrap_or(Cow::Borrowed(value.get()))
}

pub(super) fn bytecode(words: &[&RawValue]) -> Result<Vec<Felt>, ProgramFileError> {
    if words.len() > MAX_PROGRAM_WORDS {
        return Err(InvalidProgram::TooLong(words.len()).into());
    }
    let word = |(index, &word): (usize, &&RawValue)| {
        number_text(word).parse().map_err(|problem| ProgramFileError::BadWord {
            index,
            word: excerpt(word.get()),
            problem,
        })
    };
    // With room for entry code, so that appending it does not double the vector.
    let mut bytecode = Vec::with_capacity(words.len() + entry::WORDS);
    for indexed in words.iter().enumerate() {
        bytecode.push(word(indexed)?);
    }
    Ok(bytecode)
}

pub(super) fn builtins(names: &[String]) -> Result<Vec<Builtin>, ProgramFileError> {
    let builtin = |name: &String| {
        Builtin::from_name(name.strip_suffix("_builtin").unwrap_or(name))
            .ok_or_else(|| ProgramFileError::UnknownBuiltin(excerpt(name)))
    };
    names.iter().map(builtin).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// `func main() { ret; }` as `cairo-compile` writes it without `--proof_mode`.
    const PLAIN: &str = r#"{"builtins": ["output"], "data": ["0x208b7fff7fff7ffe"],
        "identifiers": {"__main__.main": {"type": "alias", "destination": "lib.main"},
                        "lib.main": {"type": "function", "pc": 0}},
        "prime": "0x800000000000011000000000000000000000000000000000000000000000001"}"#;

    const EXECUTABLE: &str = r#"{"program": {"hints": [], "bytecode": ["0x208b7fff7fff7ffe",
        "0x40780017fff7fff", "0x1", "0x1104800180018000", "-0x3", "0x10780017fff7fff", "0x0"]},
        "entrypoints": [{"kind": "Bootloader", "offset": 0, "builtins": []},
                        {"kind": "Standalone", "offset": 1, "builtins": ["output"]}]}"#;

    #[test]
    fn the_appended_entry_is_the_compilers() {
        let program = read_program(PLAIN.as_bytes()).unwrap();
        assert_eq!(program, read_program(EXECUTABLE.as_bytes()).unwrap());
        assert_eq!((program.start(), program.end()), (1, 5));
    }

    #[test]
    fn each_defect_is_named() {
        for (from, to, expected) in [
            ("0x8000", "0x7000", "compiled for the prime 0x7000"),
            ("0x208b", "0y208b", "word 0 of the bytecode"),
            ("output", "gas\\u001b", "builtin `gas\\u{1b}`"),
            (r#""output""#, r#""bitwise", "output""#, "output is declared after bitwise"),
            (r#""destination": "lib.main""#, r#""destination": "__main__.main""#, "no `main`"),
            (r#""pc": 0"#, r#""pc": 1"#, "starts at offset 1"),
            ("001\"}", "001\"", "cut short"),
            (r#""builtins""#, r#""data": [], "builtins""#, "duplicate field `data`"),
            (r#""builtins""#, r#""entrypoints": [], "builtins""#, "keys of both"),
        ] {
            let error = read_program(PLAIN.replacen(from, to, 1).as_bytes()).unwrap_err();
            assert!(error.to_string().contains(expected), "{error}");
        }
    }

    proptest! {
        #[test]
        fn a_damaged_file_gives_a_program_or_a_printable_error(
            file in prop::sample::select(vec![PLAIN, EXECUTABLE]),
            edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        ) {
            let mut bytes = file.as_bytes().to_vec();
            for (index, byte) in edits {
                *index.get_mut(&mut bytes) = byte;
            }
            match read_program(&bytes) {
                Ok(program) => prop_assert!(program.end() + 2 <= program.bytecode().len()),
                Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
            }
        }
    }
}
