//! The few forms of instruction that our own Cairo code has, encoded as both compilers encode them.

use crate::Felt;

/// `[ap + offset]` or `[fp + offset]`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cell {
    Ap(i16),
    Fp(i16),
}

/// An instruction's result.
#[derive(Debug, Clone, Copy)]
pub enum Res {
    Cell(Cell),
    Number(Felt),
    /// `[cell + offset]`.
    Through(Cell, i16),
    Plus(Cell, Felt),
    Sum(Cell, Cell),
    Times(Cell, Felt),
    Product(Cell, Cell),
}

impl From<Cell> for Res {
    fn from(cell: Cell) -> Self {
        Self::Cell(cell)
    }
}

/// A number that may be negative.
pub fn number(value: i64) -> Res {
    let magnitude = Felt::from(value.unsigned_abs());
    Res::Number(if value < 0 { -magnitude } else { magnitude })
}

// The flags, from bit 48 of a word on.
const DST_FP: u64 = 1;
const OP0_FP: u64 = 1 << 1;
const OP1_IMM: u64 = 1 << 2;
const OP1_FP: u64 = 1 << 3;
const OP1_AP: u64 = 1 << 4;
const RES_ADD: u64 = 1 << 5;
const RES_MUL: u64 = 1 << 6;
const JUMP_ABS: u64 = 1 << 7;
const JUMP_REL: u64 = 1 << 8;
const JNZ: u64 = 1 << 9;
const AP_ADD: u64 = 1 << 10;
const AP_ADD1: u64 = 1 << 11;
const CALL: u64 = 1 << 12;
const RET: u64 = 1 << 13;
const ASSERT_EQ: u64 = 1 << 14;

/// What an instruction reads for an operand that it does not need.
const UNUSED: Cell = Cell::Fp(-1);

/// Words of bytecode. Each method appends one instruction.
#[derive(Debug, Default)]
pub struct Code(pub Vec<Felt>);

impl Code {
    /// `dst = res`.
    pub fn assert(&mut self, dst: Cell, res: impl Into<Res>) {
        self.emit(ASSERT_EQ, dst, UNUSED, res.into());
    }

    /// `dst = res, ap++`.
    pub fn assert_and_step(&mut self, dst: Cell, res: impl Into<Res>) {
        self.emit(ASSERT_EQ | AP_ADD1, dst, UNUSED, res.into());
    }

    /// `[ap] = res, ap++`.
    pub fn push(&mut self, res: impl Into<Res>) {
        self.assert_and_step(Cell::Ap(0), res);
    }

    /// `ap += res`.
    pub fn advance_ap(&mut self, res: impl Into<Res>) {
        self.emit(AP_ADD, UNUSED, UNUSED, res.into());
    }

    pub fn call(&mut self, distance: i64) {
        self.emit(CALL | JUMP_REL, Cell::Ap(0), Cell::Ap(1), number(distance));
    }

    pub fn jump(&mut self, distance: i64) {
        self.emit(JUMP_REL, UNUSED, UNUSED, number(distance));
    }

    pub fn jump_unless_zero(&mut self, distance: i64, condition: Cell) {
        self.emit(JNZ, condition, UNUSED, number(distance));
    }

    pub fn ret(&mut self) {
        self.emit(RET | JUMP_ABS, Cell::Fp(-2), UNUSED, Cell::Fp(-1).into());
    }

    /// `op0` counts only if the result does not name its own.
    fn emit(&mut self, flags: u64, dst: Cell, op0: Cell, res: Res) {
        let parts = |cell, if_ap, if_fp| match cell {
            Cell::Ap(offset) => (if_ap, offset),
            Cell::Fp(offset) => (if_fp, offset),
        };
        let op1 = |cell| parts(cell, OP1_AP, OP1_FP);
        let (op0, operation, op1, immediate) = match res {
            Res::Cell(cell) => (op0, 0, op1(cell), None),
            Res::Number(value) => (op0, 0, (OP1_IMM, 1), Some(value)),
            Res::Through(cell, offset) => (cell, 0, (0, offset), None),
            Res::Plus(cell, value) => (cell, RES_ADD, (OP1_IMM, 1), Some(value)),
            Res::Sum(a, b) => (a, RES_ADD, op1(b), None),
            Res::Times(cell, value) => (cell, RES_MUL, (OP1_IMM, 1), Some(value)),
            Res::Product(a, b) => (a, RES_MUL, op1(b), None),
        };
        let operands = [parts(dst, 0, DST_FP), parts(op0, 0, OP0_FP), op1];
        let word = operands.into_iter().zip([0, 16, 32]).fold(
            (flags | operation) << 48,
            |word, ((flag, offset), shift)| {
                word | flag << 48 | u64::from(offset.cast_unsigned() ^ 0x8000) << shift
            },
        );
        self.0.push(word.into());
        self.0.extend(immediate);
    }
}

/// If `word` is `dst = [cell + offset]`, with or without `ap++`, that offset and whether it has the `ap++`.
pub fn through(word: Felt) -> Option<(i16, bool)> {
    let word = u64::try_from(word.to_u256()).ok()?;
    let (flags, offset) = (word >> 48, ((word >> 32) as u16 ^ 0x8000).cast_signed());
    (flags & !(DST_FP | OP0_FP | AP_ADD1) == ASSERT_EQ).then_some((offset, flags & AP_ADD1 != 0))
}
