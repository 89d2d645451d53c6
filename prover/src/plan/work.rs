//! The kinds of rows, and how many of each fit a shard.

use cairo_stark_air::components::Component;
use cairo_stark_air::layout::Dimensions;
use cairo_stark_air::{Builtin, Contents};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Steps,
    Instances(Builtin),
    Filler,
}

/// A part of a run: what a shard holds, or what is left to place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Work {
    pub contents: Contents,
    pub filler: usize,
}

impl Work {
    pub fn count(&self, kind: Kind) -> usize {
        match kind {
            Kind::Steps => self.contents.steps,
            Kind::Instances(builtin) => self.contents.instances[builtin as usize],
            Kind::Filler => self.filler,
        }
    }

    /// The component of each builtin that has instances, with their rows.
    pub fn regions(&self) -> impl Iterator<Item = (Component, usize)> {
        self.contents.components().map(|(component, count)| (component, component.rows * count))
    }

    /// The rows of one shard that holds all of this, with its last row.
    pub fn rows(&self) -> usize {
        Dimensions::of(&self.contents, None).rows_with(self.filler)
    }

    /// The columns of that shard's main segment.
    pub fn width(&self) -> usize {
        Dimensions::of(&self.contents, None).width
    }

    pub fn is_empty(&self) -> bool {
        self.rows() == 1
    }

    fn with(mut self, kind: Kind, count: usize) -> Self {
        match kind {
            Kind::Steps => self.contents.steps = count,
            Kind::Instances(builtin) => self.contents.instances[builtin as usize] = count,
            Kind::Filler => self.filler = count,
        }
        self
    }

    fn none(&self) -> Self {
        Self {
            contents: Contents { bitwise: self.contents.bitwise, ..Contents::default() },
            filler: 0,
        }
    }

    /// All of these kinds.
    pub fn only(&self, kinds: &[Kind]) -> Self {
        kinds.iter().fold(self.none(), |work, &kind| work.with(kind, self.count(kind)))
    }

    /// Fills a shard of `rows` with these kinds in turn, and then with filler. Returns what it
    /// takes and what is left.
    pub fn split(&self, kinds: &[Kind], rows: usize) -> (Self, Self) {
        let (mut taken, mut left) = (self.none(), *self);
        for &kind in kinds {
            let all = self.count(kind);
            let fits = |count| taken.with(kind, count).rows() <= rows;
            let (mut most, mut too_many) = if fits(all) { (all, all + 1) } else { (0, all) };
            while too_many - most > 1 {
                let middle = most.midpoint(too_many);
                if fits(middle) { most = middle } else { too_many = middle }
            }
            (taken, left) = (taken.with(kind, most), left.with(kind, all - most));
            if most < all {
                break;
            }
        }
        let spare = rows - taken.rows();
        (
            Self { filler: taken.filler + spare, ..taken },
            Self { filler: left.filler.saturating_sub(spare), ..left },
        )
    }
}
