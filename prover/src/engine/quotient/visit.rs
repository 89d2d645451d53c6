//! The trace's columns on a quotient coset, where the tables hold none.
//!
//! A column's values take the place of its coefficients, and are interpolated again afterwards. That costs a
//! second NTT, and no memory.

use std::collections::BTreeMap;

use cairo_stark_air::Felt;
use cairo_stark_kernels::Column;
use rayon::prelude::*;

use super::constraints::Source;
use crate::engine::domain::{InverseNtt, LdeDomain};
use crate::engine::table::GROUP;

/// The coefficients of the main and the auxiliary columns. A dependent one has none.
pub type Lent = Vec<Option<Column>>;

pub struct Visit(BTreeMap<usize, Column>);

impl Visit {
    /// Takes the columns that a program reads, if any are lent.
    pub fn begin(domain: &LdeDomain<'_>, shift: Felt, lent: &mut Lent, read: &[Source]) -> Self {
        let take = |source: &Source| match *source {
            Source::Trace { column, .. } => Some((column, lent.get_mut(column)?.take()?)),
            _ => None,
        };
        let taken = Vec::from_iter(read.iter().filter_map(take));
        let ntt = (!taken.is_empty()).then(|| domain.ntt(shift));
        Self(replace(taken, |it| ntt.as_ref().expect("there is a column").evaluate(it)))
    }

    pub fn column(&self, source: Source) -> Option<&Column> {
        let Source::Trace { column, .. } = source else { return None };
        self.0.get(&column)
    }

    pub fn end(self, inverse_ntt: &InverseNtt<'_>, lent: &mut Lent) {
        let coefficients = replace(Vec::from_iter(self.0), |it| inverse_ntt.interpolate(it));
        coefficients.into_iter().for_each(|(at, column)| lent[at] = Some(column));
    }
}

fn replace(
    mut columns: Vec<(usize, Column)>,
    transform: impl Fn(&Column) -> Column + Sync,
) -> BTreeMap<usize, Column> {
    let mut done = BTreeMap::new();
    while !columns.is_empty() {
        let group = columns.par_drain(..GROUP.min(columns.len()));
        done.par_extend(group.map(|(at, column)| (at, transform(&column))));
    }
    done
}
