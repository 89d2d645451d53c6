//! A committed table of polynomials.
//!
//! With enough memory each polynomial is resident: held on every coset that the constraints read.
//! Without, some are held in one form at a time and transformed again when another is needed, which
//! gives the same proof.

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Digest, Opening};
use cairo_stark_kernels::{Column, RowHasher};
use rayon::prelude::*;

use super::domain::Domain;
use super::merkle::Tree;

/// How many polynomials are worked on at once. Threads then seldom wait for each other, and the
/// temporary columns stay few.
pub const GROUP: usize = 4;
/// No constraint is evaluated on more cosets. Further ones cost less to compute again for the
/// queries than to hold.
pub const HELD_COSETS: usize = 4;

struct Polynomial {
    resident: bool,
    /// Its values on consecutive cosets, from `first_coset` on.
    held: Vec<Column>,
    first_coset: usize,
    coefficients: Option<Column>,
}

impl Polynomial {
    fn new(domain: &Domain<'_>, coefficients: Column, resident: bool) -> Self {
        let cosets = if resident { domain.blowup().min(HELD_COSETS) } else { 0 };
        let held = (0..cosets).map(|coset| domain.evaluate(&coefficients, coset)).collect();
        let coefficients = (cosets < domain.blowup()).then_some(coefficients);
        Self { resident, held, first_coset: 0, coefficients }
    }

    fn on(&self, coset: usize) -> Option<&Column> {
        self.held.get(coset.checked_sub(self.first_coset)?)
    }

    fn coefficients(&self) -> &Column {
        self.coefficients.as_ref().expect("coefficients are kept while they are needed")
    }
}

pub struct Table {
    polynomials: Vec<Polynomial>,
    coset: usize,
    tree: Tree,
}

impl Table {
    /// `coefficients` turns each source into a polynomial. Each that becomes resident uses up one
    /// of `resident`.
    pub fn commit<S: Send>(
        domain: &Domain<'_>,
        mut sources: Vec<S>,
        coefficients: impl Fn(S) -> Column + Sync,
        resident: &mut usize,
    ) -> Self {
        let mut polynomials = Vec::new();
        while !sources.is_empty() {
            let count = GROUP.min(sources.len());
            let group = sources.par_drain(..count).enumerate();
            polynomials.par_extend(group.map(|(index, source)| {
                Polynomial::new(domain, coefficients(source), index < *resident)
            }));
            *resident = resident.saturating_sub(count);
        }
        let tree = Tree::new(domain.device, domain.blowup(), |coset| {
            hash_rows(domain, &polynomials, coset)
        });
        Self { polynomials, coset: 0, tree }
    }

    pub fn root(&self) -> Digest {
        self.tree.root()
    }

    /// Makes [`Self::column`] give values on `coset` for the wanted polynomials.
    pub fn select(
        &mut self,
        domain: &Domain<'_>,
        coset: usize,
        wanted: impl Fn(usize) -> bool + Sync,
    ) {
        let moves =
            |polynomial: &Polynomial| !polynomial.resident && polynomial.on(coset).is_none();
        let any_held = self.polynomials.iter().any(|it| moves(it) && !it.held.is_empty());
        let interpolate = any_held.then(|| domain.interpolator(self.coset));
        for (first, group) in (0..).step_by(GROUP).zip(self.polynomials.chunks_mut(GROUP)) {
            let moving = group.par_iter_mut().enumerate().filter(|(_, it)| moves(it));
            moving.for_each(|(index, polynomial)| {
                if let Some((values, interpolate)) = polynomial.held.pop().zip(interpolate.as_ref())
                {
                    polynomial.coefficients = Some(interpolate(&values));
                }
                if let Some(coefficients) =
                    polynomial.coefficients.take_if(|_| wanted(first + index))
                {
                    polynomial.held.push(domain.evaluate(&coefficients, coset));
                    polynomial.first_coset = coset;
                }
            });
        }
        self.coset = coset;
    }

    /// A polynomial on the selected coset.
    pub fn column(&self, index: usize) -> &Column {
        self.polynomials[index].on(self.coset).expect("a selected polynomial")
    }

    pub fn values(&self) -> impl Iterator<Item = &Column> {
        (0..self.polynomials.len()).map(|index| self.column(index))
    }

    /// All polynomials must be selected.
    pub fn open(&self, domain: &Domain<'_>, positions: &[usize]) -> Opening {
        let rows = self.tree.rows_behind(positions);
        let all_resident = self.polynomials.iter().all(|polynomial| polynomial.resident);
        let interpolate = (!all_resident).then(|| domain.interpolator(self.coset));
        // By coset and row.
        let cells = |polynomial: &Polynomial| -> Vec<Vec<Felt>> {
            let interpolate = interpolate.as_ref().filter(|_| !polynomial.resident);
            let interpolated = interpolate.map(|interpolate| interpolate(&polynomial.held[0]));
            let coefficients =
                || interpolated.as_ref().unwrap_or_else(|| polynomial.coefficients());
            let on = |coset| match polynomial.on(coset) {
                Some(values) => rows.iter().map(|&row| values.element(row)).collect(),
                None => domain.evaluate_rows(coefficients(), coset, &rows),
            };
            (0..domain.blowup()).map(on).collect()
        };
        let mut table = Vec::new();
        self.polynomials
            .chunks(GROUP)
            .for_each(|group| table.par_extend(group.par_iter().map(cells)));
        self.tree.open(positions, |position| {
            let row = rows.iter().position(|&row| row == position / domain.blowup());
            let (coset, row) = (position % domain.blowup(), row.expect("a row behind a position"));
            table.iter().map(|polynomial| polynomial[coset][row]).collect()
        })
    }
}

fn hash_rows(domain: &Domain<'_>, polynomials: &[Polynomial], coset: usize) -> Column {
    let mut hasher = RowHasher::new(domain.device, domain.shape, polynomials.len());
    // Those that are held come first, and go in together as far as that is an even number.
    let held = polynomials.iter().take_while(|polynomial| polynomial.on(coset).is_some()).count();
    let (ready, rest) = polynomials.split_at(held / 2 * 2);
    for group in std::iter::once(ready).chain(rest.chunks(GROUP)) {
        let evaluate = |it: &Polynomial| {
            it.on(coset).is_none().then(|| domain.evaluate(it.coefficients(), coset))
        };
        let evaluated: Vec<Option<Column>> = group.par_iter().map(evaluate).collect();
        hasher.absorb(group.len(), |column, index| {
            let values = group[column].on(coset).or(evaluated[column].as_ref());
            values.expect("held, or evaluated above").tile(index)
        });
    }
    hasher.finish()
}
