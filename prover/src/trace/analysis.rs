//! What a run needs of its shards, however it is cut.

use std::collections::BTreeMap;
use std::ops::Range;

use cairo_stark_air::components::cpu::OFFSET_BIAS;
use cairo_stark_air::components::{self, Region, Source};
use cairo_stark_air::layout::{Dimensions, Layout};
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Argument, Builtin, Contents, Extension, Kind, Registers, Statement, U256};
use cairo_stark_runner::execution::{Execution, Memory, Signature};
use cairo_stark_runner::padding::Misfit;
use cairo_stark_runner::sizes::{Room, Size};
use rayon::prelude::*;

use super::calls::{self, Call, Calls};
use super::filler::{self, Filler};
use super::lookups::{Listed, Tables};
use super::pools::Tally;
use super::slots::Slots;
use super::widths::{Stretch, Stretches};
use super::{Padded, TraceError, builtins, cpu, offsets, regions, statement};

/// Rows that are looked at together, so that the memory for that stays flat.
const BATCH: usize = 1 << 15;

pub struct RunAnalysis {
    pub statement: Statement,
    /// What the run itself uses. Its holes, and any offsets that the bytecode does not show, are counted only
    /// under products.
    pub used: Room,
    /// What a padded statement has room for.
    pub room: Option<Room>,
    /// Under products, the rows that the public cells and the holes of both pools take at most.
    pub filler: Filler,
    /// Under lookups, the tables. Only the run's own steps are counted until it is cut.
    pub(super) tables: Tables,
    /// All steps and instances, with the bitwise shape of the fewest rows that fits every operand.
    pub contents: Contents,
    pub stretches: Stretches,
    /// With the results of all instances.
    pub memory: Memory,
    pub(super) signatures: BTreeMap<usize, Signature>,
    pub(super) registers: Vec<Registers>,
    /// With any dummies after the run's own.
    pub calls: Calls,
    /// How many of each extension's lie before those, if this is only one shard's part of a run.
    skipped_calls: [usize; Extension::ALL.len()],
    /// Under a padded statement, the pc of each of the epilogue's steps.
    pub epilogue: Vec<u32>,
}

impl RunAnalysis {
    /// For a proof by products.
    #[cfg(feature = "internals")]
    pub fn of(execution: Execution) -> Result<Self, TraceError> {
        Self::under(Argument::Products, execution)
    }

    /// With the range checks in bits, if that makes the trace shorter.
    pub fn cheapest(argument: Argument, execution: Execution) -> Result<Self, TraceError> {
        let mut analysis = Self::under(argument, execution)?;
        let in_limbs @ (contents, filler, ..) = (
            analysis.contents,
            analysis.filler,
            analysis.statement.range_min,
            analysis.statement.range_max,
        );
        if analysis.room.is_none()
            && contents.has_range_checks()
            && !filler::has_other_limbs(&contents)
            && filler.range > filler.public.max(filler.holes)
        {
            let rows = |it: &Self| Dimensions::of(&it.contents).rows_with(it.filler.rows());
            let longer = rows(&analysis).next_power_of_two();
            analysis.contents.checks_in_bits = true;
            analysis.measure(analysis.memory.end())?;
            if rows(&analysis) > longer / 2 {
                let Self { contents, filler, statement, .. } = &mut analysis;
                (*contents, *filler, statement.range_min, statement.range_max) = in_limbs;
            }
        }
        Ok(analysis)
    }

    pub fn under(argument: Argument, mut execution: Execution) -> Result<Self, TraceError> {
        let (mut calls, own_end) = (calls::find(&execution), execution.memory.end());
        let (statement, used, room) = statement::read(&mut execution, &mut calls)?;
        let Execution { registers, memory, signatures, .. } = execution;
        let stretches @ [_, widest, _] = Stretch::all(&statement, &memory);
        let bitwise = widest.shortest_shape();
        let contents = match room {
            Some(room) => Padded { statement: statement.clone(), room }.contents(bitwise),
            None => Contents { argument, ..Contents::of(&statement, bitwise) },
        };
        let epilogue = statement.epilogue(|_| 0).into_iter().flat_map(|(address, epilogue)| {
            epilogue.instructions.into_iter().map(move |offset| (address + offset) as u32)
        });
        let epilogue = epilogue.collect();
        let run = (registers, memory, signatures);
        let part = Self::of_part(statement, contents, run, calls, [0; _]);
        let mut analysis = Self { used, room, epilogue, stretches, ..part };
        match contents.argument {
            Argument::Products => analysis.measure(own_end)?,
            Argument::Lookups => {
                for layout in analysis.batches() {
                    analysis.add_unread_results(&layout)?;
                }
                analysis.tables = Tables::of(&mut analysis)?;
            }
        }
        Ok(analysis)
    }

