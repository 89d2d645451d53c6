//! The rows of the Blake2s extension.

use std::array::from_fn;
use std::sync::LazyLock;

use cairo_stark_air::components::blake2s::schedule::{
    AP_SLOT, CALL_ROW, IV, MESSAGE_WORDS, MIXES, Pointer, ROTATED, ROWS, STATE_WORDS, Step,
};
use cairo_stark_air::components::blake2s::{Blake2s, LANES, PACKED_BITS, WORD_BITS};
use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::row::numbered;
use cairo_stark_air::{Felt, Operation, U256};
use cairo_stark_runner::execution::Memory;

use super::{Call, Fault, Instance, Slots, operands};

static CELLS: LazyLock<Blake2s<usize>> = LazyLock::new(|| numbered(0));

/// The working vector.
type Vector = [u32; 16];

pub struct Compression {
    ap: u32,
    pointers: [u32; 3],
    message: [u32; MESSAGE_WORDS],
    result: [u32; STATE_WORDS],
    /// Each lane's bits, by row.
    lanes: [[u32; ROWS]; LANES],
    /// The words of the four packed cells, those of `ac` first, by row.
    packed: [[[u32; 4]; ROWS]; 4],
    carries: [[u8; 4]; ROWS],
}

/// Where the a and c words of this block lie in the working vector, and where its b and d words do.
fn places(block: usize) -> [[usize; 4]; 2] {
    let [(_, [a, b, c, d]), (_, [other_a, other_b, other_c, other_d])] = MIXES[block % MIXES.len()];
    [[a, c, other_a, other_c], [b, d, other_b, other_d]]
}

/// The packed cells as the blocks from this one on will take them.
fn packed(v: &Vector, block: usize) -> [[u32; 4]; 4] {
    from_fn(|cell| {
        let mut coming = (block..).map(|block| places(block)[cell / 2]);
        coming.find(|words| words[0] % 2 == cell % 2).expect("each round has both").map(|at| v[at])
    })
}

/// Half of the mix of these words. It returns the carries of its two additions.
fn mix_half(v: &mut Vector, [a, b, c, d]: [usize; 4], word: u32, half: usize) -> [u8; 2] {
    let [of_b, of_d] = from_fn(|i| (ROTATED[half + 1][i] - ROTATED[half][i]) as u32);
    let first = u64::from(v[a]) + u64::from(v[b]) + u64::from(word);
    v[a] = first as u32;
    v[d] = (v[d] ^ v[a]).rotate_right(of_d);
    let second = u64::from(v[c]) + u64::from(v[d]);
    v[c] = second as u32;
    v[b] = (v[b] ^ v[c]).rotate_right(of_b);
    [first, second].map(|sum| (sum >> WORD_BITS) as u8)
}

impl Compression {
    fn compute(
        state: [u32; STATE_WORDS],
        message: [u32; MESSAGE_WORDS],
        counter: u32,
        is_last_block: bool,
    ) -> Self {
        let mut v: Vector =
            from_fn(|i| if i < STATE_WORDS { state[i] } else { IV[i - STATE_WORDS] });
        v[12] ^= counter;
        v[14] ^= if is_last_block { u32::MAX } else { 0 };
        let mut it = Self {
            ap: 0,
            pointers: [0; 3],
            message,
            result: [0; STATE_WORDS],
            lanes: [[0; ROWS]; LANES],
            packed: [[[0; 4]; ROWS]; 4],
            carries: [[0; 4]; ROWS],
        };
        let mut cells = packed(&v, 0);
        for row in 0..ROWS {
            let step = Step::of(row);
            (0..4).for_each(|cell| it.packed[cell][row] = cells[cell]);
            let lanes: [u32; LANES] = match step {
                Step::Load { .. } => [0; LANES],
                Step::Mix { block, halves } => {
                    let words = places(block)[1];
                    from_fn(|lane| v[words[lane]].rotate_left(ROTATED[halves][lane % 2] as u32))
                }
                Step::Finish { parity, terms } => from_fn(|lane| {
                    let i = parity + 2 * lane;
                    let all = [v[i], v[i + STATE_WORDS], state[i]];
                    it.result[i] = all.iter().fold(0, |sum, term| sum ^ term);
                    all[..terms].iter().fold(0, |sum, term| sum ^ term)
                }),
            };
            (0..LANES).for_each(|lane| it.lanes[lane][row] = lanes[lane]);
            if let Step::Mix { block, halves: half @ (0 | 1) } = step {
                for (slot, (_, words)) in MIXES[block % MIXES.len()].into_iter().enumerate() {
                    let (_, word) = step.read(slot).expect("it reads a word for each mix");
                    let carries = mix_half(&mut v, words, message[word], half);
                    it.carries[row][2 * slot..][..2].copy_from_slice(&carries);
                }
                // Halfway, the b and d words are only in the lanes.
                let changed = if half == 0 { 2 } else { 4 };
                cells[..changed].copy_from_slice(&packed(&v, block + half)[..changed]);
            }
        }
        it
    }
}

