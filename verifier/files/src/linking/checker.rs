//! The checker's bytecode, as `checker/compile.py` writes it.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use cairo_stark_air::{Builtin, Felt};
use serde::Deserialize;

/// Each checker that has been released and is not known to be unsound, the newest first. A checker is part
/// of a program's hash, so neither its file nor the code that calls it may ever change.
pub static RELEASED: LazyLock<[Checker; 1]> =
    LazyLock::new(|| [include_str!("../../checker/version1.json")].map(Checker::parse));

#[derive(Clone, Deserialize)]
pub struct Checker {
    /// The core, and then one for each hash and each curve.
    pub parts: Vec<Part>,
}

/// Bytecode that can lie anywhere.
#[derive(Clone, Deserialize)]
pub struct Part {
    name: String,
    builtins: Vec<String>,
    /// The offsets of those that are called from outside.
    pub functions: BTreeMap<String, usize>,
    pub hints: Vec<Hint>,
    pub words: Vec<String>,
}

/// What an honest prover does before an instruction.
#[derive(Debug, Clone, Deserialize)]
pub struct Hint {
    pub pc: usize,
    pub name: HintName,
    /// Their offsets from fp.
    pub operands: Vec<i16>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HintName {
    Allocate,
    IsLess,
    IsOdd,
    MoveAp,
    Quotient,
    Root,
    Solve,
}

impl Checker {
    fn parse(json: &str) -> Self {
        serde_json::from_str(json).expect("it is our own file")
    }
}

impl Part {
    /// A part has the calls whose names start with its own.
    pub fn checks(&self, selector: &str) -> bool {
        selector.to_ascii_lowercase().starts_with(&self.name)
    }

    /// In the order in which its `check` takes and returns them.
    pub fn builtins(&self) -> impl Iterator<Item = Builtin> {
        self.builtins.iter().map(|name| Builtin::from_name(name).expect("it is our own file"))
    }

    pub fn words(&self) -> impl Iterator<Item = Felt> {
        self.words.iter().map(|word| word.parse().expect("it is our own file"))
    }
}
