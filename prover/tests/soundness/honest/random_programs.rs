//! Random instruction sequences, run in cairo-vm.
//!
//! No instruction runs twice, so the generator knows each value and each branch as it writes them.

use std::collections::BTreeSet;

use cairo_stark_air::{Builtin, Felt};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::{IteratorRandom, SliceRandom};

use crate::kit::assembler::*;
use crate::kit::numbers::{TheirFelt, edge_values, int, ours, random, seeded, theirs};
use crate::kit::table::{Table, assert_valid};

/// The stack from the first ap on holds the output pointer, then the frame of `main`.
const MAIN_FP: usize = 3;

struct Generator {
    rng: StdRng,
    code: Code,
    /// Up to ap. Pointers and holes are `None`.
    stack: Vec<Option<TheirFelt>>,
    /// The fp and the return offset of each active call.
    frames: Vec<(usize, usize)>,
}

/// A number on the stack, with the flag and the offset that address it.
struct Operand {
    by_fp: bool,
    offset: i64,
    value: TheirFelt,
}

impl Operand {
    fn flag(&self, fp: u64, ap: u64) -> u64 {
        if self.by_fp { fp } else { ap }
    }
}

impl Generator {
    fn emit(&mut self, more: impl FnOnce(Code) -> Code) {
        self.code = more(std::mem::take(&mut self.code));
    }

    fn push(&mut self, value: Felt) {
        self.emit(|code| code.push(value));
        self.stack.push(Some(theirs(value)));
    }

    fn number(&mut self) -> Felt {
        match self.rng.gen_range(0..3) {
            0 => Felt::ZERO,
            1 => *edge_values().choose(&mut self.rng).unwrap(),
            _ => random(&mut self.rng, 256),
        }
    }

    fn operand(&mut self) -> Operand {
        let numbers = self.stack.iter().enumerate().filter_map(|(at, &value)| Some((at, value?)));
        let (at, value) = numbers.choose(&mut self.rng).unwrap();
        let by_fp = self.rng.r#gen();
        let base = if by_fp { self.frames.last().unwrap().0 } else { self.stack.len() };
        Operand { by_fp, offset: at as i64 - base as i64, value }
    }

    fn compute(&mut self) {
        let (a, mut b) = (self.operand(), self.operand());
        let immediate = self.rng.gen_bool(0.3).then(|| self.number());
        let mut source = b.flag(OP1_FP, OP1_AP);
        if let Some(value) = immediate {
            (source, b.offset, b.value) = (OP1_IMM, 1, theirs(value));
        }
        let results = [(0, b.value), (ADD, a.value + b.value), (MUL, a.value * b.value)];
        let &(operation, result) = results.choose(&mut self.rng).unwrap();
        let flags = PUSH | a.flag(OP0_FP, 0) | source | operation;
        self.emit(|code| code.op(flags, [0, a.offset, b.offset]));
        self.code.0.extend(immediate);
        self.stack.push(Some(result));
    }

    /// The VM solves for `op0`.
    fn deduce(&mut self) {
        let (whole, part) = (self.operand(), self.operand());
        let (operation, rest) = match part.value.inverse().filter(|_| self.rng.r#gen()) {
            Some(inverse) => (MUL, whole.value * inverse),
            None => (ADD, whole.value - part.value),
        };
        let flags = PUSH | whole.flag(DST_FP, 0) | part.flag(OP1_FP, OP1_AP) | operation;
        self.emit(|code| code.op(flags, [whole.offset, 0, part.offset]));
        self.stack.push(Some(rest));
    }

    /// Reads through the caller's fp.
    fn dereference(&mut self) {
        let caller = self.frames.iter().rev().nth(1).map_or(0, |frame| frame.0);
        let at = self.stack.iter().rposition(Option::is_some).unwrap();
        self.emit(|code| code.op(PUSH | OP0_FP, [0, -2, at as i64 - caller as i64]));
        self.stack.push(self.stack[at]);
    }

