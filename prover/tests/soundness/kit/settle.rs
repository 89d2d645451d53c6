//! Makes the rest of a table agree with its edited rows, as far as any prover could.

use std::collections::BTreeSet;
use std::iter::repeat;

use cairo_stark_air::Felt;
use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::row::{Access, PUBLIC_SLOTS, Pools, SLOTS, SORTED};

use super::numbers::{int, small};
use super::table::Table;

fn holes(used: &BTreeSet<i64>) -> Vec<Felt> {
    let (least, greatest) = (*used.first().unwrap(), *used.last().unwrap());
    (least..greatest).filter(|value| !used.contains(value)).map(int).collect()
}

impl Table {
    /// Rebuilds the filler so that neither pool has a gap, and sorts. The statement gets the
    /// range-check bounds that come nearest to the truth.
    pub fn settled(mut self) -> Self {
        let layout = self.layout();
        let start = layout.filler_start;
        self.rows.truncate(start);
        let pools: Vec<_> = (0..start).map(|row| self.pools(row)).collect();
        let public: Vec<_> = self.statement.public_cells().map(|cell| cell.0 as i64).collect();
        let read = pools.iter().flat_map(|row| row.memory).map(|access| small(access.address));
        let addresses = holes(&read.chain(public.iter().copied()).collect());
        let checked: BTreeSet<_> = pools.iter().flat_map(|row| row.range).map(small).collect();
        let values = holes(&checked);

        let filler = (public.len().div_ceil(PUBLIC_SLOTS))
            .max(addresses.len().div_ceil(SLOTS - PUBLIC_SLOTS))
            .max(values.len().div_ceil(SLOTS));
        let length = (start + filler + 1).next_power_of_two().max(MIN_ROWS);
        let bound = |value: Option<&i64>| (*value.unwrap()).clamp(0, 0xffff) as u16;
        self.statement.range_min = bound(checked.first());
        self.statement.range_max = bound(checked.last());

        let unread = addresses.into_iter().map(|address| Access { address, value: Felt::ZERO });
        let mut accesses = unread.chain(repeat(self.first_word()));
        let mut values = values.into_iter().chain(repeat(pools[0].range[0]));
        self.rows.resize(length, vec![Felt::ZERO; layout.width]);
        for row in start..length - 1 {
            self.edit_pools(row, |pools| {
                pools.memory[PUBLIC_SLOTS..].fill_with(|| accesses.next().unwrap());
                pools.range.fill_with(|| values.next().unwrap());
            });
        }
        self.sort();
        self
    }

    fn first_word(&self) -> Access<Felt> {
        Access { address: Felt::ONE, value: self.statement.program.bytecode()[0] }
    }

    /// Sorts both pools, with the statement's public cells in place of their stand-ins.
    pub fn sort(&mut self) {
        let last = self.last_row();
        let stand_ins = PUBLIC_SLOTS * (last - self.layout().filler_start);
        let (mut zeros, mut memory): (Vec<_>, Vec<_>) = (0..last)
            .flat_map(|row| self.pools(row).memory)
            .partition(|access| access.address == Felt::ZERO);
        memory.extend(zeros.split_off(stand_ins));
        let public = self.statement.public_cells();
        let public = public.map(|(address, value)| Access { address: address.into(), value });
        memory.extend(public.chain(repeat(self.first_word())).take(stand_ins));
        memory.sort_by_cached_key(|access| small(access.address));
        let mut range: Vec<_> = (0..last).flat_map(|row| self.pools(row).range).collect();
        range.sort_by_cached_key(|&value| small(value));

        for row in 0..=last {
            let entry = |slot: usize| (SLOTS * row + slot).min(SLOTS * last - 1);
            self.edit(row, SORTED, |sorted: &mut Pools<Felt>| {
                sorted.memory = std::array::from_fn(|slot| memory[entry(slot)]);
                sorted.range = std::array::from_fn(|slot| range[entry(slot)]);
            });
        }
    }
}
