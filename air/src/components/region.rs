//! What all builtins share: a selector, and reading their own segment in order.

use std::ops::{Deref, Range};
use std::sync::OnceLock;

use super::Marker;
use crate::algebra::{Columns, Expr, Scope, degree_of};
use crate::row::{POOLS, Pools, SLOTS, WORK, numbered};
use crate::{Builtin, Felt};

/// The shape and the constraints of one builtin.
#[derive(Debug, Clone, Copy)]
pub struct Component {
    pub builtin: Builtin,
    /// Rows of one instance: a power of two.
    pub rows: usize,
    /// Working cells on each row.
    pub width: usize,
    /// Which of its instance's cells a row reads in a memory slot. Slot 0 always reads one. Where
    /// this is `None`, the component either says where the slot reads, or leaves it free.
    pub cell: fn(row: usize, slot: usize) -> Option<usize>,
    /// Whether its rows put limbs into the 16-bit pool, or read addresses that [`Self::cell`] does
    /// not name. If not, its slots follow from its place alone.
    pub has_limbs: bool,
    /// Whether most of its working cells are bits or other small numbers, which a proof can trim.
    pub has_small_cells: bool,
    /// A working cell that follows from the layout, and that gates constraints on all rows.
    pub fixed_cell: Option<usize>,
    /// The input cells of a valid instance at this address, to fill a padded segment with.
    pub dummy: fn(address: usize) -> Vec<Felt>,
    pub(super) constrain: fn(&Instances<'_>),
}

impl Component {
    /// The highest degree of its constraints, with their selector. No shape changes it.
    pub fn degree(&self) -> usize {
        static DEGREES: [OnceLock<usize>; Builtin::ALL.len()] = [const { OnceLock::new() }; _];
        *DEGREES[self.builtin as usize].get_or_init(|| {
            let region =
                Region { component: *self, rows: 0..self.rows, address: 0, ends_segment: true };
            degree_of(|air| {
                let own = Marker::constrain(air, 0, WORK + self.width, self.rows);
                constrain(air, &region, Marker::none(air), own);
            })
        })
    }
}

/// The rows of one builtin.
#[derive(Debug, Clone)]
pub struct Region {
    pub component: Component,
    pub rows: Range<usize>,
    /// The address of the first instance.
    pub address: usize,
    /// No later shard has instances of this builtin.
    pub ends_segment: bool,
}

impl Region {
    pub fn instances(&self) -> usize {
        self.rows.len() / self.component.rows
    }
}

/// The rows of one builtin, as its constraints see them. It derefs to the scope of those rows.
pub(crate) struct Instances<'a> {
    scope: Scope<'a>,
    /// The whole trace, under the builtin's name.
    pub everywhere: Scope<'a>,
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
        self.frame(WORK)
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

    /// The number whose 16-bit digits, the most significant first, are the first `count`
    /// range-check slots of this row and the next.
    pub fn limbs(&self, count: usize) -> Expr<'a> {
        let limbs = [self.pools.range, self.next_pools.range];
        Expr::from_digits(limbs.as_flattened()[..count].iter().rev().copied(), 16)
    }
}

pub(crate) fn constrain<'a>(air: &Scope<'a>, region: &Region, before: Marker<'a>, own: Marker<'a>) {
    let component = region.component;
    let everywhere = air.named(match component.builtin {
        Builtin::RangeCheck => "rc_builtin",
        builtin => builtin.name(),
    });
    let selector = own.current - before.current;
    let (pools, next_pools) = air.frame(POOLS);
    let instances = Instances {
        scope: everywhere.when(selector),
        everywhere,
        selector,
        pools,
        next_pools,
        region: region.clone(),
    };
    // This gate is 1 on the region's rows but the last, and 0 elsewhere.
    walk_segment(&instances, region, own.next - before.current);
    (component.constrain)(&instances);
}

/// Pins the address of each slot that [`Component::cell`] names. Without this, instances could
/// read cells elsewhere and leave their own unchecked.
fn walk_segment<'a>(air: &Instances<'a>, region: &Region, not_last: Expr<'a>) {
    let Component { builtin, rows, cell, .. } = region.component;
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
