//! Makes the rest of a trace agree with its edited rows, as far as any prover could.

use std::collections::BTreeSet;
use std::iter::repeat;

use cairo_stark_air::Felt;
use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::row::{Access, POOLS, PUBLIC_SLOTS, Pools, SLOTS, SORTED};

use super::cut::LEAN;
use super::numbers::{int, small};
use super::shards::{Shards, edit, get};
use super::table::Table;

fn holes(used: &BTreeSet<i64>) -> Vec<Felt> {
    let (least, greatest) = (*used.first().unwrap(), *used.last().unwrap());
    (least..greatest).filter(|value| !used.contains(value)).map(int).collect()
}

impl Shards {
    /// Rebuilds the filler so that neither pool has a gap, and sorts. Each shard but the first is as
    /// short as it can be. The statement gets the range-check bounds that come nearest to the truth.
    pub fn settled(mut self) -> Self {
        let layouts = self.layouts();
        let pools = self.pools_before(layouts.iter().map(|layout| layout.filler_start));
        let statement = &mut self.header.statement;
        let public: Vec<_> = statement.public_cells().map(|cell| cell.0 as i64).collect();
        let read = pools.iter().flat_map(|row| row.memory).map(|access| small(access.address));
        let addresses = holes(&read.chain(public.iter().copied()).collect());
        let checked: BTreeSet<_> = pools.iter().flat_map(|row| row.range).map(small).collect();
        let values = holes(&checked);

        let mut filler = (public.len().div_ceil(PUBLIC_SLOTS))
            .max(addresses.len().div_ceil(SLOTS - PUBLIC_SLOTS))
            .max(values.len().div_ceil(SLOTS));
        let bound = |value: Option<&i64>| (*value.unwrap()).clamp(0, 0xffff) as u16;
        statement.range_min = bound(checked.first());
        statement.range_max = bound(checked.last());

        let unread = addresses.into_iter().map(|address| Access { address, value: Felt::ZERO });
        let mut accesses = unread.chain(repeat(self.first_word()));
        let mut values = values.into_iter().chain(repeat(pools[0].range[0]));
        for (index, layout) in layouts.iter().enumerate().rev() {
            let (start, rows) = (layout.filler_start, &mut self.traces[index].0);
            let least = if index == 0 { filler } else { 0 };
            let length = (start + least + 1).next_power_of_two().max(MIN_ROWS);
            filler = filler.saturating_sub(length - 1 - start);
            self.header.shards[index].rows = length;
            rows.truncate(start);
            rows.resize(length, vec![Felt::ZERO; layout.width]);
            for row in &mut rows[start..length - 1] {
                edit(row, POOLS, |pools: &mut Pools<Felt>| {
                    pools.memory[PUBLIC_SLOTS..].fill_with(|| accesses.next().unwrap());
                    pools.range.fill_with(|| values.next().unwrap());
                });
            }
        }
        self.sort();
        self
    }

    fn first_word(&self) -> Access<Felt> {
        Access { address: Felt::ONE, value: self.header.statement.program.bytecode()[0] }
    }

    /// The slots of each shard, up to its own end.
    fn pools_before(&self, ends: impl Iterator<Item = usize>) -> Vec<Pools<Felt>> {
        let rows = self.traces.iter().zip(ends).flat_map(|(trace, end)| &trace.0[..end]);
        rows.map(|row| get(row, POOLS)).collect()
    }

    /// Sorts both pools, with the statement's public cells in place of their stand-ins. The links get
    /// the entries at their borders.
    pub fn sort(&mut self) {
        let (mut lasts, mut stand_ins) = (Vec::new(), 0);
        for (layout, trace) in self.layouts().iter().zip(&self.traces) {
            lasts.push(layout.last_row(trace.0.len()));
            stand_ins += layout.stand_ins(trace.0.len());
        }
        let pools = self.pools_before(lasts.iter().copied());
        let accesses = pools.iter().flat_map(|row| row.memory);
        let (mut zeros, mut memory): (Vec<_>, Vec<_>) =
            accesses.partition(|access| access.address == Felt::ZERO);
        memory.extend(zeros.split_off(stand_ins));
        let public = self.header.statement.public_cells();
        let public = public.map(|(address, value)| Access { address: address.into(), value });
        memory.extend(public.chain(repeat(self.first_word())).take(stand_ins));
        memory.sort_by_cached_key(|access| small(access.address));
        let mut range: Vec<_> = pools.iter().flat_map(|row| row.range).collect();
        range.sort_by_cached_key(|&value| small(value));

        let mut first = 0;
        for (index, last) in lasts.into_iter().enumerate() {
            for (row, cells) in self.traces[index].0[..=last].iter_mut().enumerate() {
                let entry = |slot: usize| (first + SLOTS * row + slot).min(range.len() - 1);
                edit(cells, SORTED, |sorted: &mut Pools<Felt>| {
                    sorted.memory = std::array::from_fn(|slot| memory[entry(slot)]);
                    sorted.range = std::array::from_fn(|slot| range[entry(slot)]);
                });
            }
            first += SLOTS * last;
            if let Some(link) = self.header.links.get_mut(index) {
                let Access { address, value } = memory[first];
                (link.address, link.value) = (small(address) as u32, value);
                link.range = small(range[first]) as u16;
            }
        }
    }
}

impl Table {
    pub fn settled(self) -> Self {
        Self::of_shard(self.under(LEAN).settled(), self.bitwise)
    }

    pub fn sort(&mut self) {
        let mut shards = self.under(LEAN);
        shards.sort();
        *self = Self::of_shard(shards, self.bitwise);
    }
}