fn word(what: &'static str, value: U256) -> Result<u32, Fault> {
    value.try_into().or(Err(Fault::TooLarge { what, value, bits: WORD_BITS }))
}

fn pointer(what: &'static str, value: U256) -> Result<u32, Fault> {
    u32::try_from(value).ok().filter(|&it| it as usize <= MAX_ADDRESS).ok_or(Fault::NoAddress(what))
}

fn words<const N: usize>(
    what: &'static str,
    memory: &Memory,
    first: u32,
) -> Result<[u32; N], Fault> {
    let mut words = [0; N];
    for (address, target) in (first as usize..).zip(&mut words) {
        *target = word(what, memory.get(address).ok_or(Fault::Missing(what))?)?;
    }
    Ok(words)
}

impl Instance for Compression {
    const ROWS: usize = ROWS;

    fn of(call: &Call, memory: &Memory) -> Result<Self, Fault> {
        let [dst, op0, op1] = operands(call, memory)?;
        let at_ap = memory.get(call.ap as usize).ok_or(Fault::Missing("[ap]"))?;
        let pointers = [pointer("op0", op0)?, pointer("op1", op1)?, pointer("[ap]", at_ap)?];
        let computed = Self::compute(
            words("a word of its state", memory, pointers[0])?,
            words("a word of its message", memory, pointers[1])?,
            word("its count of bytes", dst)?,
            call.operation == Operation::LastBlock,
        );
        let stated: [u32; STATE_WORDS] = words("a word of its result", memory, pointers[2])?;
        match (0..STATE_WORDS).find(|&cell| stated[cell] != computed.result[cell]) {
            Some(cell) => {
                let (expected, found) = (Felt::from(computed.result[cell]), stated[cell].into());
                Err(Fault::WrongResult { cell, expected, found })
            }
            None => Ok(Self { ap: call.ap, pointers, ..computed }),
        }
    }

    /// Sixteen zeros serve as the message, the state and the count.
    fn dummy(memory: &mut Memory) -> Call {
        let zeros = memory.end() as u32;
        let result = zeros + MESSAGE_WORDS as u32;
        let pointers = result + STATE_WORDS as u32;
        let words = Self::compute([0; _], [0; _], 0, false).result;
        let cells = [0; MESSAGE_WORDS].into_iter().chain(words).chain([zeros, result]);
        (zeros as usize..)
            .zip(cells)
            .for_each(|(address, value)| memory.set(address, value.into()));
        let operands = [zeros, pointers, pointers];
        Call { operation: Operation::Block, step: None, operands, ap: pointers + 1 }
    }

    fn slots(&self, slots: &mut [Slots]) {
        for (row, Slots { addresses, ranges }) in slots.iter_mut().enumerate() {
            let step = Step::of(row);
            for (slot, address) in addresses.iter_mut().enumerate() {
                let Some((pointer, word)) = step.read(slot) else { continue };
                *address = self.pointers[pointer as usize] + word as u32;
                if pointer == Pointer::Message && step.checks_message() {
                    let limbs = [self.message[word] & 0xffff, self.message[word] >> 16];
                    ranges[2 * slot..][..2].copy_from_slice(&limbs);
                }
            }
            if let Step::Mix { halves: 0 | 1, .. } = step {
                *ranges = self.carries[row].map(u32::from);
            }
        }
        slots[CALL_ROW].addresses[AP_SLOT] = self.ap;
    }

    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        let Some(rows) = cell.checked_sub(CELLS.ac[0]).and_then(|at| self.packed.get(at)) else {
            let mut small = [0; ROWS];
            self.fill_small(cell, first, &mut small[..out.len()]);
            return out.iter_mut().zip(small).for_each(|(out, small)| *out = small.into());
        };
        for (out, words) in out.iter_mut().zip(&rows[first..]) {
            *out = words
                .iter()
                .rev()
                .fold(U256::ZERO, |sum, &word| sum << PACKED_BITS as u32 | U256::from(word));
        }
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        if let Some(lane) = self.lanes.get(cell / WORD_BITS) {
            let bits = lane[first..].iter().map(|word| (word >> (cell % WORD_BITS)) & 1);
            out.iter_mut().zip(bits).for_each(|(out, bit)| *out = bit);
            return true;
        }
        cell.checked_sub(CELLS.pointers[0]).inspect(|&at| out.fill(self.pointers[at])).is_some()
    }
}
