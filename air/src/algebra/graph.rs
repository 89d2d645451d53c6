//! Polynomials as a graph of sums and products.

use std::collections::{BTreeSet, HashMap};

use crate::Felt;

/// A variable of the constraint polynomials. Auxiliary columns are numbered after the main ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Input {
    Current(usize),
    Next(usize),
    Periodic(usize),
    Challenge(usize),
}

/// An index into [`Graph::nodes`].
pub type NodeId = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(Felt),
    Input(Input),
    Add(NodeId, NodeId),
    Sub(NodeId, NodeId),
    Mul(NodeId, NodeId),
}

/// Nodes in an order in which operands come first. Equal nodes are stored once.
#[derive(Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    degrees: Vec<usize>,
    ids: HashMap<Node, NodeId>,
}

impl Graph {
    pub fn insert(&mut self, node: Node) -> NodeId {
        *self.ids.entry(node).or_insert_with(|| {
            self.degrees.push(match node {
                Node::Constant(_) | Node::Input(Input::Challenge(_)) => 0,
                Node::Input(_) => 1,
                Node::Add(a, b) | Node::Sub(a, b) => self.degrees[a].max(self.degrees[b]),
                Node::Mul(a, b) => self.degrees[a] + self.degrees[b],
            });
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The degree in trace and periodic columns.
    pub fn degree(&self, node: NodeId) -> usize {
        self.degrees[node]
    }

    /// The variables that a node reads.
    pub fn inputs(&self, node: NodeId) -> BTreeSet<Input> {
        let (mut open, mut inputs) = (BTreeSet::from([node]), BTreeSet::new());
        while let Some(node) = open.pop_last() {
            match self.nodes[node] {
                Node::Constant(_) => {}
                Node::Input(input) => _ = inputs.insert(input),
                Node::Add(a, b) | Node::Sub(a, b) | Node::Mul(a, b) => open.extend([a, b]),
            }
        }
        inputs
    }

    /// The value of every node.
    pub fn evaluate(&self, input: impl Fn(Input) -> Felt) -> Vec<Felt> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            values.push(match node {
                Node::Constant(value) => value,
                Node::Input(variable) => input(variable),
                Node::Add(a, b) => values[a] + values[b],
                Node::Sub(a, b) => values[a] - values[b],
                Node::Mul(a, b) => values[a] * values[b],
            });
        }
        values
    }
}
