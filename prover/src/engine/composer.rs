//! Sums constraints up on the sites where their quotients are evaluated.

use std::collections::BTreeMap;

use cairo_stark_air::{CairoAir, Felt};
use cairo_stark_kernels::{Column, Compiler, Form, Program};

use super::domain::Domain;
use super::quotients::{Parts, Source};
use super::site::Site;
use super::source::MainTrace;
use super::table::Table;

/// The committed columns, in all the forms that there are.
#[derive(Clone, Copy)]
pub struct Tables<'a> {
    pub main: &'a Table,
    pub auxiliary: &'a Table,
    pub trace: &'a dyn MainTrace,
}

pub struct Composer<'a> {
    pub domain: &'a Domain<'a>,
    pub air: &'a CairoAir,
    pub tables: Tables<'a>,
    pub periodic: Vec<Vec<Felt>>,
    pub sites: Vec<Site>,
}

/// The values of each part on one site.
pub type Sums = BTreeMap<usize, Column>;

/// The parts that are evaluated on this site, each with what has been summed up of it there.
pub fn plus_earlier(
    compiler: &mut Compiler<'_, Source>,
    parts: &Parts,
    site: usize,
    sums: &Sums,
) -> Parts {
    let add = |(&part, form): (&usize, &Form)| match sums.contains_key(&part) {
        true => (part, compiler.input(Source::Earlier(part)).plus(Felt::ONE, form)),
        false => (part, form.clone()),
    };
    parts.range(site + 1..).map(add).collect()
}

impl<'a> Composer<'a> {
    /// A trace column on a site where it is held.
    pub fn held(&self, source: Source, site: Site) -> &'a Column {
        let (Source::Trace { column, .. }, Some(coset)) = (source, site.coset) else {
            unreachable!("only a cut reads anything else")
        };
        match column.checked_sub(self.air.system().width) {
            None => self.tables.main.column(column, coset),
            Some(column) => self.tables.auxiliary.column(column, coset),
        }
    }

    /// Sets the sums of these parts to the program's outputs.
    pub fn update<'c>(
        &self,
        site: Site,
        program: &(Program, Vec<Source>),
        parts: &Parts,
        sums: &mut Sums,
        column: impl Fn(Source) -> &'c Column + Sync,
    ) {
        let parts: Vec<usize> = parts.keys().copied().collect();
        let take = |part| {
            sums.remove(part).unwrap_or_else(|| self.domain.device.column(self.domain.shape))
        };
        let mut outputs: Vec<Column> = parts.iter().map(take).collect();
        site.run(self.domain, program, &self.periodic, column, (&mut outputs, &parts));
        sums.extend(parts.into_iter().zip(outputs));
    }
}
