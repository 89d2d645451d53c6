//! Columns of field elements, and the few operations on them that take a prover's time: transforms,
//! row hashes, and polynomials evaluated row by row. All of the prover's vector code, and all of its
//! engine's `unsafe`, is here. Nothing here knows of Cairo or of a proof.
//!
//! This crate serves `cairo-stark-prover`, and is no stable interface.

mod arithmetic;
mod backend;
mod blake3;
mod block;
mod buffer;
mod butterflies;
mod cells;
mod column;
mod compiler;
mod convolution;
mod device;
mod hash;
mod kernels;
mod lookahead;
mod machine;
mod pages;
mod rows;
mod small_dot;
mod tasks;
mod transform;

pub use backend::Backend;
pub use blake3::{CHUNK_COLUMNS, Compression};
pub use block::{Block, LANES};
pub use cells::Cells;
pub use column::{Column, Shape};
pub use compiler::{Compiler, Form};
pub use convolution::Convolution;
pub use device::Device;
pub use hash::RowHasher;
pub use kernels::Kernels;
pub use machine::Program;
pub use rows::Rows;
pub use small_dot::SmallDot;
pub use tasks::in_small_tasks;
pub use transform::Transform;
