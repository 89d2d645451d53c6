//! Where an executable's Sierra file comes from.

use std::borrow::Cow;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cairo_stark_files::text::{MAX_INPUT_BYTES, read_within};

use super::Unusable;
use crate::Limits;

#[derive(Debug, Clone)]
pub enum SierraFile {
    Given(Arc<Vec<u8>>),
    /// It need not exist, and is not opened before it is needed.
    At(PathBuf),
}

impl SierraFile {
    /// Where Scarb would have put it, if the executable has the name that Scarb gives one.
    pub fn beside(executable: &Path) -> Option<Self> {
        let is_scarbs = executable.as_os_str().as_encoded_bytes().ends_with(b".executable.json");
        is_scarbs.then(|| Self::At(executable.with_extension("sierra.json")))
    }

    /// `None` if there is no such file. `held` bytes are already in use.
    pub(super) fn content(
        &self,
        held: usize,
        limits: Limits,
    ) -> Result<Option<Cow<'_, [u8]>>, Unusable> {
        let path = match self {
            Self::Given(bytes) => return Ok(Some(Cow::Borrowed(bytes))),
            Self::At(path) => path,
        };
        let length = match path.metadata() {
            Ok(metadata) if metadata.is_file() => metadata.len(),
            // A pipe might never end, and the run's own error would wait for it.
            Ok(_) => return Err(Unusable::Unreadable("it is not a regular file".into())),
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(Unusable::Unreadable(error.to_string())),
        };
        let room = length.min(MAX_INPUT_BYTES as u64);
        limits.allow_held(held as u64 + room)?;
        let bytes = read_within(Some(path), MAX_INPUT_BYTES, room as usize);
        Ok(Some(bytes.map_err(|error| Unusable::Unreadable(error.to_string()))?.into()))
    }
}
