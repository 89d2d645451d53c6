//! Bounds on everything that a proof file can claim. They are checked before a value is used.

/// Bytes in a proof file, together with the zeros that its trimmed cells leave out.
pub const MAX_PROOF_BYTES: usize = 320 << 20;
/// Words of bytecode.
pub const MAX_PROGRAM_WORDS: usize = 1 << 22;
/// Cells of output.
pub const MAX_OUTPUT_CELLS: usize = 1 << 22;
/// Winterfell needs more points than queries.
pub const MIN_ROWS: usize = 1 << 7;
/// Rows in a shard.
pub const MAX_ROWS: usize = 1 << 27;
/// Those times the blowup. Winterfell counts the points in 32 bits.
pub const MAX_POINTS: u64 = 1 << 31;
/// The random rows at the end of a zero-knowledge trace. With q queries a proof depends on 2q + 3
/// values of each column, and one more hides the leaves that are not opened. q is at most 254.
pub const BLINDING_ROWS: usize = 512;
/// Steps in a run.
pub const MAX_STEPS: usize = 1 << 27;
/// No address in a header is above this.
pub const MAX_ADDRESS: usize = 1 << 29;
/// Shards in a proof.
pub const MAX_SHARDS: usize = 1 << 10;
/// Rows in all shards. Sorted addresses rise by at most four a row, so none wraps around the field.
pub const MAX_TOTAL_ROWS: usize = 1 << 29;
/// Main and auxiliary columns of a shard. Winterfell allows no more.
pub const MAX_COLUMNS: usize = 255;
/// Addresses in the memory table. Its lanes are whole, so it can run past the last that is used.
pub const MAX_LISTED: u64 = 2 * MAX_ADDRESS as u64;

// The verifier's largest numbers fit WebAssembly's `usize`.
const _: () = assert!(
    16 * MAX_ROWS as u64 <= MAX_POINTS
        && 16 * MAX_STEPS as u64 + (MAX_ADDRESS as u64) < u32::MAX as u64
);
