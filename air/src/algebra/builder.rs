//! Collects named constraints, boundary values, periodic columns and messages on buses.

use std::cell::RefCell;
use std::fmt::Display;

use super::{Columns, Expr, Graph, Input, Node, NodeId};
use crate::{Bus, Challenge, Felt, Message, Side};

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
    /// What the rows put on buses. An argument turns them into constraints of the auxiliary segment.
    pub messages: Vec<Message<NodeId>>,
}

impl Constraints {
    pub fn degrees(&self) -> impl Iterator<Item = usize> {
        self.transitions.iter().map(|constraint| constraint.degree)
    }

    /// The highest of those.
    pub fn degree(&self) -> usize {
        self.degrees().max().unwrap_or(0)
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
        self.rest.borrow().degree()
    }

    pub fn finish(self) -> Constraints {
        Constraints { graph: self.graph.into_inner(), ..self.rest.into_inner() }
    }
}

/// The constraints that `write` adds, by themselves.
pub(crate) fn alone(write: impl FnOnce(&Scope<'_>)) -> Constraints {
    let builder = Builder::default();
    write(&builder.scope());
    builder.finish()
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
        let degree = self.gate.map_or(0, Expr::degree) + polynomial.degree();
        self.require_of_degree(name, polynomial, degree);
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

    /// Has each of this scope's rows send a tuple on a bus, or take one from it.
    pub fn put(&self, side: Side, bus: Bus, tuple: impl Columns<Cell = Expr<'a>>) {
        let (gate, tuple) = (self.gate.map(Expr::id), tuple.cells().into_iter().map(Expr::id));
        self.builder.rest.borrow_mut().messages.push(Message {
            bus,
            side,
            gate,
            tuple: tuple.collect(),
        });
    }

    /// The messages of another segment, as polynomials of this one.
    pub fn messages_of(&self, other: &Builder) -> Vec<Message<Expr<'a>>> {
        let graph = other.graph.borrow();
        let copy = |&node: &NodeId| self.copy(&graph, node);
        let message = |Message { bus, side, gate, tuple }: &Message<NodeId>| Message {
            bus: *bus,
            side: *side,
            gate: gate.as_ref().map(copy),
            tuple: tuple.iter().map(copy).collect(),
        };
        other.rest.borrow().messages.iter().map(message).collect()
    }

    fn copy(&self, graph: &Graph, node: NodeId) -> Expr<'a> {
        match graph.nodes()[node] {
            Node::Constant(value) => self.constant(value),
            Node::Input(input @ (Input::Current(_) | Input::Next(_))) => self.input(input),
            Node::Input(_) => unreachable!("a message reads only cells"),
            Node::Add(a, b) => self.copy(graph, a) + self.copy(graph, b),
            Node::Sub(a, b) => self.copy(graph, a) - self.copy(graph, b),
            Node::Mul(a, b) => self.copy(graph, a) * self.copy(graph, b),
        }
    }

    pub fn input(&self, input: Input) -> Expr<'a> {
        Expr::new(&self.builder.graph, Node::Input(input))
    }

    pub fn challenge(&self, challenge: Challenge) -> Expr<'a> {
        self.input(Input::Challenge(challenge as usize))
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
