//! The room that a padded statement has: as the user states it, or the run's own sizes rounded up.

use std::collections::BTreeSet;

use cairo_stark_air::{
    Builtin, Contents, Felt, Format, InvalidStatement, Kind, Operation, Program, Statement,
    components,
};
use cairo_stark_files::{Message, message};

use crate::sizes::{self, Room, Size, Sizes};

/// Rounded sizes have floors, under which small runs all look alike. They leave the 16-bit pool whole, which
/// alone takes a trace of 2^15 rows, and the floors are chosen to fill that.
const LEAST_STEPS: usize = 1 << 13;
pub const LEAST_HOLES: usize = 1 << 14;
/// What those two leave of that length. The builtins and extensions have equal shares of it.
const SHARED_ROWS: usize = 15_000;
/// The room for output where stated sizes leave it out.
const DEFAULT_OUTPUT: usize = 64;

/// How a run is padded.
#[derive(Debug, Clone)]
pub struct Padding {
    /// Without them, the run's own are rounded up.
    pub sizes: Option<Sizes>,
    /// Whether the proof is to be zero-knowledge.
    pub is_blinded: bool,
}

/// Why a run cannot be padded to the stated sizes.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.message())]
pub enum Misfit {
    Undeclared(Builtin),
    /// Each size that the run has passed, with its room and what the run needs.
    Passed(Vec<(Size, usize, usize)>),
}

impl Misfit {
    pub fn message(&self) -> Message {
        let passed = match self {
            Self::Passed(passed) => passed,
            Self::Undeclared(builtin) => {
                return message!(
                    "the sizes have room for {}, but the program does not declare that builtin",
                    builtin.name()
                );
            }
        };
        let each = passed.iter().map(|&(size, room, needed)| {
            let stated = Message::public(format_args!("{}={room}", size.name()));
            stated.in_full(format_args!("{}={room} (it needs {needed})", size.name()))
        });
        let list = each.reduce(|list, next| message!("{} and {}", list, next)).unwrap_or_default();
        message!("the run does not fit its sizes: it passes {}", list)
    }
}

/// The kinds that have rows, and that a program's bytecode could use.
pub fn kinds(program: &Program) -> Vec<Kind> {
    let words = program.bytecode().iter().filter_map(|word| Operation::of(word.to_u256()));
    let extensions = BTreeSet::from_iter(words.map(Operation::extension));
    let builtins = program.builtins_with_rows().map(Kind::from);
    builtins.chain(extensions.into_iter().map(Kind::from)).collect()
}

/// The instances that fit so many rows, in the longest shape that a kind usually has.
fn fitting(kind: Kind, rows: usize) -> usize {
    (rows / components::of(kind, &Contents::default()).rows).max(1)
}

/// Stated sizes, with the default of each that is left out.
pub fn stated(sizes: &Sizes, program: &Program) -> Result<Room, Misfit> {
    let steps = sizes::over(sizes, Room { steps: LEAST_STEPS, ..Room::default() }).steps;
    let (mut defaults, kinds) = (Room { steps, holes: steps, ..Room::default() }, kinds(program));
    kinds.iter().for_each(|&kind| defaults.instances[kind] = fitting(kind, steps / kinds.len()));
    if program.builtins().contains(&Builtin::Output) {
        defaults.instances[Builtin::Output] = DEFAULT_OUTPUT;
    }
    let room = sizes::over(sizes, defaults);
    let is_undeclared = |it: &Builtin| room.instances[*it] > 0 && !program.builtins().contains(it);
    Builtin::ALL.into_iter().find(is_undeclared).map_or(Ok(room), |it| Err(Misfit::Undeclared(it)))
}

/// An extension has room if the bytecode could call it, whether or not this run does.
fn rounded(program: &Program, used: &Room) -> Room {
    let round = |size: usize, least: usize| size.max(least).next_power_of_two();
    let (steps, holes) = (round(used.steps, LEAST_STEPS), round(used.holes, LEAST_HOLES));
    let mut room = Room { steps, holes, offsets: Size::Offsets.limit(), ..Room::default() };
    room.instances[Builtin::Output] = used.instances[Builtin::Output];
    let kinds = kinds(program);
    for &kind in &kinds {
        let share = 1 << (SHARED_ROWS / kinds.len()).ilog2();
        room.instances[kind] = round(used.instances[kind], fitting(kind, share));
    }
    room
}

impl Padding {
    pub fn of(sizes: Option<&Sizes>, is_blinded: bool) -> Option<Self> {
        (sizes.is_some() || is_blinded).then(|| Self { sizes: sizes.cloned(), is_blinded })
    }

    /// The room for a run that has `used` so much.
    pub fn room(&self, program: &Program, used: &Room) -> Result<Room, Misfit> {
        let Some(sizes) = &self.sizes else { return Ok(rounded(program, used)) };
        let room = stated(sizes, program)?;
        let passed =
            Size::all().map(|size| (size, room[size], used[size])).filter(|it| it.2 > it.1);
        match Vec::from_iter(passed) {
            passed if passed.is_empty() => Ok(room),
            passed => Err(Misfit::Passed(passed)),
        }
    }
}

/// The statement that has this room. Its 16-bit pool is still whole.
pub fn statement(
    program: &Program,
    room: &Room,
    output: Vec<Felt>,
    is_blinded: bool,
) -> Result<Statement, InvalidStatement> {
    let room = (room.steps, &room.instances);
    Statement::padded(Format::NEWEST, program.clone(), room, output, is_blinded)
}
