//! Feeds a graph of constraints to the kernels' compiler.

use std::hash::Hash;

use cairo_stark_air::Felt;
use cairo_stark_air::algebra::{Graph, Input, Node, NodeId};
use cairo_stark_kernels::{Compiler, Form};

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

    /// The sum of `weight * node`.
    pub fn sum(&mut self, compiler: &mut Compiler<'_, S>, terms: &[(NodeId, Felt)]) -> Form {
        let mut sum = Form::default();
        for &(node, weight) in terms {
            let form = self.lower(compiler, node);
            sum.add(weight, &compiler.collapse(&form));
        }
        sum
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
