//! The sources of an executable, from the file `NAME.executable.sierra.json`.
//!
//! Sierra is the compiler's last language before machine code. The file gives the source of each of its
//! statements, but not their pcs. Those come from compiling it again, and hold only if that gives the
//! executable's own code.

mod annotations;
mod compile;
mod flow;
mod names;

use cairo_lang_sierra::program::Program;
use cairo_stark_files::text::{self, json_problem};
use cairo_stark_files::{ProgramFile, footprint, message};
use serde::Deserialize;

use super::{Sources, Stretch, Unusable};
use crate::extent::Extent;

/// The compiler's entry code ends in a `ret`, after the Sierra program's code and constants.
const FOOTER_WORDS: usize = 1;
/// What any element or member of the JSON takes as part of the program, its registry or its annotations.
const ITEM_BYTES: u64 = 192;
/// No item that is kept lies deeper.
const DEPTH: usize = 12;

/// The first `words` of the loaded bytecode are the executable's own.
pub fn read(
    file: &ProgramFile,
    words: usize,
    sierra: &[u8],
    extent: &mut Extent,
) -> Result<Sources, Unusable> {
    extent.hold(text::copied_bytes(sierra))?;
    let json = text::decode(sierra);
    let parsed = footprint::weigh(&json, &[ITEM_BYTES; DEPTH]);
    extent.hold(usize::try_from(footprint::scratch(&json) + parsed).unwrap_or(usize::MAX))?;
    let program: Program = parse(&json)?;
    let annotations = annotations::read(&json)?;

    let offset = program_offset(&file.json).ok_or(Unusable::NoOffset)?;
    let code = file.program.bytecode().get(offset..words.saturating_sub(FOOTER_WORDS));
    let ranges = compile::ranges(&program, code.ok_or(Unusable::OtherCode)?, extent)?;

    let mut sites = annotations.sites(ranges.len());
    names::complete(&mut sites, &program);
    if sites.iter().flatten().all(|site| site.function.is_none() && site.span.is_none()) {
        return Err(Unusable::NoNames);
    }
    let end = offset + ranges.last().map_or(0, |range| range.end);
    let flows = flow::of(&program, &sites);
    let statements = ranges.into_iter().zip(sites).zip(flows);
    let stretches = statements.filter_map(|((range, sites), flow)| {
        (!range.is_empty()).then_some(Stretch { start: offset + range.start, sites, flow })
    });
    Ok(Sources::new(stretches.collect(), end))
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, Unusable> {
    serde_json::from_str(json).map_err(|error| {
        Unusable::Damaged(message!("the Sierra file is damaged: {}", json_problem(&error)))
    })
}

/// Where the Sierra program's code starts in the executable.
fn program_offset(executable: &str) -> Option<usize> {
    #[derive(Deserialize)]
    struct Executable {
        debug_info: DebugInfo,
    }
    #[derive(Deserialize)]
    struct DebugInfo {
        annotations: Annotations,
    }
    #[derive(Deserialize)]
    struct Annotations {
        #[serde(rename = "github.com/software-mansion/cairo-profiler")]
        profiler: Profiler,
    }
    #[derive(Deserialize)]
    struct Profiler {
        program_info: ProgramInfo,
    }
    #[derive(Deserialize)]
    struct ProgramInfo {
        program_offset: usize,
    }
    let executable: Executable = serde_json::from_str(executable).ok()?;
    Some(executable.debug_info.annotations.profiler.program_info.program_offset)
}
