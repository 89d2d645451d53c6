//! The parts of a run that take rows, and how many of each fit a shard.

use cairo_stark_air::components::Component;
use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::lanes::Lanes;
use cairo_stark_air::layout::Dimensions;
use cairo_stark_air::{Builtin, Contents, Counts, Kind};

use crate::trace::{Listed, Stretch, Stretches};

/// A shard takes no more, which leaves it columns for its other parts.
const MOST_LANES: Lanes = Lanes { memory: 64, range: 17 };

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Steps,
    /// Those of any kind but bitwise.
    Instances(Kind),
    /// Those of bitwise in one of the run's stretches.
    Bitwise(usize),
    Filler,
    /// Those of the memory table.
    Addresses,
    /// The range table, which one shard takes whole.
    Values,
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
    pub listed: Listed,
    /// The contents' bitwise instances and their shape follow from these two.
    stretches: Stretches,
    most_row_bits: usize,
}

impl From<Contents> for Work {
    fn from(contents: Contents) -> Self {
        let Shape { width, row_bits: most_row_bits, .. } = contents.bitwise;
        let stretches = Stretch::only(contents.instances[Builtin::Bitwise], width);
        Self { contents, filler: 0, listed: Listed::default(), stretches, most_row_bits }
    }
}

impl Work {
    pub fn count(&self, part: Part) -> usize {
        match part {
            Part::Steps => self.contents.steps,
            Part::Instances(kind) => self.contents.instances[kind],
            Part::Bitwise(stretch) => self.stretches[stretch].instances,
            Part::Filler => self.filler,
            Part::Addresses => self.listed.addresses,
            Part::Values => self.listed.values,
        }
    }

    /// The component of each kind that has instances, with their rows.
    pub fn regions(&self) -> impl Iterator<Item = (Component, usize)> {
        self.contents
            .components()
            .map(|(component, count)| (component, component.rows.saturating_mul(count)))
    }

    /// The same, if each stretch of bitwise instances had a shard of its own.
    pub fn regions_apart(&self) -> impl Iterator<Item = (Component, usize)> {
        let Shape { in_bytes, .. } = self.contents.bitwise;
        let stretches = self.stretches.into_iter().filter(|stretch| stretch.instances > 0);
        let bitwise = stretches.map(move |Stretch { instances, width }| {
            let row_bits = self.most_row_bits.min(width / 2);
            let component = Shape { width, row_bits, in_bytes }.component();
            (component, component.rows.saturating_mul(instances))
        });
        self.regions().filter(|(it, _)| it.kind() != Builtin::Bitwise.into()).chain(bitwise)
    }

    /// The rows of one shard that holds all of this, with its last row.
    pub fn rows(&self) -> usize {
        let Listed { addresses, values } = self.listed;
        let listing = addresses.div_ceil(MOST_LANES.memory).max(values.div_ceil(MOST_LANES.range));
        Dimensions::of(&self.contents).rows_with(self.filler).max(listing + 1)
    }

    /// The lanes of that shard, if it has this length.
    pub fn lanes(&self, rows: usize) -> Lanes {
        let Listed { addresses, values } = self.listed;
        Lanes { memory: addresses.div_ceil(rows - 1), range: values.div_ceil(rows - 1) }
    }

    /// The columns of that shard's main segment.
    pub fn width(&self) -> usize {
        Dimensions::of(&self.contents).width
    }

    pub fn is_empty(&self) -> bool {
        self.rows() == 1
    }

    fn with(mut self, part: Part, count: usize) -> Self {
        match part {
            Part::Steps => self.contents.steps = count,
            Part::Instances(kind) => self.contents.instances[kind] = count,
            Part::Bitwise(stretch) => {
                self.stretches[stretch].instances = count;
                return self.in_stretches(self.stretches);
            }
            Part::Filler => self.filler = count,
            Part::Addresses => self.listed.addresses = count,
            Part::Values => self.listed.values = count,
        }
        self
    }

    pub fn in_stretches(mut self, stretches: Stretches) -> Self {
        let used = stretches.iter().filter(|stretch| stretch.instances > 0);
        let shape = &mut self.contents.bitwise;
        shape.width = used.clone().map(|stretch| stretch.width).max().unwrap_or(shape.width);
        shape.row_bits = self.most_row_bits.min(shape.width / 2);
        self.contents.instances[Builtin::Bitwise] = used.map(|stretch| stretch.instances).sum();
        Self { stretches, ..self }
    }

    /// With so many bits of a bitwise operand to a row, or as many as a narrow one allows.
    pub fn with_row_bits(self, most_row_bits: usize) -> Self {
        Self { most_row_bits, ..self }.in_stretches(self.stretches)
    }

    /// The rows of all its shards, if they wasted none.
    pub fn least_rows(&self) -> usize {
        let bitwise = self
            .stretches
            .map(|it| it.instances.saturating_mul(it.shortest_shape().component().rows));
        bitwise.into_iter().fold(self.without_bitwise().rows(), usize::saturating_add)
    }

    fn without_bitwise(&self) -> Self {
        self.in_stretches(self.stretches.map(|stretch| Stretch { instances: 0, ..stretch }))
    }

    fn none(&self) -> Self {
        let contents = Contents { steps: 0, instances: Counts::default(), ..self.contents };
        Self { contents, filler: 0, listed: Listed::default(), ..self.without_bitwise() }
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
            while too_many - most > 1 && part != Part::Values {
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
