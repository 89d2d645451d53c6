//! What a run needs of its shards, however it is cut.

use std::collections::BTreeMap;
use std::ops::Range;

use cairo_stark_air::components::{self, Region, Source};
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{PUBLIC_SLOTS, SLOTS};
use cairo_stark_air::{Argument, Builtin, Contents, Extension, Kind, Registers, Statement, U256};
use cairo_stark_runner::execution::{Execution, Memory, Signature};
use cairo_stark_runner::rounding;
use rayon::prelude::*;

use super::calls::{self, Call, Calls};
use super::lookups::{Listed, Tables};
use super::pools::Tally;
use super::slots::Slots;
use super::widths::{Stretch, Stretches};
use super::{TraceError, builtins, cpu, regions, statement};

/// Rows that are looked at together, so that the memory for that stays flat.
const BATCH: usize = 1 << 15;

pub struct RunAnalysis {
    pub statement: Statement,
    /// Under products, the filler rows that the public cells and the holes of both pools take at most.
    pub filler_rows: usize,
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
    /// With zero knowledge, the pc of each of the epilogue's steps.
    pub epilogue: Vec<u32>,
}

impl RunAnalysis {
    /// For a proof by products.
    #[cfg(feature = "internals")]
    pub fn of(execution: Execution) -> Result<Self, TraceError> {
        Self::under(Argument::Products, execution)
    }

    pub fn under(argument: Argument, mut execution: Execution) -> Result<Self, TraceError> {
        let (mut calls, own_end) = (calls::find(&execution), execution.memory.end());
        let statement = statement::read(&mut execution, &mut calls)?;
        let Execution { registers, memory, signatures, .. } = execution;
        let stretches @ [_, widest, _] = Stretch::all(&statement, &memory);
        let bitwise = widest.shortest_shape();
        let contents = Contents { argument, ..Contents::of(&statement, bitwise) };
        let epilogue = statement.epilogue(|_| 0).into_iter().flat_map(|(address, epilogue)| {
            epilogue.instructions.into_iter().map(move |offset| (address + offset) as u32)
        });
        let epilogue = epilogue.collect();
        let run = (registers, memory, signatures);
        let mut analysis =
            Self { epilogue, stretches, ..Self::of_part(statement, contents, run, calls, [0; _]) };
        match argument {
            Argument::Products => analysis.measure_filler(own_end)?,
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

    /// Sets the filler rows and the statement's bounds. The run's own memory ends at `own_end`.
    fn measure_filler(&mut self, own_end: usize) -> Result<(), TraceError> {
        let [mut addresses, mut ranges] = [Tally::default(), Tally::default()];
        let mut free = [0; 2];
        let mut count = |slots: &[Slots]| {
            let own = Tally::count(slots, [&mut addresses, &mut ranges]);
            free = [0, 1].map(|pool| free[pool] + own[pool].iter().sum::<usize>());
        };
        let states = self.statement.steps + 1 + self.epilogue.len();
        for first in (0..states).step_by(BATCH) {
            let mut slots = vec![Slots::FREE; BATCH.min(states - first)];
            cpu::decode(self, first, &mut slots)?;
            count(&slots);
        }
        for layout in self.batches() {
            self.add_unread_results(&layout)?;
            count(&self.slots(&layout, 0)?);
        }

        let statement = &mut self.statement;
        let holes = if statement.is_padded() {
            // The most that a run of these sizes could have. Every cell before the stack is read, but for
            // those that guards keep free.
            // The dummies' cells are added after the rounding, or they would move its thresholds.
            let dummies = self.memory.end() - own_end;
            let gaps = self.contents.guards;
            [
                rounding::private_cells(own_end - statement.initial_ap) + dummies + gaps,
                1 << u16::BITS,
            ]
        } else {
            statement.public_cells().for_each(|(address, _)| addresses.add(address, 1));
            (statement.range_min, statement.range_max) =
                (ranges.least() as u16, ranges.greatest() as u16);
            [addresses.holes(1).count(), ranges.holes(ranges.least()).count()]
        };
        self.filler_rows = (statement.public_cells().count().div_ceil(PUBLIC_SLOTS))
            .max(holes[0].saturating_sub(free[0]).div_ceil(SLOTS - PUBLIC_SLOTS))
            .max(holes[1].saturating_sub(free[1]).div_ceil(SLOTS));
        Ok(())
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
        let (filler_rows, epilogue) = (0, Vec::new());
        Self {
            statement,
            filler_rows,
            tables: Tables::default(),
            contents,
            stretches: Stretch::only(contents.instances[Builtin::Bitwise], contents.bitwise.width),
            memory,
            signatures,
            registers,
            calls,
            skipped_calls,
            epilogue,
        }
    }

    /// Each instance once, in the fewest rows that it can have.
    fn batches(&self) -> Vec<Layout> {
        let Contents { argument, bitwise, .. } = self.contents;
        let parts =
            self.contents.components().flat_map(|(component, count)| match component.kind() {
                kind @ Kind::Builtin(Builtin::Bitwise) => {
                    self.stretches.map(|it| (kind, it.instances, it.shortest_shape())).into()
                }
                kind => vec![(kind, count, bitwise)],
            });
        let batches = parts.flat_map(|(kind, count, bitwise)| {
            let batch = BATCH / components::of(kind, bitwise, argument).rows;
            (0..count).step_by(batch).map(move |first| {
                let mut contents = Contents { argument, bitwise, ..Contents::default() };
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

    /// The bytes that this takes, with the pools of its trace.
    pub fn bytes(&self) -> usize {
        let buses = match self.contents.argument {
            // An address has a count, room for that to grow, and up to a row of extras.
            Argument::Products => self.memory.end() * (2 + SLOTS) * size_of::<u32>(),
            Argument::Lookups => self.tables.bytes(),
        };
        buses
            + self.memory.end() * size_of::<U256>()
            + self.registers.capacity() * size_of::<Registers>()
            + self.calls.iter().map(|calls| calls.capacity() * size_of::<Call>()).sum::<usize>()
    }
}
