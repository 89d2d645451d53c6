//! Chooses what to extend to the further cosets, on which no table is held.
//!
//! To extend every column that a constraint reads would take an NTT for each column and coset. But
//! a subexpression of degree e in the columns has degree below `e n`, so e cosets fix it. One with
//! e of 1 or 2 can be computed on the committed cosets and extended from there, as an
//! *intermediate*, in place of all the columns that it reads. The rest of the constraint is then
//! evaluated on every coset, from the intermediates.
//!
//! For example, the CPU's constraints are `gate * (sum of terms of degree 2)`, under a few gates.
//! Each sum is one intermediate, in place of some thirty columns. Where whole columns take fewer
//! NTTs, as for Poseidon, those are extended.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use cairo_stark_air::algebra::{Graph, Input, Node, NodeId};
use cairo_stark_air::{Felt, System, U256};

use super::constraints::Group;

/// Of an intermediate.
const MAX_DEGREE: usize = 2;

/// A bit for each column that an expression reads. Winterfell allows 255, which leaves one for
/// [`PERIODIC`].
type Reads = U256;
const PERIODIC: Reads = U256::from_words(1 << 127, 0);

/// What an intermediate stands for.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// One subexpression.
    Node(NodeId),
    /// The weighted sum of the terms of low degree in the group with this index.
    Sum(usize),
}

impl Origin {
    pub fn node(&self) -> Option<NodeId> {
        if let Self::Node(node) = *self { Some(node) } else { None }
    }
}

pub struct Intermediate {
    pub origin: Origin,
    /// It is the sum of `weight * node`.
    pub terms: Vec<(NodeId, Felt)>,
    pub degree: usize,
    columns: Reads,
}

/// Some groups of constraints whose intermediates are extended together.
pub struct Batch<'a> {
    pub graph: &'a Graph,
    /// Without the terms that are in an [`Origin::Sum`].
    pub groups: Vec<Group>,
    pub intermediates: Vec<Intermediate>,
    /// Rows on which every intermediate of degree 2 is zero in a valid trace, because its gate is
    /// not. It need not be computed there.
    pub zero_rows: Vec<Range<usize>>,
}

/// Sorts groups of constraints into batches, and chooses each batch's intermediates.
pub struct Batcher<'a> {
    graph: &'a Graph,
    system: &'a System,
    /// By node.
    reads: Vec<Reads>,
    held_cosets: usize,
}

impl<'a> Batcher<'a> {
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

    /// One batch for each region, and one for each constraint with no gate. Only one batch's
    /// intermediates are in memory at a time.
    pub fn batches(&self, groups: Vec<Group>) -> Vec<Batch<'a>> {
        let (mut batches, mut by_region) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for group in groups {
            match group.gate {
                Some(gate) => by_region.entry(self.columns(gate)).or_default().push(group),
                None => batches.extend(
                    group.terms.iter().map(|&term| vec![Group { terms: vec![term], ..group }]),
                ),
            }
        }
        batches
            .into_iter()
            .chain(by_region.into_values())
            .map(|groups| self.batch(groups))
            .collect()
    }

    fn columns(&self, node: NodeId) -> Reads {
        self.reads[node] & !PERIODIC
    }

    fn is_low(&self, node: NodeId) -> bool {
        self.graph.degree(node) <= MAX_DEGREE
    }

    fn batch(&self, mut groups: Vec<Group>) -> Batch<'a> {
        let (mut intermediates, mut nodes, mut seen) = (Vec::new(), Vec::new(), BTreeSet::new());
        for (index, group) in groups.iter().enumerate() {
            let (low, high): (Vec<_>, Vec<_>) =
                group.terms.iter().partition(|it| self.is_low(it.0));
            intermediates
                .extend((!low.is_empty()).then(|| self.intermediate(Origin::Sum(index), low)));
            for node in high.into_iter().map(|term| term.0).chain(group.gate) {
                self.frontier(node, &mut seen, &mut nodes);
            }
        }
        intermediates.extend(
            nodes.into_iter().map(|it| self.intermediate(Origin::Node(it), vec![(it, Felt::ONE)])),
        );

        // An intermediate is not needed if its columns are extended anyway. Of three sets of
        // columns to extend, take the one with the fewest NTTs in all.
        let union = |of: &dyn Fn(&Intermediate) -> bool| {
            intermediates.iter().filter(|it| of(it)).fold(U256::ZERO, |all, it| all | it.columns)
        };
        let lone = |it: &Intermediate| it.columns.count_ones() == 1;
        let inner = |it: &Intermediate| lone(it) || matches!(it.origin, Origin::Node(_));
        let further = groups.iter().map(|it| it.cosets - self.held_cosets).max().unwrap_or(0);
        let ntts = |&columns: &Reads| {
            let left = intermediates.iter().filter(|it| it.columns & !columns != 0);
            let whole = columns.count_ones() as usize * (1 + further);
            whole + left.map(|it| it.degree + further).sum::<usize>()
        };
        let choices = [union(&lone), union(&inner), union(&|_| true)];
        let columns = choices.into_iter().min_by_key(ntts).expect("there are choices");
        intermediates.retain(|it| it.columns & !columns != 0);

        for intermediate in &intermediates {
            if let Origin::Sum(index) = intermediate.origin {
                groups[index].terms.retain(|term| !self.is_low(term.0));
            }
        }
        Batch {
            graph: self.graph,
            zero_rows: self.zero_rows(&groups, &intermediates),
            groups,
            intermediates,
        }
    }

    fn intermediate(&self, origin: Origin, terms: Vec<(NodeId, Felt)>) -> Intermediate {
        let degree = terms.iter().map(|term| self.graph.degree(term.0)).max().unwrap_or(0);
        let columns = terms.iter().fold(U256::ZERO, |all, term| all | self.columns(term.0));
        Intermediate { origin, terms, degree, columns }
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

    /// A gate that reads only markers is constant on each span of rows between two of their ends.
    fn zero_rows(&self, groups: &[Group], intermediates: &[Intermediate]) -> Vec<Range<usize>> {
        let ends: Vec<usize> = self.system.layout.marker_ends(self.system.rows).iter().collect();
        let first = self.system.layout.first_marker;
        let markers = ((U256::ONE << ends.len() as u32) - 1) << first as u32;
        let gate = |intermediate: &Intermediate| match intermediate.origin {
            Origin::Sum(index) => {
                groups[index].gate.filter(|&gate| self.reads[gate] & !markers == 0)
            }
            Origin::Node(_) => None,
        };
        let quadratic = intermediates.iter().filter(|it| it.degree == MAX_DEGREE);
        let Some(gates) = quadratic.map(gate).collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let is_open = |span: usize| {
            let values = self.graph.evaluate(|input| match input {
                Input::Current(column) | Input::Next(column) => (column >= first + span).into(),
                _ => Felt::ZERO,
            });
            gates.iter().all(|&gate| values[gate] != Felt::ZERO)
        };
        // On a span's last row, a marker's next value differs.
        let rows = |span: usize| span.checked_sub(1).map_or(0, |at| ends[at])..ends[span] - 1;
        (0..ends.len()).filter(|&span| is_open(span)).map(rows).collect()
    }
}
