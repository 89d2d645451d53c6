//! Compiled programs against the field's own arithmetic.

use cairo_stark_field::Felt;
use cairo_stark_kernels::{Compiler, Form, Shape};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::{agree, column, edges, element, elements, integers, rows};

const ROWS: usize = 64;

/// Inputs come first, and then the nodes. A node names earlier ones, modulo their count.
#[derive(Debug, Clone)]
enum Node {
    Sum(Felt, Vec<(Felt, usize)>),
    Product(usize, usize),
}

/// Every node is an output.
fn check(inputs: &[Vec<Felt>], nodes: &[Node]) {
    let mut values = inputs.to_vec();
    for node in nodes {
        let cell = |row: usize| {
            let at = |index: usize| values[index % values.len()][row];
            match node {
                Node::Sum(constant, terms) => {
                    *constant + terms.iter().map(|&(weight, it)| weight * at(it)).sum::<Felt>()
                }
                Node::Product(a, b) => at(*a) * at(*b),
            }
        };
        values.push((0..ROWS).map(cell).collect());
    }
    agree(integers(values[inputs.len()..].concat()), |device| {
        let mut compiler = Compiler::new(device.kernels);
        let mut forms = Vec::from_iter((0..inputs.len()).map(|input| compiler.input(input)));
        for node in nodes {
            let at = |index: usize| &forms[index % forms.len()];
            forms.push(match node {
                Node::Sum(constant, terms) => (terms.iter())
                    .fold(Form::constant(*constant), |sum, &(weight, it)| sum.plus(weight, at(it))),
                Node::Product(a, b) => compiler.multiply(at(*a), at(*b)),
            });
        }
        let (program, sources) = compiler.program(&forms[inputs.len()..]);
        let shape = Shape::of(ROWS);
        let columns = Vec::from_iter(sources.iter().map(|&it| column(device, shape, &inputs[it])));
        let mut outputs = Vec::from_iter(nodes.iter().map(|_| device.column(shape)));
        device.update_tiles(&mut outputs, |tile, outputs| {
            let inputs = Vec::from_iter(columns.iter().map(|column| column.tile(tile)));
            device.kernels.evaluate(&program, &inputs, outputs);
        });
        outputs.iter().flat_map(rows).collect()
    });
}

fn node() -> impl Strategy<Value = Node> {
    // Up to 128, a coefficient is applied by shifts. A sum of 31 p is the largest factor.
    let small = (select(&[1u8, 2, 15, 29, 30, 31, 64, 127, 128, 129][..]), any::<bool>())
        .prop_map(|(size, negative)| if negative { -Felt::from(size) } else { Felt::from(size) });
    let terms = vec((prop_oneof![3 => small, 1 => element()], 0..64usize), 1..8);
    prop_oneof![
        (element(), terms).prop_map(|(constant, terms)| Node::Sum(constant, terms)),
        (0..64usize, 0..64usize).prop_map(|(a, b)| Node::Product(a, b)),
    ]
}

proptest! {
    #[test]
    fn random_polynomials(inputs in vec(elements(ROWS), 1..6), nodes in vec(node(), 1..24)) {
        check(&inputs, &nodes);
    }
}

/// Sums of 511 p and just above, products of 31 p, and more of those than share one reduction.
#[test]
fn polynomials_at_the_compilers_bounds() {
    const INPUTS: usize = 260;
    for values in edges().rchunks_exact(ROWS).chain([&[-Felt::ONE; ROWS][..]]) {
        for sign in [Felt::ONE, -Felt::ONE] {
            let sum = |sizes: &[u8], first: usize| {
                let weights = sizes.iter().map(|&size| sign * Felt::from(size));
                Node::Sum(-Felt::ONE, weights.zip(first..).collect())
            };
            let mut nodes = vec![sum(&[15, 15], 0), sum(&[15, 15], 2)];
            nodes.push(Node::Product(INPUTS, INPUTS + 1));
            nodes.extend([126, 127].map(|last| sum(&[128, 128, 128, last], 0)));
            let weights = Felt::from(7u8).inverse().powers().skip(1).step_by(3);
            let pairs = weights.flat_map(|weight| [weight, sign * Felt::from(29u8) * weight]);
            nodes.push(Node::Sum(-Felt::ONE, pairs.zip(0..INPUTS).collect()));
            check(&vec![values.to_vec(); INPUTS], &nodes);
        }
    }
}

/// A weight of `edge / 2^(50 i)` puts that edge's limbs against the value's limb i.
#[test]
fn edges_times_weights_at_the_edges() {
    let back = Felt::two_to(50).inverse();
    let weights =
        edges().into_iter().flat_map(|edge| back.powers().take(5).map(move |it| edge * it));
    let nodes = Vec::from_iter(weights.map(|weight| Node::Sum(Felt::ZERO, vec![(weight, 0)])));
    for values in edges().rchunks_exact(ROWS) {
        nodes.chunks(100).for_each(|nodes| check(&[values.to_vec()], nodes));
    }
}
