//! The kinds of rows, and how many of each fit a shard.

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::cpu::Cpu;
use cairo_stark_air::components::{self, Component};
use cairo_stark_air::row::WORK;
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
        let components = components::all(self.contents.bitwise).into_iter();
        let rows =
            components.map(|it| (it, it.rows * self.contents.instances[it.builtin as usize]));
        rows.filter(|&(_, rows)| rows > 0)
    }

    fn alignment(&self) -> usize {
        self.regions().map(|(component, _)| component.rows).max().unwrap_or(1)
    }

    /// The rows of one shard that holds all of this, with its last row.
    pub fn rows(&self) -> usize {
        let cpu = match self.contents.steps {
            0 => 0,
            steps => (steps + 1).next_multiple_of(self.alignment()),
        };
        cpu + self.regions().map(|(_, rows)| rows).sum::<usize>() + self.filler + 1
    }

    /// The columns of that shard's main segment.
    pub fn width(&self) -> usize {
        let cpu = (self.contents.steps > 0).then_some(Cpu::<usize>::WIDTH);
        let widths = cpu.into_iter().chain(self.regions().map(|(component, _)| component.width));
        let (work, markers) = widths.fold((0, 0), |(most, count), it| (it.max(most), count + 1));
        WORK + work + markers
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
