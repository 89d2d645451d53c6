//! Where the run of an executable failed: its function and line, and the calls that led there.

use std::ops::Add;

use cairo_stark_files::{Message, ProgramFile, message};

use super::place::{Place, Places};
use super::{Cairo1Hints, origin};
use crate::execution::Registers;
use crate::machine::Machine;
use crate::stack::{self, Call, Frame};
use crate::{Fault, Limits, RunError, SierraFile, Sources};

/// The user's code is looked for in so many of the innermost calls.
const SEARCHED_CALLS: usize = 64;

/// Adds the place to an error of the `machine`'s run, or a note on why the Sierra file does not give it.
pub fn locate(
    mut error: RunError,
    mut machine: Machine,
    hints: Cairo1Hints,
    file: &ProgramFile,
    sierra: Option<&SierraFile>,
    limits: Limits,
) -> RunError {
    let is_panic = matches!(error, RunError::Panicked(_));
    let (origin, text) = match &mut error {
        _ if sierra.is_none() => return error,
        RunError::Stopped { fault, pc, context } if !matches!(fault, Fault::Interrupted) => {
            let frame = Frame { pc: *pc, fp: machine.vm.get_fp() };
            (Some((machine.registers.len(), frame)), &mut **context)
        }
        // Bad arguments are the fault of no line.
        RunError::Panicked(panic) if !panic.is_of_arguments => {
            (hints.state.marker.and_then(|data| origin::of_panic(&machine, data)), &mut panic.text)
        }
        _ => return error,
    };
    let Some((step, frame)) = origin else { return error };
    let (calls, steps) = (calls(frame, &machine), std::mem::take(&mut machine.registers));
    // The Sierra file gets the memory that the VM had.
    drop((machine, hints));
    let held = steps.capacity() * size_of::<Registers>() + size_of_val(&calls[..]);
    let more = match Sources::load_beside(held, file, sierra, limits) {
        Ok(None) => return error,
        Ok(Some(sources)) => {
            report(&calls, Places { sources: &sources, steps: &steps[..step] }, is_panic)
        }
        Err(why) => message!("\n  note: the debug information was not used: {}", why.message()),
    };
    *text = std::mem::take(text) + more;
    error
}

/// The frame itself, and then its callers. A loop is compiled to a recursion, so repeats are counted.
fn calls(frame: Frame, machine: &Machine) -> Vec<Call> {
    let mut calls = vec![Call { frame, times: 1 }];
    for frame in frame.and_callers(&machine.vm).skip(1) {
        match calls[1..].last_mut() {
            Some(last) if last.frame.pc == frame.pc => last.times += 1,
            _ => calls.push(Call { frame, times: 1 }),
        }
    }
    calls.shrink_to_fit();
    calls
}

/// It starts at the innermost site in the user's code. Of the core library's sites within that one, it has
/// the function that was called and, for a fault, the one that failed.
fn report(calls: &[Call], places: Places, is_panic: bool) -> Message {
    let mut inner = Vec::from_iter(calls.iter().take(SEARCHED_CALLS).map(|it| places.of(it.frame)));
    let own = inner
        .iter()
        .enumerate()
        .find_map(|(depth, place)| Some((depth, place.sites.iter().position(|site| site.is_own)?)));
    let (depth, index) = own.unwrap_or_default();
    let at = inner[depth];
    inner.truncate(depth);

    let deeper = inner.iter().flat_map(|place| (0..place.sites.len()).map(move |it| (place, it)));
    let mut within = deeper.chain((0..index).map(|it| (&at, it)));
    // A panic's innermost site only appends to its data.
    let (failed, called) = (within.next().filter(|_| !is_panic), within.next_back());
    let mut within = Vec::from_iter(called.into_iter().chain(failed));
    within.dedup_by_key(|&mut (place, index)| place.sites[index].name());
    let within =
        within.into_iter().map(|(place, index)| message!("\n    in {}", place.show(index)));

    let first = within.fold(message!("\n  at {}", at.show(index)), Add::add);
    let repeats = Some(Call { times: calls[depth].times - 1, ..calls[depth] });
    let callers =
        repeats.filter(|it| it.times > 0).into_iter().chain(calls[depth + 1..].iter().copied());
    let callers = callers.filter(|call| !places.sources.is_entry_code(call.frame.pc));
    let lines = |Call { frame, times }| called_from(places.of(frame), 0, times);
    first + called_from(at, index + 1, 1) + stack::show(callers, lines)
}

/// A line for each of the place's sites from the `first` on, but for the compiler's wrapper of `main`.
fn called_from(place: Place, first: usize, times: usize) -> Message {
    let repeated = if times > 1 { message!(" ({times} times)") } else { Message::default() };
    // A place outside the bytecode has a line, though no site.
    let indices = first..place.sites.len().max(1);
    let written = indices.filter(|&it| !place.sites.get(it).is_some_and(|site| site.is_wrapper()));
    let lines = written.map(|index| stack::called_from(place.show(index)) + &repeated);
    lines.fold(Message::default(), Add::add)
}
