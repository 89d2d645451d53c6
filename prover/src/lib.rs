//! Proves Cairo executions with a STARK.
