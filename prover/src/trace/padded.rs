//! A padded statement, and what its one shard needs. All of it follows from the program and the room.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::cpu::OFFSET_BIAS;
use cairo_stark_air::layout::Layout;
use cairo_stark_air::row::SLOTS;
use cairo_stark_air::{Contents, Counts, Felt, InvalidStatement, Program, Statement};
use cairo_stark_runner::padding;
use cairo_stark_runner::sizes::Room;

use super::filler::{self, Filler};
use super::{extensions, offsets};

#[derive(Clone)]
pub struct Padded {
    pub statement: Statement,
    pub room: Room,
}

impl Padded {
    /// The 16-bit pool is narrowed to the offsets if nothing else need be in it, and that saves rows.
    pub fn new(
        program: &Program,
        room: Room,
        output: Vec<Felt>,
        is_blinded: bool,
    ) -> Result<Self, InvalidStatement> {
        let statement = padding::statement(program, &room, output, is_blinded)?;
        let (_, epilogue) = statement.epilogue(|_| 0).expect("it is padded");
        let [min, max] =
            offsets::bounds(program, epilogue.instructions.iter().map(|&at| epilogue.code[at]));
        let (zero, stated) = (OFFSET_BIAS as u16, room.offsets as u16);
        let (range_min, range_max) = (min.min(zero - stated), max.max(zero.saturating_add(stated)));
        let narrow =
            Self { statement: Statement { range_min, range_max, ..statement.clone() }, room };
        let whole = Self { statement, room };

        // The header has the bounds, so the choice must not follow a rounded stack.
        let rows = |it: &Self| it.with_few_holes().rows(it.contents(Shape::SHORTEST));
        let is_narrowed = match whole.contents(Shape::SHORTEST) {
            contents if filler::has_other_limbs(&contents) => false,
            contents if contents.has_range_checks() => rows(&narrow) < rows(&whole),
            _ => true,
        };
        Ok(if is_narrowed { narrow } else { whole })
    }

    /// The same with no more holes than a rounded run has at least.
    pub fn with_few_holes(&self) -> Self {
        let holes = self.room.holes.min(padding::LEAST_HOLES);
        Self { room: Room { holes, ..self.room }, statement: self.statement.clone() }
    }

    /// The values in the 16-bit pool.
    fn range(&self) -> usize {
        usize::from(self.statement.range_max - self.statement.range_min) + 1
    }

    pub fn contents(&self, bitwise: Shape) -> Contents {
        let contents = Contents::of(&self.statement, bitwise);
        let checks_in_bits = contents.has_range_checks() && self.range() < 1 << u16::BITS;
        Contents { checks_in_bits, ..contents }
    }

    pub fn layout(&self, contents: Contents) -> Layout {
        Layout::of(&self.statement, &contents, &Counts::default())
    }

    /// For any run that fits. Every cell before the stack is read, but for those that guards keep free.
    pub fn filler(&self, contents: Contents) -> Filler {
        let (mut free, mut holes) = ([0, self.statement.steps], self.room.holes + contents.guards);
        for (component, instances) in contents.components() {
            let (rows, slots) = (instances.saturating_mul(component.rows), component.slots);
            for (free, claimed) in free.iter_mut().zip([slots.memory, slots.range]) {
                *free = free.saturating_add(rows.saturating_mul(SLOTS - claimed));
            }
            holes += extensions::dummy_cells(component.kind());
        }
        Filler::of(self.statement.public_cells().count(), [holes, self.range()], free)
    }

    /// The length of its trace.
    pub fn rows(&self, contents: Contents) -> usize {
        let rows = self.layout(contents).rows_with(self.filler(contents).rows());
        rows.checked_next_power_of_two().unwrap_or(rows).max(cairo_stark_air::limits::MIN_ROWS)
    }
}