    fn add_unread_results(&mut self, layout: &Layout) -> Result<(), TraceError> {
        for region in &layout.regions {
            let results = builtins::unread_results(region, self)?;
            results.into_iter().for_each(|(address, value)| self.memory.set(address, value));
        }
        Ok(())
    }

    /// Sets the filler and an exact statement's bounds, or checks that the run keeps to a padded one's. The run's
    /// own memory ends at `own_end`.
    fn measure(&mut self, own_end: usize) -> Result<(), TraceError> {
        let [mut addresses, mut ranges] = [Tally::default(), Tally::default()];
        let mut free = [0; 2];
        let mut count = |slots: &[Slots], ranges: &mut Tally| {
            let own = Tally::count(slots, [&mut addresses, ranges]);
            free = [0, 1].map(|pool| free[pool] + own[pool].iter().sum::<usize>());
        };
        let states = self.statement.steps + 1 + self.epilogue.len();
        for first in (0..states).step_by(BATCH) {
            let mut slots = vec![Slots::FREE; BATCH.min(states - first)];
            cpu::decode(self, first, &mut slots)?;
            count(&slots, &mut ranges);
        }
        let offsets = [ranges.least(), ranges.greatest()];
        for layout in self.batches() {
            self.add_unread_results(&layout)?;
            count(&self.slots(&layout, 0)?, &mut ranges);
        }

        let statement = &mut self.statement;
        statement.public_cells().for_each(|(address, _)| addresses.add(address, 1));
        self.used.holes = addresses.unused(statement.initial_ap..own_end);
        let [least, greatest] =
            offsets::bounds(&statement.program, std::iter::empty()).map(usize::from);
        let unforeseen = offsets.into_iter().filter(|it| !(least..=greatest).contains(it));
        self.used.offsets =
            unforeseen.map(|it| it.abs_diff(OFFSET_BIAS as usize)).fold(0, usize::max);
        if let Some(padded) = self.padded() {
            self.filler = padded.filler(self.contents);
            let Statement { range_min, range_max, .. } = padded.statement;
            let is_outside = offsets[0] < range_min.into() || offsets[1] > range_max.into();
            let passed =
                [(Size::Holes, self.used.holes > padded.room.holes), (Size::Offsets, is_outside)];
            let passed = passed.into_iter().filter(|it| it.1);
            let passed = Vec::from_iter(passed.map(|(it, _)| (it, padded.room[it], self.used[it])));
            return if passed.is_empty() { Ok(()) } else { Err(Misfit::Passed(passed).into()) };
        }
        let statement = &mut self.statement;
        (statement.range_min, statement.range_max) =
            (ranges.least() as u16, ranges.greatest() as u16);
        let holes = [addresses.holes(1).count(), ranges.holes(ranges.least()).count()];
        self.filler = Filler::of(statement.public_cells().count(), holes, free);
        Ok(())
    }

    pub fn padded(&self) -> Option<Padded> {
        self.room.map(|room| Padded { statement: self.statement.clone(), room })
    }

    /// What the memory table and the range table must list. Under products there are none.
    pub fn listed(&self) -> Listed {
        self.tables.listed()
    }

    /// What one shard reads of a run. Its first step is step 0.
    pub(super) fn of_part(
        statement: Statement,
        contents: Contents,
        (registers, memory, signatures): (Vec<Registers>, Memory, BTreeMap<usize, Signature>),
        calls: Calls,
        skipped_calls: [usize; Extension::ALL.len()],
    ) -> Self {
        Self {
            statement,
            used: Room::default(),
            room: None,
            filler: Filler::default(),
            tables: Tables::default(),
            contents,
            stretches: Stretch::only(contents.instances[Builtin::Bitwise], contents.bitwise.width),
            memory,
            signatures,
            registers,
            calls,
            skipped_calls,
            epilogue: Vec::new(),
        }
    }

