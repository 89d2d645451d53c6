//! Sizes for a run: enough for it, and grown until they fill their trace.

use std::cmp::Reverse;

use cairo_stark_air::limits::MAX_ROWS;
use cairo_stark_air::{Builtin, Program};
use cairo_stark_runner::padding;
use cairo_stark_runner::sizes::{self, Room, Size, Sizes};

use super::padded;
use crate::Preset;
use crate::trace::Padded;

/// Growth is tried in steps of one in so many.
const PARTS: usize = 1 << 12;
/// A short trace has much to spare, but sizes far above a run's are of no use.
const MOST_GROWTH: usize = 64;

/// The length of the trace that has this room.
pub fn rows(program: &Program, room: Room, is_blinded: bool, preset: Preset) -> Option<usize> {
    let padded = Padded::new(program, room, Vec::new(), is_blinded).ok()?;
    Some(padded.rows(padded::contents(&padded, preset))).filter(|&rows| rows <= MAX_ROWS)
}

/// All sizes grow by one factor, and then the steps and the holes take what is left.
pub fn grown(program: &Program, least: Room, is_blinded: bool, preset: Preset) -> Sizes {
    let most = rows(program, least, is_blinded, preset);
    let pool = |room: Room| {
        let statement = Padded::new(program, room, Vec::new(), is_blinded).ok()?.statement;
        Some((Reverse(statement.range_min), statement.range_max))
    };
    let own_pool = pool(least);
    let fits = |room: Room| {
        // A run may have offsets that only a pool as wide as its own has.
        let covers = |(new, old): ((Reverse<u16>, u16), (_, _))| new.0 >= old.0 && new.1 >= old.1;
        Size::all().all(|size| room[size] <= size.limit())
            && pool(room).zip(own_pool).is_some_and(covers)
            && rows(program, room, is_blinded, preset).is_some_and(|rows| Some(rows) <= most)
    };
    let scaled = |parts: usize| {
        let mut room = least;
        for size in Size::all().filter(|&size| size != Size::Offsets) {
            let more = room[size] as u64 * parts as u64 / PARTS as u64;
            room[size] = room[size].saturating_add(more.try_into().unwrap_or(usize::MAX));
        }
        room
    };
    let mut room = scaled(greatest(MOST_GROWTH * PARTS, |parts| fits(scaled(parts))));
    for size in [Size::Steps, Size::Holes] {
        let plus = |more: usize| {
            let mut room = room;
            room[size] += more;
            room
        };
        room = plus(greatest(2 * most.unwrap_or(0), |more| fits(plus(more))));
    }
    let kinds = padding::kinds(program);
    sizes::from_room(&room, |size| match size {
        Size::Steps | Size::Holes => true,
        _ if size == Builtin::Output.into() => program.builtins().contains(&Builtin::Output),
        Size::Instances(kind) if kinds.contains(&kind) => true,
        _ => room[size] > 0,
    })
}

/// By bisection, a number up to `limit` that passes the test, or zero. The next does not pass.
fn greatest(limit: usize, passes: impl Fn(usize) -> bool) -> usize {
    let (mut good, mut bad) = (0, limit + 1);
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        if passes(middle) { good = middle } else { bad = middle }
    }
    good
}
