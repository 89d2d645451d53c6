//! What a shard's input has under products: its registers, and its parts of the two pools.

use cairo_stark_air::layout::Layout;
use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::proof::Reader;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Header, Registers, Sink};

use super::cells::AddressSet;
use super::{ShardInputError, numbers, require};
use crate::trace::pools::Share;
use crate::trace::{RunAnalysis, TraceError};

/// It adds the cells that the shard needs to `sent`.
pub fn write(
    out: &mut Vec<u8>,
    (analysis, first, layout): (&RunAnalysis, usize, &Layout),
    shares: &[Share; 2],
    sent: &mut AddressSet,
) -> Result<(), TraceError> {
    for Registers { pc, ap, fp } in (first..first + layout.cpu_rows).map(|at| analysis.state(at)) {
        out.numbers([pc, ap, fp].map(|register| register as usize));
    }
    for list in shares.iter().flat_map(|share| [&share.extras, &share.counts]) {
        out.numbers([list.len()].into_iter().chain(list.iter().map(|&it| it as usize)));
    }
    let Share { extras, least, first: sorted, counts } = &shares[0];
    sent.extend(analysis.slots(layout, first)?.iter().flat_map(|row| row.addresses));
    sent.extend(extras.iter().copied().chain([*least]).chain((*sorted..).take(counts.len())));
    Ok(())
}

pub fn read(
    reader: &mut Reader,
    (header, index, layout): (&Header, usize, &Layout),
) -> Result<(Vec<Registers>, [Share; 2]), ShardInputError> {
    let states = numbers(reader, 3 * layout.cpu_rows, "its steps")?;
    let state = |&[pc, ap, fp]: &[u32; 3]| Registers { pc, ap, fp };
    let states: Vec<Registers> = states.as_chunks().0.iter().map(state).collect();
    super::require_links(header, index, &states)?;

    let (before, least) = (header.links_of(index)[0], header.statement.range_min.into());
    let first = before.map_or([1, least], |link| [link.address, link.range.into()]);
    let rows = header.shards[index].rows;
    let shares = [
        share(reader, rows, [1, first[0], MAX_ADDRESS as u32])?,
        share(reader, rows, [least, first[1], u16::MAX.into()])?,
    ];
    Ok((states, shares))
}

/// A part of a pool whose values lie from `least` to `most`.
fn share(
    reader: &mut Reader,
    rows: usize,
    [least, first, most]: [u32; 3],
) -> Result<Share, ShardInputError> {
    let mut list = |what| {
        let count = reader.count(what, 0, SLOTS * rows, "its pools")?;
        numbers(reader, count, "its pools")
    };
    let (extras, counts) = (list("values for free slots")?, list("sorted values")?);
    let are_inside = extras.iter().all(|extra| (least..=most).contains(extra));
    require(are_inside, "a value for a free slot lies outside its pool")?;
    let entries: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    let fills = entries == (SLOTS * rows) as u64 && !counts.contains(&0);
    require(fills, "its sorted entries do not fill its rows")?;
    require(first as usize + counts.len() - 1 <= most as usize, "a sorted entry is too large")?;
    Ok(Share { extras, least, first, counts })
}
