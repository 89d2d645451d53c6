//! The sizes that a zero-knowledge proof shows: powers of two, with floors under which small runs all
//! look alike.
//!
//! The 16-bit pool alone takes a trace of 2^15 rows. The floors are chosen to fill it.

use cairo_stark_air::components::{self, bitwise::Shape};
use cairo_stark_air::{Counts, Felt, InvalidStatement, Program, Statement};

const LEAST_STEPS: usize = 1 << 13;
const LEAST_PRIVATE_CELLS: usize = 1 << 14;
/// What those two leave of that length. The declared builtins have equal shares of it.
const SHARED_ROWS: usize = 15_000;

/// The statement of a run that took these steps, and used these instances.
pub fn statement(
    program: &Program,
    steps: usize,
    used: &Counts,
    output: Vec<Felt>,
) -> Result<Statement, InvalidStatement> {
    let share = SHARED_ROWS / program.builtins_with_rows().count().max(1);
    let mut instances = Counts::default();
    for component in components::all(Shape::default()) {
        let code = component.builtin as usize;
        instances[code] = round(used[code], (1 << share.ilog2()) / component.rows);
    }
    Statement::padded(program.clone(), round(steps, LEAST_STEPS), &instances, output)
}

/// Rounds the extent of the stack and of the segments that follow it.
pub fn private_cells(cells: usize) -> usize {
    round(cells, LEAST_PRIVATE_CELLS)
}

fn round(size: usize, least: usize) -> usize {
    size.max(least).next_power_of_two()
}
