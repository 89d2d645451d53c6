//! The field, the paper's polynomials and the Merkle openings, each against an outside reference.

mod field;
mod merkle;
mod vectors;
