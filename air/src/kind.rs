//! The kinds of instances that a run can have, and their numbers.

use std::ops::{Index, IndexMut};

use crate::{Builtin, Extension};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Builtin(Builtin),
    Extension(Extension),
}

impl Kind {
    pub const COUNT: usize = Builtin::ALL.len() + Extension::ALL.len();

    pub fn all() -> impl Iterator<Item = Self> {
        Builtin::ALL.into_iter().map(Self::from).chain(Extension::ALL.map(Self::from))
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Builtin(builtin) => builtin.name(),
            Self::Extension(extension) => extension.name(),
        }
    }

    /// Its place in [`Self::all`].
    pub(crate) const fn index(self) -> usize {
        match self {
            Self::Builtin(builtin) => builtin as usize,
            Self::Extension(extension) => Builtin::ALL.len() + extension as usize,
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
