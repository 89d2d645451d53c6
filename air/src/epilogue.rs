//! The Cairo code that checks the stop pointers, where a statement does not show them.
//!
//! It runs after the program, in the first frame and with the last ap. It has no branch, so its
//! length is fixed. It works in cells of its own below that frame, as the program may have used
//! those above the last ap.

use std::ops::Range;

use crate::casm::{Cell, Code, Res};
use crate::{Builtin, Felt};

/// The cells between the epilogue's own and the first fp.
pub const FRAME: usize = 2;

#[derive(Debug, Default)]
pub struct Epilogue {
    pub code: Vec<Felt>,
    /// The offset of each instruction. The last is a `jmp rel 0`.
    pub instructions: Vec<usize>,
    /// What the cells hold if the run was as [`Self::new`] was told, from the frame downwards.
    pub cells: Vec<Felt>,
}

impl Epilogue {
    /// `used` says how many instances of each segment a run has filled. The output's number is in one
    /// word of the code, and the others change only the cells.
    pub fn new(
        builtins: &[Builtin],
        segments: &[Range<usize>],
        used: impl Fn(Builtin) -> usize,
    ) -> Self {
        let mut epilogue = Self::default();
        for (index, (&builtin, segment)) in builtins.iter().zip(segments).enumerate() {
            let stop = Cell::Ap(index as i16 - builtins.len() as i16);
            let expected = match builtin {
                Builtin::Output => Res::Number((segment.start + used(builtin)).into()),
                _ if segment.is_empty() => Res::Number(segment.start.into()),
                _ => epilogue.pointer_into(segment, builtin.cells(), used(builtin)).into(),
            };
            epilogue.append(|code| code.assert(stop, expected));
        }
        epilogue.append(|code| code.jump(0));
        epilogue
    }

    /// Adds up `start + cells * count`. The count's bits weigh 1, 2, 4 and so on, and the last weighs
    /// what those leave of the room. So it can be any number from zero to the whole room, and no other.
    fn pointer_into(&mut self, segment: &Range<usize>, cells: usize, count: usize) -> Cell {
        let room = segment.len() / cells;
        let most = (1 << room.ilog2()) - 1;
        let (last, needs_last) = (room - most, count > most);
        let binary = count - usize::from(needs_last) * last;
        let bits = (0..room.ilog2()).map(|index| (1 << index, (binary >> index) & 1 == 1));
        let (mut sum, mut total) = (None, segment.start);
        for (weight, is_set) in bits.chain([(last, needs_last)]) {
            let added = usize::from(is_set) * weight * cells;
            total += added;
            let [bit, term, after] = [is_set.into(), added, total].map(|value| self.cell(value));
            let so_far = sum.map_or(Res::Plus(term, segment.start.into()), |it| Res::Sum(term, it));
            self.append(|code| code.assert(bit, Res::Product(bit, bit)));
            self.append(|code| code.assert(term, Res::Times(bit, (weight * cells).into())));
            self.append(|code| code.assert(after, so_far));
            sum = Some(after);
        }
        sum.expect("the last bit is always there")
    }

    /// A new one of the epilogue's own, below those so far.
    fn cell(&mut self, value: usize) -> Cell {
        self.cells.push(value.into());
        Cell::Fp(-((FRAME + self.cells.len()) as i16))
    }

    fn append(&mut self, instruction: impl FnOnce(&mut Code)) {
        let mut code = Code::default();
        instruction(&mut code);
        self.instructions.push(self.code.len());
        self.code.extend(code.0);
    }
}
