//! The sizes that a zero-knowledge proof shows: powers of two, with floors under which small runs all
//! look alike.
//!
//! The 16-bit pool alone takes a trace of 2^15 rows. The floors are chosen to fill it.

use std::collections::BTreeSet;

use cairo_stark_air::components::{self, bitwise::Shape};
use cairo_stark_air::{
    Argument, Counts, Felt, Format, InvalidStatement, Kind, Operation, Program, Statement,
};

const LEAST_STEPS: usize = 1 << 13;
const LEAST_PRIVATE_CELLS: usize = 1 << 14;
/// What those two leave of that length. The builtins and extensions have equal shares of it.
const SHARED_ROWS: usize = 15_000;

/// The statement of a run that took these steps, and used these instances.
pub fn statement(
    program: &Program,
    steps: usize,
    used: &Counts,
    output: Vec<Felt>,
) -> Result<Statement, InvalidStatement> {
    // An extension has room if the bytecode could call it, whether or not this run does.
    let words = program.bytecode().iter().filter_map(|word| Operation::of(word.to_u256()));
    let extensions = BTreeSet::from_iter(words.map(Operation::extension));
    let builtins = program.builtins_with_rows().map(Kind::from);
    let kinds = Vec::from_iter(builtins.chain(extensions.into_iter().map(Kind::from)));
    let (share, mut instances) = (SHARED_ROWS / kinds.len().max(1), Counts::default());
    for component in components::all(Shape::default(), Argument::Products) {
        let kind = component.kind();
        if kinds.contains(&kind) {
            instances[kind] = round(used[kind], (1 << share.ilog2()) / component.rows);
        }
    }
    Statement::padded(
        Format::NEWEST,
        program.clone(),
        round(steps, LEAST_STEPS),
        &instances,
        output,
    )
}

/// Rounds the extent of the stack and of the segments that follow it.
pub fn private_cells(cells: usize) -> usize {
    round(cells, LEAST_PRIVATE_CELLS)
}

fn round(size: usize, least: usize) -> usize {
    size.max(least).next_power_of_two()
}
