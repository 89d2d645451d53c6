//! Makes the memory table and the range table agree with the edited rows, as far as any prover could.

use std::collections::BTreeMap;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::lanes::{Lanes, MemoryLane};
use cairo_stark_air::components::lookup_cpu::Step;
use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::row::{Access, SlotCounts};
use cairo_stark_air::{Argument, Contents, Felt, U256};

use super::shards::{Shards, get, put};

impl Shards {
    /// All reads of the memory, the public ones last, and all range-checked values.
    fn lookups(&self) -> (Vec<Access<Felt>>, Vec<Felt>) {
        let (mut reads, mut values) = (Vec::new(), Vec::new());
        for ((layout, trace), shard) in
            self.layouts().iter().zip(&self.traces).zip(&self.header.shards)
        {
            for row in &trace.0[..shard.rows - 1] {
                let slots = (0..layout.slots.memory).map(SlotCounts::memory_column);
                reads.extend(slots.map(|column| get::<Access<Felt>>(row, column)));
                values.extend(&row[layout.slots.range_column(0)..layout.slots.end()]);
                if shard.contents.steps > 0 {
                    let Step { dst, op0, op1, .. } = get(row, layout.panels.cpu);
                    reads.extend([dst, op0, op1]);
                }
            }
        }
        let public = self.header.statement.public_cells();
        reads.extend(public.map(|(address, value)| Access { address: address.into(), value }));
        (reads, values)
    }

    /// With a further shard, whose lanes have all that is not listed yet.
    pub fn with_tables(mut self) -> Self {
        let reads = self.lookups().0.into_iter().map(|read| read.address.to_u256());
        let last = reads.filter(|&address| address < 1 << 20).max().unwrap().as_usize();
        let listed = self.header.first_listed(self.traces.len()) as usize - 1;
        let statement = &self.header.statement;
        let values = usize::from(statement.range_max - statement.range_min) + 1;
        let sizes = [last.saturating_sub(listed).max(1), values];

        let rows = (sizes[0].max(values) / 16).next_power_of_two().max(MIN_ROWS);
        let [memory, range] = sizes.map(|size| size.div_ceil(rows - 1));
        let lanes = Lanes { memory, range };
        let contents = Contents { argument: Argument::Lookups, lanes, ..Contents::default() };
        self.push(
            contents,
            vec![vec![Felt::ZERO; lanes.memory_width() + lanes.range_width()]; rows],
        );
        self.recounted()
    }

    /// Each address has the value that is first read there, and counts all its reads. Whatever a table
    /// cannot list is left out.
    pub fn recounted(mut self) -> Self {
        let (reads, values) = self.lookups();
        let mut memory = BTreeMap::<U256, MemoryLane<Felt>>::new();
        for Access { address, value } in reads {
            let lane = MemoryLane { value, count: Felt::ZERO };
            memory.entry(address.to_u256()).or_insert(lane).count += Felt::ONE;
        }
        let mut counts = BTreeMap::<U256, Felt>::new();
        values
            .into_iter()
            .for_each(|value| *counts.entry(value.to_u256()).or_default() += Felt::ONE);

        let statement = &self.header.statement;
        let (least, end) = (usize::from(statement.range_min), usize::from(statement.range_max) + 1);
        for (index, layout) in self.layouts().iter().enumerate() {
            let (shard, first) =
                (self.header.shards[index], self.header.first_listed(index) as usize);
            let (Lanes { memory: lanes, range }, last) = (shard.contents.lanes, shard.rows - 1);
            for (at, row) in self.traces[index].0.iter_mut().enumerate() {
                let key = |number: usize| Some(U256::from(number as u64)).filter(|_| at < last);
                if lanes > 0 {
                    let entry =
                        |lane| key(first + lane * last + at).and_then(|it| memory.remove(&it));
                    let entries =
                        (0..lanes).map(entry).flat_map(|it| it.unwrap_or_default().cells());
                    let cells = Vec::from_iter([(first + at).into()].into_iter().chain(entries));
                    put(row, layout.panels.memory_table, &cells);
                }
                if range > 0 {
                    let span = (end - least).div_ceil(range);
                    let value = least + at.min(span - 1);
                    let offsets = (0..range).map(|lane| (lane * span).min(end - least - span));
                    let own = offsets.map(|by| key(value + by).and_then(|it| counts.remove(&it)));
                    let cells =
                        [value.into()].into_iter().chain(own.map(Option::unwrap_or_default));
                    put(row, layout.panels.range_table, &Vec::from_iter(cells));
                }
            }
        }
        self
    }
}
