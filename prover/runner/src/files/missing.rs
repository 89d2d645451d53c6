//! Builtins that the program declares and the runner's layout lacks.
//!
//! In proof mode a runner hands `main` the number 0 for such a builtin's pointer, and wants it back
//! unchanged. A statement has every segment after the stack, even an empty one. So the pointer gets
//! an address there, and the cells that the run computed from it are computed again.

use cairo_stark_air::{Builtin, Extension, Felt, U256};
use cairo_vm::types::instruction::{Opcode, Res};

use super::json::PublicInput;
use super::{FilesError, builtins, steps};
use crate::execution::{Memory, Registers};
use crate::extensions;

/// What the steps so far have made of a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cell {
    Open,
    Kept,
    Changed,
}

/// Gives each missing builtin an empty segment where the one before it ends. The trace, the output
/// and every builtin's instances stay as they are, or else the run is refused.
pub fn add_segments(
    declared: &[Builtin],
    public: &PublicInput,
    registers: &[Registers],
    memory: &mut Memory,
    ap: [usize; 2],
) -> Result<(), FilesError> {
    let missing: Vec<_> =
        declared.iter().copied().filter(|&builtin| public.builtin(builtin).is_none()).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let mut cells = vec![Cell::Open; memory.end()];
    let mut mark = |start: usize, end: usize, state: Cell| {
        cells.iter_mut().take(end).skip(start).for_each(|cell| *cell = state);
    };
    mark(0, ap[0] + declared.len(), Cell::Kept);
    let (mut end, mut added) = (ap[1], Vec::new());
    for (index, &builtin) in declared.iter().enumerate() {
        if let Some(segment) = public.builtin(builtin) {
            mark(segment.begin_addr, segment.stop_ptr, Cell::Kept);
            end = segment.stop_ptr;
        } else {
            let address = U256::new(end as u128);
            memory.set(ap[0] + index, address);
            mark(ap[0] + index, ap[0] + index + 1, Cell::Changed);
            added.push((index, address));
        }
    }

    let replayed = registers.windows(2).all(|pair| replay(pair, memory, &mut cells).is_some());
    let is_returned = |&(index, address): &(usize, U256)| {
        builtins::pointers(memory, ap, index, declared.len()) == [Some(address); 2]
    };
    if replayed && added.iter().all(is_returned) {
        return Ok(());
    }
    Err(FilesError::MissingBuiltins(builtins::names(&missing)))
}

/// Takes the step between a pair of states as the VM does: an assertion sets an operand that no
/// earlier step has used. Gives `None` unless the step then holds. That of an opcode extension
/// computes outside the field, so it holds only if its cells are as the runner had them.
fn replay(pair: &[Registers], memory: &mut Memory, cells: &mut [Cell]) -> Option<()> {
    let instruction = steps::instruction(pair[0], memory)?;
    let operands = steps::operands(&instruction, pair[0], memory).ok()?;
    let [dst, op0, op1] = operands.map(|(_, value)| value);
    let res = steps::res(&instruction, op0, op1);
    let extension = extensions::of(&instruction);
    let words = match extension {
        Some(Extension::Blake2s) => steps::blake2s_cells([op0, op1], pair[0], memory).ok()?,
        Some(Extension::Qm31) | None => Vec::new(),
    };
    if extension.is_none() && instruction.opcode == Opcode::AssertEq && dst != res {
        let solutions: [Option<Felt>; 3] = match instruction.res {
            Res::Op1 => [Some(res), None, Some(dst)],
            Res::Add => [Some(res), Some(dst - op1), Some(dst - op0)],
            // The VM multiplies no pointers.
            Res::Mul | Res::Unconstrained => [None; 3],
        };
        let mut open =
            operands.iter().zip(solutions).filter(|((at, _), _)| cells[*at] == Cell::Open);
        let (address, value) = open.find_map(|(&(at, _), value)| Some((at, value?)))?;
        memory.set(address, value.to_u256());
        cells[address] = Cell::Changed;
    }
    let own = operands.map(|(address, _)| address).into_iter().chain([pair[0].pc as usize]);
    for address in own.chain(words) {
        match cells[address] {
            Cell::Changed if extension.is_some() => return None,
            Cell::Changed => {}
            Cell::Open | Cell::Kept => cells[address] = Cell::Kept,
        }
    }
    steps::check_step(&instruction, pair[0], pair[1], memory).ok()
}
