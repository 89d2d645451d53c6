//! The paper's polynomials and the Merkle openings, each against an outside reference.

mod merkle;
mod vectors;
