//! A committed table: the LDEs of some polynomials of degree below n, and the Merkle tree whose
//! leaves are the hashes of their rows, one for each point of the LDE domain.
//!
//! Held cosets are hashed from memory, and the trace domain as its columns go by. Any other coset
//! is evaluated a few columns at a time, hashed and dropped, and evaluated again for the queries.
//! Where those cosets are many and the rows are wide, the table keeps its leaves instead, and evaluates only
//! the points that are opened.

use std::collections::BTreeMap;

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Digest, Opening};
use cairo_stark_kernels::{Cells, Column, RowHasher};
use rayon::prelude::*;
use winter_math::StarkField;

use super::domain::{CosetNtt, LdeDomain};
use super::lde::{FromCoefficients, FromValues, Lde};
use super::main_trace::MainTrace;
use super::merkle::{Tree, digest, in_kernels};
use super::points;
use super::relations::{Compiled, Relations};

/// How many polynomials are worked on at once. Threads then seldom wait for each other, and the
/// temporary columns stay few.
pub const GROUP: usize = 4;

/// Whether a table that holds no coset keeps its leaves.
pub fn keeps_leaves(blowup: usize, width: usize) -> bool {
    blowup >= 16 && width >= 16
}

pub struct Table {
    ldes: Vec<Lde>,
    pub relations: Relations,
    first_held: usize,
    /// By coset, if they are kept.
    leaves: Vec<Column>,
    tree: Tree,
}

impl Table {
    /// Commits to the first `width` columns of the main trace.
    pub fn of_trace(domain: &LdeDomain<'_>, trace: &dyn MainTrace, width: usize) -> Self {
        let relations = trace.relations().affordable(domain.holds_all());
        let from = FromValues::new(domain, u32::BITS);
        let extend = move |(index, is_dependent): (usize, bool)| {
            let fill = |first_row, out: &mut _| trace.fill_rows(index, first_row, out);
            let values = || Cells::from_rows(domain.device, domain.shape, fill);
            match is_dependent {
                true => Lde::dependent(domain.contains_trace().then(values)),
                false => from.extend(values()),
            }
        };
        let sources = (0..width).map(|index| (index, relations.is_dependent(index))).collect();
        Self::commit(domain, sources, extend, relations, false)
    }

    /// Commits to polynomials that are given by their values on the trace domain. If their
    /// quotients need more `cosets` than are held, it also gives their coefficients, unless it
    /// needs those itself.
    pub fn of_values(
        domain: &LdeDomain<'_>,
        columns: Vec<Column>,
        cosets: usize,
    ) -> (Self, Vec<Column>) {
        let is_extended = cosets > domain.held().len() && domain.holds_all();
        let from = match is_extended {
            true => FromValues::keeping_coefficients(domain),
            false => FromValues::new(domain, Felt::MODULUS_BITS),
        };
        let extend = move |values| from.extend(Cells::Large(values));
        let mut table = Self::commit(domain, columns, extend, Relations::default(), true);
        let kept = table.ldes.iter_mut().filter(|_| is_extended);
        let coefficients = kept.filter_map(|it| it.coefficients.take()).collect();
        (table, coefficients)
    }

    /// Commits to polynomials that are given by their coefficients. The first one's values on the
    /// first held coset may be `known`.
    pub fn of_coefficients(
        domain: &LdeDomain<'_>,
        columns: Vec<Column>,
        mut known: Option<Column>,
    ) -> Self {
        let on_trace = domain.contains_trace().then(|| domain.ntt(Felt::ONE));
        let from = FromCoefficients::new(domain);
        let extend = move |(coefficients, known)| {
            let values = on_trace.as_ref().map(|ntt| ntt.evaluate(&coefficients));
            from.extend(coefficients, values, known)
        };
        let sources = columns.into_iter().map(|it| (it, known.take())).collect();
        Self::commit(domain, sources, extend, Relations::default(), true)
    }

    /// `extend` gives the LDE of each source. Their values on the trace domain are dropped once
    /// they are hashed, unless `keep_trace` is set.
    fn commit<S: Send>(
        domain: &LdeDomain<'_>,
        mut sources: Vec<S>,
        extend: impl Fn(S) -> Lde + Sync,
        relations: Relations,
        keep_trace: bool,
    ) -> Self {
        let (held, width) = (domain.held(), sources.len());
        let new_hasher =
            || RowHasher::new(domain.device, in_kernels(domain.hash), domain.shape, width);
        let mut trace_hasher = domain.contains_trace().then(new_hasher);
        let mut ldes = Vec::new();
        while !sources.is_empty() {
            let mut group: Vec<_> =
                sources.par_drain(..GROUP.min(sources.len())).map(&extend).collect();
            if let Some(hasher) = &mut trace_hasher {
                let cells = Vec::from_iter(group.iter().flat_map(|it| &it.on_trace));
                hasher.absorb_tiles(cells.len(), |column, index| cells[column].tile(index));
            }
            group.iter_mut().filter(|_| !keep_trace).for_each(|it| it.on_trace = None);
            ldes.extend(group);
        }
        drop(extend);

        let (compiled, mut leaves) = (relations.compiled(domain), Vec::new());
        let tree = Tree::new(domain.device, domain.hash, domain.blowup(), |coset| {
            if let Some(hasher) = trace_hasher.take() {
                return hasher.finish();
            }
            let mut hasher = new_hasher();
            if held.contains(&coset) {
                let own = |at: usize| &ldes[at].held[coset - held.start];
                hasher.absorb_tiles(width, |column, index| compiled.tile(column, index, own));
            } else {
                absorb_far(
                    &mut hasher,
                    &domain.ntt(domain.shifts[coset]),
                    &ldes,
                    (&relations, &compiled),
                );
            }
            let hashes = hasher.finish();
            if domain.holds_none && keeps_leaves(domain.blowup(), width) {
                leaves.push(domain.device.copy(&hashes));
            }
            hashes
        });
        Self { ldes, relations, first_held: held.start, leaves, tree }
    }

