//! Writing the proof whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use cairo_stark_files::text::show;
use cairo_stark_verifier::cli::Failure;
use tempfile::NamedTempFile;

use super::signals::Postponed;

/// A place that took a file when the work started.
pub struct Destination<'a> {
    /// As the user gave it.
    given: &'a Path,
    /// With links followed, so that the rename replaces the file and not the link. `None` for a
    /// device or a pipe, which must be written to and never replaced.
    file: Option<PathBuf>,
    /// Inside another program, the signals are that program's.
    owns_signals: bool,
}

impl<'a> Destination<'a> {
    pub fn check(
        given: &'a Path,
        inputs: impl Iterator<Item = &'a Path>,
        owns_signals: bool,
    ) -> Result<Self, Failure> {
        let try_out = || {
            let file = resolve(given, inputs)?;
            let _signals = owns_signals.then(Postponed::new);
            file.iter().try_for_each(|file| temporary_beside(file)?.close())?;
            Ok(Self { given, file, owns_signals })
        };
        try_out().map_err(|error| cannot_write(given, error))
    }

    pub fn write(self, bytes: &[u8]) -> Result<(), Failure> {
        let written = match &self.file {
            Some(file) => {
                // Ctrl-C takes effect once the temporary file is renamed or removed.
                let _signals = self.owns_signals.then(Postponed::new);
                replace(file, bytes)
            }
            None => OpenOptions::new()
                .write(true)
                .open(self.given)
                .and_then(|mut out| out.write_all(bytes)),
        };
        written.map_err(|error| cannot_write(self.given, error))
    }
}

fn cannot_write(path: &Path, error: io::Error) -> Failure {
    Failure::bad_call(format_args!("cannot write the proof to {}: {error}", show(path)))
}

fn resolve<'a>(
    given: &Path,
    mut inputs: impl Iterator<Item = &'a Path>,
) -> io::Result<Option<PathBuf>> {
    let names_a_folder = given.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
    let file = match fs::metadata(given) {
        found if names_a_folder || found.as_ref().is_ok_and(fs::Metadata::is_dir) => {
            return Err(io::Error::other("it is a directory; give the name of a file"));
        }
        Ok(found) if !found.is_file() => return Ok(None),
        Ok(_) => {
            let file = given.canonicalize()?;
            if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == file)) {
                return Err(io::Error::other("it is one of the input files"));
            }
            // A rename would ignore the file's own write protection.
            OpenOptions::new().write(true).open(&file)?;
            file
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => std::path::absolute(given)?,
        Err(error) => return Err(error),
    };
    Ok(Some(file))
}

fn temporary_beside(file: &Path) -> io::Result<NamedTempFile> {
    // Opened here, so that it gets a new file's usual permissions and errors name no random path.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".cairo-prove-").make_in(file.parent().unwrap_or(file), create)
}

fn replace(file: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut temporary = temporary_beside(file)?;
    let out = temporary.as_file_mut();
    if let Ok(earlier) = fs::metadata(file) {
        // A proof can reveal private input, so its file must not become more readable.
        out.set_permissions(earlier.permissions())?;
    }
    out.write_all(bytes)?;
    // Some file systems report a full disk only here.
    out.sync_data()?;
    temporary.persist(file).map(drop).map_err(|failure| failure.error)
}
