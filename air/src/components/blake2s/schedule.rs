//! Blake2s's constants (RFC 7693), and what each row of an instance is for.
//!
//! | rows | job |
//! | --- | --- |
//! | 0 and 1 | read the 8 words `h` that are to be updated |
//! | 40 blocks of 3 | each applies two mixes, which the RFC calls G; four blocks make a round |
//! | 2 blocks of 3 | each makes four words of the result |

use crate::row::SLOTS;

pub const ROWS: usize = 128;
pub const STATE_WORDS: usize = 8;
pub const MESSAGE_WORDS: usize = 16;
const LOAD_ROWS: usize = STATE_WORDS / SLOTS;
const BLOCK_ROWS: usize = 3;
const MIX_BLOCKS: usize = MIXES.len() * SIGMA.len();
/// The first row of the first block.
pub const CALL_ROW: usize = LOAD_ROWS;
/// The slot in which that row reads `[ap]`.
pub const AP_SLOT: usize = 3;

pub const IV: [u32; STATE_WORDS] = [
    0x6a09_e667,
    0xbb67_ae85,
    0x3c6e_f372,
    0xa54f_f53a,
    0x510e_527f,
    0x9b05_688c,
    0x1f83_d9ab,
    0x5be0_cd19,
];

/// The order in which each round takes the message's words, two for each of its eight mixes.
const SIGMA: [[usize; MESSAGE_WORDS]; 10] = [
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
    [14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3],
    [11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4],
    [7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8],
    [9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13],
    [2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9],
    [12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11],
    [13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10],
    [6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5],
    [10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0],
];

/// For each block of a round, its two mixes: the number of each in the round, and which words of the
/// working vector `v` are its a, b, c and d. The four mixes on the columns are independent of each
/// other, and so are the four on the diagonals.
///
/// A block's a and c words have indexes of one parity, and so have its b and d words.
pub const MIXES: [[(usize, [usize; 4]); 2]; 4] = [
    [(0, [0, 4, 8, 12]), (2, [2, 6, 10, 14])],
    [(1, [1, 5, 9, 13]), (3, [3, 7, 11, 15])],
    [(4, [0, 5, 10, 15]), (6, [2, 7, 8, 13])],
    [(5, [1, 6, 11, 12]), (7, [3, 4, 9, 14])],
];

/// How far b and d have been rotated right in all, on each row of a block: by 12 and then 7, and by 16
/// and then 8.
pub const ROTATED: [[usize; 2]; BLOCK_ROWS] = [[0, 0], [12, 16], [19, 24]];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Load {
        first_word: usize,
    },
    /// It holds b and d after `halves` halves of its mixes. Unless that is both, it takes another.
    Mix {
        block: usize,
        halves: usize,
    },
    /// For the result's words of this parity, it holds the exclusive or of their first `terms`, of
    /// `v[i]`, `v[i + 8]` and `h[i]`.
    Finish {
        parity: usize,
        terms: usize,
    },
}

/// What a call's pointers lead to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pointer {
    State,
    Message,
    Result,
}

impl Pointer {
    pub const ALL: [Self; 3] = [Self::State, Self::Message, Self::Result];
}

impl Step {
    pub fn of(row: usize) -> Self {
        let Some(row) = row.checked_sub(LOAD_ROWS) else {
            return Self::Load { first_word: row * SLOTS };
        };
        let (block, place) = (row / BLOCK_ROWS, row % BLOCK_ROWS);
        match block.checked_sub(MIX_BLOCKS) {
            None => Self::Mix { block, halves: place },
            Some(parity) => Self::Finish { parity, terms: place + 1 },
        }
    }

    /// The parity of the a and c words that it works on, and that of the b and d words.
    pub fn parities(self) -> [usize; 2] {
        match self {
            Self::Load { .. } => [0; 2],
            Self::Mix { block, .. } => {
                let (_, [a, b, ..]) = MIXES[block % MIXES.len()][0];
                [a % 2, b % 2]
            }
            Self::Finish { parity, .. } => [parity; 2],
        }
    }

    /// Whether its 16-bit slots spell the two message words that it reads. The first blocks' last rows
    /// do, as they have no carries.
    pub fn checks_message(self) -> bool {
        matches!(self, Self::Mix { block, halves: 2 } if block < MESSAGE_WORDS / 2)
    }

    /// Which word a memory slot reads, if any.
    pub fn read(self, slot: usize) -> Option<(Pointer, usize)> {
        match self {
            Self::Load { first_word } => Some((Pointer::State, first_word + slot)),
            Self::Mix { block, halves: half @ (0 | 1) } => {
                let (mix, _) = MIXES[block % MIXES.len()].get(slot)?;
                Some((Pointer::Message, SIGMA[block / MIXES.len()][2 * mix + half]))
            }
            Self::Mix { block, .. } => {
                (self.checks_message() && slot < 2).then_some((Pointer::Message, 2 * block + slot))
            }
            Self::Finish { terms: 1, .. } => None,
            Self::Finish { parity, terms: 2 } => Some((Pointer::State, parity + 2 * slot)),
            Self::Finish { parity, .. } => Some((Pointer::Result, parity + 2 * slot)),
        }
    }
}
