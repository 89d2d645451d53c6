//! Reading the program and its input, within the bound on memory.

use std::borrow::Cow;
use std::path::Path;

use cairo_stark_files::text::{self, MAX_INPUT_BYTES, show};
use cairo_stark_files::{FileKind, Message, message};
use cairo_stark_runner::SierraFile;
use cairo_stark_verifier::cli::{self, Cause, Failure, Files, Room, values};

use super::Arguments;
use crate::pipeline::BASELINE;
use crate::{Felt, Options, budget};

/// It does not advise `--program-input`, which an executable would refuse in turn.
const OBJECT: &str = "it is a JSON object, and an executable's arguments have no names: list their \
                      values in the order of main's parameters. Only a Cairo 0 program reads an \
                      object, as its program input";

type Content<'a> = Cow<'a, [u8]>;

/// The program file's content, and `options` with the program's input.
pub fn read(
    arguments: &Arguments,
    mut options: Options,
) -> Result<(Option<Content<'_>>, Options), Failure> {
    let runner_files = [&arguments.air_public_input, &arguments.air_private_input];
    if runner_files.into_iter().flatten().any(|path| cli::is_dash(path)) {
        return Err(Failure::bad_call("a runner's files cannot come from `-`, the standard input"));
    }
    Files::check(arguments.input_files())?;
    let (files, room) = (&arguments.files, &mut room(options.max_memory));

    if !arguments.arguments.is_empty() {
        let items = arguments.arguments.iter().flat_map(|list| values::split(list));
        options = options.arguments(parse("--arguments", items, room)?);
    }
    let program = arguments.program.as_deref();
    let on_disk = program.filter(|&path| !files.0.contains_key(path));
    options.sierra = options.sierra.or_else(|| SierraFile::beside(on_disk?));
    let program = program.map(|path| files.read(path, "the program", MAX_INPUT_BYTES, room));
    let program = program.transpose()?;
    if let Some(path) = &arguments.program_input {
        let json = files.read(path, "the file of --program-input", MAX_INPUT_BYTES, room)?;
        if let Cow::Borrowed(lent) = json {
            // The options own theirs.
            room.take(lent.len(), show(path))?;
        }
        options = options.program_input(json);
    }
    if let Some(path) = &arguments.arguments_file {
        options = options.arguments(read_arguments(files, path, room)?);
    }
    Ok((program, options))
}

/// The bound, less the process itself. A bound that is too small for that is left for the prover to
/// refuse, which can say how much is needed.
fn room(cap: u64) -> Room {
    let budget = budget::available(cap);
    Room::new(budget.bytes - BASELINE.min(budget.bytes / 2), budget, Failure::REFUSED)
}

fn read_arguments(files: &Files, path: &Path, room: &mut Room) -> Result<Vec<Felt>, Failure> {
    let bytes = files.read(path, "the file of --arguments-file", MAX_INPUT_BYTES, room)?;
    let name = show(path);
    room.allow_scan(&bytes, &name)?;
    let problem = match FileKind::of(&bytes) {
        FileKind::JsonArray => {
            let json = text::decode(&bytes);
            if let Cow::Owned(decoded) = &json {
                room.take(decoded.capacity(), &name)?;
            }
            // A comma within an item makes that item no integer, so splitting loses nothing.
            return parse(&name, values::split(&json), room);
        }
        FileKind::JsonObject => OBJECT.into(),
        kind => kind.message(),
    };
    let message = message!(
        r#"{}: this is not a JSON array such as ["0x1", "0x2"]: {}"#,
        Message::public(name),
        problem
    );
    Err(Failure::new(Failure::BAD_CALL, message).because(Cause::BadArguments))
}

fn parse<'a>(
    source: &str,
    items: impl Iterator<Item = &'a str> + Clone,
    room: &mut Room,
) -> Result<Vec<Felt>, Failure> {
    values::parse(source, items, room).map_err(|failure| failure.because(Cause::BadArguments))
}
