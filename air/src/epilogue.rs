//! The Cairo code that checks the stop pointers, where a statement does not show them.
//!
//! It runs after the program, in the first frame and with the last ap. It has no branch, so its
//! length is fixed. It works in cells of its own below that frame, as the program may have used
//! those above the last ap.

use std::ops::Range;

use crate::components::cpu::OFFSET_BIAS;
use crate::program::JUMP_RELATIVE;
use crate::{Builtin, Felt};

/// The flags of an instruction, from bit 48 up.
const DST_FP: u64 = 1;
const OP0_FP: u64 = 1 << 1;
const OP1_IMM: u64 = 1 << 2;
const OP1_FP: u64 = 1 << 3;
const ADD: u64 = 1 << 5;
const MUL: u64 = 1 << 6;
const ASSERT: u64 = 1 << 14;

/// The cells between the epilogue's own and the first fp.
pub const FRAME: usize = 2;

#[derive(Debug, Clone, Copy)]
enum Operand {
    /// One of the epilogue's own cells. They are numbered downwards.
    Cell(usize),
    /// This far below the last ap.
    Stop(usize),
    Immediate(usize),
}

#[derive(Debug, Default)]
pub struct Epilogue {
    pub code: Vec<Felt>,
    /// The offset of each instruction. The last is a `jmp rel 0`.
    pub instructions: Vec<usize>,
    /// What the cells hold if the run was as [`Self::new`] was told, from the frame downwards.
    pub cells: Vec<Felt>,
}

impl Epilogue {
    /// Each segment but the output has room for a power of two of instances. `used` says how many
    /// a run has filled, which changes only the cells.
    pub fn new(
        builtins: &[Builtin],
        segments: &[Range<usize>],
        used: impl Fn(Builtin) -> usize,
    ) -> Self {
        let mut epilogue = Self::default();
        for (index, (&builtin, segment)) in builtins.iter().zip(segments).enumerate() {
            let stop = Operand::Stop(builtins.len() - index);
            let expected = match builtin {
                Builtin::Output => Operand::Immediate(segment.end),
                _ => epilogue.pointer_into(segment, builtin.cells(), used(builtin)),
            };
            epilogue.assert(stop, 0, None, expected);
        }
        epilogue.instructions.push(epilogue.code.len());
        epilogue.code.extend([Felt::from(JUMP_RELATIVE), Felt::ZERO]);
        epilogue
    }

    /// Adds up `start + cells * count`. The count's bits weigh 1, 2, 4 and so on, and one more weighs
    /// 1. So it can be any number from zero to the whole room, and no other.
    fn pointer_into(&mut self, segment: &Range<usize>, cells: usize, count: usize) -> Operand {
        let room = segment.len() / cells;
        let (binary, is_full) = (count.min(room - 1), count == room);
        let bits = (0..room.ilog2()).map(|index| (1 << index, (binary >> index) & 1 == 1));
        let (mut sum, mut total) = (Operand::Immediate(segment.start), segment.start);
        for (weight, is_set) in bits.chain([(1, is_full)]) {
            let added = usize::from(is_set) * weight * cells;
            total += added;
            let [bit, term, after] = [is_set.into(), added, total].map(|value| self.cell(value));
            self.assert(bit, MUL, Some(bit), bit);
            self.assert(term, MUL, Some(bit), Operand::Immediate(weight * cells));
            self.assert(after, ADD, Some(term), sum);
            sum = after;
        }
        sum
    }

    fn cell(&mut self, value: usize) -> Operand {
        self.cells.push(value.into());
        Operand::Cell(self.cells.len() - 1)
    }

    /// `dst = op0 (operation) op1`, or without those two `dst = op1`.
    fn assert(&mut self, dst: Operand, operation: u64, op0: Option<Operand>, op1: Operand) {
        // The flag that an operand needs, and its biased offset.
        let place = |operand: Operand, fp_flag: u64| match operand {
            Operand::Cell(index) => (fp_flag, OFFSET_BIAS - (FRAME + 1 + index) as u64),
            Operand::Stop(depth) => (0, OFFSET_BIAS - depth as u64),
            Operand::Immediate(_) => (OP1_IMM, OFFSET_BIAS + 1),
        };
        // An operand that is not used must still be a cell, and `[fp - 1]` always is one.
        let op0 = op0.map_or((OP0_FP, OFFSET_BIAS - 1), |op0| place(op0, OP0_FP));
        let places = [place(dst, DST_FP), op0, place(op1, OP1_FP)];
        let flags = places.iter().fold(ASSERT | operation, |flags, place| flags | place.0);
        let word = places.iter().rev().fold(flags, |word, place| word << 16 | place.1);
        self.instructions.push(self.code.len());
        self.code.push(word.into());
        if let Operand::Immediate(value) = op1 {
            self.code.push(value.into());
        }
    }
}
