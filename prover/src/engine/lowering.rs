//! Lowers the AIR's expression graph to the kernels' compiler, node by node.
//!
//! A node becomes a [`Form`]: a linear combination of values that the program has computed. In a
//! weighted sum of constraints, a factor that several products share is multiplied in once.

use std::collections::BTreeMap;
use std::hash::Hash;

use cairo_stark_air::Felt;
use cairo_stark_air::algebra::{Graph, Input, Node, NodeId};
use cairo_stark_kernels::{Compiler, Form};

/// A node that is added to one term of a sum, or subtracted from it.
#[derive(Clone, Copy)]
struct Summand {
    term: usize,
    node: NodeId,
    sign: Felt,
}

/// The nodes of one graph that have been compiled.
pub struct Lowered<'g, F> {
    graph: &'g Graph,
    forms: Vec<Option<Form>>,
    /// Says whether an input is read from a source or is a constant.
    resolve: F,
}

impl<'g, S: Copy + Eq + Hash, F: Fn(Input) -> Result<S, Felt>> Lowered<'g, F> {
    pub fn new(graph: &'g Graph, resolve: F) -> Self {
        Self { graph, forms: vec![None; graph.nodes().len()], resolve }
    }

    /// Takes `form` for a node, in place of computing it.
    pub fn replace(&mut self, node: NodeId, form: Form) {
        self.forms[node] = Some(form);
    }

    /// The sum of `weight * node`. Products that have a factor in common take one multiplication by it.
    pub fn sum(&mut self, compiler: &mut Compiler<'_, S>, terms: &[(NodeId, Felt)]) -> Form {
        let mut summands = Vec::new();
        for (term, &(node, _)) in terms.iter().enumerate() {
            self.list(Summand { term, node, sign: Felt::ONE }, &mut summands);
        }
        let mut sum = Form::default();
        while let Some(factor) = self.commonest_factor(&summands) {
            let has_it = |it: &mut Summand| self.cofactor(it.node, factor).is_some();
            let products = Vec::from_iter(summands.extract_if(.., has_it));
            let cofactor = |it: &Summand| Summand {
                node: self.cofactor(it.node, factor).expect("it has the factor"),
                ..*it
            };
            let cofactors = Vec::from_iter(products.iter().map(cofactor));
            let factors = [self.lower(compiler, factor), self.total(compiler, &cofactors, terms)];
            sum.add(Felt::ONE, &compiler.multiply(&factors[0], &factors[1]));
        }
        sum.plus(Felt::ONE, &self.total(compiler, &summands, terms))
    }

    /// Takes a sum of products apart, unless it has been computed.
    fn list(&self, whole: Summand, summands: &mut Vec<Summand>) {
        let is_open = self.forms[whole.node].is_none() && self.graph.degree(whole.node) > 1;
        let (a, b, sign) = match self.graph.nodes()[whole.node] {
            Node::Add(a, b) if is_open => (a, b, whole.sign),
            Node::Sub(a, b) if is_open => (a, b, -whole.sign),
            _ => return summands.push(whole),
        };
        self.list(Summand { node: a, ..whole }, summands);
        self.list(Summand { node: b, sign, ..whole }, summands);
    }

    /// The factors of a product that is yet to be computed, if neither is constant.
    fn factors(&self, node: NodeId) -> Option<[NodeId; 2]> {
        let Node::Mul(a, b) = self.graph.nodes()[node] else { return None };
        let varies = self.graph.degree(a) > 0 && self.graph.degree(b) > 0;
        (varies && self.forms[node].is_none()).then_some([a, b])
    }

    fn cofactor(&self, node: NodeId, factor: NodeId) -> Option<NodeId> {
        let [a, b] = self.factors(node)?;
        (a == factor).then_some(b).or((b == factor).then_some(a))
    }

    fn commonest_factor(&self, summands: &[Summand]) -> Option<NodeId> {
        let mut counts = BTreeMap::<NodeId, usize>::new();
        for [a, b] in summands.iter().filter_map(|it| self.factors(it.node)) {
            *counts.entry(a).or_default() += 1;
            *counts.entry(b).or_default() += usize::from(a != b);
        }
        counts.into_iter().filter(|it| it.1 > 1).max_by_key(|it| it.1).map(|it| it.0)
    }

    /// Each term's summands are added up before they are weighted.
    fn total(
        &mut self,
        compiler: &mut Compiler<'_, S>,
        summands: &[Summand],
        terms: &[(NodeId, Felt)],
    ) -> Form {
        let mut total = Form::default();
        for own in summands.chunk_by(|a, b| a.term == b.term) {
            let add = |sum: Form, it: &Summand| sum.plus(it.sign, &self.lower(compiler, it.node));
            let sum = own.iter().fold(Form::default(), add);
            total.add(terms[own[0].term].1, &compiler.collapse(&sum));
        }
        total
    }

    pub fn lower(&mut self, compiler: &mut Compiler<'_, S>, node: NodeId) -> Form {
        if let Some(form) = &self.forms[node] {
            return form.clone();
        }
        let form = match self.graph.nodes()[node] {
            Node::Constant(value) => Form::constant(value),
            Node::Input(input) => {
                (self.resolve)(input).map_or_else(Form::constant, |at| compiler.input(at))
            }
            Node::Add(a, b) => self.lower(compiler, a).plus(Felt::ONE, &self.lower(compiler, b)),
            Node::Sub(a, b) => self.lower(compiler, a).plus(-Felt::ONE, &self.lower(compiler, b)),
            Node::Mul(a, b) => {
                let factors = [a, b].map(|factor| self.lower(compiler, factor));
                compiler.multiply(&factors[0], &factors[1])
            }
        };
        self.forms[node].insert(form).clone()
    }
}
