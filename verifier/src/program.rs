//! From a compiled program to the hash that a policy names.

use crate::error::Cause;
use crate::files::read_program;
use crate::{Error, ProgramHash};

/// The hash that proofs of this program carry. `program_file` is the content of a file from
/// `cairo-compile`, or of an executable from `scarb build`.
///
/// The hash covers the bytecode, its start and end, and the builtins. Hints, debug information and
/// the way the file was saved do not change it.
pub fn program_hash(program_file: &[u8]) -> Result<ProgramHash, Error> {
    Ok(read_program(program_file).map_err(Cause::from)?.hash())
}
