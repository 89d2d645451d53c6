//! Plants forged instances in valid runs, and tries the cheats that apply to every builtin.

use std::fmt::Display;
use std::ops::Range;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::row::{SLOTS, WORK};
use cairo_stark_air::{Builtin, Felt};

use super::{prefix, sample};
use crate::kit::run::Run;
use crate::kit::table::{Table, assert_valid};
use crate::kit::trial::Trial;

/// Beyond every address of a sample.
pub const FAR: usize = 128;

/// The memory cells and the working cells of one instance.
#[derive(Clone)]
pub struct Forgery {
    pub cells: Vec<Felt>,
    pub rows: Vec<Vec<Felt>>,
}

impl Forgery {
    pub fn new<C: Columns<Cell = Felt>>(cells: impl Into<Vec<Felt>>, rows: &[C]) -> Self {
        Self { cells: cells.into(), rows: rows.iter().map(C::cells).collect() }
    }

    /// One memory cell is one too large.
    pub fn with_wrong_cell(&self, cell: usize) -> Self {
        let mut forgery = self.clone();
        forgery.cells[cell] += Felt::ONE;
        forgery
    }

    pub fn plant(&self, table: &mut Table, builtin: Builtin, index: usize) {
        let (address, rows) = table.instance(builtin, index);
        (address..).zip(&self.cells).for_each(|(at, &value)| table.write(at, value));
        assert_eq!(rows.len(), self.rows.len());
        for (row, work) in table.rows[rows].iter_mut().zip(&self.rows) {
            row[WORK..][..work.len()].copy_from_slice(work);
        }
    }
}

/// Has these slots read a copy of their cells that lies [`FAR`] away.
pub fn divert(table: &mut Table, rows: Range<usize>, chosen: impl Fn(usize, usize) -> bool) {
    for row in rows.clone() {
        table.edit_pools(row, |pools| {
            for slot in (0..SLOTS).filter(|&slot| chosen(row - rows.start, slot)) {
                pools.memory[slot].address += FAR.into();
            }
        });
    }
}

#[must_use]
pub struct Bench {
    pub builtin: Builtin,
    pub trial: Trial,
    one: Table,
    three: Table,
}

impl Bench {
    /// `control` plants a true instance in the way that the cheats plant false ones.
    #[track_caller]
    pub fn new(builtin: Builtin, control: impl FnOnce(&mut Table)) -> Self {
        let [one, three] = [1, 3].map(|count| sample(builtin, count).table());
        assert_valid(&three.clone().settled());
        Self {
            builtin,
            trial: Trial::new(prefix(builtin), &one.with(control).settled()),
            one,
            three,
        }
    }

    #[track_caller]
    pub fn with_control(builtin: Builtin, control: &Forgery) -> Self {
        Self::new(builtin, |table| control.plant(table, builtin, 0))
    }

    /// Edits a run of one instance.
    pub fn edited(&mut self, what: impl Display, breaks: &str, edit: impl FnOnce(&mut Table)) {
        self.trial.cheat(what, breaks, &self.one.with(edit).settled());
    }

    /// Edits a run of three instances.
    pub fn edited_three(
        &mut self,
        what: impl Display,
        breaks: &str,
        edit: impl FnOnce(&mut Table),
    ) {
        self.trial.cheat(what, breaks, &self.three.with(edit).settled());
    }

    pub fn forged(&mut self, what: impl Display, breaks: &str, forgery: &Forgery) {
        let builtin = self.builtin;
        self.edited(what, breaks, |table| forgery.plant(table, builtin, 0));
    }

    /// Edits the first, the middle and the last instance in turn.
    pub fn in_each_place(&mut self, breaks: &str, edit: impl Fn(&mut Table, usize)) {
        for index in 0..3 {
            let what = format_args!("a wrong result in instance {index}");
            self.edited_three(what, breaks, |table| edit(table, index));
        }
    }

    /// Changes each memory cell of a true instance, and the last one in each place.
    pub fn wrong_cells(&mut self, control: &Forgery, breaks: &[&str]) {
        let builtin = self.builtin;
        assert_eq!(breaks.len(), builtin.cells());
        for (cell, breaks) in breaks.iter().enumerate() {
            self.forged(
                format_args!("a wrong cell {cell}"),
                breaks,
                &control.with_wrong_cell(cell),
            );
        }
        let last = breaks.len() - 1;
        let wrong = control.with_wrong_cell(last);
        self.in_each_place(breaks[last], |table, index| wrong.plant(table, builtin, index));
    }

    /// Ends with instances that check other cells than their own.
    #[track_caller]
    pub fn finish(mut self) {
        let region = self.three.layout().region(self.builtin).unwrap().clone();
        let (period, rows) = (region.component.rows, region.rows);
        let cell = region.component.segment().unwrap().cell;
        let own = |row: usize, slot| cell(row % period, slot).is_some();
        self.edited_three("all instances elsewhere", "init_addr", |table| {
            divert(table, rows.clone(), own);
        });
        self.edited_three("the last instance elsewhere", "addr_step", |table| {
            divert(table, rows.end - period..rows.end, own);
        });
        let (_, rows) = self.one.instance(self.builtin, 0);
        for moved in (1..SLOTS).filter(|&slot| (0..period).any(|row| own(row, slot))) {
            self.edited(format_args!("slot {moved} elsewhere"), "slot_addr", |table| {
                divert(table, rows.clone(), |row, slot| slot == moved && own(row, slot));
            });
        }
        self.trial.finish();
    }
}

/// Proves a run that gives only each instance's inputs, and compares the results in its trace.
#[track_caller]
pub fn assert_results(builtin: Builtin, run: &Run, expected: impl Fn(&[Felt]) -> Vec<Felt>) {
    let table = run.table();
    assert_valid(&table);
    for (index, inputs) in run.segments[&builtin].iter().enumerate() {
        assert_eq!(table.cells(builtin, index), [inputs.clone(), expected(inputs)].concat());
    }
}
