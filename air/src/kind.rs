//! The kinds of instances that a run can have, and their numbers.

use std::ops::{Index, IndexMut};

use crate::{Builtin, Extension};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Builtin(Builtin),
    Extension(Extension),
    Table(LookupTable),
}

/// A lookup table that has only the rows which a run needs. A row is an instance. Each is true by its
/// own constraints, so the prover may choose them, and their number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LookupTable {
    Instructions,
    Bytes,
}

impl LookupTable {
    pub const ALL: [Self; 2] = [Self::Instructions, Self::Bytes];
}

impl Kind {
    pub const COUNT: usize = Builtin::ALL.len() + Extension::ALL.len() + LookupTable::ALL.len();

    pub fn all() -> impl Iterator<Item = Self> {
        let builtins = Builtin::ALL.into_iter().map(Self::from);
        builtins.chain(Extension::ALL.map(Self::from)).chain(LookupTable::ALL.map(Self::from))
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Builtin(builtin) => builtin.name(),
            Self::Extension(extension) => extension.name(),
            Self::Table(LookupTable::Instructions) => "instruction_table",
            Self::Table(LookupTable::Bytes) => "byte_table",
        }
    }

    /// Its place in [`Self::all`].
    pub(crate) const fn index(self) -> usize {
        match self {
            Self::Builtin(builtin) => builtin as usize,
            Self::Extension(extension) => Builtin::ALL.len() + extension as usize,
            Self::Table(table) => Builtin::ALL.len() + Extension::ALL.len() + table as usize,
        }
    }
}

impl From<Builtin> for Kind {
    fn from(builtin: Builtin) -> Self {
        Self::Builtin(builtin)
    }
}

impl From<Extension> for Kind {
    fn from(extension: Extension) -> Self {
        Self::Extension(extension)
    }
}

impl From<LookupTable> for Kind {
    fn from(table: LookupTable) -> Self {
        Self::Table(table)
    }
}

/// A number of instances for each kind.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts([usize; Kind::COUNT]);

impl Counts {
    pub fn from_fn(mut count: impl FnMut(Kind) -> usize) -> Self {
        let mut counts = Self::default();
        Kind::all().for_each(|kind| counts[kind] = count(kind));
        counts
    }
}

impl<K: Into<Kind>> Index<K> for Counts {
    type Output = usize;

    fn index(&self, kind: K) -> &usize {
        &self.0[kind.into().index()]
    }
}

impl<K: Into<Kind>> IndexMut<K> for Counts {
    fn index_mut(&mut self, kind: K) -> &mut usize {
        &mut self.0[kind.into().index()]
    }
}
