//! The columns that tell the regions apart.

use crate::algebra::{Expr, Input, Scope};

/// One value for each marker of a shard, in the order of their columns, which is that of their ends.
#[derive(Debug, Clone)]
pub struct Markers<T> {
    /// If the CPU has the extensions' flags: the rows of the shard's own steps.
    pub steps: Option<T>,
    /// Under a padded statement: the CPU's rows before the epilogue.
    pub program: Option<T>,
    /// If the shard has steps: the CPU's rows.
    pub cpu: Option<T>,
    /// The rows up to the end of each region. A region's selector is its marker minus the one before.
    pub regions: Vec<T>,
    /// With blinding: the rows before the last row and the blinding rows.
    pub live: Option<T>,
}

impl<T: Copy> Markers<T> {
    pub fn iter(&self) -> impl Iterator<Item = T> {
        let regions = self.regions.iter().copied();
        [self.steps, self.program, self.cpu].into_iter().flatten().chain(regions).chain(self.live)
    }

    /// Calls `change` in the order of the columns, with each marker's index.
    pub fn map<U>(&self, mut change: impl FnMut(usize, T) -> U) -> Markers<U> {
        let mut indexes = 0..;
        let mut next = |value| change(indexes.next().expect("the range has no end"), value);
        Markers {
            steps: self.steps.map(&mut next),
            program: self.program.map(&mut next),
            cpu: self.cpu.map(&mut next),
            regions: self.regions.iter().copied().map(&mut next).collect(),
            live: self.live.map(&mut next),
        }
    }
}

/// A column that is 1 up to a region's last row, and 0 after it.
#[derive(Clone, Copy)]
pub(crate) struct Marker<'a> {
    pub current: Expr<'a>,
    pub next: Expr<'a>,
}

impl<'a> Marker<'a> {
    /// What comes before a shard's first marker.
    pub fn none(air: &Scope<'a>) -> Self {
        Self { current: air.constant(0u8), next: air.constant(0u8) }
    }

    /// A bit that never rises is 1 before any 1 and 0 after any 0, so the two assertions fix the
    /// whole column. No row can then slip out from under its constraints.
    pub fn constrain(air: &Scope<'a>, index: usize, column: usize, end: usize) -> Self {
        let (current, next) = (air.input(Input::Current(column)), air.input(Input::Next(column)));
        let air = air.named(format_args!("marker[{index}]"));
        air.require("bit", current.not_a_bit());
        air.require("never_rises", (1 - current) * next);
        air.assert("last_one", column, end - 1, 1u8);
        air.assert("first_zero", column, end, 0u8);
        Self { current, next }
    }
}
