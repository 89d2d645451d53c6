//! Verifies STARK proofs of Cairo executions.
