//! Reads the statement off a run.

use cairo_stark_air::limits::MAX_ADDRESS;
use cairo_stark_air::{Builtin, Felt, InvalidStatement, Statement};
use cairo_stark_runner::execution::Execution;

use super::TraceError;

/// Its range-check bounds are not yet set.
pub fn read(execution: &Execution) -> Result<Statement, TraceError> {
    let Execution { program, registers, memory, .. } = execution;
    let (Some(first), Some(last)) = (registers.first(), registers.last()) else {
        return Err(InvalidStatement::Steps(0).into());
    };
    let (initial_ap, final_ap) = (first.ap as usize, last.ap as usize);
    let cell = |address: usize, what: &dyn Fn() -> String| {
        memory.get(address).ok_or_else(|| TraceError::Missing { what: what(), address })
    };
    let pointer = |address: usize, what: String| match cell(address, &|| what.clone())? {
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
        final_ap,
        segments: segments.collect::<Result<_, TraceError>>()?,
        output: Vec::new(),
        range_min: 0,
        range_max: 0,
    };
    statement.check_segments()?;
    statement.output = (statement.segment(Builtin::Output).unwrap_or(0..0).enumerate())
        .map(|(index, address)| cell(address, &|| format!("output {index}")).map(Felt::reduce))
        .collect::<Result<_, _>>()?;
    let differs = |&(address, value): &(usize, Felt)| memory.get(address) != Some(value.to_u256());
    if let Some((address, _)) = statement.public_cells().find(differs) {
        return Err(TraceError::PublicCell { address });
    }
    Ok(statement)
}
