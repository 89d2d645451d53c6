//! Chooses what to extend to the cosets that are not committed.
//!
//! A polynomial of degree d in the columns is fixed by its values on d cosets. So one of degree 1 or
//! 2 can be computed on the committed cosets and extended from there, as a *leaf*, in place of all
//! the columns that it reads. What lies above the leaves is then evaluated on every coset.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cairo_stark_air::algebra::{Graph, Input, Node, NodeId};
use cairo_stark_air::{Felt, System, U256};

use super::quotients::Group;

const MAX_LEAF_DEGREE: usize = 2;

/// A bit for each column. Winterfell allows 255, which leaves one for [`PERIODIC`].
type Reads = U256;
const PERIODIC: Reads = U256::from_words(1 << 127, 0);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Piece {
    Node(NodeId),
    /// The terms of low degree in this group.
    Sum(usize),
}

impl Piece {
    pub fn node(&self) -> Option<NodeId> {
        if let Self::Node(node) = *self { Some(node) } else { None }
    }
}

pub struct Leaf {
    pub piece: Piece,
    pub terms: Vec<(NodeId, Felt)>,
    pub degree: usize,
    columns: Reads,
}

/// Some groups of constraints that are extended together.
pub struct Cut<'a> {
    pub graph: &'a Graph,
    /// Without the terms that are in a [`Piece::Sum`].
    pub groups: Vec<Group>,
    pub leaves: Vec<Leaf>,
    /// Rows on which every leaf of degree 2 is zero in a valid trace, because its gate is not.
    pub zero_rows: Vec<Range<usize>>,
}

pub struct Cutter<'a> {
    graph: &'a Graph,
    system: &'a System,
    /// By node.
    reads: Vec<Reads>,
    held_cosets: usize,
}

impl<'a> Cutter<'a> {
    pub fn new(graph: &'a Graph, system: &'a System, held_cosets: usize) -> Self {
        let mut reads: Vec<Reads> = Vec::new();
        for node in graph.nodes() {
            reads.push(match *node {
                Node::Input(Input::Current(at) | Input::Next(at)) => U256::ONE << at as u32,
                Node::Input(Input::Periodic(_)) => PERIODIC,
                Node::Input(Input::Challenge(_)) | Node::Constant(_) => U256::ZERO,
                Node::Add(a, b) | Node::Sub(a, b) | Node::Mul(a, b) => reads[a] | reads[b],
            });
        }
        Self { graph, system, reads, held_cosets }
    }

