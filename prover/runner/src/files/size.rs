//! Upper bounds on the memory that a runner's files take, known before it is taken.

use cairo_stark_air::Felt;
use cairo_stark_files::footprint;

/// A word of bytecode: as it is read, with its vector's spare room, and in the statement.
pub const WORD_BYTES: u64 = 3 * size_of::<Felt>() as u64;
/// A byte of JSON: the file's own, and one for the spare room of a stream or for a key that is kept.
pub const TEXT_BYTES: u64 = 2;
/// The same if it is not UTF-8. It can be decoded to three, with spare room, and twice over.
const DECODED_BYTES: u64 = 16;
/// Every entry that we keep opens with a bracket, and a signature with two. This has the spare room.
const BRACKET_BYTES: u64 = 160;

pub fn of_vector<T>(vector: &Vec<T>) -> u64 {
    (vector.capacity() * size_of::<T>()) as u64
}

/// What a JSON file takes until it is parsed, without what parsing makes of it.
pub fn of_text(bytes: &[u8]) -> u64 {
    let is_utf8 = !bytes.contains(&0) && str::from_utf8(bytes).is_ok();
    bytes.len() as u64 * if is_utf8 { TEXT_BYTES } else { DECODED_BYTES }
}

/// What parsing makes of it. A factor on its length would have to be over ten, and so would refuse
/// the real files of long runs, which are mostly spaces and digits.
pub fn of_parsed(json: &str) -> u64 {
    let brackets = json.bytes().filter(|byte| b"[{".contains(byte)).count();
    brackets as u64 * BRACKET_BYTES + footprint::scratch(json)
}
