//! The entry code `ap += n; call main; jmp rel 0`, with which a proved run starts and ends.

use cairo_stark_air::program::{InvalidProgram, JUMP_RELATIVE};
use cairo_stark_air::{Builtin, Felt, Program};

/// The first word of `ap += n`.
pub const ADVANCE_AP: u64 = 0x0407_8001_7fff_7fff;
/// The first word of `call rel n`.
const CALL_RELATIVE: u64 = 0x1104_8001_8001_8000;
/// Where the final loop lies in the entry code.
pub(super) const LOOP_OFFSET: usize = 4;
/// Its length.
pub const WORDS: usize = 6;

/// The entry code at offset `start`, for a program with so many builtins.
pub fn code(start: usize, builtins: usize, main: usize) -> [Felt; WORDS] {
    [
        Felt::from(ADVANCE_AP),
        Felt::from(builtins),
        Felt::from(CALL_RELATIVE),
        Felt::from(main) - Felt::from(start + 2),
        Felt::from(JUMP_RELATIVE),
        Felt::ZERO,
    ]
}

/// Gives bytecode the entry code that it lacks. That goes last, so that hints and debug information
/// keep their pcs.
pub(super) fn append(
    mut bytecode: Vec<Felt>,
    main: usize,
    builtins: Vec<Builtin>,
) -> Result<Program, InvalidProgram> {
    let start = bytecode.len();
    if main >= start {
        return Err(InvalidProgram::StartOutside { start: main, words: start });
    }
    bytecode.extend(code(start, builtins.len(), main));
    Program::new(bytecode, start, start + LOOP_OFFSET, builtins)
}
