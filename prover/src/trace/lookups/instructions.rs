//! The rows of the instruction table.

use cairo_stark_air::U256;
use cairo_stark_air::algebra::Columns;
use cairo_stark_air::components::cpu::{FLAGS, FLAGS_SHIFT, Flags};
use cairo_stark_air::components::instruction_table::Instruction;
use cairo_stark_air::extension::EXTENSION_SHIFT;
use cairo_stark_air::row::numbered;
use cairo_stark_runner::execution::Memory;

use crate::trace::cpu;
use crate::trace::regions::Cells;
use crate::trace::slots::Slots;

/// An instruction, and one way to go on from it. Steps that have the same one share a row.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Way {
    pub pc: u32,
    pub is_taken: bool,
    /// Zero where the table has no use for it.
    pub res: U256,
}

/// The table's cell of that name.
#[inline]
pub fn steers(f: &Flags<usize>) -> usize {
    f.assert_eq * (f.jmp_abs + f.jmp_rel + f.ap_add)
}

impl Way {
    /// That of a step which reads this word and these addresses.
    #[inline]
    pub fn of(word: U256, [pc, dst, op0, op1]: [u32; 4], memory: &Memory) -> Self {
        let f = cpu::flags(word.as_u64());
        let is_call = word.as_u128() >> EXTENSION_SHIFT != 0;
        if is_call || (f.assert_eq == 1 && steers(&f) == 0) {
            return Self { pc, ..Self::default() };
        }
        let res = cpu::result(&f, memory.get_or_zero(op0), memory.get_or_zero(op1));
        Self { pc, is_taken: f.jnz == 1 && memory.get_or_zero(dst) != 0, res }
    }
}

pub fn slots(ways: &[(Way, u32)], memory: &Memory, slots: &mut [Slots]) {
    for (&(Way { pc, .. }, _), slots) in ways.iter().zip(slots) {
        slots.addresses[0] = pc;
        slots.ranges[..3].copy_from_slice(&cpu::offsets(memory.get_or_zero(pc).as_u64()));
    }
}

pub struct Rows<'a> {
    ways: &'a [(Way, u32)],
    memory: &'a Memory,
    cells: Instruction<usize>,
}

impl<'a> Rows<'a> {
    pub fn of(ways: &'a [(Way, u32)], memory: &'a Memory) -> Self {
        Self { ways, memory, cells: numbered(0) }
    }

    fn cell(&self, cell: usize, (way, count): (Way, u32)) -> U256 {
        let Instruction { extension, res, taken, steers: steering, count: counting, .. } =
            self.cells;
        let word = self.memory.get_or_zero(way.pc).as_u128();
        let own = match cell {
            _ if cell == res => return way.res,
            _ if cell == taken => way.is_taken.into(),
            _ if cell == steering => steers(&cpu::flags(word as u64)) as u128,
            _ if cell == counting => count.into(),
            // The extensions' flags are for the bits 1, 2 and 3.
            _ if extension.cells().contains(&cell) => {
                (word >> EXTENSION_SHIFT == (1 + cell - extension.block) as u128).into()
            }
            _ => ((word >> FLAGS_SHIFT) % (1 << FLAGS)) >> cell,
        };
        own.into()
    }
}

impl Cells for Rows<'_> {
    fn fill(&self, cell: usize, first: usize, out: &mut [U256]) {
        out.iter_mut().zip(&self.ways[first..]).for_each(|(out, &way)| *out = self.cell(cell, way));
    }

    fn fill_small(&self, cell: usize, first: usize, out: &mut [u32]) -> bool {
        let mut rows = out.iter_mut().zip(&self.ways[first..]);
        rows.all(|(out, &way)| self.cell(cell, way).try_into().map(|it| *out = it).is_ok())
    }
}
