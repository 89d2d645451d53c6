//! Reads the statement off a run.

use std::ops::Range;

use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::{Builtin, Counts, Extension, Felt, InvalidStatement, Mode, Statement, U256};
use cairo_stark_runner::execution::{Execution, Memory};
use cairo_stark_runner::sizes::Room;

use super::calls::Calls;
use super::{Padded, TraceError, dummies};

/// Gives what the run uses too, though not yet its holes and offsets, and any room that it is padded to. An exact
/// statement's bounds on the 16-bit pool are not yet set.
pub fn read(
    execution: &mut Execution,
    calls: &mut Calls,
) -> Result<(Statement, Room, Option<Room>), TraceError> {
    let Execution { program, registers, memory, .. } = &*execution;
    let (Some(first), Some(last)) = (registers.first(), registers.last()) else {
        return Err(InvalidStatement::Steps(0).into());
    };
    let (initial_ap, final_ap) = (first.ap as usize, last.ap as usize);
    let pointer = |address: usize, what: String| match cell(memory, address, || what.clone())? {
        value if value <= MAX_ADDRESS as u128 => Ok(value.as_usize()),
        value => Err(TraceError::NotAnAddress { what, value }),
    };
    let stops = final_ap.saturating_sub(program.builtins().len());
    let segments = program.builtins().iter().enumerate().map(|(index, builtin)| {
        let start = pointer(initial_ap + index, format!("the start of the {builtin} segment"))?;
        Ok(start..pointer(stops + index, format!("the stop pointer of {builtin}"))?)
    });
    let mut statement = Statement {
        program: program.clone(),
        // A program that starts at its end still takes one turn of the final loop.
        steps: (registers.len() - 1).max(1),
        initial_ap,
        mode: Mode::Exact { final_ap },
        segments: segments.collect::<Result<_, TraceError>>()?,
        calls: calls.each_ref().map(Vec::len),
        output: Vec::new(),
        range_min: 0,
        range_max: 0,
    };
    let written = statement.segment(Builtin::Output).unwrap_or(0..0);
    let mut used = Room { steps: statement.steps, ..Room::default() };
    used.instances = Counts::from_fn(|kind| statement.instances(kind));
    used.instances[Builtin::Output] = written.len();
    let mut padded_to = None;
    if let Some(padding) = &execution.padding {
        // Rounded sizes allow for every private cell to be a hole.
        let holes = if padding.sizes.is_some() { 0 } else { memory.end() - initial_ap };
        let room = padding.room(program, &Room { holes, ..used })?;
        let lacks_room = |&it: &Extension| used.instances[it] > room.instances[it];
        if let Some(extension) = Extension::ALL.into_iter().find(lacks_room) {
            return Err(TraceError::UnannouncedExtension(extension));
        }
        statement =
            Padded::new(program, room, output(memory, written)?, padding.is_blinded)?.statement;
        dummies::pad(execution, calls, &statement, &used.instances);
        padded_to = Some(room);
    } else {
        statement.check_segments()?;
        statement.output = output(memory, written)?;
    }

    let differs =
        |&(address, value): &(usize, Felt)| execution.memory.get(address) != Some(value.to_u256());
    if let Some((address, _)) = statement.public_cells().find(differs) {
        return Err(TraceError::PublicCell { address });
    }
    Ok((statement, used, padded_to))
}

fn cell(memory: &Memory, address: usize, what: impl Fn() -> String) -> Result<U256, TraceError> {
    memory.get(address).ok_or_else(|| TraceError::Missing { what: what(), address })
}

fn output(memory: &Memory, segment: Range<usize>) -> Result<Vec<Felt>, TraceError> {
    let value = |(index, address)| cell(memory, address, || format!("output {index}"));
    segment.enumerate().map(|at| value(at).map(Felt::reduce)).collect()
}
