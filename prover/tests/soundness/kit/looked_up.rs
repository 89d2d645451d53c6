//! Carries a trace over to lookups, with whatever lies it has.
//!
//! It shares no code with the prover's own rows, and takes each step's cells from the paper's.

use std::array::from_fn;
use std::collections::HashMap;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::calls::{EXTENSION_FLAGS, ExtensionFlags};
use cairo_stark_air::components::cpu::{Cpu, Flags};
use cairo_stark_air::components::instruction_table::Instruction;
use cairo_stark_air::components::lookup_cpu::{CallFlags, Step, StepFlags};
use cairo_stark_air::layout::{Dimensions, Layout};
use cairo_stark_air::limits::MIN_ROWS;
use cairo_stark_air::row::{Access, POOLS, Pools, SLOTS, WORK};
use cairo_stark_air::{Argument, Contents, Felt, Header, LookupTable, Shard};

use super::cut::LEAN;
use super::shards::{Rows, Shards, get, put};

/// One row of the paper's CPU.
#[derive(Clone, Copy)]
pub struct PaperStep {
    pub pools: Pools<Felt>,
    pub cpu: Cpu<Felt>,
    pub extension: ExtensionFlags<Felt>,
}

/// A row of the instruction table, from its first column on.
pub type TableRow = (Access<Felt>, [Felt; 3], Instruction<Felt>);

type Lie<'a> = &'a dyn Fn(usize, &mut Step<Felt>, &mut TableRow);

pub fn cells_of((word, offsets, work): &TableRow) -> Vec<Felt> {
    [word.cells(), offsets.cells(), work.cells()].concat()
}

impl PaperStep {
    pub fn flags(&self) -> Flags<Felt> {
        let above = |i: usize| self.cpu.f_tilde.get(i + 1).copied().unwrap_or_default();
        Flags::starting_at(0, |i| self.cpu.f_tilde[i] - above(i) - above(i))
    }

    /// Its cells under lookups, and the table's row for it. A conditional jump is taken if that leads
    /// to `next_pc`, whatever its condition.
    pub fn looked_up(&self, next_pc: Felt) -> (Step<Felt>, CallFlags<Felt>, TableRow) {
        let ([word, dst, op0, op1], f) = (self.pools.memory, self.flags());
        let (pc, extension, one) = (word.address, self.extension, Felt::ONE);
        let goes_on = next_pc == pc + one + f.op1_imm;
        let jumps = next_pc == pc + op1.value && (!goes_on || dst.value != Felt::ZERO);
        let taken = Felt::from(f.jnz == one && jumps);
        let steers = f.assert_eq * (f.jmp_abs + f.jmp_rel + f.ap_add);
        let (is_call, computes) = (extension.cells().into_iter().sum(), one - extension.qm31);
        let code = extension.block + Felt::from(2u8) * extension.last_block;
        let operation = is_call * (code + Felt::from(3u8) * extension.qm31 + f.res_mul);

        let flags = StepFlags {
            dst_fp: f.dst_fp,
            op0_fp: f.op0_fp,
            op1_ap: f.op1_ap,
            op1_fp: f.op1_fp,
            op1_op0: one - f.op1_imm - f.op1_ap - f.op1_fp,
            res_mul: computes * f.res_mul,
            assert_eq: f.assert_eq - extension.qm31,
            call: f.call,
            ret: f.ret,
            shows_dst: f.jnz - taken + steers,
        };
        let factor = computes * (f.res_add + f.res_mul * op1.value);
        let (Cpu { f_tilde, ap, fp, res, .. }, inverse) = (self.cpu, taken * dst.value.inverse());
        let res = if f.jnz == one { op1.value } else { res };
        let work = Instruction { f_tilde, extension, res, taken, steers, count: one };
        let step = Step { pc, ap, fp, dst, op0, op1, factor, inverse, flags };
        (step, CallFlags { is_call, operation }, (word, from_fn(|i| self.pools.range[i]), work))
    }
}

impl Shards {
    /// The same run in the same shards, and two more for the instruction table and for the others.
    pub fn looked_up(&self) -> Self {
        self.looked_up_with(&|_, _, _| ())
    }

    /// `lie` edits a row of the CPU, by its number, and what the table has for it.
    pub fn looked_up_with(&self, lie: Lie<'_>) -> Self {
        let (layouts, mut header) = (self.layouts(), self.header.clone());
        for Shard { parameters, rows, contents } in &mut header.shards {
            // A shard cannot be empty, so one that had only filler lists some addresses.
            let is_filler = Dimensions::of(contents).filler_start == 0;
            (contents.argument, contents.lanes.memory) = (Argument::Lookups, is_filler.into());
            (*parameters, *rows) = (LEAN, shortest(contents));
        }
        header.links.iter_mut().for_each(|link| *link = link.registers.into());

        let (mut traces, mut table) = (Vec::new(), Vec::new());
        let contents = header.shards.iter().map(|shard| shard.contents);
        for (index, new) in Layout::of_each(&header.statement, contents).iter().enumerate() {
            let Shard { rows, contents, .. } = header.shards[index];
            let mut rows = self.regions(index, &layouts[index], new, rows);
            if contents.steps > 0 {
                table.extend(self.steps(index, &layouts, new, &mut rows, lie));
            }
            traces.push(Rows(rows));
        }
        let mut shards = Self { header, traces, rescale: None, disguise: None };
        shards.add_instruction_table(&table);
        shards.with_tables()
    }

