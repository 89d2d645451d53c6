//! The size of a zip archive's central directory, which lists its files.
//!
//! The zip library reserves memory for as many files as an archive declares, and has no way to ask
//! first. This finds the records that its release 0.6 does, by the same search.

const END: &[u8] = b"PK\x05\x06";
const END_BYTES: usize = 22;
const LOCATOR_64: &[u8] = b"PK\x06\x07";
const LOCATOR_64_BYTES: usize = 20;
const END_64: &[u8] = b"PK\x06\x06";
/// The least that the directory has for a file.
const ENTRY_BYTES: u64 = 46;

pub struct Directory {
    pub files: u64,
    /// From its start to the end of the archive.
    pub bytes: u64,
}

impl Directory {
    /// `None` only where the library finds none either.
    pub fn find(zip: &[u8]) -> Option<Self> {
        let number = |at: usize, width: usize| {
            let bytes = zip.get(at..at + width)?;
            Some(bytes.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)))
        };
        let last = zip.len().checked_sub(END_BYTES)?;
        let mut places = last.saturating_sub(u16::MAX.into())..=last;
        let end = places.rfind(|&at| zip[at..].starts_with(END))?;
        let comment = number(end + 20, 2)? as usize;
        let locator = last.checked_sub(comment + LOCATOR_64_BYTES);
        let (files, start) = match locator.filter(|&at| zip[at..].starts_with(LOCATOR_64)) {
            None => (number(end + 8, 2)?, (end as u64).checked_sub(number(end + 12, 4)?)?),
            Some(locator) => {
                // Offsets fall short by the length of whatever was put before the archive.
                let stated = usize::try_from(number(locator + 8, 8)?).ok()?;
                let end = (stated..end).find(|&at| zip[at..].starts_with(END_64))?;
                (number(end + 32, 8)?, number(end + 48, 8)?.checked_add((end - stated) as u64)?)
            }
        };
        Some(Self { files, bytes: (zip.len() as u64).saturating_sub(start) })
    }

    pub fn has_room_for_its_files(&self) -> bool {
        self.files <= self.bytes / ENTRY_BYTES
    }
}
