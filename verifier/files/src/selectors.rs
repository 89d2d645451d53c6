//! Finding system calls in bytecode that comes without its hints.

use cairo_stark_air::Felt;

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

/// The first selector that is a word of `code`. Code cannot be told from data, so a mere constant
/// of that value counts too.
pub fn first_in(code: &[Felt]) -> Option<&'static str> {
    let selectors = SELECTORS.map(short_string);
    let index = code.iter().find_map(|word| selectors.iter().position(|it| it == word));
    index.map(|index| SELECTORS[index])
}
