//! The memory and range-check pools, their sorted copies, and the slots of the public memory.

use super::Marker;
use crate::algebra::{Expr, Input, Scope};
use crate::link::Link;
use crate::row::{Access, POOLS, PUBLIC_SLOTS, Pools, SLOTS, SORTED, SlotCounts, numbered};
use crate::{Bus, Side, Statement};

/// Every row sends its slots, whichever component fills them.
pub(crate) fn send(air: &Scope<'_>, slots: SlotCounts) {
    for slot in 0..slots.memory {
        let (access, _): (Access<Expr>, _) = air.frame(SlotCounts::memory_column(slot));
        air.put(Side::Send, Bus::Memory, access);
    }
    for slot in 0..slots.range {
        air.put(Side::Send, Bus::Range, air.input(Input::Current(slots.range_column(slot))));
    }
}

/// Under products, every row takes its sorted entries.
pub(crate) fn take_sorted(air: &Scope<'_>) {
    let (Pools { memory, range }, _): (Pools<Expr>, _) = air.frame(SORTED);
    memory.into_iter().for_each(|access| air.put(Side::Take, Bus::Memory, access));
    range.into_iter().for_each(|value| air.put(Side::Take, Bus::Range, value));
}

/// `last_marker` ends where the filler starts. `live`, if there is one, ends where the filler does.
pub(crate) fn constrain<'a>(air: &Scope<'a>, last_marker: Marker<'a>, live: Option<Marker<'a>>) {
    let filler = air.when(live.map_or(air.constant(1u8), |it| it.current) - last_marker.current);
    let air = live.map_or(air.clone(), |live| air.when(live.current));
    let (sorted, next): (Pools<Expr>, _) = air.frame(SORTED);
    let memory = neighbours(sorted.memory, next.memory[0]);
    let range = neighbours(sorted.range, next.range[0]);
    let gaps = memory.map(|(entry, after)| after.address - entry.address);
    let changes = memory.map(|(entry, after)| entry.value - after.value);
    air.require_each("memory__diff_is_bit", gaps.map(Expr::not_a_bit));
    air.require_each("memory__is_func", (0..SLOTS).map(|i| (gaps[i] - 1) * changes[i]));
    air.require_each("rc16__diff_is_bit", range.map(|(entry, after)| (after - entry).not_a_bit()));

    let (pools, _): (Pools<Expr>, _) = air.frame(POOLS);
    let public = &pools.memory[..PUBLIC_SLOTS];
    filler.require_each("public_memory__addr_zero", public.iter().map(|access| access.address));
    filler.require_each("public_memory__value_zero", public.iter().map(|access| access.value));
}

/// Pins the first sorted entries of row 0 and of the `last` row. That row is in no product, but its
/// first entries follow all that are. So they are the next shard's first, or they bound the rest.
pub(crate) fn pin_ends(
    air: &Scope<'_>,
    last: usize,
    [before, after]: [Option<Link>; 2],
    statement: &Statement,
) {
    let column = numbered::<Pools<usize>>(SORTED);
    let pin = |side: &str, row: usize, link: Link| {
        let air = air.named("link").named(side);
        air.assert("addr", column.memory[0].address, row, link.address);
        air.assert("value", column.memory[0].value, row, link.value);
        air.assert("rc16", column.range[0], row, link.range);
    };
    if let Some(link) = before {
        pin("before", 0, link);
    } else {
        air.assert("memory__initial_addr", column.memory[0].address, 0, 1u8);
        air.assert("rc16__minimum", column.range[0], 0, statement.range_min);
    }
    match after {
        Some(link) => pin("after", last, link),
        None => air.assert("rc16__maximum", column.range[0], last, statement.range_max),
    }
}

/// Each entry of a row with the entry after it.
fn neighbours<T: Copy>(row: [T; SLOTS], following: T) -> [(T, T); SLOTS] {
    std::array::from_fn(|slot| (row[slot], row.get(slot + 1).copied().unwrap_or(following)))
}
