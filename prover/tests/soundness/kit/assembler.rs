//! Bytecode from flags and offsets, valid or not.

use cairo_stark_air::{Builtin, Felt};
use cairo_stark_prover::internals::{self, execution::Execution};
use serde_json::json;

use super::numbers::int;

pub const DST_FP: u64 = 1;
pub const OP0_FP: u64 = 1 << 1;
pub const OP1_IMM: u64 = 1 << 2;
pub const OP1_FP: u64 = 1 << 3;
pub const OP1_AP: u64 = 1 << 4;
pub const ADD: u64 = 1 << 5;
pub const MUL: u64 = 1 << 6;
pub const JMP_ABS: u64 = 1 << 7;
pub const JMP_REL: u64 = 1 << 8;
pub const JNZ: u64 = 1 << 9;
pub const AP_ADD: u64 = 1 << 10;
pub const AP_ADD1: u64 = 1 << 11;
pub const CALL: u64 = 1 << 12;
pub const RET: u64 = 1 << 13;
pub const ASSERT: u64 = 1 << 14;

pub const ALL_FP: u64 = DST_FP | OP0_FP | OP1_FP;
/// Writes the result at `[ap]` and steps over it.
pub const PUSH: u64 = ASSERT | AP_ADD1;
pub const RETURN: u64 = RET | JMP_ABS | ALL_FP;

/// The extension bits, which lie above the flags.
pub const BLOCK: u64 = 1 << 15;
pub const LAST_BLOCK: u64 = 2 << 15;
pub const QM31: u64 = 3 << 15;

/// The offsets are those of `dst`, `op0` and `op1`.
pub fn word(flags: u64, offsets: [i64; 3]) -> Felt {
    let biased = offsets.map(|offset| u128::from(u16::try_from(offset + 0x8000).unwrap()));
    Felt::from(biased[0] | biased[1] << 16 | biased[2] << 32 | u128::from(flags) << 48)
}

#[derive(Clone, Default)]
pub struct Code(pub Vec<Felt>);

impl Code {
    pub fn new() -> Self {
        Self::default()
    }

    /// `ap += builtins; call main; jmp rel 0`, with `main` to follow.
    pub fn entry(builtins: usize) -> Self {
        Self::new().immediate(AP_ADD, builtins as i64).call(4).halt()
    }

    pub fn data(mut self, value: Felt) -> Self {
        self.0.push(value);
        self
    }

    pub fn op(self, flags: u64, offsets: [i64; 3]) -> Self {
        self.data(word(flags, offsets))
    }

    /// An instruction that uses only `op1`. The other operands are `[fp - 1]`, which always exists.
    pub fn immediate(self, flags: u64, value: i64) -> Self {
        self.op(flags | DST_FP | OP0_FP | OP1_IMM, [-1, -1, 1]).data(int(value))
    }

    pub fn push(self, value: Felt) -> Self {
        self.op(PUSH | OP0_FP | OP1_IMM, [0, -1, 1]).data(value)
    }

    /// `[[fp + pointer] + index] = [ap - 1]`
    pub fn store(self, pointer: i64, index: i64) -> Self {
        self.op(ASSERT | OP0_FP, [-1, pointer, index])
    }

    /// `[ap] = [fp + pointer] + cells, ap++`
    pub fn push_advanced(self, pointer: i64, cells: i64) -> Self {
        self.op(PUSH | OP0_FP | OP1_IMM | ADD, [0, pointer, 1]).data(int(cells))
    }

    pub fn nop(self) -> Self {
        self.op(ALL_FP, [-1; 3])
    }

    pub fn call(self, distance: i64) -> Self {
        self.op(CALL | JMP_REL | OP1_IMM, [0, 1, 1]).data(int(distance))
    }

    pub fn ret(self) -> Self {
        self.op(RETURN, [-2, -1, -1])
    }

    pub fn halt(self) -> Self {
        self.immediate(JMP_REL, 0)
    }

    /// The program file of code that began as [`Self::entry`].
    pub fn file(&self, builtins: &[&str]) -> Vec<u8> {
        let words: Vec<_> = self.0.iter().map(|word| format!("{:#x}", word.to_u256())).collect();
        let entry = json!({"kind": "Standalone", "offset": 0, "builtins": builtins});
        let file = json!({"program": {"bytecode": words, "hints": []}, "entrypoints": [entry]});
        file.to_string().into_bytes()
    }

    /// Runs it in cairo-vm.
    pub fn run(&self, builtins: &[Builtin]) -> Execution {
        let names: Vec<_> = builtins.iter().map(|builtin| builtin.name()).collect();
        internals::run(&self.file(&names)).unwrap()
    }
}
