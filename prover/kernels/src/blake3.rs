//! BLAKE3's compression function, on any number of lanes.
//!
//! The blake3 crate's many-input routine wants each row's bytes side by side and a whole number of
//! 64-byte blocks. Our rows are neither, so the function is written out here, and tested against
//! that crate.

pub const IV: [u32; 8] = [
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
];
const PERMUTATION: [usize; 16] = [2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8];
const CHUNK_START: u32 = 1;
const CHUNK_END: u32 = 2;
const PARENT: u32 = 4;
pub const ROOT: u32 = 8;
/// Field elements in one of BLAKE3's chunks.
pub const CHUNK_COLUMNS: usize = 32;

/// The inputs of a compression that all lanes share.
#[derive(Debug, Clone, Copy)]
pub struct Compression {
    /// Start from the initial value, not from the state.
    pub fresh: bool,
    counter: u32,
    length: u32,
    flags: u32,
}

impl Compression {
    /// The whole hash of a message of at most 64 bytes.
    pub const fn single(length: u32) -> Self {
        Self { fresh: true, counter: 0, length, flags: CHUNK_START | CHUNK_END | ROOT }
    }

    /// The parent of two chaining values. `flags` is [`ROOT`] or none.
    pub(crate) const fn parent(flags: u32) -> Self {
        Self { fresh: true, counter: 0, length: 64, flags: PARENT | flags }
    }

    /// The block that starts at `column`, of a row of `width` elements.
    pub fn of_row(column: usize, width: usize) -> Self {
        let fresh = column.is_multiple_of(CHUNK_COLUMNS);
        let ends = column + 2 >= width || (column + 2).is_multiple_of(CHUNK_COLUMNS);
        let flags =
            [(fresh, CHUNK_START), (ends, CHUNK_END), (ends && width <= CHUNK_COLUMNS, ROOT)];
        Self {
            fresh,
            counter: (column / CHUNK_COLUMNS) as u32,
            length: 32 * (width - column).min(2) as u32,
            flags: flags.iter().map(|&(set, flag)| if set { flag } else { 0 }).sum(),
        }
    }
}

/// One 32-bit word of every lane.
pub trait Word: Copy {
    fn add(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn rotate<const BITS: i32>(self) -> Self;
}

#[inline(always)]
fn mix<W: Word>(v: &mut [W; 16], [a, b, c, d]: [usize; 4], x: W, y: W) {
    v[a] = v[a].add(x).add(v[b]);
    v[d] = v[d].xor(v[a]).rotate::<16>();
    v[c] = v[c].add(v[d]);
    v[b] = v[b].xor(v[c]).rotate::<12>();
    v[a] = v[a].add(y).add(v[b]);
    v[d] = v[d].xor(v[a]).rotate::<8>();
    v[c] = v[c].add(v[d]);
    v[b] = v[b].xor(v[c]).rotate::<7>();
}

#[inline(always)]
fn round<W: Word>(v: &mut [W; 16], m: &mut [W; 16]) {
    mix(v, [0, 4, 8, 12], m[0], m[1]);
    mix(v, [1, 5, 9, 13], m[2], m[3]);
    mix(v, [2, 6, 10, 14], m[4], m[5]);
    mix(v, [3, 7, 11, 15], m[6], m[7]);
    mix(v, [0, 5, 10, 15], m[8], m[9]);
    mix(v, [1, 6, 11, 12], m[10], m[11]);
    mix(v, [2, 7, 8, 13], m[12], m[13]);
    mix(v, [3, 4, 9, 14], m[14], m[15]);
    let before = *m;
    for (word, from) in m.iter_mut().zip(PERMUTATION) {
        *word = before[from];
    }
}

/// BLAKE3's compression function, truncated to its chaining value.
#[inline(always)]
pub fn compress<W: Word>(
    how: Compression,
    mut chain: [W; 8],
    mut message: [W; 16],
    splat: impl Fn(u32) -> W,
) -> [W; 8] {
    let constants = [IV[0], IV[1], IV[2], IV[3], how.counter, 0, how.length, how.flags];
    let mut v = [chain[0]; 16];
    for i in 0..8 {
        (v[i], v[8 + i]) = (chain[i], splat(constants[i]));
    }
    // Written out, so that the permutation of the message happens at compile time.
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    round(&mut v, &mut message);
    for i in 0..8 {
        chain[i] = v[i].xor(v[8 + i]);
    }
    chain
}