    /// One cut for each region, and one for each constraint with no gate. Only one's leaves are in
    /// memory at a time.
    pub fn cuts(&self, groups: Vec<Group>) -> Vec<Cut<'a>> {
        let (mut cuts, mut by_region) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for group in groups {
            match group.gate {
                Some(gate) => by_region.entry(self.columns(gate)).or_default().push(group),
                None => cuts.extend(
                    group.terms.iter().map(|&term| vec![Group { terms: vec![term], ..group }]),
                ),
            }
        }
        cuts.into_iter().chain(by_region.into_values()).map(|groups| self.cut(groups)).collect()
    }

    fn columns(&self, node: NodeId) -> Reads {
        self.reads[node] & !PERIODIC
    }

    fn is_low(&self, node: NodeId) -> bool {
        self.graph.degree(node) <= MAX_LEAF_DEGREE
    }

    fn cut(&self, mut groups: Vec<Group>) -> Cut<'a> {
        let (mut leaves, mut nodes, mut seen) = (Vec::new(), Vec::new(), BTreeSet::new());
        for (index, group) in groups.iter().enumerate() {
            let (low, high): (Vec<_>, Vec<_>) =
                group.terms.iter().partition(|it| self.is_low(it.0));
            leaves.extend((!low.is_empty()).then(|| self.leaf(Piece::Sum(index), low)));
            for node in high.into_iter().map(|term| term.0).chain(group.gate) {
                self.frontier(node, &mut seen, &mut nodes);
            }
        }
        leaves
            .extend(nodes.into_iter().map(|it| self.leaf(Piece::Node(it), vec![(it, Felt::ONE)])));

        // A leaf costs nothing if its columns are extended anyway. These are the choices of those.
        let union = |of: &dyn Fn(&Leaf) -> bool| {
            leaves.iter().filter(|leaf| of(leaf)).fold(U256::ZERO, |all, leaf| all | leaf.columns)
        };
        let lone = |leaf: &Leaf| leaf.columns.count_ones() == 1;
        let inner = |leaf: &Leaf| lone(leaf) || matches!(leaf.piece, Piece::Node(_));
        let further = groups.iter().map(|it| it.cosets - self.held_cosets).max().unwrap_or(0);
        let transforms = |&columns: &Reads| {
            let left = leaves.iter().filter(|leaf| leaf.columns & !columns != 0);
            let whole = columns.count_ones() as usize * (1 + further);
            whole + left.map(|leaf| leaf.degree + further).sum::<usize>()
        };
        let choices = [union(&lone), union(&inner), union(&|_| true)];
        let columns = choices.into_iter().min_by_key(transforms).expect("there are choices");
        leaves.retain(|leaf| leaf.columns & !columns != 0);

        for leaf in &leaves {
            if let Piece::Sum(index) = leaf.piece {
                groups[index].terms.retain(|term| !self.is_low(term.0));
            }
        }
        Cut { graph: self.graph, zero_rows: self.zero_rows(&groups, &leaves), groups, leaves }
    }

    fn leaf(&self, piece: Piece, terms: Vec<(NodeId, Felt)>) -> Leaf {
        let degree = terms.iter().map(|term| self.graph.degree(term.0)).max().unwrap_or(0);
        let columns = terms.iter().fold(U256::ZERO, |all, term| all | self.columns(term.0));
        Leaf { piece, terms, degree, columns }
    }

    /// Finds the highest nodes of low degree. A periodic factor is known on every coset, so it is
    /// left above, and so is a square, as its root is fixed by fewer cosets.
    fn frontier(&self, node: NodeId, seen: &mut BTreeSet<NodeId>, found: &mut Vec<NodeId>) {
        if self.columns(node) == 0 || !seen.insert(node) {
            return;
        }
        let operands = match self.graph.nodes()[node] {
            Node::Mul(a, b) if a == b || self.columns(a) == 0 || self.columns(b) == 0 => [a, b],
            Node::Add(a, b) | Node::Sub(a, b) | Node::Mul(a, b) if !self.is_low(node) => [a, b],
            _ => return found.push(node),
        };
        operands.into_iter().for_each(|operand| self.frontier(operand, seen, found));
    }

    /// A gate that reads only markers is constant between two of their edges.
    fn zero_rows(&self, groups: &[Group], leaves: &[Leaf]) -> Vec<Range<usize>> {
        let ends: Vec<usize> = self.system.layout.ends(self.system.rows).collect();
        let first = self.system.layout.markers();
        let markers = ((U256::ONE << ends.len() as u32) - 1) << first as u32;
        let gate = |leaf: &Leaf| match leaf.piece {
            Piece::Sum(index) => {
                groups[index].gate.filter(|&gate| self.reads[gate] & !markers == 0)
            }
            Piece::Node(_) => None,
        };
        let squares = leaves.iter().filter(|leaf| leaf.degree == MAX_LEAF_DEGREE);
        let Some(gates) = squares.map(gate).collect::<Option<Vec<_>>>() else { return Vec::new() };
        let is_open = |stretch: usize| {
            let values = self.graph.evaluate(|input| match input {
                Input::Current(column) | Input::Next(column) => (column >= first + stretch).into(),
                _ => Felt::ZERO,
            });
            gates.iter().all(|&gate| values[gate] != Felt::ZERO)
        };
        // On a stretch's last row, a marker's next value differs.
        let rows =
            |stretch: usize| stretch.checked_sub(1).map_or(0, |at| ends[at])..ends[stretch] - 1;
        (0..ends.len()).filter(|&stretch| is_open(stretch)).map(rows).collect()
    }
}
