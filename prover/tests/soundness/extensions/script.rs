//! Honest programs with both instructions, which cairo-vm runs.

use cairo_stark_air::{Builtin, Contents, Felt};
use cairo_stark_prover::internals::execution::Execution;

use super::qm31::pack;
use crate::kit::assembler::*;
use crate::kit::cut::{LEAN, cut};
use crate::kit::numbers::int;
use crate::kit::shards::Shards;

/// The body of a `main` that has the output builtin. A *place* counts the cells of its frame.
#[derive(Clone)]
pub struct Script {
    code: Code,
    /// The place of `[ap]`.
    height: i64,
    outputs: i64,
}

impl Default for Script {
    fn default() -> Self {
        Self { code: Code::entry(1), height: 0, outputs: 0 }
    }
}

impl Script {
    fn append(&mut self, cells: i64, instructions: impl FnOnce(Code) -> Code) {
        self.code = instructions(std::mem::take(&mut self.code));
        self.height += cells;
    }

    /// It returns the place of the first.
    pub fn push(&mut self, values: &[Felt]) -> i64 {
        let (place, cells) = (self.height, values.len() as i64);
        self.append(cells, |code| values.iter().fold(code, |code, &value| code.push(value)));
        place
    }

    /// Adds the last cells to the output.
    pub fn write(&mut self, cells: i64) {
        for offset in -cells..0 {
            let index = self.outputs;
            self.append(0, |code| code.op(ASSERT | OP0_FP, [offset, -3, index]));
            self.outputs += 1;
        }
    }

    /// Pushes the compression of the state at this place, and returns the result's.
    pub fn compress(&mut self, state: i64, message: [i64; 16], count: i64, is_last: bool) -> i64 {
        let message = self.push(&message.map(int));
        let result = self.push(&[int(count)]) + 4;
        // `[fp - 2]` points three cells before the frame.
        self.append(2, |code| code.push_advanced(-2, 3 + state).push_advanced(-2, 3 + message));
        self.append(0, |code| {
            code.op(ASSERT | OP0_FP | OP1_IMM | ADD, [0, -2, 1]).data(int(3 + result))
        });
        let kind = if is_last { LAST_BLOCK } else { BLOCK };
        self.append(9, |code| code.op(kind | OP1_AP | AP_ADD1, [-3, -2, -1]).immediate(AP_ADD, 8));
        result
    }

    /// Writes the sum, with op1 on the stack, and the product, with op1 in the bytecode.
    pub fn add_and_multiply(&mut self, left: Felt, right: Felt) {
        self.push(&[left, right]);
        self.append(1, |code| code.op(QM31 | PUSH | ADD | OP1_AP, [0, -2, -1]));
        self.append(1, |code| code.op(QM31 | PUSH | MUL | OP1_IMM, [0, -3, 1]).data(right));
        self.write(2);
    }

    /// A block and a last block.
    pub fn sample_blocks(mut self) -> Self {
        let state = self.push(&[1, 2, 3, 4, 5, 6, 7, 8].map(int));
        let state = self.compress(state, std::array::from_fn(|word| word as i64), 64, false);
        self.compress(state, [9; 16], 100, true);
        self.write(8);
        self
    }

    /// A sum and a product.
    pub fn sample_arithmetic(mut self) -> Self {
        self.add_and_multiply(pack([1, 2, 3, 4]), pack([5, 6, 7, 8]));
        self
    }

    pub fn code(&self) -> Code {
        self.code.clone().push_advanced(-3, self.outputs).ret()
    }

    pub fn execution(&self) -> Execution {
        self.code().run(&[Builtin::Output])
    }

    /// The whole run in a short shard, and then a narrow one with its filler.
    pub fn shards(&self) -> Shards {
        let parts = |whole| vec![whole, Contents::default()];
        Shards::of(&cut(self.execution(), LEAN, parts).unwrap())
    }

    /// The output of a valid proof.
    pub fn proved_output(&self) -> Vec<Felt> {
        let shards = self.shards();
        shards.assert_valid();
        shards.header.statement.output
    }
}
