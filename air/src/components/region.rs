//! What all builtins and extensions share: a selector and, for a builtin, reading its segment in order.

use std::array::from_fn;
use std::ops::{Deref, Range};

use super::{Component, Marker, Segment};
use crate::algebra::{Columns, Expr, Input, Scope};
use crate::row::{Access, POOLS, Pools, SLOTS, SlotCounts, numbered};
use crate::{Builtin, Felt, Kind};

/// The rows of one component in one shard.
#[derive(Debug, Clone)]
pub struct Region {
    pub component: Component,
    pub rows: Range<usize>,
    /// How many instances of its kind the earlier shards have.
    pub first: usize,
    /// No later shard has any.
    pub is_last: bool,
    /// For a builtin, the address of the first instance.
    pub address: usize,
    /// The slots of the shard's rows, and the column of their first working cell.
    pub slots: SlotCounts,
    pub first_work: usize,
    /// For an extension, the column that is 1 where an instance takes its call.
    pub gate_column: Option<usize>,
    /// The statement is padded, so some instances may be no part of the run.
    pub has_dummies: bool,
}

impl Region {
    pub fn instances(&self) -> usize {
        self.rows.len() / self.component.rows
    }

    /// The slots of the current or of the next row. Those that the component does not claim are zero.
    fn pools<'a>(&self, air: &Scope<'a>, row: fn(usize) -> Input) -> Pools<Expr<'a>> {
        let cell = |is_claimed: bool, column: usize| match is_claimed {
            true => air.input(row(column)),
            false => air.constant(0u8),
        };
        let SlotCounts { memory, range } = self.component.slots;
        let access = |slot| {
            Access::starting_at(SlotCounts::memory_column(slot), |at| cell(slot < memory, at))
        };
        let range = from_fn(|slot| cell(slot < range, self.slots.range_column(slot)));
        Pools { memory: from_fn(access), range }
    }
}

/// The rows of one component, as its constraints see them. It derefs to the scope of those rows.
pub(crate) struct Instances<'a> {
    scope: Scope<'a>,
    /// The whole trace, under the component's name.
    pub everywhere: Scope<'a>,
    /// The same without any blinding rows.
    pub live: Scope<'a>,
    pub selector: Expr<'a>,
    pub pools: Pools<Expr<'a>>,
    pub next_pools: Pools<Expr<'a>>,
    pub region: Region,
}

impl<'a> Deref for Instances<'a> {
    type Target = Scope<'a>;

    fn deref(&self) -> &Scope<'a> {
        &self.scope
    }
}

impl<'a> Instances<'a> {
    /// The working cells of this row and of the next.
    pub fn work<C: Columns<Cell = Expr<'a>>>(&self) -> (C, C) {
        self.frame(self.region.first_work)
    }

    /// The values in this row's memory slots.
    pub fn values(&self) -> [Expr<'a>; SLOTS] {
        self.pools.memory.map(|access| access.value)
    }

    pub fn next_values(&self) -> [Expr<'a>; SLOTS] {
        self.next_pools.memory.map(|access| access.value)
    }

    /// A public value for each row of an instance.
    pub fn by_row<V: Into<Felt>>(&self, value: impl Fn(usize) -> V) -> Expr<'a> {
        self.periodic(self.region.component.rows, value)
    }

    /// The rows of each instance that pass the test.
    pub fn on(&self, test: impl Fn(usize) -> bool) -> Scope<'a> {
        self.when(self.by_row(test))
    }

    /// Requires two groups of cells to be equal on those rows. The test is a factor of each polynomial
    /// and no gate, as each further gate costs the prover some NTTs. The cells must have degree 1.
    pub fn require_equal_on<C: Columns<Cell = Expr<'a>>>(
        &self,
        name: &str,
        test: impl Fn(usize) -> bool,
        left: C,
        right: C,
    ) {
        let (is_on, pairs) = (self.by_row(test), left.cells().into_iter().zip(right.cells()));
        self.require_each(name, pairs.map(|(left, right)| is_on * (left - right)));
    }

    /// The number whose 16-bit digits, the most significant first, are the first `count`
    /// range-check slots of this row and the next.
    pub fn limbs(&self, count: usize) -> Expr<'a> {
        let Region { component, slots, .. } = self.region;
        let columns = (0..component.slots.range).map(|slot| slots.range_column(slot));
        let cells = columns.clone().map(Input::Current).chain(columns.map(Input::Next));
        let limbs = Vec::from_iter(cells.take(count).map(|cell| self.input(cell)));
        Expr::from_digits(limbs.into_iter().rev(), 16)
    }
}

/// `live` has the rows that are not blinded. The markers are the one before the region, and its own.
pub(crate) fn constrain<'a>(
    air: &Scope<'a>,
    live: &Scope<'a>,
    region: &Region,
    [before, own]: [Marker<'a>; 2],
) {
    let component = region.component;
    let name = match component.kind() {
        Kind::Builtin(Builtin::RangeCheck) => "rc_builtin",
        kind => kind.name(),
    };
    let (everywhere, selector) = (air.named(name), own.current - before.current);
    let [pools, next_pools] = [Input::Current, Input::Next].map(|row| region.pools(air, row));
    let instances = Instances {
        scope: everywhere.when(selector),
        everywhere,
        live: live.named(name),
        selector,
        pools,
        next_pools,
        region: region.clone(),
    };
    if let Some(segment) = component.segment() {
        // This gate is 1 on the region's rows but the last, and 0 elsewhere.
        walk_segment(&instances, segment, own.next - before.current);
    }
    (component.constrain)(&instances);
}

/// Pins the address of each slot that [`Segment::cell`] names. Without this, instances could
/// read cells elsewhere and leave their own unchecked.
fn walk_segment<'a>(air: &Instances<'a>, segment: Segment, not_last: Expr<'a>) {
    let (Segment { builtin, cell, .. }, region) = (segment, &air.region);
    let rows = region.component.rows;
    let first_slot = |row: usize| {
        let offset = cell(row % rows, 0).expect("slot 0 reads the instance");
        Felt::from(row / rows * builtin.cells() + offset)
    };
    let address = air.pools.memory[0].address;
    let column = numbered::<Pools<usize>>(POOLS).memory[0].address;
    air.assert("init_addr", column, region.rows.start, Felt::from(region.address) + first_slot(0));
    let step = air.by_row(|row| first_slot(row + 1) - first_slot(row));
    let next_address = air.next_pools.memory[0].address;
    air.everywhere.when(not_last).require("addr_step", next_address - (address + step));

    for slot in 1..SLOTS {
        let scope = match (0..rows).filter(|&row| cell(row, slot).is_some()).count() {
            0 => continue,
            all if all == rows => air.scope.clone(),
            _ => air.on(|row| cell(row, slot).is_some()),
        };
        let distance = air.by_row(|row| {
            cell(row, slot).map_or(Felt::ZERO, |offset| Felt::from(offset) - first_slot(row))
        });
        let polynomial = air.pools.memory[slot].address - (address + distance);
        scope.require(format_args!("slot_addr[{slot}]"), polynomial);
    }
}
