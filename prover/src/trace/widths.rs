//! How wide a run's bitwise operands are.
//!
//! A shard spells all its instances at one width. So that a few wide operands need not widen all others, the
//! instances fall into three *stretches*: those before the first of the widest, those from there to the last
//! of the widest, and those after it.

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::{Builtin, Statement, U256};
use cairo_stark_runner::execution::Memory;

/// A narrow stretch of fewer instances saves less than a cut costs.
const LEAST_INSTANCES: usize = 1 << 9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stretch {
    pub instances: usize,
    pub width: usize,
}

pub type Stretches = [Stretch; 3];

/// For each bitwise instance, the index of the first of [`Shape::WIDTHS`] that fits its operands.
pub fn operand_widths(statement: &Statement, memory: &Memory) -> Vec<u8> {
    let index_of_width = |address: usize| {
        let [x, y] = [address, address + 1].map(|at| memory.get(at).unwrap_or_default());
        let bits = (U256::BITS - (x | y).leading_zeros()) as usize;
        Shape::WIDTHS.partition_point(|&width| width < bits) as u8
    };
    let segment = statement.segment(Builtin::Bitwise).unwrap_or(0..0);
    segment.step_by(Builtin::Bitwise.cells()).map(index_of_width).collect()
}

impl Stretch {
    /// All instances at one width.
    pub fn only(instances: usize, width: usize) -> Stretches {
        [0, instances, 0].map(|instances| Self { instances, width })
    }

    /// Those of a run. A padded statement's widths would show something of it.
    pub fn all(statement: &Statement, memory: &Memory) -> Stretches {
        if statement.is_padded() {
            return Self::only(statement.instances(Builtin::Bitwise), Shape::default().width);
        }
        let indexes = operand_widths(statement, memory);
        let widest = |indexes: &[u8]| indexes.iter().copied().max().unwrap_or(0);
        let most = widest(&indexes);
        let worthwhile =
            |count: Option<usize>| count.filter(|&it| it >= LEAST_INSTANCES).unwrap_or(0);
        let before = worthwhile(indexes.iter().position(|&it| it == most));
        let after = indexes.len() - worthwhile(indexes.iter().rev().position(|&it| it == most));
        [&indexes[..before], &indexes[before..after], &indexes[after..]].map(|indexes| Self {
            instances: indexes.len(),
            width: Shape::WIDTHS[usize::from(widest(indexes))],
        })
    }

    /// Its shape in bits with the fewest rows.
    pub fn shortest_shape(self) -> Shape {
        let shape = |row_bits| Shape { width: self.width, row_bits, in_bytes: false };
        let shapes = Shape::ROW_BITS.map(shape);
        shapes.into_iter().rfind(|shape| shape.is_valid()).expect("each width has a shape")
    }
}
