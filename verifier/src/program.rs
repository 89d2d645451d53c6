//! What a verifier needs to know of a compiled program.

use crate::error::Cause;
use crate::{BootloaderHash, Error, ExternalCalls, ProgramHash};
use cairo_stark_files::{ProgramFile, read_program};

/// The hash that proofs of this program carry. `program_file` is the content of a file from
/// `cairo-compile`, or of an executable from `scarb build`.
///
/// The hash covers the bytecode, its start and end, and the builtins. Hints, debug information and
/// the way the file was saved do not change it. An executable that can make system calls is first linked
/// with their checker, and the hash covers that too.
pub fn program_hash(program_file: &[u8]) -> Result<ProgramHash, Error> {
    Ok(read_program(program_file).map_err(Cause::from)?.hash())
}

/// The hashes that a bootloader would give this program, one for each function. There are none
/// unless the program is the standard entry code's call to its `main`, or to its Bootloader entry point.
pub fn bootloader_hashes(program_file: &[u8]) -> Result<Vec<BootloaderHash>, Error> {
    let file = ProgramFile::read(program_file).map_err(Cause::from)?;
    Ok(BootloaderHash::all(&file.program, file.task))
}

/// The external calls that a program can make. Ask before you trust a proof of an executable.
///
/// They are read from its hints, which the program hash does not cover, so the file must be as the
/// compiler wrote it. A Cairo 0 program has none, though any of its hints may be dishonest.
pub fn external_calls(program_file: &[u8]) -> Result<ExternalCalls, Error> {
    Ok(ProgramFile::read(program_file).and_then(|file| file.external_calls).map_err(Cause::from)?)
}
