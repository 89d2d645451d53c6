//! From a pc to the function, and for an executable the line, that it was compiled from.
//!
//! A Cairo 0 file has its own names. Those of an executable are in its Sierra file.

mod file;
#[cfg(feature = "sierra")]
mod sierra;
pub mod site;
mod unusable;

use cairo_stark_files::linking::Linking;
use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Format, ProgramFile};
use cairo_vm::types::relocatable::Relocatable;
pub use file::SierraFile;
pub use site::Site;
use site::UNNAMED;
pub use unusable::Unusable;

use crate::cairo0::Metadata;
use crate::extent::Extent;
use crate::machine::PROGRAM_SEGMENT;
use crate::{Limits, footprint};

/// Stands for the code that a compiler, or we, put around the program's functions.
pub const ENTRY_CODE: &str = "the entry code";
/// Stands for all that linking appends to an executable.
const CHECKER: &str = "the checker of system calls";

/// What a program's debug information says of each word of its bytecode.
#[derive(Debug)]
pub struct Sources {
    /// By rising start. Each reaches to the next, and the first starts at 0.
    stretches: Vec<Stretch>,
    words: usize,
}

/// Consecutive words that have one source.
#[derive(Debug)]
pub struct Stretch {
    start: usize,
    /// Where the code was written, and then each call at which it was inlined. There is at least one.
    pub sites: Vec<Site>,
    pub flow: Flow,
}

/// How a run can get to some code, as far as that bears on its sites.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "sierra"), allow(dead_code))]
pub enum Flow {
    Plain,
    /// The code has several ways on.
    Branch,
    /// It ends its function, after several branches. It may stand for equal code at other sites.
    Joined,
    /// The same, and one of those branches is part of the expression at its sites. After a branch that is
    /// not, it stands for code at that branch.
    Merged,
}

impl Sources {
    /// `None` if there is no debug information: a Cairo 0 file names no function, or an executable comes
    /// without the content of its Sierra file. `limits` must have room for both files and for parsing them.
    pub fn read(
        file: &ProgramFile,
        sierra: Option<&[u8]>,
        limits: Limits,
    ) -> Result<Option<Self>, Unusable> {
        Self::read_beside(0, file, sierra, limits)
    }

    fn read_beside(
        held: usize,
        file: &ProgramFile,
        sierra: Option<&[u8]>,
        limits: Limits,
    ) -> Result<Option<Self>, Unusable> {
        let mut extent = Extent::new(limits);
        let words = file.program.bytecode().len();
        let sources = match (file.format, sierra) {
            (Format::Cairo0, _) => {
                extent.hold(held + file.held_bytes)?;
                footprint::hold_metadata(&file.json, words, &mut extent)?;
                let sources = Metadata::parse(&file.json)?.sources();
                let names_any = sources.stretches.iter().any(|it| it.function() != ENTRY_CODE);
                names_any.then_some(sources)
            }
            (Format::Executable, None) => None,
            (Format::Executable, Some(sierra)) => {
                extent.hold(held + file.held_bytes + sierra.len())?;
                let own = Linking::of(&file.program).map_or(words, |linking| linking.words);
                let mut sources = of_sierra(file, own, sierra, &mut extent)?;
                sources.stretches.push(Stretch::named(own, CHECKER));
                Some(sources)
            }
        };
        Ok(sources.map(|sources| Self { words, ..sources }))
    }

    /// The same, but it first reads a Sierra file that is on disk. One that is absent counts as none.
    pub fn load(
        file: &ProgramFile,
        sierra: Option<&SierraFile>,
        limits: Limits,
    ) -> Result<Option<Self>, Unusable> {
        Self::load_beside(0, file, sierra, limits)
    }

    /// Likewise, while `held` more bytes are in use.
    pub(crate) fn load_beside(
        held: usize,
        file: &ProgramFile,
        sierra: Option<&SierraFile>,
        limits: Limits,
    ) -> Result<Option<Self>, Unusable> {
        let sierra = sierra.filter(|_| file.format == Format::Executable);
        let content = sierra.map(|it| it.content(held + file.held_bytes, limits)).transpose()?;
        Self::read_beside(held, file, content.flatten().as_deref(), limits)
    }

    /// The function of the word at this offset into the loaded bytecode, or `None` past its end. For
    /// inlined code it is the innermost one.
    pub fn function_at(&self, offset: usize) -> Option<&str> {
        self.stretch_at(offset).map(Stretch::function)
    }

    /// What lies before the first of the `stretches`, or from `end` on, is entry code. Of those with
    /// one start, the last counts.
    pub(crate) fn new(mut stretches: Vec<Stretch>, end: usize) -> Self {
        stretches.retain(|stretch| stretch.start < end);
        stretches.insert(0, Stretch::named(0, ENTRY_CODE));
        stretches.push(Stretch::named(end, ENTRY_CODE));
        stretches.sort_by_key(|stretch| stretch.start);
        Self { stretches, words: end }
    }

    pub(crate) fn is_entry_code(&self, pc: Relocatable) -> bool {
        pc.segment_index == PROGRAM_SEGMENT
            && matches!(self.function_at(pc.offset), Some(ENTRY_CODE | CHECKER))
    }

    pub(crate) fn stretch_at(&self, offset: usize) -> Option<&Stretch> {
        let after = self.stretches.partition_point(|stretch| stretch.start <= offset);
        self.stretches[..after].last().filter(|_| offset < self.words)
    }
}

#[cfg(feature = "sierra")]
use sierra::read as of_sierra;

#[cfg(not(feature = "sierra"))]
fn of_sierra(_: &ProgramFile, _: usize, _: &[u8], _: &mut Extent) -> Result<Sources, Unusable> {
    Err(Unusable::NoFeature)
}

impl Stretch {
    pub fn named(start: usize, function: &str) -> Self {
        let site = Site::new(Some(excerpt(function).into()), None);
        Self { start, sites: vec![site], flow: Flow::Plain }
    }

    fn function(&self) -> &str {
        self.sites.iter().find_map(|site| site.function.as_deref()).unwrap_or(UNNAMED)
    }
}
