//! Forges the rows of a Blake2s instance.

use std::array::from_fn;

use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::blake2s::schedule::{
    AP_SLOT, CALL_ROW, IV, MIXES, Pointer, ROTATED, ROWS, Step,
};
use cairo_stark_air::components::blake2s::{Blake2s, PACKED_BITS};
use cairo_stark_air::row::Access;
use cairo_stark_air::{Extension, Felt};

use super::draft::{AP, Draft, Instance, Row, tell};
use crate::kit::assembler::{ALL_FP, BLOCK, LAST_BLOCK};
use crate::kit::lies::{Lies, truth};
use crate::kit::numbers::int;

pub const WORD: i64 = 1 << 32;

type Lane = [i64; 32];

/// A call, with the words that it points to. Those may be too wide.
#[derive(Clone, Copy)]
pub struct Block {
    pub state: [i64; 8],
    pub message: [i64; 16],
    pub count: i64,
    pub is_last: bool,
    /// By [`Pointer`].
    pub pointers: [i64; 3],
}

/// The last bit has all that is left.
fn bits(word: i64) -> Lane {
    from_fn(|at| if at < 31 { (word >> at) & 1 } else { word >> at })
}

fn word(lane: &Lane, first: usize) -> i64 {
    (0..32).map(|at| lane[(first + at) % 32] << at).sum()
}

/// Takes the lane's exclusive or with a sum. It returns the word that the constraints then read off
/// the lane's change, and the carry that goes with that.
fn absorb(lane: &mut Lane, first: usize, sum: i64) -> (i64, i64) {
    let mut change = 0;
    for at in 0..32 {
        let bit = &mut lane[(first + at) % 32];
        let new = (*bit ^ (sum >> at)) & 1;
        change += (*bit + new - 2 * *bit * new) << at;
        *bit = new;
    }
    (change, (sum - change) / WORD)
}

/// The a and c words, or the b and d words, by parity. Each four lie as the first block from this one
/// on that takes them has them.
fn packed(v: &[i64; 16], block: usize, first: usize) -> [Felt; 2] {
    from_fn(|parity| {
        let mut mixes = (block..).map(|block| MIXES[block % 4].map(|(_, words)| words));
        let mixes = mixes.find(|mixes| mixes[0][first] % 2 == parity).unwrap();
        let words = mixes.into_iter().flat_map(|mix| [mix[first], mix[first + 2]]);
        words.zip(0..).map(|(at, place)| int(v[at]) * Felt::two_to(PACKED_BITS * place)).sum()
    })
}

impl Block {
    /// Its first sums carry, and its limbs are small, which keeps the 16-bit pool short.
    pub fn sample() -> Self {
        Self {
            state: from_fn(|at| 0x9000_0000 + 0x0101 * at as i64),
            message: from_fn(|at| 0x0003_0005 * at as i64),
            count: 64,
            is_last: false,
            pointers: [72, 88, 80],
        }
    }

    /// A copy with this edit.
    pub fn with(mut self, edit: impl FnOnce(&mut Self)) -> Self {
        edit(&mut self);
        self
    }

    pub fn result(&self) -> [i64; 8] {
        self.forge(&truth()).1
    }

    pub fn instance(&self, lies: &Lies) -> Instance {
        self.forge(lies).0
    }

    /// A step that makes this call, and an instance with these lies.
    pub fn draft(&self, lies: &Lies) -> Draft {
        let ([state, message, result], kind) =
            (self.pointers, if self.is_last { LAST_BLOCK } else { BLOCK });
        Draft::new(
            kind | ALL_FP,
            [result, self.count, state, message].map(int),
            vec![self.instance(lies)],
        )
    }

