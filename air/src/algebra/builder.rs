//! Collects named constraints, boundary values and periodic columns.

use std::cell::RefCell;
use std::fmt::Display;

use super::{Columns, Expr, Graph, Input, Node, NodeId};
use crate::Felt;

/// `gate * polynomial` is zero on every row but the last.
#[derive(Debug, Clone)]
pub struct Constraint {
    pub name: String,
    /// Selects the rows on which the polynomial counts; all rows when absent.
    pub gate: Option<NodeId>,
    pub polynomial: NodeId,
    /// That of the product, in trace and periodic columns.
    pub degree: usize,
}

/// One cell has a public value.
#[derive(Debug, Clone)]
pub struct Boundary {
    pub name: String,
    pub column: usize,
    pub row: usize,
    pub value: Felt,
}

/// Everything that is required of one trace segment.
#[derive(Debug, Default)]
pub struct Constraints {
    pub graph: Graph,
    pub transitions: Vec<Constraint>,
    pub boundaries: Vec<Boundary>,
    /// One period of each periodic column.
    pub periodic: Vec<Vec<Felt>>,
}

impl Constraints {
    pub fn degrees(&self) -> impl Iterator<Item = usize> {
        self.transitions.iter().map(|constraint| constraint.degree)
    }

    /// The value of each transition constraint.
    pub fn evaluate(&self, input: impl Fn(Input) -> Felt) -> impl Iterator<Item = Felt> {
        let values = self.graph.evaluate(input);
        self.transitions.iter().map(move |constraint| match constraint.gate {
            Some(gate) => values[gate] * values[constraint.polynomial],
            None => values[constraint.polynomial],
        })
    }
}

#[derive(Default)]
pub(crate) struct Builder {
    graph: RefCell<Graph>,
    rest: RefCell<Constraints>,
}

impl Builder {
    /// All rows, with no prefix on names.
    pub fn scope(&self) -> Scope<'_> {
        Scope { builder: self, gate: None, prefix: String::new() }
    }

    /// The highest of any constraint so far.
    pub fn degree(&self) -> usize {
        self.rest.borrow().degrees().max().unwrap_or(0)
    }

    pub fn finish(self) -> Constraints {
        Constraints { graph: self.graph.into_inner(), ..self.rest.into_inner() }
    }
}

/// The highest degree of the constraints that `write` adds.
pub(crate) fn degree_of(write: impl FnOnce(&Scope<'_>)) -> usize {
    let builder = Builder::default();
    write(&builder.scope());
    builder.degree()
}

/// A set of rows, and a prefix for the names of what is required of them.
#[derive(Clone)]
pub(crate) struct Scope<'a> {
    builder: &'a Builder,
    gate: Option<Expr<'a>>,
    prefix: String,
}

impl<'a> Scope<'a> {
    /// The rows of this scope on which `gate` is not zero.
    pub fn when(&self, gate: Expr<'a>) -> Self {
        Self { gate: Some(self.gate.map_or(gate, |outer| outer * gate)), ..self.clone() }
    }

    pub fn named(&self, part: impl Display) -> Self {
        Self { prefix: format!("{}{part}__", self.prefix), ..self.clone() }
    }

    /// Requires `polynomial` to be zero on this scope's rows.
    pub fn require(&self, name: impl Display, polynomial: Expr<'a>) {
        let of = |expr: Expr| self.builder.graph.borrow().degree(expr.id());
        self.require_of_degree(name, polynomial, self.gate.map_or(0, of) + of(polynomial));
    }

    /// For a constraint whose degree is lower than the graph can tell.
    pub fn require_of_degree(&self, name: impl Display, polynomial: Expr<'a>, degree: usize) {
        self.builder.rest.borrow_mut().transitions.push(Constraint {
            name: format!("{}{name}", self.prefix),
            gate: self.gate.map(Expr::id),
            polynomial: polynomial.id(),
            degree,
        });
    }

    /// Requires each polynomial, as `name[0]`, `name[1]`, ...
    pub fn require_each(&self, name: &str, polynomials: impl IntoIterator<Item = Expr<'a>>) {
        for (index, polynomial) in polynomials.into_iter().enumerate() {
            self.require(format_args!("{name}[{index}]"), polynomial);
        }
    }

    /// Requires two groups of cells to be equal.
    pub fn require_equal<C: Columns<Cell = Expr<'a>>>(&self, name: &str, left: C, right: C) {
        self.require_each(name, left.cells().into_iter().zip(right.cells()).map(|(a, b)| a - b));
    }

    /// Fixes one cell, whatever this scope's gate.
    pub fn assert(&self, name: impl Display, column: usize, row: usize, value: impl Into<Felt>) {
        let name = format!("{}{name}", self.prefix);
        let boundary = Boundary { name, column, row, value: value.into() };
        self.builder.rest.borrow_mut().boundaries.push(boundary);
    }

    pub fn input(&self, input: Input) -> Expr<'a> {
        Expr::new(&self.builder.graph, Node::Input(input))
    }

    pub fn constant(&self, value: impl Into<Felt>) -> Expr<'a> {
        Expr::new(&self.builder.graph, Node::Constant(value.into()))
    }

    /// The cells from column `first` on, in the current row and in the next.
    pub fn frame<C: Columns<Cell = Expr<'a>>>(&self, first: usize) -> (C, C) {
        let row = |at: fn(usize) -> Input| C::starting_at(first, |column| self.input(at(column)));
        (row(Input::Current), row(Input::Next))
    }

    /// A public column that has `value(row % period)` on each row. `period` is a power of two.
    pub fn periodic<V: Into<Felt>>(&self, period: usize, value: impl Fn(usize) -> V) -> Expr<'a> {
        let mut values: Vec<Felt> = (0..period).map(|row| value(row).into()).collect();
        while values.len() > 1 && values.starts_with(&values[values.len() / 2..]) {
            values.truncate(values.len() / 2);
        }
        if let [constant] = values[..] {
            return self.constant(constant);
        }
        let known = &mut self.builder.rest.borrow_mut().periodic;
        let index = known.iter().position(|column| *column == values).unwrap_or_else(|| {
            known.push(values);
            known.len() - 1
        });
        self.input(Input::Periodic(index))
    }
}
