//! A committed table of polynomials.

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Digest, Opening};
use cairo_stark_kernels::{Column, RowHasher};
use rayon::prelude::*;

use super::domain::Domain;
use super::merkle::Tree;
use super::source::MainTrace;

/// How many polynomials are worked on at once. Threads then seldom wait for each other, and the
/// temporary columns stay few.
pub const GROUP: usize = 4;

struct Polynomial {
    /// Its values on the trace domain, if that is committed and no compact trace has them.
    on_trace: Option<Column>,
    /// Its values on each of [`Domain::held`].
    held: Vec<Column>,
    /// Kept if there are further cosets.
    coefficients: Option<Column>,
}

pub struct Table {
    polynomials: Vec<Polynomial>,
    first_held: usize,
    tree: Tree,
}

impl Table {
    pub fn of_trace(domain: &Domain<'_>, trace: &dyn MainTrace, width: usize) -> Self {
        let interpolate = domain.interpolator(Felt::ONE);
        let forms = |index| {
            let fill = |first_row, out: &mut _| trace.fill_rows(index, first_row, out);
            let values = domain.device.column_from_rows(domain.shape, fill);
            (interpolate(&values), Some(values))
        };
        Self::commit(domain, (0..width).collect(), forms, false)
    }

    /// Takes each polynomial's values on the trace domain.
    pub fn of_values(domain: &Domain<'_>, columns: Vec<Column>) -> Self {
        let interpolate = domain.interpolator(Felt::ONE);
        Self::commit(domain, columns, |values| (interpolate(&values), Some(values)), true)
    }

    pub fn of_coefficients(domain: &Domain<'_>, columns: Vec<Column>) -> Self {
        let on_trace = domain.has_trace().then(|| domain.evaluator(Felt::ONE));
        let forms = |coefficients| {
            let values = on_trace.as_ref().map(|evaluator| evaluator.column(&coefficients));
            (coefficients, values)
        };
        Self::commit(domain, columns, forms, true)
    }

    /// `forms` turns a source into its coefficients and, if those are committed, its values on the
    /// trace domain.
    fn commit<S: Send>(
        domain: &Domain<'_>,
        mut sources: Vec<S>,
        forms: impl Fn(S) -> (Column, Option<Column>) + Sync,
        keep_trace: bool,
    ) -> Self {
        let (held, width) = (domain.held(), sources.len());
        let evaluators: Vec<_> =
            domain.shifts[held.clone()].par_iter().map(|&it| domain.evaluator(it)).collect();
        let extend = |source| {
            let (coefficients, values) = forms(source);
            Polynomial {
                on_trace: values.filter(|_| domain.has_trace()),
                held: evaluators.iter().map(|evaluator| evaluator.column(&coefficients)).collect(),
                coefficients: (held.end < domain.blowup()).then_some(coefficients),
            }
        };
        let new_hasher = || RowHasher::new(domain.device, domain.shape, width);
        let mut trace_hasher = domain.has_trace().then(new_hasher);
        let mut polynomials = Vec::new();
        while !sources.is_empty() {
            let mut group: Vec<_> =
                sources.par_drain(..GROUP.min(sources.len())).map(extend).collect();
            if let Some(hasher) = &mut trace_hasher {
                hasher.absorb(&Vec::from_iter(group.iter().flat_map(|it| &it.on_trace)));
            }
            group.iter_mut().filter(|_| !keep_trace).for_each(|it| it.on_trace = None);
            polynomials.extend(group);
        }
        drop(evaluators);

        let tree = Tree::new(domain.device, domain.blowup(), |coset| {
            if let Some(hasher) = trace_hasher.take() {
                return hasher.finish();
            }
            let mut hasher = new_hasher();
            if held.contains(&coset) {
                hasher.absorb(&Vec::from_iter(
                    polynomials.iter().map(|it| &it.held[coset - held.start]),
                ));
            } else {
                let evaluator = domain.evaluator(domain.shifts[coset]);
                for group in polynomials.chunks(GROUP) {
                    let values: Vec<_> =
                        group.par_iter().map(|it| evaluator.column(it.coefficients())).collect();
                    hasher.absorb(&Vec::from_iter(&values));
                }
            }
            hasher.finish()
        });
        Self { polynomials, first_held: held.start, tree }
    }

    pub fn root(&self) -> Digest {
        self.tree.root()
    }

    /// A polynomial on one of the held cosets.
    pub fn column(&self, index: usize, coset: usize) -> &Column {
        &self.polynomials[index].held[coset - self.first_held]
    }

    pub fn columns(&self, coset: usize) -> impl Iterator<Item = &Column> {
        (0..self.polynomials.len()).map(move |index| self.column(index, coset))
    }

    /// A polynomial on the trace domain, if this table has kept that.
    pub fn on_trace(&self, index: usize) -> Option<&Column> {
        self.polynomials[index].on_trace.as_ref()
    }

    /// `trace` has the values that [`Self::of_trace`] did not keep.
    pub fn open(&self, domain: &Domain<'_>, trace: &dyn MainTrace, positions: &[usize]) -> Opening {
        let rows = self.tree.rows_behind(positions);
        let read = |column: &Column| rows.iter().map(|&row| column.element(row)).collect();
        let on = |coset: usize| {
            let far = (coset >= domain.held().end).then(|| domain.evaluator(domain.shifts[coset]));
            let cells = |index: usize| match (&far, self.on_trace(index)) {
                (Some(evaluator), _) => {
                    evaluator.rows(self.polynomials[index].coefficients(), &rows)
                }
                _ if coset >= self.first_held => read(self.column(index, coset)),
                (_, Some(values)) => read(values),
                (_, None) => rows.iter().map(|&row| trace.cell(index, row)).collect(),
            };
            let (mut columns, width) = (Vec::<Vec<Felt>>::new(), self.polynomials.len());
            for first in (0..width).step_by(GROUP) {
                columns.par_extend((first..width.min(first + GROUP)).into_par_iter().map(cells));
            }
            columns
        };
        // By coset, polynomial and row.
        let cells: Vec<_> = (0..domain.blowup()).map(on).collect();
        self.tree.open(positions, |position| {
            let row = rows.binary_search(&(position / domain.blowup()));
            let row = row.expect("a row behind a position");
            cells[position % domain.blowup()].iter().map(|column| column[row]).collect()
        })
    }
}

impl Polynomial {
    fn coefficients(&self) -> &Column {
        self.coefficients.as_ref().expect("coefficients are kept while they are needed")
    }
}
