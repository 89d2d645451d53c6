//! The zip archive around a PIE. Nothing is unpacked beyond its stated size, or to the disk.

use std::fmt::Display;
use std::io::{self, BufReader, Cursor, Read, Take};

use cairo_stark_files::text::{self, excerpt};
use cairo_stark_files::{Message, footprint, message};
use serde::Deserialize;
use zip::ZipArchive;
use zip::read::ZipFile;

use super::directory::Directory;
use super::error::{PieError, damaged};
use crate::error::Fault;
use crate::{Bytes, Limits};

const MAX_JSON_BYTES: u64 = 256 << 20;
/// A hundred million cells. They are read as they are unpacked.
const MAX_RECORD_BYTES: u64 = 4 << 30;
/// What a byte of the list of files takes at worst, once the library has read it.
const LISTED_BYTES: u64 = 16;

pub struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    room: Room,
}

#[derive(Clone, Copy)]
struct Room {
    limits: Limits,
    /// The archive, and what has been made of it and is still in use.
    held: u64,
}

impl Room {
    /// Whether reading `file` may take this much more.
    fn allow(self, file: &'static str, bytes: u64) -> Result<(), PieError> {
        let Err(Fault::Memory(available)) = self.limits.allow_held(self.held + bytes) else {
            return Ok(());
        };
        let needed = Bytes(self.held + bytes + self.limits.process_bytes());
        Err(PieError::Memory { file, needed, available })
    }

    fn hold(&mut self, file: &'static str, bytes: u64) -> Result<(), PieError> {
        self.allow(file, bytes)?;
        self.held += bytes;
        Ok(())
    }
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8], limits: Limits) -> Result<Self, PieError> {
        let broken = |why: &dyn Display| {
            let why = Message::public(why);
            PieError::Damaged(message!("it is cut short, or its list of files is broken ({})", why))
        };
        let directory = Directory::find(bytes).ok_or_else(|| broken(&"it cannot be found"))?;
        if !directory.has_room_for_its_files() {
            let files = directory.files;
            return Err(broken(&format_args!("it has no room for the {files} that it declares")));
        }
        let mut room = Room { limits, held: bytes.len() as u64 };
        room.hold("list of files", directory.bytes * LISTED_BYTES)?;
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| broken(&error))?;
        // Of two files with one name, the library would take the later without a word.
        if zip.file_names().count() != zip.len() {
            return damaged("two of its files have the same name");
        }
        Ok(Self { zip, room })
    }

    /// The memory in use for the archive, and for what was given to [`Self::hold`].
    pub fn held(&self) -> u64 {
        self.room.held
    }

    /// Accounts for what is about to be made of `file`, or refuses it.
    pub fn hold(&mut self, file: &'static str, bytes: u64) -> Result<(), PieError> {
        self.room.hold(file, bytes)
    }

    pub fn has(&self, file: &str) -> bool {
        self.paths(file).next().is_some()
    }

    /// A PIE that was unpacked and packed again has its files in a folder.
    fn paths(&self, file: &str) -> impl Iterator<Item = &str> {
        self.zip.file_names().filter(move |path| path.rsplit(['/', '\\']).next() == Some(file))
    }

    /// Hands `read` a JSON file's text, which is held for that long.
    pub fn json<T>(
        &mut self,
        file: &'static str,
        read: impl FnOnce(&mut Self, &str) -> Result<T, PieError>,
    ) -> Result<T, PieError> {
        let room = self.room;
        let mut entry = self.entry(file, MAX_JSON_BYTES)?;
        room.allow(file, entry.size)?;
        let mut bytes = vec![0; entry.size as usize];
        entry.fill(&mut bytes)?;
        entry.finish()?;
        let unpacked = (bytes.len() + text::copied_bytes(&bytes)) as u64;
        room.allow(file, unpacked)?;
        let json = text::decode(&bytes);
        let in_use = unpacked + footprint::scratch(&json);
        self.hold(file, in_use)?;
        let result = read(self, &json);
        self.room.held -= in_use;
        result
    }

    /// Hands `take` each record of `N` bytes.
    pub fn records<const N: usize>(
        &mut self,
        file: &'static str,
        mut take: impl FnMut(&[u8; N]) -> Result<(), PieError>,
    ) -> Result<(), PieError> {
        let mut entry = self.entry(file, MAX_RECORD_BYTES)?;
        let (size, mut record) = (entry.size, [0; N]);
        if size % N as u64 != 0 {
            return damaged(message!(
                "its {} has {size} bytes, and an entry takes {}",
                file,
                Message::public(N)
            ));
        }
        for _ in 0..size / N as u64 {
            entry.fill(&mut record)?;
            take(&record)?;
        }
        entry.finish()
    }

    fn entry(&mut self, file: &'static str, limit: u64) -> Result<Entry<'_>, PieError> {
        let path = match self.paths(file).collect::<Vec<_>>()[..] {
            [] => return Err(PieError::Missing(file)),
            [path] => path.to_owned(),
            _ => return damaged(message!("it has more than one {}", file)),
        };
        // `by_name` panics on a file that names a cipher and is not marked as encrypted.
        let content = match self.zip.by_name_decrypt(&path, b"") {
            Ok(Ok(content)) => content,
            Ok(Err(_)) => return Err(unreadable(file, "it is encrypted")),
            Err(error) => return Err(unreadable(file, error)),
        };
        let size = content.size();
        if size > limit {
            return Err(PieError::TooLarge { file, size: Bytes(size), limit: Bytes(limit) });
        }
        // The library does not hold a file to its stated size. One more byte shows a longer one.
        Ok(Entry { file, size, reader: BufReader::with_capacity(1 << 16, content.take(size + 1)) })
    }
}

struct Entry<'a> {
    file: &'static str,
    size: u64,
    reader: BufReader<Take<ZipFile<'a>>>,
}

impl Entry<'_> {
    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), PieError> {
        self.reader.read_exact(bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => unreadable(self.file, "it is shorter than stated"),
            _ => unreadable(self.file, error),
        })
    }

    /// Reads up to the end, which is where the library compares the checksum.
    fn finish(mut self) -> Result<(), PieError> {
        match self.reader.read(&mut [0]) {
            Ok(0) => Ok(()),
            Ok(_) => Err(unreadable(self.file, "it is longer than stated")),
            Err(error) => Err(unreadable(self.file, error)),
        }
    }
}

/// The library's reasons are fixed phrases.
fn unreadable(file: &'static str, why: impl Display) -> PieError {
    let why = Message::public(excerpt(&why.to_string()));
    PieError::Damaged(message!("its {} cannot be unpacked: {}", file, why))
}

pub fn parse<'a, T: Deserialize<'a>>(file: &'static str, json: &'a str) -> Result<T, PieError> {
    serde_json::from_str(json)
        .or_else(|error| damaged(message!("in its {}, {}", file, text::json_problem(&error))))
}
