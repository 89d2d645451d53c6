//! Linear relations among the main columns.
//!
//! A *dependent* column is the same affine combination of other columns on every row. The LDE is
//! linear, so it is that combination on every coset too. It is hashed and opened like any column,
//! but takes no NTT and no memory, and the constraints are rewritten to read the others. The
//! verifier knows nothing of this.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use cairo_stark_air::Felt;
use cairo_stark_air::algebra::{Constraint, Constraints, Graph, Input, Node, NodeId};
use cairo_stark_kernels::{Block, Column, Compiler, Form, Kernels, Program};

use super::domain::LdeDomain;

/// `constant + sum of weight * column`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Sum {
    pub constant: Felt,
    pub terms: Vec<(usize, Felt)>,
}

impl Sum {
    pub fn of(column: usize) -> Self {
        Self { constant: Felt::ZERO, terms: vec![(column, Felt::ONE)] }
    }

    pub fn value(&self, column: impl Fn(usize) -> Felt) -> Felt {
        self.constant + self.terms.iter().map(|&(at, weight)| weight * column(at)).sum::<Felt>()
    }

    /// `source` names a column to the compiler.
    pub fn form<S: Copy + Eq + std::hash::Hash>(
        &self,
        compiler: &mut Compiler<'_, S>,
        source: impl Fn(usize) -> S,
    ) -> Form {
        let add = |sum: Form, &(at, weight): &(usize, Felt)| {
            sum.plus(weight, &compiler.input(source(at)))
        };
        self.terms.iter().fold(Form::constant(self.constant), add)
    }

    fn node(&self, graph: &mut Graph, input: fn(usize) -> Input) -> NodeId {
        let mut parts = Vec::new();
        if self.constant != Felt::ZERO || self.terms.is_empty() {
            parts.push(graph.insert(Node::Constant(self.constant)));
        }
        for &(column, weight) in &self.terms {
            let mut term = graph.insert(Node::Input(input(column)));
            if weight != Felt::ONE {
                let weight = graph.insert(Node::Constant(weight));
                term = graph.insert(Node::Mul(weight, term));
            }
            parts.push(term);
        }
        parts.into_iter().reduce(|a, b| graph.insert(Node::Add(a, b))).expect("there is a part")
    }
}

/// What each dependent column is, in terms of columns that are not dependent.
#[derive(Debug, Clone, Default)]
pub struct Relations(pub BTreeMap<usize, Sum>);

impl Relations {
    pub fn is_dependent(&self, column: usize) -> bool {
        self.0.contains_key(&column)
    }

    /// Any column, in terms of those that are not dependent.
    pub fn sum(&self, column: usize) -> Sum {
        self.0.get(&column).cloned().unwrap_or_else(|| Sum::of(column))
    }

    /// The columns that the dependent ones are sums of.
    pub fn terms(&self) -> BTreeSet<usize> {
        self.0.values().flat_map(|sum| &sum.terms).map(|term| term.0).collect()
    }

    /// On a coset that is not held, all terms are in memory at once. The dependent columns must make up for
    /// that, or there are to be none.
    pub fn affordable(self, holds_all: bool) -> Self {
        if holds_all || self.terms().len() <= self.0.len() { self } else { Self::default() }
    }

    pub fn compiled<'a>(&'a self, domain: &LdeDomain<'a>) -> Compiled<'a> {
        let kernels = domain.device.kernels;
        let compile = |(&column, sum): (&usize, &Sum)| {
            let mut compiler = Compiler::new(kernels);
            let form = sum.form(&mut compiler, |at| at);
            (column, compiler.program(&[form]))
        };
        let programs = self.0.iter().map(compile).collect();
        Compiled { relations: self, kernels, height: domain.shape.height, programs }
    }

    /// The same polynomials without the dependent columns, and where each node has gone. Nodes
    /// that become equal are merged.
    pub fn rewrite_graph(&self, graph: &Graph) -> (Graph, Vec<NodeId>) {
        let (mut new, mut ids) = (Graph::default(), Vec::new());
        for &node in graph.nodes() {
            ids.push(match node {
                Node::Input(Input::Current(at)) => self.sum(at).node(&mut new, Input::Current),
                Node::Input(Input::Next(at)) => self.sum(at).node(&mut new, Input::Next),
                Node::Input(_) | Node::Constant(_) => new.insert(node),
                Node::Add(a, b) => new.insert(Node::Add(ids[a], ids[b])),
                Node::Sub(a, b) => new.insert(Node::Sub(ids[a], ids[b])),
                Node::Mul(a, b) => new.insert(Node::Mul(ids[a], ids[b])),
            });
        }
        (new, ids)
    }

    /// Just the transitions, likewise.
    pub fn rewrite(&self, constraints: &Constraints) -> Constraints {
        let (graph, ids) = self.rewrite_graph(&constraints.graph);
        let rewrite = |old: &Constraint| {
            let (gate, polynomial) = (old.gate.map(|gate| ids[gate]), ids[old.polynomial]);
            let degree = gate.map_or(0, |gate| graph.degree(gate)) + graph.degree(polynomial);
            Constraint { name: old.name.clone(), gate, polynomial, degree: degree.min(old.degree) }
        };
        let transitions = constraints.transitions.iter().map(rewrite).collect();
        Constraints { graph, transitions, ..Constraints::default() }
    }
}

/// The dependent columns' sums, as programs.
pub struct Compiled<'a> {
    relations: &'a Relations,
    kernels: &'a dyn Kernels,
    height: usize,
    programs: BTreeMap<usize, (Program, Vec<usize>)>,
}

impl Compiled<'_> {
    /// A tile of any column. `own` gives those that are not dependent.
    pub fn tile<'c>(
        &self,
        column: usize,
        index: usize,
        own: impl Fn(usize) -> &'c Column,
    ) -> Cow<'c, [Block]> {
        let sum = self.relations.sum(column);
        if sum.terms.len() == 1 && sum == Sum::of(sum.terms[0].0) {
            return own(sum.terms[0].0).tile(index).into();
        }
        let ((program, read), mut tile) =
            (&self.programs[&column], vec![Block::default(); self.height]);
        let inputs = Vec::from_iter(read.iter().map(|&at| own(at).tile(index)));
        self.kernels.evaluate(program, &inputs, &mut [&mut tile]);
        tile.into()
    }
}
