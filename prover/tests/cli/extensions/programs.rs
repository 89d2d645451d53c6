//! Programs with both instructions. They have no hints, so any runner can run them.

use cairo_lang_casm::casm;
use cairo_lang_casm::operand::{CellRef, Register};

use crate::assembler::Assembler;

pub const ROUNDS: u32 = 250;
/// What [`chain`] writes after that many. The digest is from Python's `hashlib`, and the QM31 value
/// from the field's definition, in Python's integers.
pub const OUTPUT: [&str; 9] = [
    "789008492",
    "2332209699",
    "1899152125",
    "878033579",
    "1349420230",
    "4032188998",
    "3622867850",
    "1152718967",
    "100303982017139212327703811481581356388792",
];

/// The state before the first block, for a digest of 32 bytes with no key.
const START: [u32; 8] = [
    0x6b08e647, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
];

pub fn ap(offset: i16) -> CellRef {
    CellRef { register: Register::AP, offset }
}

pub fn fp(offset: i16) -> CellRef {
    CellRef { register: Register::FP, offset }
}

/// The last coordinate must be below 2^20.
fn packed(coordinates: [u128; 4]) -> u128 {
    coordinates.into_iter().rev().fold(0, |high, low| high << 36 | low)
}

/// Writes out the Blake2s digest of `rounds + 1` blocks, in each of which byte i is `17 * (i / 4)`.
/// Then it writes what as many `rounds` of `x = x * (11, 22, 33, 44) + (1, 2, 3, 4)` make of 0.
pub fn chain(rounds: u32) -> Assembler {
    let (point, term) = (packed([11, 22, 33, 44]), packed([1, 2, 3, 4]));
    let push = |program: Assembler, word: u32| program.code(casm!([ap + 0] = word, ap++;));
    // The call leaves fp in `[fp]`. The block follows that frame, and `[fp + 18]` points to it.
    let program = Assembler::new(&["output"]).code(casm!(call rel 4; jmp rel 3; ret;));
    let program = (0..16).map(|index| index * 0x1111_1111).fold(program, push);
    let program = program.code(casm!([ap + 0] = [fp + 0] + 2, ap++;));
    // Below ap lie the state, x, the count of bytes, the rounds left, and a pointer to that state.
    let program = START.into_iter().chain([0, 64, rounds]).fold(program, push);
    program
        .code(casm!([ap + 0] = [fp + 0] + 19, ap++;))
        .code(casm!([ap + 0] = [ap + -1] + 14;))
        .blake2s([ap(-3), ap(-1), fp(18)], false)
        .qm31(casm!([ap + 0] = [ap + -5] * point, ap++;))
        .code(casm!(ap += 8;))
        .qm31(casm!([ap + 0] = [ap + -9] + term, ap++;))
        .code(casm! {
            [ap + 0] = [ap + -14] + 64, ap++;
            [ap + -14] = [ap + 0] + 1, ap++;
            [ap + 0] = [ap + -13], ap++;
            jmp rel (-14) if [ap + -2] != 0;
            [ap + 0] = [fp + -3];
        })
        .blake2s([ap(-3), ap(-1), fp(18)], true)
        .code(casm! {
            [ap + -5] = [[fp + -3] + 8];
            [ap + 0] = [fp + -3] + 9, ap++;
            ret;
        })
}
