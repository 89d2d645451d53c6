//! Writing the proof: whole or not at all where the system allows that, and never losing it.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use cairo_stark_files::text::show;
use cairo_stark_verifier::cli::{Failure, is_dash};
use tempfile::NamedTempFile;

use super::file_system;
use super::signals::Postponed;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A place that took a file when the work started.
pub struct Destination<'a> {
    /// As the user gave it.
    given: &'a Path,
    place: Place,
    /// Inside another program, the signals are that program's.
    owns_signals: bool,
}

enum Place {
    Stdout,
    /// A device, a pipe, or an open file that has no name. It is written to and never replaced.
    Stream,
    /// With links followed, so that a rename replaces the file and not the link.
    File(PathBuf),
}

impl<'a> Destination<'a> {
    pub fn check(
        given: &'a Path,
        inputs: impl Iterator<Item = &'a Path>,
        owns_signals: bool,
    ) -> Result<Self, Failure> {
        let try_out = || {
            let place = resolve(given, inputs)?;
            // A file that exists has been opened for writing, and needs nothing of its folder.
            if let Place::File(file) = &place
                && !file.exists()
            {
                let _signals = owns_signals.then(Postponed::new);
                temporary_beside(file)?.close()?;
            }
            Ok(Self { given, place, owns_signals })
        };
        try_out().map_err(|error| cannot_write(given, error, ""))
    }

    pub fn write(self, bytes: &[u8]) -> Result<(), Failure> {
        // Ctrl-C takes effect once a file is whole or removed. A stream may block, and must not wait.
        let postpone_signals = || self.owns_signals.then(Postponed::new);
        let written = match &self.place {
            Place::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Place::Stream => open_in_place(self.given).and_then(|mut out| out.write_all(bytes)),
            Place::File(file) => {
                let _signals = postpone_signals();
                replace(file, bytes)
            }
        };
        written.map_err(|error| {
            let _signals = postpone_signals();
            let saved = rescue(bytes).map(|path| format!("; it is saved in {}", show(&path)));
            cannot_write(self.given, error, &saved.unwrap_or_default())
        })
    }
}

fn cannot_write(path: &Path, error: io::Error, sequel: &str) -> Failure {
    Failure::bad_call(format_args!("cannot write the proof to {}: {error}{sequel}", show(path)))
}

/// Whether this is `-`, or another name of what stdout is open on. Nothing mixes in `/dev/null`.
pub fn is_stdout(path: &Path) -> bool {
    let is_same = |found| file_system::is_open_on(io::stdout(), &found);
    is_dash(path) || path != Path::new("/dev/null") && fs::metadata(path).is_ok_and(is_same)
}

fn resolve<'a>(given: &Path, mut inputs: impl Iterator<Item = &'a Path>) -> io::Result<Place> {
    let found = if is_dash(given) { Err(ErrorKind::NotFound.into()) } else { fs::metadata(given) };
    if found.as_ref().is_ok_and(|it| it.is_file() && inputs.any(|input| is_input(given, it, input)))
    {
        return Err(io::Error::other("it is one of the input files"));
    }
    if is_stdout(given) {
        if io::stdout().is_terminal() {
            return Err(io::Error::other("standard output is a terminal; redirect it"));
        }
        return Ok(Place::Stdout);
    }
    match found {
        found if names_a_folder(given) || found.as_ref().is_ok_and(Metadata::is_dir) => {
            Err(is_a_folder())
        }
        Ok(found) if !found.is_file() => Ok(Place::Stream),
        Ok(_) => {
            // A rename would ignore the file's own write protection.
            OpenOptions::new().write(true).open(given)?;
            Ok(given.canonicalize().map_or(Place::Stream, Place::File))
        }
        Err(error) if error.kind() == ErrorKind::NotFound => follow_links(given).map(Place::File),
        Err(error) => Err(error),
    }
}

fn is_input(output: &Path, found: &Metadata, input: &Path) -> bool {
    if is_dash(input) {
        return file_system::is_open_on(io::stdin(), found);
    }
    file_system::is_same_file(output, input).unwrap_or(false)
}

fn names_a_folder(path: &Path) -> bool {
    path.as_os_str().to_string_lossy().ends_with(std::path::is_separator)
}

fn is_a_folder() -> io::Error {
    io::Error::other("it is a directory; give the name of a file")
}

/// Where a file of this name would be created. `canonicalize` needs one that exists.
fn follow_links(given: &Path) -> io::Result<PathBuf> {
    let mut file = std::path::absolute(given)?;
    for _ in 0..=MAX_LINKS {
        let Ok(target) = fs::read_link(&file) else {
            return if names_a_folder(&file) { Err(is_a_folder()) } else { Ok(file) };
        };
        file.pop();
        file.push(target);
    }
    Err(io::Error::other("it leads through too many links"))
}

fn temporary_beside(file: &Path) -> io::Result<NamedTempFile> {
    // Opened here, so that it gets a new file's usual permissions and errors name no random path.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".cairo-prove-").make_in(file.parent().unwrap_or(file), create)
}

/// Renames a finished copy over the file. If the system does not allow that, as for a mounted file
/// or in a read-only folder, it writes in place. But a full disk leaves an earlier proof as it was.
fn replace(file: &Path, bytes: &[u8]) -> io::Result<()> {
    let obstacle = match substitute_for(file) {
        Ok(mut temporary) => {
            write_and_sync(temporary.as_file_mut(), bytes)?;
            let Err(failure) = temporary.persist(file) else { return Ok(()) };
            failure.error
        }
        Err(error) => error,
    };
    match obstacle.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Err(obstacle),
        _ => write_and_sync(&mut open_in_place(file)?, bytes),
    }
}

/// A proof can reveal private input, so its file must not become more readable.
fn substitute_for(file: &Path) -> io::Result<NamedTempFile> {
    let temporary = temporary_beside(file)?;
    if let Ok(earlier) = fs::metadata(file)
        && earlier.permissions() != temporary.as_file().metadata()?.permissions()
    {
        temporary.as_file().set_permissions(earlier.permissions())?;
    }
    Ok(temporary)
}

fn open_in_place(path: &Path) -> io::Result<File> {
    // In a shared folder, Linux refuses even the attempt to create another user's file.
    OpenOptions::new().write(true).truncate(true).create(!path.exists()).open(path)
}

fn write_and_sync(out: &mut File, bytes: &[u8]) -> io::Result<()> {
    out.write_all(bytes)?;
    // Some file systems report a full disk only here, and others cannot sync at all.
    match out.sync_data() {
        Err(error) if file_system::is_unsupported(&error) => Ok(()),
        synced => synced,
    }
}

/// The last resort: a new file in the system's temporary folder, which only its owner can read.
fn rescue(bytes: &[u8]) -> io::Result<PathBuf> {
    let mut file = tempfile::Builder::new().prefix("cairo-proof-").suffix(".bin").tempfile()?;
    file.write_all(bytes)?;
    Ok(file.keep()?.1)
}