    /// A lie's index is its row times the number of its like in a row, plus its place among those.
    fn forge(&self, lies: &Lies) -> (Instance, [i64; 8]) {
        let mut v: [i64; 16] =
            from_fn(|at| if at < 8 { self.state[at] } else { IV[at - 8].into() });
        v[12] ^= self.count;
        v[14] ^= if self.is_last { WORD - 1 } else { 0 };
        let (mut lanes, mut pointers, mut result) = ([[0; 32]; 4], self.pointers, [0; 8]);
        let mut rows = Vec::new();
        for row in 0..ROWS {
            let step = Step::of(row);
            v = from_fn(|at| tell(lies, "v", 16 * row + at, v[at]));
            pointers = from_fn(|at| tell(lies, "pointer", 3 * row + at, pointers[at]));
            let spell =
                |words: [i64; 4]| from_fn(|at| bits(tell(lies, "lane", 4 * row + at, words[at])));
            match step {
                Step::Mix { block, halves: 0 } => {
                    lanes =
                        spell(from_fn(|lane| v[MIXES[block % 4][lane / 2].1[1 + 2 * (lane % 2)]]));
                }
                Step::Finish { parity, terms } => {
                    let places: [usize; 4] = from_fn(|lane| parity + 2 * lane);
                    lanes = spell(from_fn(|lane| {
                        let (at, old) = (places[lane], word(&lanes[lane], 0));
                        [v[at], old ^ v[at + 8], old ^ (self.state[at] % WORD)][terms - 1]
                    }));
                    (0..4).for_each(|lane| result[places[lane]] = word(&lanes[lane], 0));
                }
                _ => {}
            }

            let reads: [_; 4] = from_fn(|slot| {
                let (pointer, at) = step.read(slot)?;
                let value = match pointer {
                    Pointer::State => self.state[at],
                    Pointer::Message => self.message[at],
                    Pointer::Result => result[at],
                };
                let address = pointers[pointer as usize] + at as i64;
                let told = |name, value| tell(lies, name, 4 * row + slot, value);
                Some([told("address", address), told("value", value)])
            });
            let next_block = match step {
                Step::Load { .. } => 0,
                Step::Mix { block, halves } => block + halves / 2,
                Step::Finish { .. } => 0,
            };
            let [ac, bd] = [0, 1].map(|first| packed(&v, next_block, first));
            let work =
                Blake2s { lanes: lanes.map(|it| it.map(int)), ac, bd, pointers: pointers.map(int) };

            let mut range = [0; 4];
            for (mix, [_, m]) in reads[..2].iter().flatten().copied().enumerate() {
                if step.checks_message() {
                    let limbs = [m & 0xffff, (m >> 16) & 0xffff];
                    range[2 * mix..][..2].copy_from_slice(&limbs);
                } else if let Step::Mix { block, halves: half } = step {
                    let (_, [a, b, c, d]) = MIXES[block % 4][mix];
                    let [b_lane, d_lane] = &mut lanes.as_chunks_mut::<2>().0[mix];
                    let ([of_b, of_d], rotated) = (ROTATED[half], ROTATED[half + 1]);
                    let sum = tell(lies, "sum", 4 * row + 2 * mix, v[a] + word(b_lane, of_b) + m);
                    (v[a], range[2 * mix]) = absorb(d_lane, of_d, sum);
                    let sum =
                        tell(lies, "sum", 4 * row + 2 * mix + 1, v[c] + word(d_lane, rotated[1]));
                    (v[c], range[2 * mix + 1]) = absorb(b_lane, of_b, sum);
                    if half == 1 {
                        [v[b], v[d]] = [word(b_lane, rotated[0]), word(d_lane, rotated[1])];
                    }
                }
            }
            let mut reads = reads;
            if row == CALL_ROW {
                reads[AP_SLOT] = Some([AP, self.pointers[Pointer::Result as usize]]);
            }
            let access =
                |[address, value]: [i64; 2]| Access { address: int(address), value: int(value) };
            rows.push(Row {
                memory: reads.map(|read| read.map(access)),
                range: from_fn(|slot| tell(lies, "range", 4 * row + slot, range[slot])),
                work: work.cells(),
                takes: row == CALL_ROW,
            });
        }
        (Instance { extension: Extension::Blake2s, rows }, result)
    }
}
