//! A run in one shard, every part of which can be edited.

use std::ops::Range;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{POOLS, Pools, SLOTS, SORTED, WORK};
use cairo_stark_air::{Argument, Builtin, Contents, Felt, Header, Parameters, Shard, Statement};
use cairo_stark_prover::internals::execution::Execution;
use cairo_stark_prover::internals::trace::{RunAnalysis, Trace};

use super::checker::Rescale;
use super::cut::{BLINDED, COVERING, LEAN, cut, uncut};
use super::shards::{self, Rows, Shards};

#[derive(Clone)]
pub struct Table {
    pub statement: Statement,
    pub bitwise: Shape,
    pub checks_in_bits: bool,
    pub rows: Vec<Vec<Felt>>,
    pub rescale: Option<Rescale>,
}

/// The table meets every constraint, and its proofs verify.
#[track_caller]
pub fn assert_valid(table: &Table) {
    for shards in table.variants() {
        shards.assert_valid();
    }
}

impl Table {
    /// What the honest prover would commit to.
    pub fn of(execution: Execution) -> Self {
        Self::shaped(execution, Shape::default())
    }

    pub fn shaped(execution: Execution, bitwise: Shape) -> Self {
        let trace = cut(execution, LEAN, |whole| vec![Contents { bitwise, ..whole }]).unwrap();
        Self::of_trace(&trace, bitwise)
    }

    /// With its range checks in bits, which must make it shorter.
    pub fn in_bits(execution: Execution) -> Self {
        let analysis = RunAnalysis::cheapest(Argument::Products, execution).unwrap();
        assert!(analysis.contents.checks_in_bits);
        Self::of_trace(&uncut(analysis, LEAN), Shape::default())
    }

    pub fn of_trace(trace: &Trace, bitwise: Shape) -> Self {
        Self::of_shard(Shards::of(trace), bitwise)
    }

    pub fn of_shard(Shards { header, mut traces, rescale, .. }: Shards, bitwise: Shape) -> Self {
        let checks_in_bits = header.shards[0].contents.checks_in_bits;
        Self {
            statement: header.statement,
            bitwise,
            checks_in_bits,
            rows: traces.remove(0).0,
            rescale,
        }
    }

    pub fn under(&self, parameters: Parameters) -> Shards {
        let shard = Shard { parameters, rows: self.rows.len(), contents: self.contents() };
        let statement = self.statement.clone();
        let header = Header::new(statement, vec![shard], Vec::new());
        Shards {
            header,
            traces: vec![Rows(self.rows.clone())],
            rescale: self.rescale,
            disguise: None,
        }
    }

    /// Under two interaction columns, and under the paper's own steps where the builtins' degree is
    /// low too. Edited products are tried with each number of columns.
    pub fn variants(&self) -> Vec<Shards> {
        if self.statement.is_blinded() {
            return vec![self.under(BLINDED)];
        }
        if self.rescale.is_some() {
            return [1, 2, 4].map(|stages| self.under(Parameters { stages, ..COVERING })).into();
        }
        let split = self.under(Parameters { stages: 4, opens_trace: false, ..LEAN });
        let split = (split.system(0).degree() <= 3).then_some(split);
        std::iter::once(self.under(LEAN)).chain(split).collect()
    }

    fn contents(&self) -> Contents {
        Contents {
            checks_in_bits: self.checks_in_bits,
            ..Contents::of(&self.statement, self.bitwise)
        }
    }

    /// A copy with this edit.
    pub fn with(&self, edit: impl FnOnce(&mut Self)) -> Self {
        let mut copy = self.clone();
        edit(&mut copy);
        copy
    }

    pub fn layout(&self) -> Layout {
        Layout::of(&self.statement, &self.contents(), &Default::default())
    }

    pub fn last_row(&self) -> usize {
        self.layout().last_row(self.rows.len())
    }

    /// The cells of `row` from column `first` on.
    pub fn get<C: Columns<Cell = Felt>>(&self, row: usize, first: usize) -> C {
        shards::get(&self.rows[row], first)
    }

    pub fn edit<C: Columns<Cell = Felt>>(
        &mut self,
        row: usize,
        first: usize,
        edit: impl FnOnce(&mut C),
    ) {
        shards::edit(&mut self.rows[row], first, edit);
    }

    pub fn pools(&self, row: usize) -> Pools<Felt> {
        self.get(row, POOLS)
    }

    pub fn edit_pools(&mut self, row: usize, edit: impl FnOnce(&mut Pools<Felt>)) {
        self.edit(row, POOLS, edit);
    }

    /// Takes the sorted columns of another table.
    pub fn sort_like(&mut self, other: &Self) {
        assert_eq!(self.rows.len(), other.rows.len());
        for (row, other) in self.rows.iter_mut().zip(&other.rows) {
            row[SORTED..WORK].copy_from_slice(&other[SORTED..WORK]);
        }
    }

    pub fn read(&self, address: usize) -> Felt {
        let address = Felt::from(address);
        let mut accesses = (0..self.rows.len()).flat_map(|row| self.pools(row).memory);
        accesses.find(|access| access.address == address).expect("the trace reads it").value
    }

    /// Changes a memory cell for every row that reads it.
    pub fn write(&mut self, address: usize, value: Felt) {
        let address = Felt::from(address);
        for row in 0..self.last_row() {
            self.edit_pools(row, |pools| {
                let readers = pools.memory.iter_mut().filter(|access| access.address == address);
                readers.for_each(|access| access.value = value);
            });
        }
    }

    /// The first address and the rows of an instance.
    pub fn instance(&self, builtin: Builtin, index: usize) -> (usize, Range<usize>) {
        let layout = self.layout();
        let region = layout.region(builtin).expect("the run uses it");
        assert!(index < region.instances());
        let first = region.rows.start + index * region.component.rows;
        (region.address + index * builtin.cells(), first..first + region.component.rows)
    }

    /// The memory cells of an instance.
    pub fn cells(&self, builtin: Builtin, index: usize) -> Vec<Felt> {
        let (address, _) = self.instance(builtin, index);
        (address..address + builtin.cells()).map(|at| self.read(at)).collect()
    }

    /// Fills range-check slots from `row` on with the limbs of `value`, the most significant first.
    pub fn spell(&mut self, row: usize, value: Felt, limbs: usize) {
        for index in 0..limbs {
            let limb = (value.to_u256() >> (16 * (limbs - 1 - index)) as u32).as_u16();
            self.edit_pools(row + index / SLOTS, |pools| pools.range[index % SLOTS] = limb.into());
        }
    }
}