    pub fn root(&self) -> Digest {
        self.tree.root()
    }

    /// A polynomial that is not dependent, on one of the held cosets.
    pub fn column(&self, index: usize, coset: usize) -> &Column {
        &self.ldes[index].held[coset - self.first_held]
    }

    /// Each polynomial there, with none for those that are dependent.
    pub fn columns(&self, coset: usize) -> impl Iterator<Item = Option<&Column>> {
        self.ldes.iter().map(move |it| it.held.get(coset - self.first_held))
    }

    /// Each polynomial's coefficients, where they are kept.
    pub fn coefficients(&self) -> impl Iterator<Item = Option<&Column>> {
        self.ldes.iter().map(|it| it.coefficients.as_ref())
    }

    /// The same, for a caller that takes them and puts them back.
    pub fn coefficients_mut(&mut self) -> impl Iterator<Item = &mut Option<Column>> {
        self.ldes.iter_mut().map(|it| &mut it.coefficients)
    }

    /// The columns that [`MainTrace::fill_small`] is known to give.
    pub fn small_columns(&self) -> Vec<usize> {
        (0..self.ldes.len()).filter(|&at| self.ldes[at].is_small).collect()
    }

    /// A polynomial on the trace domain, if this table has kept that.
    pub fn on_trace(&self, index: usize) -> Option<&Cells> {
        self.ldes[index].on_trace.as_ref()
    }

    /// The rows at these positions of the LDE domain, with their Merkle paths. `trace` has the
    /// values that [`Self::of_trace`] did not keep.
    pub fn open(
        &self,
        domain: &LdeDomain<'_>,
        trace: &dyn MainTrace,
        positions: &[usize],
    ) -> Opening {
        if !self.leaves.is_empty() {
            return self.open_points(domain, positions);
        }
        let rows = self.tree.rows_behind(positions);
        let on = |coset: usize| {
            let far = (coset >= domain.held().end).then(|| domain.ntt(domain.shifts[coset]));
            let cells = |index: usize| match (&far, self.on_trace(index)) {
                _ if self.relations.is_dependent(index) => Vec::new(),
                (Some(ntt), _) => ntt.evaluate_rows(self.ldes[index].coefficients(), &rows),
                _ if coset >= self.first_held => {
                    rows.iter().map(|&row| self.column(index, coset).element(row)).collect()
                }
                (_, Some(values)) => {
                    rows.iter().map(|&row| Felt::reduce(values.get(row))).collect()
                }
                (_, None) => rows.iter().map(|&row| trace.cell(index, row)).collect(),
            };
            let (mut columns, width) = (Vec::<Vec<Felt>>::new(), self.ldes.len());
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
            self.row(|at| cells[position % domain.blowup()][at][row])
        })
    }

    fn open_points(&self, domain: &LdeDomain<'_>, positions: &[usize]) -> Opening {
        let (numbers, polynomials): (Vec<usize>, Vec<_>) =
            (0..).zip(self.coefficients()).filter_map(|(at, it)| Some((at, it?))).unzip();
        let points = Vec::from_iter(positions.iter().map(|&position| domain.point(position)));
        let values = points::evaluate(domain.device, &polynomials, &points);
        let values = BTreeMap::from_iter(numbers.into_iter().zip(values));
        let leaf = |at: usize| {
            digest(domain.hash, &self.leaves[at % domain.blowup()], at / domain.blowup())
        };
        Opening {
            rows: (0..points.len()).map(|point| self.row(|at| values[&at][point])).collect(),
            siblings: self.tree.siblings(positions, leaf),
        }
    }

    /// A whole row, from the cells of the columns that are not dependent.
    fn row(&self, own: impl Fn(usize) -> Felt) -> Vec<Felt> {
        let cell = |at| self.relations.0.get(&at).map_or_else(|| own(at), |sum| sum.value(&own));
        (0..self.ldes.len()).map(cell).collect()
    }
}

/// Hashes all columns on a coset that is not held.
fn absorb_far(
    hasher: &mut RowHasher<'_>,
    ntt: &CosetNtt<'_>,
    ldes: &[Lde],
    (relations, compiled): (&Relations, &Compiled<'_>),
) {
    let evaluate = |columns: Vec<usize>| -> BTreeMap<usize, Column> {
        columns.into_par_iter().map(|at| (at, ntt.evaluate(ldes[at].coefficients()))).collect()
    };
    let terms = evaluate(Vec::from_iter(relations.terms()));
    for first in (0..ldes.len()).step_by(GROUP) {
        let group = first..ldes.len().min(first + GROUP);
        let is_new = |at: &usize| !relations.is_dependent(*at) && !terms.contains_key(at);
        let others = evaluate(group.clone().filter(is_new).collect());
        let own = |at: usize| terms.get(&at).unwrap_or_else(|| &others[&at]);
        hasher.absorb_tiles(group.len(), |column, index| compiled.tile(first + column, index, own));
    }
}
