//! What a shard's input has under lookups: its parts of the tables.

use cairo_stark_air::layout::Layout;
use cairo_stark_air::proof::Reader;
use cairo_stark_air::{Felt, Header, LookupTable, Sink};

use super::cells::AddressSet;
use super::{ShardInputError, replay, require};
use crate::trace::lookups::{self, BytePairs, Entries, Tables, Way};
use crate::trace::{RunAnalysis, TraceError};

const PART: &str = "its tables";
/// A count below this takes one byte. Any other is this byte and a u32.
const LONG: u8 = u8::MAX;

fn write_counts(out: &mut Vec<u8>, counts: &[u32]) {
    for &count in counts {
        out.push(count.min(LONG.into()) as u8);
        out.numbers((count >= LONG.into()).then_some(count as usize));
    }
}

fn read_count(reader: &mut Reader) -> Result<u32, ShardInputError> {
    let [short] = reader.array(PART)?;
    let count = if short == LONG { reader.number(PART)? as u32 } else { short.into() };
    require(short < LONG || count >= LONG.into(), "a count has more bytes than it needs")?;
    Ok(count)
}

/// It adds the cells that the shard needs to `sent`.
pub fn write(
    out: &mut Vec<u8>,
    (analysis, first): (&RunAnalysis, usize),
    (header, index, layout): (&Header, usize, &Layout),
    entries: Entries<'_>,
    sent: &mut AddressSet,
) -> Result<(), TraceError> {
    for &(Way { pc, is_taken, res }, count) in entries.ways {
        out.numbers([pc as usize]);
        out.push(is_taken.into());
        out.elements(&[Felt::reduce(res)]);
        write_counts(out, &[count]);
    }
    for BytePairs { x, low_y, counts } in entries.bytes {
        out.bytes(&[*x, *low_y]);
        write_counts(out, counts);
    }
    for counts in [entries.addresses, entries.values] {
        out.numbers([counts.len()]);
        write_counts(out, counts);
    }

    let rows = header.shards[index].rows;
    sent.extend(
        lookups::pools(analysis, (layout, rows), entries.ways)?.addresses.into_iter().flatten(),
    );
    sent.extend((header.first_listed(index) as u32..).take(entries.addresses.len()));
    replay::add_unknown_cells(analysis, first..first + layout.states(rows), sent)
}

pub fn read(
    reader: &mut Reader,
    (header, index, layout): (&Header, usize, &Layout),
) -> Result<Tables, ShardInputError> {
    let (shard, mut tables) = (header.shards[index], Tables::default());
    let rows = |table| layout.region(table).map_or(0, |region| region.rows.len());
    for _ in 0..rows(LookupTable::Instructions) {
        let (pc, [taken]) = (reader.number(PART)? as u32, reader.array(PART)?);
        require(taken <= 1, "a jump is neither taken nor not")?;
        let way = Way { pc, is_taken: taken == 1, res: reader.element(PART)?.to_u256() };
        tables.ways.push((way, read_count(reader)?));
    }
    for _ in 0..rows(LookupTable::Bytes) {
        let ([x, low_y], mut counts) = (reader.array(PART)?, [0; _]);
        counts.iter_mut().try_for_each(|count| read_count(reader).map(|it| *count = it))?;
        tables.bytes.push(BytePairs { x, low_y, counts });
    }
    let lanes = shard.contents.lanes;
    for (counts, lanes) in
        [(&mut tables.addresses, lanes.memory), (&mut tables.values, lanes.range)]
    {
        let length = reader.count("counts", 0, lanes.saturating_mul(shard.rows - 1), PART)?;
        *counts = (0..length).map(|_| read_count(reader)).collect::<Result<_, _>>()?;
    }
    Ok(tables)
}
