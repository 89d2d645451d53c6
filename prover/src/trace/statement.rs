//! Reads the statement off a run.

use std::ops::Range;

use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::{Builtin, Counts, Extension, Felt, InvalidStatement, Mode, Statement, U256};
use cairo_stark_runner::execution::{Execution, Memory};
use cairo_stark_runner::rounding;

use super::calls::Calls;
use super::{TraceError, padding};

/// With zero knowledge, the run is padded to match. Without, the range-check bounds are not yet set.
pub fn read(execution: &mut Execution, calls: &mut Calls) -> Result<Statement, TraceError> {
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
    if execution.zero_knowledge {
        let used = Counts::from_fn(|kind| statement.instances(kind));
        statement = rounding::statement(program, statement.steps, &used, output(memory, written)?)?;
        if let Some(&extension) =
            Extension::ALL.iter().find(|&&it| used[it] > statement.instances(it))
        {
            return Err(TraceError::UnannouncedExtension(extension));
        }
        padding::pad(execution, calls, &statement, &used);
    } else {
        statement.check_segments()?;
        statement.output = output(memory, written)?;
    }

    let differs =
        |&(address, value): &(usize, Felt)| execution.memory.get(address) != Some(value.to_u256());
    if let Some((address, _)) = statement.public_cells().find(differs) {
        return Err(TraceError::PublicCell { address });
    }
    Ok(statement)
}

fn cell(memory: &Memory, address: usize, what: impl Fn() -> String) -> Result<U256, TraceError> {
    memory.get(address).ok_or_else(|| TraceError::Missing { what: what(), address })
}

fn output(memory: &Memory, segment: Range<usize>) -> Result<Vec<Felt>, TraceError> {
    let value = |(index, address)| cell(memory, address, || format!("output {index}"));
    segment.enumerate().map(|at| value(at).map(Felt::reduce)).collect()
}
