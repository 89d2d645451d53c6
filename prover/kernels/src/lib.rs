//! Columns of field elements, and the few operations on them that take a prover's time. All of the
//! prover's vector code, and all of its engine's `unsafe`, is here. Nothing here knows of Cairo or
//! of a proof.
//!
//! | job | modules |
//! | --- | --- |
//! | storing a column: 8 *lanes* make a *block*, and blocks make a *tile* | `block`, `column`, `cells`, `rows` |
//! | the number-theoretic transform (NTT) | `ntt`, `butterflies` |
//! | a low-degree extension without NTTs in the field | `convolution` |
//! | evaluating constraints on every row | `compiler`, `interpreter` |
//! | hashing rows | `hash`, `hashes`, `blake3`, `keccak` |
//! | other operations on a whole column, and on one tile | `device`, `kernels`, `small_dot` |
//! | field arithmetic in each instruction set | `arithmetic`, `backend` |
//! | memory and threads | `buffer`, `pages`, `lookahead`, `tasks` |
//!
//! p is the field's prime, and R a back end's Montgomery radix. A column holds plain integers below
//! p, not Montgomery forms, as those are what is hashed. A product of two vectors comes out divided
//! by R.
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
mod hashes;
mod interpreter;
mod keccak;
mod kernels;
mod lookahead;
mod ntt;
mod pages;
mod rows;
mod small_dot;
mod tasks;

pub use backend::Backend;
pub use block::{Block, LANES};
pub use cells::Cells;
pub use column::{Column, Shape};
pub use compiler::{Compiler, Form};
pub use convolution::Convolution;
pub use device::Device;
pub use hash::{Hash, RowHasher};
pub use interpreter::Program;
pub use kernels::Kernels;
pub use ntt::Ntt;
pub use rows::Rows;
pub use small_dot::SmallDot;
pub use tasks::in_small_tasks;
