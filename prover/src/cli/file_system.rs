//! What each operating system tells of a file in its own way.

pub use platform::{is_open_on, is_same_file, is_unsupported};

#[cfg(unix)]
mod platform {
    use std::fs::{self, File, Metadata};
    use std::io;
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;
    use std::path::Path;

    fn identity(file: &Metadata) -> (u64, u64) {
        (file.dev(), file.ino())
    }

    pub fn is_open_on(stream: impl AsFd, file: &Metadata) -> bool {
        let open = stream.as_fd().try_clone_to_owned().and_then(|it| File::from(it).metadata());
        open.is_ok_and(|open| identity(&open) == identity(file))
    }

    pub fn is_same_file(one: &Path, other: &Path) -> io::Result<bool> {
        Ok(identity(&fs::metadata(one)?) == identity(&fs::metadata(other)?))
    }

    /// The ways in which a file says that it cannot be synced. The first two differ on macOS.
    pub fn is_unsupported(error: &io::Error) -> bool {
        let codes = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOSYS, libc::EINVAL, libc::ENOTTY];
        error.raw_os_error().is_some_and(|code| codes.contains(&code))
    }
}

#[cfg(not(unix))]
mod platform {
    use std::fs::Metadata;
    use std::io;
    use std::path::Path;

    pub fn is_open_on<S>(_stream: S, _file: &Metadata) -> bool {
        false
    }

    pub fn is_same_file(one: &Path, other: &Path) -> io::Result<bool> {
        Ok(one.canonicalize()? == other.canonicalize()?)
    }

    /// Windows has ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED for it.
    pub fn is_unsupported(error: &io::Error) -> bool {
        error.kind() == io::ErrorKind::Unsupported || matches!(error.raw_os_error(), Some(1 | 50))
    }
}
