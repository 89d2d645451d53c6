//! A committed table of polynomials.
//!
//! With enough memory each polynomial is held on every coset. Without, some are held in one form
//! at a time and transformed again when another is needed, which gives the same proof.

use cairo_stark_air::Felt;
use cairo_stark_air::proof::{Digest, Opening};

use super::column::Column;
use super::domain::Domain;
use super::hash::RowHasher;
use super::merkle::Tree;

/// How many polynomials are evaluated at once only to be hashed.
pub const HASH_GROUP: usize = 4;

enum Polynomial {
    Extended(Vec<Column>),
    Coefficients(Column),
    /// Its values on the table's current coset.
    OnCoset(Column),
}

pub struct Table {
    polynomials: Vec<Polynomial>,
    coset: usize,
    tree: Tree,
}

impl Table {
    /// Takes the polynomials' coefficients. Each that is held on every coset uses up one of `resident`.
    pub fn commit(
        domain: &Domain<'_>,
        coefficients: impl Iterator<Item = Column>,
        resident: &mut usize,
    ) -> Self {
        let cosets = 0..domain.blowup();
        let hold = |coefficients: Column| {
            let Some(remaining) = resident.checked_sub(1) else {
                return Polynomial::Coefficients(coefficients);
            };
            *resident = remaining;
            Polynomial::Extended(
                cosets.clone().map(|coset| domain.evaluate(&coefficients, coset)).collect(),
            )
        };
        let polynomials: Vec<Polynomial> = coefficients.map(hold).collect();
        let tree = Tree::new(domain.engine, domain.blowup(), |coset| {
            hash_rows(domain, &polynomials, coset)
        });
        Self { polynomials, coset: 0, tree }
    }

    pub fn root(&self) -> Digest {
        self.tree.root()
    }

    /// Makes [`Self::column`] give values on `coset` for the wanted polynomials.
    pub fn select(&mut self, domain: &Domain<'_>, coset: usize, wanted: impl Fn(usize) -> bool) {
        let interpolate = domain.interpolator(self.coset);
        for (index, polynomial) in self.polynomials.iter_mut().enumerate() {
            if let Polynomial::OnCoset(values) = polynomial
                && coset != self.coset
            {
                *polynomial = Polynomial::Coefficients(interpolate(values));
            }
            if let Polynomial::Coefficients(coefficients) = polynomial
                && wanted(index)
            {
                *polynomial = Polynomial::OnCoset(domain.evaluate(coefficients, coset));
            }
        }
        self.coset = coset;
    }

    /// A polynomial on the selected coset.
    pub fn column(&self, index: usize) -> &Column {
        match &self.polynomials[index] {
            Polynomial::Extended(cosets) => &cosets[self.coset],
            Polynomial::OnCoset(values) => values,
            Polynomial::Coefficients(_) => panic!("polynomial {index} is not selected"),
        }
    }

    pub fn values(&self) -> impl Iterator<Item = &Column> {
        (0..self.polynomials.len()).map(|index| self.column(index))
    }

    /// A coset must be selected.
    pub fn open(&self, domain: &Domain<'_>, positions: &[usize]) -> Opening {
        let rows = self.tree.rows_behind(positions);
        let interpolate = domain.interpolator(self.coset);
        let read = |values: &Column| rows.iter().map(|&row| values.element(row)).collect();
        // By polynomial, coset and row.
        let cells = |(polynomial, selected): (&Polynomial, &Column)| -> Vec<Vec<Felt>> {
            if let Polynomial::Extended(cosets) = polynomial {
                return cosets.iter().map(read).collect();
            }
            let coefficients = interpolate(selected);
            let on = |coset| match coset == self.coset {
                true => read(selected),
                false => domain.evaluate_rows(&coefficients, coset, &rows),
            };
            (0..domain.blowup()).map(on).collect()
        };
        let cells: Vec<_> = self.polynomials.iter().zip(self.values()).map(cells).collect();
        self.tree.open(positions, |position| {
            let row = rows.iter().position(|&row| row == position / domain.blowup());
            let (coset, row) = (position % domain.blowup(), row.expect("a row behind a position"));
            cells.iter().map(|polynomial| polynomial[coset][row]).collect()
        })
    }
}

fn hash_rows(domain: &Domain<'_>, polynomials: &[Polynomial], coset: usize) -> Column {
    let mut hasher = RowHasher::new(domain.engine, domain.shape, polynomials.len());
    // The extended polynomials come first, and go in together if that leaves an even number.
    let extended =
        polynomials.iter().take_while(|it| matches!(it, Polynomial::Extended(_))).count();
    let (ready, rest) = polynomials.split_at(extended / 2 * 2);
    for group in std::iter::once(ready).chain(rest.chunks(HASH_GROUP)) {
        let evaluate = |polynomial: &Polynomial| match polynomial {
            Polynomial::Coefficients(coefficients) => Some(domain.evaluate(coefficients, coset)),
            _ => None,
        };
        let evaluated: Vec<Option<Column>> = group.iter().map(evaluate).collect();
        hasher.absorb(group.len(), |column, index| match (&group[column], &evaluated[column]) {
            (Polynomial::Extended(cosets), _) => cosets[coset].tile(index),
            (_, values) => values.as_ref().expect("evaluated above").tile(index),
        });
    }
    hasher.finish()
}
