//! A program as the statement sees it: no hints and no debug information.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::algebra::Columns;
use crate::components::cpu::{FLAGS_SHIFT, Flags};
use crate::limits::MAX_PROGRAM_WORDS;
use crate::sink::Sink;
use crate::{Builtin, Felt};

/// The first word of `jmp rel 0`, the loop in which every run ends. Its second word is 0.
pub const JUMP_RELATIVE: u64 = 0x0107_8001_7fff_7fff;

/// Bytecode, where it starts and ends, and its builtins. The bytecode is loaded at address 1.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Program {
    bytecode: Arc<Vec<Felt>>,
    start: usize,
    end: usize,
    builtins: Vec<Builtin>,
    has_computed_jump: bool,
}

/// Why the parts given to [`Program::new`] are no program.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum InvalidProgram {
    #[error("the program has {0} words, and the limit is {MAX_PROGRAM_WORDS}")]
    TooLong(usize),
    #[error("the program starts at offset {start}, outside its {words} words")]
    StartOutside { start: usize, words: usize },
    #[error("the program does not end in `jmp rel 0` at offset {0}")]
    NoFinalLoop(usize),
    #[error(
        "the builtin {0} is declared after {1}: builtins must be distinct and in Cairo's order"
    )]
    BuiltinOrder(Builtin, Builtin),
}

impl Program {
    /// `start` and `end` are offsets into the bytecode.
    pub fn new(
        bytecode: Vec<Felt>,
        start: usize,
        end: usize,
        builtins: Vec<Builtin>,
    ) -> Result<Self, InvalidProgram> {
        let words = bytecode.len();
        if words > MAX_PROGRAM_WORDS {
            return Err(InvalidProgram::TooLong(words));
        }
        if start >= words {
            return Err(InvalidProgram::StartOutside { start, words });
        }
        let final_loop = [Felt::from(JUMP_RELATIVE), Felt::ZERO];
        if !bytecode.get(end..).is_some_and(|rest| rest.starts_with(&final_loop)) {
            return Err(InvalidProgram::NoFinalLoop(end));
        }
        if let Some(pair) = builtins.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(InvalidProgram::BuiltinOrder(pair[1], pair[0]));
        }
        let has_computed_jump = bytecode.iter().any(|&word| is_computed_jump(word));
        Ok(Self { bytecode: Arc::new(bytecode), start, end, builtins, has_computed_jump })
    }

    pub fn bytecode(&self) -> &[Felt] {
        &self.bytecode
    }

    /// The offset of the first instruction. Its address is one more.
    pub fn start(&self) -> usize {
        self.start
    }

    /// The offset of the final `jmp rel 0`. Its address is one more.
    pub fn end(&self) -> usize {
        self.end
    }

    pub fn builtins(&self) -> &[Builtin] {
        &self.builtins
    }

    /// All but the output.
    pub fn builtins_with_rows(&self) -> impl Iterator<Item = Builtin> {
        self.builtins.iter().copied().filter(|&builtin| builtin != Builtin::Output)
    }

    /// Whether a word of it could be a jump to a place that the memory gives, other than a `ret`.
    pub fn has_computed_jump(&self) -> bool {
        self.has_computed_jump
    }

    /// Whether a builtin's segment needs a guard: it bounds a value, and there is a jump for a false value to
    /// steer. The other builtins' results can be any field element in any case.
    pub fn needs_guard(&self, builtin: Builtin) -> bool {
        use Builtin::{AddMod, Bitwise, MulMod, RangeCheck, RangeCheck96};
        self.has_computed_jump
            && matches!(builtin, RangeCheck | Bitwise | RangeCheck96 | AddMod | MulMod)
    }

    /// Those of its builtins that do.
    pub fn guarded_builtins(&self) -> impl Iterator<Item = Builtin> {
        self.builtins.iter().copied().filter(|&builtin| self.needs_guard(builtin))
    }

    /// The encoding that proof files hold. [`Self::hash`] covers the one with whole words.
    pub(crate) fn write(&self, out: &mut impl Sink, is_trimmed: bool) {
        out.numbers([self.start, self.end, self.bytecode.len()]);
        out.list(&self.bytecode, is_trimmed);
        self.write_builtins(out);
    }

    pub(crate) fn write_builtins(&self, out: &mut impl Sink) {
        out.bytes(&[self.builtins.len() as u8]);
        self.builtins.iter().for_each(|&builtin| out.bytes(&[builtin as u8]));
    }

    pub fn hash(&self) -> ProgramHash {
        let mut hasher = blake3::Hasher::new();
        hasher.bytes(b"cairo-stark program\0");
        self.write(&mut hasher, false);
        ProgramHash(hasher.finalize().into())
    }
}

/// Whether a word is a jump or a call to a place that the memory gives, other than a `ret`. Code cannot be told from
/// data, so a constant can count too. But a round one has the offset -2^15 for dst, which no compiler gives it.
fn is_computed_jump(word: Felt) -> bool {
    let Ok(word) = i64::try_from(word.to_u256()) else { return false };
    let f = Flags::<usize>::starting_at(FLAGS_SHIFT, |bit| (word >> bit) as usize & 1);
    let is_valid = f.op1_imm + f.op1_fp + f.op1_ap <= 1 && f.res_add + f.res_mul <= 1;
    let is_immediate = f.op1_imm == 1 && f.res_add + f.res_mul == 0;
    f.jmp_abs + f.jmp_rel + f.jnz == 1
        && f.ret == 0
        && is_valid
        && !is_immediate
        && word & 0xffff != 0
}

/// BLAKE3 over a program's bytecode, start, end and builtins. It prints as 64 hex digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ProgramHash([u8; 32]);

impl ProgramHash {
    /// The hash, in the order in which it prints.
    pub fn to_bytes(self) -> [u8; 32] {
        self.0
    }
}

impl From<[u8; 32]> for ProgramHash {
    fn from(bytes: [u8; 32]) -> Self {
        Self(bytes)
    }
}

impl fmt::Display for ProgramHash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

/// The text is not a program hash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a program hash is 64 hexadecimal digits")]
#[non_exhaustive]
pub struct ParseHashError;

/// Reads 64 hex digits of either case, with or without `0x`.
impl FromStr for ProgramHash {
    type Err = ParseHashError;

    fn from_str(text: &str) -> Result<Self, ParseHashError> {
        let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
        blake3::Hash::from_hex(digits).map(|hash| Self(*hash.as_bytes())).or(Err(ParseHashError))
    }
}
