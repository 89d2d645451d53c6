//! A statement and a main segment, every part of which can be edited.

use std::ops::Range;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::{POOLS, Pools, SLOTS, SORTED, WORK};
use cairo_stark_air::{Builtin, Felt, Statement, U256};
use cairo_stark_prover::internals::engine::MainTrace;
use cairo_stark_prover::internals::execution::Execution;

use super::run::trace;

#[derive(Clone)]
pub struct Table {
    pub statement: Statement,
    pub rows: Vec<Vec<Felt>>,
    pub rescale: Option<Rescale>,
}

/// A lie in the auxiliary segment: from some point on, a product is scaled to end where it should.
#[derive(Clone, Copy)]
pub struct Rescale {
    /// 0 for the memory, 1 for the range checks.
    pub product: usize,
    /// A row, and a stage within it.
    pub from: (usize, usize),
}

impl MainTrace for Table {
    fn fill(&self, column: usize, first_row: usize, out: &mut [U256]) {
        for (cell, row) in out.iter_mut().zip(&self.rows[first_row..]) {
            *cell = row[column].to_u256();
        }
    }
}

impl Table {
    /// What the honest prover would commit to.
    pub fn of(execution: Execution) -> Self {
        let trace = trace(execution).unwrap();
        let (length, width) = (trace.statement.rows, trace.layout.width());
        let mut rows = vec![Vec::with_capacity(width); length];
        for column in 0..width {
            let mut cells = vec![U256::ZERO; length];
            trace.fill(column, 0, &mut cells);
            rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(Felt::reduce(cell)));
        }
        Self { statement: trace.statement.clone(), rows, rescale: None }
    }

    /// A copy with this edit.
    pub fn with(&self, edit: impl FnOnce(&mut Self)) -> Self {
        let mut copy = self.clone();
        edit(&mut copy);
        copy
    }

    pub fn layout(&self) -> Layout {
        Layout::of(&self.statement)
    }

    /// The cells of `row` from column `first` on.
    pub fn get<C: Columns<Cell = Felt>>(&self, row: usize, first: usize) -> C {
        C::starting_at(first, |column| self.rows[row][column])
    }

    pub fn edit<C: Columns<Cell = Felt>>(
        &mut self,
        row: usize,
        first: usize,
        edit: impl FnOnce(&mut C),
    ) {
        let mut group: C = self.get(row, first);
        edit(&mut group);
        self.rows[row][first..][..C::WIDTH].copy_from_slice(&group.cells());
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
        for row in 0..self.layout().filler_start() {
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