    /// A shard's rows, with only the pools, the regions and their markers.
    fn regions(&self, index: usize, old: &Layout, new: &Layout, length: usize) -> Vec<Vec<Felt>> {
        let (source, statement) = (&self.traces[index].0, &self.header.statement);
        let mut origins = Vec::new();
        for (old, new) in old.regions.iter().zip(&new.regions) {
            let each = old.rows.len() / new.rows.len();
            origins.extend(old.rows.clone().step_by(each).map(|row| [row, row + each - 1]));
        }
        origins.resize(length - 1, [old.filler_start; 2]);
        origins.push([source.len() - 1; 2]);

        let free = Access { address: Felt::ONE, value: statement.program.bytecode()[0] };
        let row = |(at, [first, last]): (usize, [usize; 2])| {
            let [pools, second] = [first, last].map(|row| get::<Pools<Felt>>(&source[row], POOLS));
            let (mut memory, mut range) = (pools.memory, [pools.range, second.range].concat());
            if at >= new.filler_start {
                (memory, range) = ([free; SLOTS], vec![statement.range_min.into(); 2 * SLOTS]);
            }
            let gates = old.regions.iter().filter_map(|region| region.gate_column);
            let mut cells = memory.cells()[..2 * new.slots.memory].to_vec();
            cells.extend(&range[..new.slots.range]);
            cells.extend(&source[first][WORK..][..new.first_gate - new.first_work]);
            cells.extend(gates.map(|column| source[first][column]));
            cells.extend(old.marker_columns().regions.iter().map(|&column| source[last][column]));
            cells.resize(new.width, Felt::ZERO);
            cells
        };
        origins.into_iter().enumerate().map(row).collect()
    }

    /// Fills in a shard's CPU, and gives a table row for each of its steps.
    fn steps(
        &self,
        index: usize,
        old: &[Layout],
        new: &Layout,
        rows: &mut [Vec<Felt>],
        lie: Lie<'_>,
    ) -> Vec<TableRow> {
        // Its own rows come first, and then those that each later shard has beyond them.
        let (mut steps, mut first) = (Vec::new(), 0);
        for (layout, (trace, shard)) in
            old.iter().zip(self.traces.iter().zip(&self.header.shards)).skip(index)
        {
            let step = |row: &Vec<Felt>| {
                let extension = layout.calling_steps.map(|_| get(row, EXTENSION_FLAGS));
                let extension = extension.unwrap_or_default();
                PaperStep { pools: get(row, POOLS), cpu: get(row, WORK), extension }
            };
            let further = trace.0[..layout.cpu_rows].iter().skip(steps.len().saturating_sub(first));
            steps.extend(Vec::from_iter(further.map(step)));
            first += shard.contents.steps;
        }
        steps.resize(rows.len() + 1, steps[steps.len() - 1]);

        let marker = old[index].marker_columns().steps;
        let mut table = Vec::new();
        for (at, row) in rows.iter_mut().enumerate() {
            let (mut step, call_flags, mut entry) =
                steps[at].looked_up(steps[at + 1].pools.memory[0].address);
            lie(at, &mut step, &mut entry);
            let mut cells = step.cells();
            if let Some(marker) = marker {
                cells.extend(call_flags.cells());
                cells.push(self.traces[index].0.get(at).map_or(Felt::ZERO, |row| row[marker]));
            }
            put(row, new.panels.cpu, &cells);
            table.push(entry);
        }
        table.pop();
        table
    }

    /// Adds a shard that has each distinct one of these rows, with its count.
    fn add_instruction_table(&mut self, table: &[TableRow]) {
        let (mut rows, mut places) = (Vec::<TableRow>::new(), HashMap::new());
        for row in table {
            let place = *places.entry(cells_of(row)).or_insert_with(|| {
                rows.push((row.0, row.1, Instruction { count: Felt::ZERO, ..row.2 }));
                rows.len() - 1
            });
            rows[place].2.count += Felt::ONE;
        }
        let mut contents = Contents { argument: Argument::Lookups, ..Contents::default() };
        contents.instances[LookupTable::Instructions] = rows.len();
        let statement = &self.header.statement;
        let free = Access { address: Felt::ONE, value: statement.program.bytecode()[0] };
        let filler = cells_of(&(free, [statement.range_min.into(); 3], Instruction::default()));
        let mut cells =
            Vec::from_iter(rows.iter().map(|row| [cells_of(row), vec![Felt::ONE]].concat()));
        cells.resize(shortest(&contents), [filler, vec![Felt::ZERO]].concat());
        self.push(contents, cells);
    }

    /// Adds a shard without steps at the end.
    pub fn push(&mut self, contents: Contents, rows: Vec<Vec<Felt>>) {
        let Header { statement, shards, links, .. } = &mut self.header;
        links.push(statement.first_and_last_state()[1].into());
        shards.push(Shard { parameters: LEAN, rows: rows.len(), contents });
        self.traces.push(Rows(rows));
    }
}

fn shortest(contents: &Contents) -> usize {
    Dimensions::of(contents).rows_with(0).next_power_of_two().max(MIN_ROWS)
}
