//! The opcode extensions: instructions that the paper's machine lacks, as cairo-vm 3.2 defines them.

use std::fmt;

use crate::U256;
use crate::algebra::Columns;
use crate::components::cpu::{FLAGS, FLAGS_SHIFT, Flags};

/// An instruction's extension bits lie above its flags.
pub const EXTENSION_SHIFT: usize = FLAGS_SHIFT + FLAGS;

/// Each has a component, whose instances take its steps' calls.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extension {
    Blake2s,
    Qm31,
}

/// What a step asks of an extension. The discriminant is its code on the bus of calls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Block = 1,
    LastBlock = 2,
    Add = 3,
    Mul = 4,
}

impl Extension {
    pub const ALL: [Self; 2] = [Self::Blake2s, Self::Qm31];

    /// The name in reports and in constraints.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Blake2s => "blake2s",
            Self::Qm31 => "qm31",
        }
    }
}

/// The name in a sentence.
impl fmt::Display for Extension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Blake2s => "Blake2s",
            Self::Qm31 => "QM31",
        })
    }
}

impl Operation {
    pub const ALL: [Self; 4] = [Self::Block, Self::LastBlock, Self::Add, Self::Mul];

    /// What a word asks for, if it is an extension's instruction with flags that are allowed there.
    #[inline]
    pub fn of(word: U256) -> Option<Self> {
        let word = u128::try_from(word).ok().filter(|word| word >> EXTENSION_SHIFT != 0)?;
        let f = Flags::<usize>::starting_at(FLAGS_SHIFT, |bit| (word >> bit) as usize & 1);
        let is_plain = f.jmp_abs + f.jmp_rel + f.jnz + f.ap_add + f.call + f.ret == 0
            && f.op1_imm + f.op1_fp + f.op1_ap == 1;
        let operation = match (word >> EXTENSION_SHIFT, f.assert_eq, f.res_add, f.res_mul) {
            (1, 0, 0, 0) if f.op1_imm == 0 => Self::Block,
            (2, 0, 0, 0) if f.op1_imm == 0 => Self::LastBlock,
            (3, 1, 1, 0) => Self::Add,
            (3, 1, 0, 1) => Self::Mul,
            _ => return None,
        };
        is_plain.then_some(operation)
    }

    pub fn extension(self) -> Extension {
        match self {
            Self::Block | Self::LastBlock => Extension::Blake2s,
            Self::Add | Self::Mul => Extension::Qm31,
        }
    }
}
