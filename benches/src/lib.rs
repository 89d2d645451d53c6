//! Benchmarks of the prover and the verifier.
