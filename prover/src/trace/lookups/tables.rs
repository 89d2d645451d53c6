//! The entries of a run's lookup tables, and how often each is looked up.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::cpu::OFFSET_BIAS;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::{Builtin, Header, LookupTable};
use rayon::prelude::*;

use super::bytes::{self, BytePairs};
use super::instructions::Way;
use crate::trace::{RunAnalysis, TraceError, cpu};

/// Steps that one thread counts at a time.
const BATCH: usize = 1 << 15;

/// How many entries the two tables with lanes must have.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Listed {
    pub addresses: usize,
    pub values: usize,
}

/// All of a run's, or those that one shard has.
#[derive(Default)]
pub struct Tables {
    /// In order, each with its count.
    pub ways: Vec<(Way, u32)>,
    pub bytes: Vec<BytePairs>,
    /// The counts from the first address on, and from the least 16-bit value on.
    pub addresses: Vec<u32>,
    pub values: Vec<u32>,
}

/// One shard's part of the [`Tables`].
#[derive(Clone, Copy)]
pub struct Entries<'a> {
    pub ways: &'a [(Way, u32)],
    pub bytes: &'a [BytePairs],
    pub addresses: &'a [u32],
    pub values: &'a [u32],
}

impl Tables {
    /// Lists all that any cut of the run needs, and counts what its own steps look up. It sets the
    /// statement's bounds, and the numbers of table rows.
    pub fn of(analysis: &mut RunAnalysis) -> Result<Self, TraceError> {
        let (statement, memory) = (&analysis.statement, &analysis.memory);
        // A modular instance reads the cells of the next, even if there is none.
        let segments = statement.program.builtins().iter().zip(&statement.segments);
        let ends = segments.map(|(builtin, segment)| segment.end + builtin.cells());
        let addresses = shared(vec![0; ends.fold(memory.end(), usize::max) - 1]);

        let steps = statement.steps;
        let mut ways = count_steps(analysis, 0..steps, &addresses)?;
        let last = cpu::decode_step(steps, analysis.state(steps), memory)?.addresses;
        ways.entry(Way::of(memory.get_or_zero(last[0]), last, memory)).or_default();
        let mut ways = Vec::from_iter(ways);
        ways.sort_unstable();

        let bitwise = statement.segment(Builtin::Bitwise).filter(|it| !it.is_empty());
        let pairs = bitwise.map(|it| bytes::count(memory, it, analysis.contents.bitwise.width));
        let bytes = pairs.map(|pairs| BytePairs::listing(&pairs)).unwrap_or_default();

        let words = ways.iter().map(|(way, _)| memory.get_or_zero(way.pc).as_u64());
        let offsets = words.flat_map(cpu::offsets);
        let is_wide = Shape { in_bytes: true, ..analysis.contents.bitwise }.bounds_top_byte();
        let has_limbs = analysis.contents.components().any(|(it, _)| it.slots.range > 0);
        let [least, greatest] = match has_limbs || (is_wide && !bytes.is_empty()) {
            true => [0, u16::MAX.into()],
            false => [offsets.clone().min(), offsets.max()].map(|it| it.expect("there is a step")),
        };
        (analysis.statement.range_min, analysis.statement.range_max) =
            (least as u16, greatest as u16);
        analysis.contents.instances[LookupTable::Instructions] = ways.len();
        analysis.contents.instances[LookupTable::Bytes] = bytes.len();
        let values = vec![0; (greatest - least + 1) as usize];
        Ok(Self { ways, bytes, addresses: owned(addresses), values })
    }

    pub fn listed(&self) -> Listed {
        Listed { addresses: self.addresses.len(), values: self.values.len() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ways[..])
            + size_of_val(&self.bytes[..])
            + size_of_val(&self.addresses[..])
    }

    /// Counts all else that these shards and the verifier look up. The shards must have room for every
    /// entry.
    pub fn close(
        &mut self,
        analysis: &RunAnalysis,
        (header, layouts): (&Header, &[Layout]),
        first_steps: &[usize],
    ) -> Result<(), TraceError> {
        let in_bytes = header.shards.iter().any(|shard| shard.contents.bitwise.in_bytes);
        let rows =
            |table| header.shards.iter().map(|it| it.contents.instances[table]).sum::<usize>();
        let has_room = rows(LookupTable::Instructions) == self.ways.len()
            && rows(LookupTable::Bytes) == if in_bytes { self.bytes.len() } else { 0 }
            && header.first_listed(layouts.len()) > self.addresses.len() as u64
            && self.range_shard(header).is_some();
        if !has_room {
            return Err(TraceError::NoRoomForHoles);
        }

        let addresses = shared(std::mem::take(&mut self.addresses));
        for (shard, first) in
            header.shards.iter().zip(first_steps).filter(|it| it.0.contents.steps > 0)
        {
            let further = first + shard.contents.steps..first + shard.rows - 1;
            for (way, count) in count_steps(analysis, further, &addresses)? {
                let place = self.ways.binary_search_by_key(&way, |entry| entry.0);
                self.ways[place.expect("it is a step of the run")].1 += count;
            }
        }
        self.addresses = owned(addresses);

        for (index, (shard, layout)) in header.shards.iter().zip(layouts).enumerate() {
            let (ways, last) = (self.entries(header, index, layout).ways, shard.rows - 1);
            let pools = super::pools(analysis, (layout, shard.rows), ways)?;
            let count = |counts: &mut [u32], least: u32, columns: &[Vec<u32>]| {
                let cells = columns.iter().flat_map(|column| &column[..last]);
                cells.for_each(|&cell| counts[(cell - least) as usize] += 1);
            };
            rayon::join(
                || count(&mut self.addresses, 1, &pools.addresses),
                || count(&mut self.values, header.statement.range_min.into(), &pools.ranges),
            );

            let Shape { width, in_bytes, .. } = shard.contents.bitwise;
            if let Some(region) = layout.region(Builtin::Bitwise).filter(|_| in_bytes) {
                let end = region.address + region.instances() * Builtin::Bitwise.cells();
                let pairs = bytes::count(&analysis.memory, region.address..end, width);
                self.bytes.iter_mut().for_each(|row| row.add(&pairs));
            }
        }
        header.statement.public_cells().for_each(|(address, _)| self.addresses[address - 1] += 1);
        Ok(())
    }