    fn branch(&mut self) {
        let (condition, advances) = (self.operand(), self.rng.r#gen::<bool>());
        let flags =
            JNZ | condition.flag(DST_FP, 0) | OP0_FP | OP1_IMM | (AP_ADD1 * u64::from(advances));
        self.emit(|code| code.op(flags, [condition.offset, -1, 1]).data(int(3)));
        // A word that is no instruction where it is skipped, and a visible effect where it is not.
        let skipped = condition.value != TheirFelt::ZERO;
        self.code.0.push(if skipped { int(-1) } else { word(ALL_FP | AP_ADD1, [-1; 3]) });
        self.stack.extend(vec![None; usize::from(advances) + usize::from(!skipped)]);
    }

    /// Jumps over one word.
    fn jump(&mut self) {
        let (here, return_offset) = (self.code.0.len(), self.frames.last().unwrap().1);
        match self.rng.gen_range(0..3) {
            0 => self.emit(|code| code.immediate(JMP_REL, 3)),
            1 => self.emit(|code| code.immediate(JMP_ABS | ADD, (here + 3 - return_offset) as i64)),
            _ => {
                self.push(int(2));
                self.emit(|code| code.op(JMP_REL | DST_FP | OP0_FP | OP1_AP, [-1; 3]));
            }
        }
        self.code.0.push(int(-1));
    }

    fn leave_holes(&mut self) {
        let holes = self.rng.gen_range(0..20);
        self.emit(|code| code.immediate(AP_ADD, holes as i64));
        self.stack.extend(vec![None; holes]);
    }

    /// The function lies behind a jump over it, to which it returns.
    fn call(&mut self) {
        self.emit(|code| code.call(4).immediate(JMP_REL, 0));
        let return_offset = self.code.0.len() - 2;
        self.stack.extend([None; 2]);
        self.frames.push((self.stack.len(), return_offset));
        self.body(4);
        self.emit(Code::ret);
        self.frames.pop();
        self.code.0[return_offset + 1] = (self.code.0.len() - return_offset).into();
    }

    fn body(&mut self, longest: usize) {
        for _ in 0..self.rng.gen_range(0..=longest) {
            match self.rng.gen_range(0..10) {
                0..3 => self.compute(),
                3 => self.deduce(),
                4 => self.dereference(),
                5 | 6 => self.branch(),
                7 => self.jump(),
                8 => self.leave_holes(),
                _ => self.call(),
            }
        }
    }
}

/// A program that outputs the last four numbers that it computed, and those numbers.
pub fn generate(seed: u64) -> (Code, Vec<Felt>) {
    let (stack, frames) = (vec![None; MAIN_FP], vec![(MAIN_FP, 4)]);
    let mut generator = Generator { rng: seeded(seed), code: Code::entry(1), stack, frames };
    for _ in 0..4 {
        let value = generator.number();
        generator.push(value);
    }
    generator.body(80);
    let Generator { mut code, stack, .. } = generator;
    let numbers = stack.iter().rev().zip(1..).filter_map(|(&value, depth)| Some((value?, depth)));
    let mut output = Vec::new();
    for (value, depth) in numbers.take(4) {
        code = code.op(ASSERT | OP0_FP, [-depth, -3, output.len() as i64]);
        output.push(ours(value));
    }
    (code.push_advanced(-3, 4).ret(), output)
}

#[test]
fn their_traces_meet_the_constraints() {
    let mut flags_seen = 0;
    for seed in 0..300 {
        let (code, output) = generate(seed);
        let table = Table::of(code.run(&[Builtin::Output]));
        assert_eq!(table.statement.output, output, "seed {seed}");
        for shards in table.variants() {
            assert_eq!(shards.violations(), [BTreeSet::new()], "seed {seed}");
        }
        if seed % 20 == 0 {
            assert_valid(&table);
        }
        for row in 0..table.statement.steps {
            flags_seen |= table.pools(row).memory[0].value.to_u256().as_u64() >> 48;
        }
    }
    assert_eq!(flags_seen, 0x7fff);
}
