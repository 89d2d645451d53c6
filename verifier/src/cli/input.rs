//! Reading a command's input files.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use cairo_stark_files::text::show;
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
        match read_within(path, limit, room.left()) {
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

fn read_within(path: &Path, limit: usize, room: usize) -> io::Result<Vec<u8>> {
    let admit = |length: u64| {
        if length > limit as u64 {
            Err(io::Error::other(format!("it is larger than the limit of {} MiB", limit >> 20)))
        } else if length > room as u64 {
            Err(ErrorKind::OutOfMemory.into())
        } else {
            Ok(length as usize)
        }
    };
    let (length, source): (_, Box<dyn Read>) = if is_dash(path) {
        (0, Box::new(io::stdin()))
    } else {
        let file = File::open(path)?;
        (file.metadata()?.len(), Box::new(file))
    };
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(admit(length)?)?;
    // A stream has no length beforehand. `read_to_end` reports an allocation that fails.
    source.take(limit.min(room) as u64 + 1).read_to_end(&mut bytes)?;
    admit(bytes.len() as u64)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}
