//! The builtins of a run. The public input lists every builtin of the runner's layout, and the
//! program's own are those whose pointers lie on its stack.

use cairo_stark_air::{Builtin, Felt, U256};
use cairo_stark_files::entry::ADVANCE_AP;

use super::json::{PublicInput, Segment};
use super::{FilesError, disagree, show_cell};
use crate::error::Fault;
use crate::execution::Memory;

/// The start and the stop pointer of builtin `index` of `count`, given the first and the last ap.
pub fn pointers(
    memory: &Memory,
    [first, last]: [usize; 2],
    index: usize,
    count: usize,
) -> [Option<U256>; 2] {
    [memory.get(first + index), (last + index).checked_sub(count).and_then(|at| memory.get(at))]
}

/// What those two must be. Both are 0 for a builtin that the layout lacks.
fn bounds(segment: Option<Segment>) -> [Option<U256>; 2] {
    let addresses = segment.map_or([0; 2], |segment| [segment.begin_addr, segment.stop_ptr]);
    addresses.map(|address| Some(U256::new(address as u128)))
}

pub fn names(list: &[Builtin]) -> String {
    list.iter().map(|builtin| builtin.name()).collect::<Vec<_>>().join(", ")
}

/// The only list of builtins that fits. An unused one has no size in some layouts, and then shares
/// its address with the next, and those that the layout lacks all look alike. So several may fit.
pub fn infer(
    public: &PublicInput,
    memory: &Memory,
    bytecode: &[Felt],
    start: usize,
    ap: [usize; 2],
) -> Result<Vec<Builtin>, FilesError> {
    let is_entry = |count: &usize| {
        bytecode
            .get(start..)
            .is_some_and(|code| code.starts_with(&[ADVANCE_AP.into(), (*count).into()]))
    };
    let Some(count) = (0..=Builtin::ALL.len()).find(is_entry) else {
        return Err(FilesError::NotProofMode(
            "it does not start with `ap += NUMBER_OF_BUILTINS`".into(),
        ));
    };
    let mut lists = vec![Vec::new()];
    for builtin in Builtin::ALL {
        let segment = public.builtin(builtin);
        let fits = |list: &&Vec<Builtin>| {
            list.len() < count && pointers(memory, ap, list.len(), count) == bounds(segment)
        };
        let longer: Vec<_> =
            lists.iter().filter(fits).map(|list| [list, &[builtin][..]].concat()).collect();
        lists.extend(longer);
    }
    lists.retain(|list| list.len() == count);
    match &lists[..] {
        [list] => Ok(list.clone()),
        [one, another, ..] => Err(FilesError::AmbiguousBuiltins(names(one), names(another))),
        [] => disagree(format!(
            "the program's {count} builtin pointers match no segments of the public input"
        )),
    }
}

/// Checks the segments of the `declared` builtins, and that the others are empty.
pub fn check(
    declared: &[Builtin],
    public: &PublicInput,
    memory: &Memory,
    ap: [usize; 2],
) -> Result<(), FilesError> {
    for (index, &builtin) in declared.iter().enumerate() {
        let segment = public.builtin(builtin);
        let stored = pointers(memory, ap, index, declared.len());
        let [start, end] = stored.map(show_cell);
        let Some(Segment { begin_addr: begin, stop_ptr: stop }) = segment else {
            if stored == bounds(segment) {
                continue;
            }
            return disagree(format!(
                "the public input has no {builtin} segment, and in memory it goes from {start} to \
                 {end}"
            ));
        };
        if stored != bounds(segment) || stop < begin {
            return disagree(format!(
                "the {builtin} segment goes from {begin:#x} to {stop:#x} in the public input, and \
                 from {start} to {end} in memory"
            ));
        }
        let size = stop - begin;
        if size % builtin.cells() != 0 {
            return Err(Fault::PartialInstance { builtin, stop: size }.into());
        }
        // Where the layout's last segment ends is not recorded.
        let later = Builtin::ALL.into_iter().filter(|&other| other > builtin);
        let room_end =
            later.filter_map(|other| public.builtin(other)).map(|next| next.begin_addr).min();
        let mut room = stop..room_end.unwrap_or(stop).min(memory.end());
        if let Some(address) = room.find(|&address| memory.get(address).is_some()) {
            return Err(
                Fault::PastStopPointer { builtin, stop: size, written: address - begin }.into()
            );
        }
    }
    let used =
        |builtin: &Builtin| public.builtin(*builtin).is_some_and(|s| s.begin_addr != s.stop_ptr);
    match Builtin::ALL.into_iter().filter(used).find(|builtin| !declared.contains(builtin)) {
        Some(builtin) => Err(FilesError::OtherProgram(format!(
            "it does not declare {builtin}, which the run used"
        ))),
        None => Ok(()),
    }
}