    /// Each instance once, in the fewest rows that it can have.
    fn batches(&self) -> Vec<Layout> {
        let Contents { argument, bitwise, checks_in_bits, .. } = self.contents;
        let parts =
            self.contents.components().flat_map(|(component, count)| match component.kind() {
                kind @ Kind::Builtin(Builtin::Bitwise) => {
                    self.stretches.map(|it| (kind, it.instances, it.shortest_shape())).into()
                }
                kind => vec![(kind, count, bitwise)],
            });
        let batches = parts.flat_map(|(kind, count, bitwise)| {
            let shapes = Contents { argument, bitwise, checks_in_bits, ..Contents::default() };
            let batch = BATCH / components::of(kind, &shapes).rows;
            (0..count).step_by(batch).map(move |first| {
                let mut contents = shapes;
                contents.instances[kind] = batch.min(count - first);
                contents
            })
        });
        Layout::of_each(&self.statement, batches)
    }

    /// The state before a step. The run goes on in its final loop for as long as it takes, and so
    /// does an epilogue.
    #[inline]
    pub(super) fn state(&self, step: usize) -> Registers {
        let state = self.registers[step.min(self.registers.len() - 1)];
        match (self.epilogue.last(), step.checked_sub(self.statement.steps + 1)) {
            (Some(last), Some(at)) => {
                Registers { pc: *self.epilogue.get(at).unwrap_or(last), ..state }
            }
            _ => state,
        }
    }

    /// The slots of a layout's rows before the filler.
    pub(super) fn slots(
        &self,
        layout: &Layout,
        first_step: usize,
    ) -> Result<Vec<Slots>, TraceError> {
        let mut slots: Vec<Slots> =
            rayon::iter::repeat_n(Slots::FREE, layout.filler_start).collect();
        cpu::decode(self, first_step, &mut slots[..layout.cpu_rows])?;
        for region in &layout.regions {
            regions::slots(region, self, &mut slots[region.rows.clone()])?;
        }
        Ok(slots)
    }

    /// The calls that a region's instances are made from. A builtin's has none.
    pub(super) fn calls_of(&self, region: &Region) -> &[Call] {
        let Source::Calls { extension, .. } = region.component.source else { return &[] };
        let first = region.first - self.skipped_calls[extension as usize];
        &self.calls[extension as usize][first..][..region.instances()]
    }

    /// Whether any of these steps has an extension.
    pub(super) fn has_call_in(&self, steps: Range<usize>) -> bool {
        let before = |calls: &[Call], end: usize| {
            calls.partition_point(|call| call.step.is_some_and(|step| (step as usize) < end))
        };
        self.calls.iter().any(|calls| before(calls, steps.start) < before(calls, steps.end))
    }

    /// The bytes that this takes, with the pools of its trace. Under padding they are those of any run that fits.
    pub fn bytes(&self) -> u64 {
        let (mut cells, mut states) = (self.memory.end(), self.registers.capacity());
        let mut calls: usize = self.calls.iter().map(Vec::capacity).sum();
        if let Some(Padded { statement, room }) = self.padded() {
            // A step reads at most three new cells. The components with limbs can read outside a segment too.
            let reads =
                self.contents.components().filter(|(it, _)| it.slots.range > 0 && it.width > 0);
            let reads: usize = reads.map(|(it, count)| count * it.rows * it.slots.memory).sum();
            cells = statement.initial_ap + 3 * room.steps + room.holes + reads;
            (states, calls) = (2 * room.steps, statement.calls.iter().sum());
        }
        let times = |count: usize, size: usize| count as u64 * size as u64;
        let buses = match self.contents.argument {
            // An address has a count, room for that to grow, and up to a row of extras.
            Argument::Products => times(cells, (2 + SLOTS) * size_of::<u32>()),
            Argument::Lookups => self.tables.bytes() as u64,
        };
        buses
            + times(cells, size_of::<U256>())
            + times(states, size_of::<Registers>())
            + times(calls, size_of::<Call>())
    }
}
