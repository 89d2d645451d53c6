//! Finding system calls in bytecode that comes without its hints.

use std::sync::LazyLock;

use cairo_stark_air::Felt;
use cairo_stark_air::casm::{self, Cell, Code, Res};

/// Every system call that Cairo 2.20 compiles: the callers of `build_syscalls` in
/// cairo-lang-sierra-to-casm. Each starts with `[ap] = selector`, so its selector is a word.
const SELECTORS: [&str; 25] = [
    "CallContract",
    "Deploy",
    "EmitEvent",
    "GetBlockHash",
    "GetClassHashAt",
    "GetExecutionInfo",
    "Keccak",
    "LibraryCall",
    "MetaTxV0",
    "ReplaceClass",
    "Secp256k1Add",
    "Secp256k1GetPointFromX",
    "Secp256k1GetXy",
    "Secp256k1Mul",
    "Secp256k1New",
    "Secp256r1Add",
    "Secp256r1GetPointFromX",
    "Secp256r1GetXy",
    "Secp256r1Mul",
    "Secp256r1New",
    "SendMessageToL1",
    "Sha256ProcessBlock",
    "Sha512ProcessBlock",
    "StorageRead",
    "StorageWrite",
];

/// The number whose big-endian bytes are this ASCII text, of at most 31 characters.
pub fn short_string(text: &str) -> Felt {
    text.bytes().fold(Felt::ZERO, |number, byte| number * Felt::from(256u16) + Felt::from(byte))
}

/// The system call that this number selects.
pub fn name_of(word: Felt) -> Option<&'static str> {
    first_in(&[word])
}

/// Each word of `code` that is a selector, with its offset. Code cannot be told from data, so a mere
/// constant of that value counts too.
pub fn all_in(code: &[Felt]) -> impl Iterator<Item = (usize, &'static str)> {
    static NUMBERS: LazyLock<[Felt; SELECTORS.len()]> =
        LazyLock::new(|| SELECTORS.map(short_string));
    let name = |word| NUMBERS.iter().position(|it| it == word).map(|index| SELECTORS[index]);
    code.iter().enumerate().filter_map(move |(at, word)| Some((at, name(word)?)))
}

pub fn first_in(code: &[Felt]) -> Option<&'static str> {
    all_in(code).next().map(|(_, name)| name)
}

/// The first selector that stands in a system call as the compiler writes one, and so is no mere constant.
pub fn first_called(code: &[Felt]) -> Option<&'static str> {
    all_in(code).find(|&(at, _)| is_call(code, at).is_some()).map(|(_, name)| name)
}

/// A call pushes its selector, and stores that, the gas and its arguments in consecutive cells. It then
/// skips the cell of the gas that is left, pushes the failure flag, and jumps on it.
fn is_call(code: &[Felt], at: usize) -> Option<()> {
    let (mut push, mut jump) = (Code::default(), Code::default());
    push.push(Res::Number(code[at]));
    jump.jump_unless_zero(0, Cell::Ap(-1));
    (code[at.checked_sub(1)?] == push.0[0]).then_some(())?;

    let rest = &code[at + 1..];
    let (first, _) = casm::through(*rest.first()?)?;
    let is_next = |&(&word, cell): &(&Felt, i16)| casm::through(word) == Some((cell, false));
    let stores = rest.iter().zip(first..=i16::MAX).take_while(is_next).count();
    let flag = first.checked_add(stores.try_into().ok()?)?.checked_add(1)?;
    let &[read, branch] = rest[stores..].first_chunk()?;
    (stores >= 2 && casm::through(read) == Some((flag, true)) && branch == jump.0[0]).then_some(())
}
