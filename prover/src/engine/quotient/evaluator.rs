//! Accumulates constraints on the quotient cosets.
//!
//! Each coset has one column for each part that is evaluated on it: part k on the first k cosets. A
//! program reads those columns, adds its own constraints and writes them back, so the constraints
//! can be evaluated a batch at a time.

use std::collections::BTreeMap;

use cairo_stark_air::{CairoAir, Felt};
use cairo_stark_kernels::{Column, Compiler, Form, Program};

use super::constraints::{Parts, Source};
use super::coset::QuotientCoset;
use crate::engine::domain::LdeDomain;
use crate::engine::main_trace::MainTrace;
use crate::engine::table::Table;

/// The trace columns: their LDEs, and the main ones on the trace domain.
#[derive(Clone, Copy)]
pub struct Tables<'a> {
    pub main: &'a Table,
    pub auxiliary: &'a Table,
    pub trace: &'a dyn MainTrace,
}

/// What every program of one shard's constraints needs.
pub struct Evaluator<'a> {
    pub domain: &'a LdeDomain<'a>,
    pub air: &'a CairoAir,
    pub tables: Tables<'a>,
    /// The coefficients of one period of each periodic column.
    pub periodic: Vec<Vec<Felt>>,
    pub cosets: Vec<QuotientCoset>,
}

/// Each part's sum so far, on one coset.
pub type Accumulators = BTreeMap<usize, Column>;

/// Those of the `parts` that are evaluated on the coset with this index, each plus its sum so far.
pub fn accumulate(
    compiler: &mut Compiler<'_, Source>,
    parts: &Parts,
    coset: usize,
    sums: &Accumulators,
) -> Parts {
    let add = |(&part, form): (&usize, &Form)| match sums.contains_key(&part) {
        true => (part, compiler.input(Source::Accumulator(part)).plus(Felt::ONE, form)),
        false => (part, form.clone()),
    };
    parts.range(coset + 1..).map(add).collect()
}

impl<'a> Evaluator<'a> {
    /// A trace column on a coset where it is held.
    pub fn held(&self, source: Source, coset: QuotientCoset) -> &'a Column {
        let (Source::Trace { column, .. }, Some(held)) = (source, coset.held) else {
            unreachable!("only columns are held")
        };
        match column.checked_sub(self.air.system().width) {
            None => self.tables.main.column(column, held),
            Some(column) => self.tables.auxiliary.column(column, held),
        }
    }

    /// Sets the sums of these parts to the program's outputs.
    pub fn update<'c>(
        &self,
        coset: QuotientCoset,
        program: &(Program, Vec<Source>),
        parts: &Parts,
        sums: &mut Accumulators,
        column: impl Fn(Source) -> &'c Column + Sync,
    ) {
        let parts: Vec<usize> = parts.keys().copied().collect();
        let take = |part| {
            sums.remove(part).unwrap_or_else(|| self.domain.device.column(self.domain.shape))
        };
        let mut outputs: Vec<Column> = parts.iter().map(take).collect();
        coset.run(self.domain, program, &self.periodic, column, (&mut outputs, &parts));
        sums.extend(parts.into_iter().zip(outputs));
    }
}
