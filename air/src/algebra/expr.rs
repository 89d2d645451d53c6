//! Arithmetic that records itself.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::iter::{Product, Sum};
use std::ops::{Add, Mul, Sub};

use super::{Graph, Input, Node, NodeId};
use crate::Felt;

/// A polynomial under construction.
#[derive(Clone, Copy)]
pub(crate) struct Expr<'a> {
    graph: &'a RefCell<Graph>,
    id: NodeId,
}

impl<'a> Expr<'a> {
    pub fn new(graph: &'a RefCell<Graph>, node: Node) -> Self {
        Self { graph, id: graph.borrow_mut().insert(node) }
    }

    pub fn id(self) -> NodeId {
        self.id
    }

    pub fn degree(self) -> usize {
        self.graph.borrow().degree(self.id)
    }

    /// The variables that it reads.
    pub fn inputs(self) -> BTreeSet<Input> {
        self.graph.borrow().inputs(self.id)
    }

    pub fn square(self) -> Self {
        self * self
    }

    /// Zero exactly when `self` is 0 or 1.
    pub fn not_a_bit(self) -> Self {
        self * (self - 1)
    }

    /// Exclusive or, when both are bits.
    pub fn xor(self, other: Self) -> Self {
        self + other - 2 * (self * other)
    }

    /// The number with these digits, the least significant first, in base `2^bits`.
    pub fn from_digits(digits: impl IntoIterator<Item = Self>, bits: usize) -> Self {
        let weights = Felt::two_to(bits).powers();
        digits.into_iter().zip(weights).map(|(digit, weight)| digit * weight).sum()
    }
}

macro_rules! operators {
    ($($op:ident::$method:ident),*) => {$(
        impl<'a> $op for Expr<'a> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self::new(self.graph, Node::$op(self.id, other.id))
            }
        }
        operators!(@constants $op::$method, u64, Felt);
    )*};
    (@constants $op:ident::$method:ident, $($constant:ty),*) => {$(
        impl<'a> $op<$constant> for Expr<'a> {
            type Output = Self;
            fn $method(self, other: $constant) -> Self {
                self.$method(Self::new(self.graph, Node::Constant(other.into())))
            }
        }

        impl<'a> $op<Expr<'a>> for $constant {
            type Output = Expr<'a>;
            fn $method(self, other: Expr<'a>) -> Expr<'a> {
                Expr::new(other.graph, Node::Constant(self.into())).$method(other)
            }
        }
    )*};
}

operators!(Add::add, Sub::sub, Mul::mul);

impl Sum for Expr<'_> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.reduce(Add::add).expect("a sum in a constraint has terms")
    }
}

impl Product for Expr<'_> {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.reduce(Mul::mul).expect("a product in a constraint has factors")
    }
}
