//! The sizes that a run is padded to, and their text.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::str::FromStr;

use cairo_stark_air::components::bitwise::Shape;
use cairo_stark_air::components::cpu::OFFSET_BIAS;
use cairo_stark_air::limits::{MAX_OUTPUT_CELLS, MAX_ROWS};
use cairo_stark_air::row::{PUBLIC_SLOTS, SLOTS};
use cairo_stark_air::{Builtin, Contents, Counts, Extension, Kind, components};
use cairo_stark_files::text::excerpt;
use cairo_stark_files::{Message, message};

/// One of the things that a padded statement has room for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Steps,
    /// Cells of the stack and of the program's own segments that nothing reads.
    Holes,
    /// Instances of a builtin, cells of output, or calls to an extension.
    Instances(Kind),
    /// How far from zero an instruction's offsets may be, where the bytecode does not show that.
    Offsets,
}

impl<K: Into<Kind>> From<K> for Size {
    fn from(kind: K) -> Self {
        Self::Instances(kind.into())
    }
}

impl Size {
    pub fn all() -> impl Iterator<Item = Self> {
        let kinds = Builtin::ALL.map(Self::from).into_iter().chain(Extension::ALL.map(Self::from));
        [Self::Steps, Self::Holes].into_iter().chain(kinds).chain([Self::Offsets])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Steps => "steps",
            Self::Holes => "holes",
            Self::Instances(kind) => kind.name(),
            Self::Offsets => "offsets",
        }
    }

    /// The most that a trace of the greatest length could hold.
    pub fn limit(self) -> usize {
        match self {
            Self::Steps => MAX_ROWS,
            Self::Holes => MAX_ROWS * (SLOTS - PUBLIC_SLOTS),
            Self::Instances(Kind::Builtin(Builtin::Output)) => MAX_OUTPUT_CELLS,
            Self::Instances(kind) => MAX_ROWS / least_rows(kind),
            Self::Offsets => OFFSET_BIAS as usize,
        }
    }
}

/// The rows of one instance under a padded statement, in its shortest shape.
fn least_rows(kind: Kind) -> usize {
    components::of(kind, &Contents { bitwise: Shape::SHORTEST, ..Contents::default() }).rows
}

/// A number for each [`Size`]: what a statement has room for, or what a run uses.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Room {
    pub steps: usize,
    pub holes: usize,
    pub instances: Counts,
    pub offsets: usize,
}

impl Index<Size> for Room {
    type Output = usize;

    fn index(&self, size: Size) -> &usize {
        match size {
            Size::Steps => &self.steps,
            Size::Holes => &self.holes,
            Size::Instances(kind) => &self.instances[kind],
            Size::Offsets => &self.offsets,
        }
    }
}

impl IndexMut<Size> for Room {
    fn index_mut(&mut self, size: Size) -> &mut usize {
        match size {
            Size::Steps => &mut self.steps,
            Size::Holes => &mut self.holes,
            Size::Instances(kind) => &mut self.instances[kind],
            Size::Offsets => &mut self.offsets,
        }
    }
}

/// The sizes that a run is padded to, as `--sizes` takes them. A size that is left out has a default that does
/// not depend on the run.
///
/// Parse them from text such as `steps=900,holes=40,output=2,poseidon=21`. They print in the same form.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sizes(Vec<(Size, usize)>);

/// The text is no list of sizes, or they are too large for any proof.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseSizesError(Message);

/// In its redacted form, the error has none of the text.
pub fn problem(error: ParseSizesError) -> Message {
    error.0
}

impl Sizes {
    /// The name and the number of each size that is stated.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.0.iter().map(|&(size, number)| (size.name(), number))
    }
}

/// The chosen sizes of a room.
pub fn from_room(room: &Room, is_chosen: impl Fn(Size) -> bool) -> Sizes {
    Sizes(Size::all().filter(|&size| is_chosen(size)).map(|size| (size, room[size])).collect())
}

/// The `defaults`, with the stated sizes in their place.
pub fn over(sizes: &Sizes, mut defaults: Room) -> Room {
    sizes.0.iter().for_each(|&(size, number)| defaults[size] = number);
    defaults
}

/// The rows that no program's trace could do without.
pub fn least_trace(sizes: &Sizes) -> usize {
    let rows = |&(size, number): &(Size, usize)| match size {
        Size::Steps => number,
        Size::Instances(Kind::Builtin(Builtin::Output)) | Size::Holes | Size::Offsets => 0,
        Size::Instances(kind) => number * least_rows(kind),
    };
    let room = over(sizes, Room::default());
    // A builtin's row has up to three slots for holes, and a row of filler has two.
    let own = sizes.0.iter().map(rows).fold(0, usize::saturating_add);
    (1 + own).max(room.steps + room.holes.div_ceil(SLOTS) + 1)
}

fn parse_one(item: &str) -> Result<(Size, usize), Message> {
    let Some((name, number)) = item.split_once('=').map(|(a, b)| (a.trim(), b.trim())) else {
        let item = excerpt(item);
        return Err(message!("`{item}` is not of the form NAME=NUMBER, such as steps=5000"));
    };
    let size = Size::all().find(|size| size.name() == name).ok_or_else(|| {
        let (name, names) = (excerpt(name), Vec::from_iter(Size::all().map(Size::name)).join(", "));
        message!("there is no size `{name}`; the sizes are {}", Message::public(names))
    })?;
    let (name, text) = (size.name(), excerpt(number));
    if number.is_empty() || !number.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(message!("{} must be a whole number in decimal, not `{text}`", name));
    }
    match number.parse().ok().filter(|&number| number <= size.limit()) {
        Some(0) if size == Size::Steps => Err("steps must be at least 1".into()),
        Some(number) => Ok((size, number)),
        None => {
            Err(message!("{} is {text}, and the limit is {}", name, Message::public(size.limit())))
        }
    }
}

impl FromStr for Sizes {
    type Err = ParseSizesError;

    fn from_str(text: &str) -> Result<Self, ParseSizesError> {
        let mut sizes = Self(Vec::new());
        for item in text.split(',') {
            let (size, number) = parse_one(item).map_err(ParseSizesError)?;
            if sizes.0.iter().any(|earlier| earlier.0 == size) {
                return Err(ParseSizesError(message!("{} is given twice", size.name())));
            }
            sizes.0.push((size, number));
        }
        sizes.0.sort_by_key(|&(size, _)| Size::all().position(|it| it == size));
        match least_trace(&sizes) {
            ..=MAX_ROWS => Ok(sizes),
            rows => Err(ParseSizesError(Message::public(format_args!(
                "together they take {rows} rows, and the limit is {MAX_ROWS}"
            )))),
        }
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            &Vec::from_iter(self.iter().map(|(name, number)| format!("{name}={number}"))).join(","),
        )
    }
}
