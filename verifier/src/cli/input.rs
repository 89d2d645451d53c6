//! Reading a command's input files.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use cairo_stark_files::text::{read_within, show};
use cairo_stark_files::{Message, message};

use super::package::{self, Selection};
use super::{Failure, Room};

/// Whether this stands for standard input or output. A file of that name is `./-`.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The file system, standard input, and the contents that a caller lends under names of its own.
#[derive(Default)]
pub struct Files(pub HashMap<PathBuf, Box<dyn AsRef<[u8]> + Send + Sync>>);

impl Files {
    /// Refuses a call that would read standard input twice.
    pub fn check<'a>(inputs: impl Iterator<Item = &'a Path>) -> Result<(), Failure> {
        if inputs.filter(|path| is_dash(path)).count() > 1 {
            return Err(Failure::bad_call("only one input can be `-`, the standard input"));
        }
        Ok(())
    }

    /// `path` itself, unless that is a Scarb package's folder.
    pub fn find_program(
        &self,
        path: &Path,
        selection: &Selection,
        quiet: bool,
    ) -> Result<PathBuf, Failure> {
        let is_a_name = is_dash(path) || self.0.contains_key(path);
        // No folder stands in for a name, and only `read` may speak of a path that is absent.
        if is_a_name && path.is_dir() || !is_a_name && !path.exists() {
            return Ok(path.into());
        }
        package::program_file(path, selection, quiet)
    }

    /// Reads all of a file, unless it is longer than `limit` or than there is room for.
    ///
    /// A path that cannot be read may be a secret that was given in place of its file, so a redacted
    /// message has the `role` for it.
    pub fn read(
        &self,
        path: &Path,
        role: &'static str,
        limit: usize,
        room: &mut Room,
    ) -> Result<Cow<'_, [u8]>, Failure> {
        if let Some(given) = self.0.get(path) {
            return Ok(Cow::Borrowed((**given).as_ref()));
        }
        match read_within((!is_dash(path)).then_some(path), limit, room.left()) {
            Ok(bytes) => room.take(bytes.capacity(), show(path)).map(|()| bytes.into()),
            Err(error) if error.kind() == ErrorKind::OutOfMemory => Err(room.refusal(show(path))),
            Err(error) => {
                let name = Message::from(role).in_full(show(path));
                let message = message!("cannot read {}: {}", name, Message::public(error));
                Err(Failure::new(Failure::BAD_CALL, message))
            }
        }
    }
}
