//! Bounds on everything that a proof file can claim. They are checked before a value is used.

/// Bytes in a proof file.
pub const MAX_PROOF_BYTES: usize = 320 << 20;
/// Words of bytecode.
pub const MAX_PROGRAM_WORDS: usize = 1 << 22;
/// Cells of output.
pub const MAX_OUTPUT_CELLS: usize = 1 << 22;
/// Winterfell needs more points than queries.
pub const MIN_ROWS: usize = 1 << 7;
/// With a blowup of 16 this keeps the extended domain inside Winterfell's 32 bits.
pub const MAX_ROWS: usize = 1 << 27;
/// No address reaches this: a row has four memory slots, and addresses have no gaps.
pub const MAX_ADDRESS: usize = 4 * MAX_ROWS;
