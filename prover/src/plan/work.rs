//! The parts of a run that take rows, and how many of each fit a shard.

use cairo_stark_air::components::Component;
use cairo_stark_air::layout::Dimensions;
use cairo_stark_air::{Contents, Counts, Kind};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Steps,
    Instances(Kind),
    Filler,
}

impl Part {
    pub fn of(kind: impl Into<Kind>) -> Self {
        Self::Instances(kind.into())
    }
}

/// What a shard holds, or what is left to place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Work {
    pub contents: Contents,
    pub filler: usize,
}

impl Work {
    pub fn count(&self, part: Part) -> usize {
        match part {
            Part::Steps => self.contents.steps,
            Part::Instances(kind) => self.contents.instances[kind],
            Part::Filler => self.filler,
        }
    }

    /// The component of each kind that has instances, with their rows.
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

    fn with(mut self, part: Part, count: usize) -> Self {
        match part {
            Part::Steps => self.contents.steps = count,
            Part::Instances(kind) => self.contents.instances[kind] = count,
            Part::Filler => self.filler = count,
        }
        self
    }

    fn none(&self) -> Self {
        Self {
            contents: Contents { steps: 0, instances: Counts::default(), ..self.contents },
            filler: 0,
        }
    }

    /// All of these parts.
    pub fn only(&self, parts: &[Part]) -> Self {
        parts.iter().fold(self.none(), |work, &part| work.with(part, self.count(part)))
    }

    /// Fills a shard of `rows` with these parts in turn, and then with filler. Returns what it
    /// takes and what is left.
    pub fn split(&self, parts: &[Part], rows: usize) -> (Self, Self) {
        let (mut taken, mut left) = (self.none(), *self);
        for &part in parts {
            let all = self.count(part);
            let fits = |count| taken.with(part, count).rows() <= rows;
            let (mut most, mut too_many) = if fits(all) { (all, all + 1) } else { (0, all) };
            while too_many - most > 1 {
                let middle = most.midpoint(too_many);
                if fits(middle) { most = middle } else { too_many = middle }
            }
            (taken, left) = (taken.with(part, most), left.with(part, all - most));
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