    /// The first shard whose range table has every value. It takes all the counts.
    fn range_shard(&self, header: &Header) -> Option<usize> {
        let mut shards = header.shards.iter();
        shards.position(|it| it.contents.lanes.range * (it.rows - 1) >= self.values.len())
    }

    pub fn entries(&self, header: &Header, index: usize, layout: &Layout) -> Entries<'_> {
        let rows =
            |table| layout.region(table).map_or(0..0, |it| it.first..it.first + it.rows.len());
        let place = |shard| (header.first_listed(shard) as usize - 1).min(self.addresses.len());
        Entries {
            ways: &self.ways[rows(LookupTable::Instructions)],
            bytes: &self.bytes[rows(LookupTable::Bytes)],
            addresses: &self.addresses[place(index)..place(index + 1)],
            values: if self.range_shard(header) == Some(index) { &self.values } else { &[] },
        }
    }

    /// All of them, if these are one shard's.
    pub fn all(&self) -> Entries<'_> {
        let Self { ways, bytes, addresses, values } = self;
        Entries { ways, bytes, addresses, values }
    }
}

/// Both conversions reuse the memory.
fn shared(counts: Vec<u32>) -> Vec<AtomicU32> {
    counts.into_iter().map(AtomicU32::new).collect()
}

fn owned(counts: Vec<AtomicU32>) -> Vec<u32> {
    counts.into_iter().map(AtomicU32::into_inner).collect()
}

/// How many of these steps go each way. It adds their reads to the counts of the `addresses`.
fn count_steps(
    analysis: &RunAnalysis,
    steps: Range<usize>,
    addresses: &[AtomicU32],
) -> Result<HashMap<Way, u32>, TraceError> {
    let memory = &analysis.memory;
    let read = |address: u32, times: u32| {
        AtomicU32::fetch_add(&addresses[address as usize - 1], times, Relaxed);
    };
    let batch = |first: usize| {
        let mut ways = WayCounts::default();
        for step in first..steps.end.min(first + BATCH) {
            let slots @ [pc, dst, op0, op1] =
                cpu::decode_step(step, analysis.state(step), memory)?.addresses;
            let word = memory.get_or_zero(pc);
            ways.add(Way::of(word, slots, memory));
            read(dst, 1);
            read(op0, 1);
            // All threads would wait for an immediate's count, so that is added with its way's.
            if cpu::flags(word.as_u64()).op1_imm == 0 {
                read(op1, 1);
            }
        }
        Ok(ways.finish())
    };
    let batches: Vec<Result<_, TraceError>> =
        steps.clone().into_par_iter().step_by(BATCH).with_max_len(1).map(batch).collect();
    let mut all = HashMap::new();
    for batch in batches {
        batch?.into_iter().for_each(|(way, count)| *all.entry(way).or_default() += count);
    }
    for (way, &count) in &all {
        let word = memory.get_or_zero(way.pc).as_u64();
        if cpu::flags(word).op1_imm == 1 {
            read(way.pc + cpu::offsets(word)[2] - OFFSET_BIAS as u32, count);
        }
    }
    Ok(all)
}

/// A table of counts behind a small cache, since hashing would take longer than all else for a step.
struct WayCounts {
    cache: Vec<(Way, u32)>,
    evicted: HashMap<Way, u32>,
}

impl Default for WayCounts {
    fn default() -> Self {
        Self { cache: vec![Default::default(); 1 << 11], evicted: HashMap::new() }
    }
}

impl WayCounts {
    #[inline]
    fn add(&mut self, way: Way) {
        let mixed =
            way.res.as_u32().wrapping_add(way.is_taken.into()).wrapping_mul(0x9e37_79b9) >> 16;
        let place = way.pc.wrapping_add(mixed) as usize & (self.cache.len() - 1);
        let entry = &mut self.cache[place];
        if entry.0 != way {
            Self::evict(&mut self.evicted, std::mem::replace(entry, (way, 0)));
        }
        entry.1 += 1;
    }

    fn evict(evicted: &mut HashMap<Way, u32>, (way, count): (Way, u32)) {
        if count > 0 {
            *evicted.entry(way).or_default() += count;
        }
    }

    fn finish(mut self) -> HashMap<Way, u32> {
        self.cache.into_iter().for_each(|entry| Self::evict(&mut self.evicted, entry));
        self.evicted
    }
}
