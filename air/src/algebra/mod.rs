//! The language in which constraints are written.
//!
//! Each constraint is written once, as arithmetic on [`Expr`]. That records it in a [`Graph`],
//! from which come the verifier's evaluation, the degrees, the checker and the prover's vector code.

mod builder;
mod columns;
mod expr;
mod graph;

pub use builder::{Boundary, Constraint, Constraints};
pub(crate) use builder::{Builder, Scope, alone};
pub use columns::Columns;
pub(crate) use columns::columns;
pub(crate) use expr::Expr;
pub use graph::{Graph, Input, Node, NodeId};
