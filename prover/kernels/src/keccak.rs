//! Keccak-256 of big-endian words, on any number of lanes. It is tested against the sha3 crate.
//!
//! Keccak's own name for one of its state's 25 numbers is a lane too. Here those are *words*.

use crate::block::{Block, LANES};

/// The words of the state that a message goes into.
const RATE: usize = 17;
/// The blocks that hold a state between two calls.
pub const STATE_BLOCKS: usize = 7;

pub type State = [[u64; LANES]; 25];

/// One 64-bit word of some lanes.
pub trait Word: Copy {
    fn xor(self, other: Self) -> Self;
    /// `!self & other`.
    fn and_not(self, other: Self) -> Self;
    /// To the left, by 1 to 63 bits.
    fn rotate(self, bits: u32) -> Self;
}

/// Each round's constant has seven bits of one linear feedback shift register.
const CONSTANTS: [u64; 24] = {
    let (mut constants, mut register, mut bit) = ([0; 24], 1u8, 0);
    while bit < 24 * 7 {
        constants[bit / 7] |= ((register & 1) as u64) << ((1 << (bit % 7)) - 1);
        register = (register << 1) ^ ((register >> 7) * 0x71);
        bit += 1;
    }
    constants
};

/// For each place after rho and pi, the word that goes there, and how far it is rotated.
const MOVES: [(usize, u32); 25] = {
    let (mut moves, mut x, mut y, mut step) = ([(0, 0); 25], 1, 0, 0);
    while step < 24 {
        let from = x + 5 * y;
        (x, y) = (y, (2 * x + 3 * y) % 5);
        moves[x + 5 * y] = (from, (step + 1) * (step + 2) / 2 % 64);
        step += 1;
    }
    moves
};

/// The five items, written out so that each index is a constant.
macro_rules! five {
    (|$index:ident| $item:expr) => {
        five!($index, $item, 0 1 2 3 4)
    };
    ($index:ident, $item:expr, $($value:literal)*) => {
        [$({
            let $index: usize = $value;
            $item
        }),*]
    };
}

/// Keccak-f[1600]. `load` and `store` take a word of the state to the lanes that are meant, and back.
#[inline(always)]
pub fn permute<W: Word>(
    state: &mut State,
    load: impl Fn(&[u64; LANES]) -> W,
    store: impl Fn(W, &mut [u64; LANES]),
) {
    let mut rows = five!(|y| five!(|x| load(&state[x + 5 * y])));
    for constant in CONSTANTS {
        let parity =
            five!(|x| rows[0][x].xor(rows[1][x]).xor(rows[2][x]).xor(rows[3][x]).xor(rows[4][x]));
        let theta = five!(|x| parity[(x + 4) % 5].xor(parity[(x + 1) % 5].rotate(1)));
        rows = five!(|y| {
            let moved = five!(|x| {
                let (from, bits) = MOVES[x + 5 * y];
                let word = rows[from / 5][from % 5].xor(theta[from % 5]);
                if bits == 0 { word } else { word.rotate(bits) }
            });
            five!(|x| moved[x].xor(moved[(x + 1) % 5].and_not(moved[(x + 2) % 5])))
        });
        rows[0][0] = rows[0][0].xor(load(&[constant; LANES]));
    }
    five!(|y| five!(|x| store(rows[y][x], &mut state[x + 5 * y])));
}

/// Which part of each lane's message a call takes in.
#[derive(Debug, Clone, Copy)]
pub struct Absorption {
    /// The 256-bit words that earlier calls took, and that there are in all.
    pub before: usize,
    pub length: usize,
    /// The hash keeps so many bytes, more than 24, and ends in zeros.
    pub digest_bytes: usize,
}

/// Takes in the next words, from a tile for each. If they are the last, the first tile of `kept` gets the hashes, as
/// big-endian numbers. Between two calls, its [`STATE_BLOCKS`] tiles have the states.
#[inline(always)]
pub fn absorb(
    how: Absorption,
    kept: &mut [&mut [Block]],
    inputs: &[&[Block]],
    permute: impl Fn(&mut State),
) {
    for index in 0..kept[0].len() {
        let (mut state, mut at) = ([[0; LANES]; 25], 4 * how.before % RATE);
        for (word, own) in state.iter_mut().enumerate().filter(|_| how.before > 0) {
            *own = kept[word / 4][index].0[word % 4];
        }
        let (words, is_last) = (4 * inputs.len(), how.before + inputs.len() == how.length);
        // With the padding as one more word, the permutation's long code is there only once.
        for word in 0..words + usize::from(is_last) {
            if let Some(input) = inputs.get(word / 4) {
                let lanes = state[at].iter_mut().zip(input[index].0[3 - word % 4]);
                lanes.for_each(|(own, part)| *own ^= part.swap_bytes());
                at += 1;
            } else {
                state[at].iter_mut().for_each(|own| *own ^= 1);
                state[RATE - 1].iter_mut().for_each(|own| *own ^= 1 << 63);
                at = RATE;
            }
            if at == RATE {
                permute(&mut state);
                at = 0;
            }
        }
        if !is_last {
            (0..25).for_each(|word| kept[word / 4][index].0[word % 4] = state[word]);
            continue;
        }
        for (word, out) in kept[0][index].0.iter_mut().enumerate() {
            let mask = if word == 0 { u64::MAX << (8 * (32 - how.digest_bytes)) } else { u64::MAX };
            out.iter_mut()
                .zip(state[3 - word])
                .for_each(|(out, own)| *out = own.swap_bytes() & mask);
        }
    }
}
