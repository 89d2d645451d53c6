//! `bitwise`: cells x, y, x & y, x ^ y, x | y. Row `r` holds digit `r` of x and of y, bit by bit.
//!
//! Under lookups it can hold them byte by byte, and look each pair of bytes up in the byte table.

use std::ops::Range;

use super::{Component, Instances, Segment, Source};
use crate::algebra::{Expr, Input};
use crate::row::{SLOTS, SlotCounts};
use crate::{Builtin, Bus, Felt, Side};

/// Both inputs are below `2^INPUT_BITS`, which is below p, so their bits are unique.
pub const INPUT_BITS: usize = 251;
/// Times this, a byte fits 16 bits just if it could be an input's highest.
pub const TOP_BYTE_SCALE: u64 = 1 << (16 - INPUT_BITS % 8);

/// How a region spells its operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// The bits of an operand. A wider one has no valid rows.
    pub width: usize,
    /// The bits of each operand that one row holds.
    pub row_bits: usize,
    /// Whether a cell holds a byte, and not a bit.
    pub in_bytes: bool,
}

/// The only shape of format 1.
impl Default for Shape {
    fn default() -> Self {
        Self { width: 256, row_bits: 8, in_bytes: false }
    }
}

/// Which working cells hold what.
pub struct Cells {
    /// The bits or the bytes of x, of y and of x & y. The bits of x & y are products, and need none.
    pub digits: [Range<usize>; 3],
    /// x, y and x & y without the digits of earlier rows.
    pub rest: Range<usize>,
}

impl Shape {
    pub const WIDTHS: [usize; 5] = [16, 32, 64, 128, 256];
    /// The bits above `INPUT_BITS` must lie in one row. Winterfell allows 255 columns, so the last is
    /// only for bytes.
    pub const ROW_BITS: [usize; 5] = [8, 16, 32, 64, 128];

    /// The full width in bits, in the fewest rows.
    pub const SHORTEST: Self = Self { width: 256, row_bits: 64, in_bytes: false };

    /// It takes a second row to read x | y.
    pub fn is_valid(self) -> bool {
        let Self { width, row_bits, in_bytes } = self;
        Self::WIDTHS.contains(&width)
            && Self::ROW_BITS.contains(&row_bits)
            && row_bits < width
            && (in_bytes || row_bits < 128)
    }

    /// The bits that one cell holds.
    pub fn cell_bits(self) -> usize {
        if self.in_bytes { 8 } else { 1 }
    }

    /// Whether its last row bounds the inputs' highest bytes, in its first 16-bit slot.
    pub fn bounds_top_byte(self) -> bool {
        self.in_bytes && self.width > INPUT_BITS
    }

    pub fn cells(self) -> Cells {
        let each = self.row_bits / self.cell_bits();
        let end = each * if self.in_bytes { 3 } else { 2 };
        Cells { digits: [0..each, each..2 * each, 2 * each..end], rest: end..end + 3 }
    }

    pub fn component(self) -> Component {
        Component {
            source: Source::Segment(Segment {
                builtin: Builtin::Bitwise,
                // Every row reads x, y and x & y. The last slot reads x ^ y on the first row, then x | y.
                cell: |row, slot| Some(if slot == 3 && row > 0 { 4 } else { slot }),
                has_limbs: self.bounds_top_byte(),
                dummy: |_| vec![Felt::ZERO; 2],
            }),
            rows: self.width / self.row_bits,
            slots: SlotCounts::new(SLOTS, self.bounds_top_byte().into()),
            messages: self.cells().digits[2].len(),
            width: self.cells().rest.end,
            has_small_cells: true,
            fixed_cell: None,
            constrain,
        }
    }

    /// The inverse of [`Self::component`].
    pub fn of(component: &Component) -> Self {
        let in_bytes = component.messages > 0;
        let row_bits = if in_bytes { 8 * component.messages } else { (component.width - 3) / 2 };
        Self { width: component.rows * row_bits, row_bits, in_bytes }
    }
}

fn constrain(air: &Instances<'_>) {
    let shape = Shape::of(&air.region.component);
    let (last, cells) = (air.region.component.rows - 1, shape.cells());
    let read = |at: fn(usize) -> Input, cells: &Range<usize>| -> Vec<Expr> {
        cells.clone().map(|cell| air.input(at(air.region.first_work + cell))).collect()
    };
    let [xs, ys, mut ands] = cells.digits.each_ref().map(|cells| read(Input::Current, cells));
    let [rest, next_rest] = [Input::Current, Input::Next].map(|row| read(row, &cells.rest));
    let [x, y, and, xor_then_or] = air.values();
    let first = air.by_row(|row| row == 0);
    let base = Felt::two_to(shape.row_bits);
    let shift = air.by_row(|row| if row < last { base } else { Felt::ZERO });

    if shape.in_bytes {
        (0..xs.len()).for_each(|i| air.put(Side::Send, Bus::Bytes, [xs[i], ys[i], ands[i]]));
    } else {
        air.require_each("x_bit", xs.iter().map(|bit| bit.not_a_bit()));
        air.require_each("y_bit", ys.iter().map(|bit| bit.not_a_bit()));
        ands = xs.iter().zip(&ys).map(|(&x, &y)| x * y).collect();
    }
    let digits = [&xs, &ys, &ands].map(|cells| Expr::from_digits(cells.clone(), shape.cell_bits()));
    air.require_each("rest", (0..3).map(|i| rest[i] - digits[i] - shift * next_rest[i]));
    air.when(first).require_equal("whole", [rest[0], rest[1], rest[2]], [x, y, and]);

    // Stops the cells from spelling x + p, which narrower ones cannot.
    if shape.bounds_top_byte() {
        let [x, y, and] = [&xs, &ys, &ands].map(|bytes| bytes[bytes.len() - 1]);
        let scaled = (x + y - and) * TOP_BYTE_SCALE;
        air.on(|row| row == last).require("top_byte", air.pools.range[0] - scaled);
    } else if shape.width > INPUT_BITS {
        // A sum of bits is zero only if each is.
        let allowed = INPUT_BITS % shape.row_bits;
        let excess = [xs, ys].map(|bits| bits[allowed..].iter().copied().sum());
        air.on(|row| row == last).require_each("in_range", excess);
    }

    // x + y = (x ^ y) + 2 (x & y) = (x | y) + (x & y).
    air.require("xor_and_or", xor_then_or - (x + y - and - first * and));
}
