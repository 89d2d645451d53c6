//! The entry code `ap += n; call main; jmp rel 0`, with which a proved run starts and ends.

use cairo_stark_air::casm::{Code, Res};
use cairo_stark_air::program::InvalidProgram;
use cairo_stark_air::{Builtin, Felt, Program};

/// The first word of `ap += n`.
pub const ADVANCE_AP: u64 = 0x0407_8001_7fff_7fff;
/// Where the final loop lies in the entry code.
pub(super) const LOOP_OFFSET: usize = 4;
/// Its length.
pub const WORDS: usize = 6;

/// The entry code at offset `start`, for a program with so many builtins.
pub fn code(start: usize, builtins: usize, main: usize) -> [Felt; WORDS] {
    let mut code = Code::default();
    code.advance_ap(Res::Number(builtins.into()));
    code.call(main as i64 - (start + 2) as i64);
    code.jump(0);
    code.0.try_into().expect("each has an immediate")
}

/// What a bootloader loads of a program. It has entry code of its own, from which it calls `main`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Task {
    pub main: usize,
    /// How many of the bytecode's words, from the first on.
    pub words: usize,
}

impl Task {
    /// The task that `program` runs, if it is nothing but that task and the standard entry code.
    ///
    /// The entry code is either the task's own first words, as both compilers write it, or follows
    /// the task's last word, as `append` puts it. A forger chooses all of `program`, so each part of
    /// it is either in the task or follows from it:
    ///
    /// - Another start could skip a check, and another end could stop before one.
    /// - `main` is read from the call that runs, so no other function can stand in for it.
    /// - A longer `ap += n` would leave the builtins' pointers to the prover.
    /// - No word lies between the task and the entry code, or after them.
    pub fn of(program: &Program) -> Option<Self> {
        let (bytecode, start) = (program.bytecode(), program.start());
        let entry = bytecode[start..].first_chunk::<WORDS>()?;
        let words = match start {
            0 => bytecode.len(),
            _ if start + WORDS == bytecode.len() => start,
            _ => return None,
        };
        let main = usize::try_from((entry[3] + Felt::from(start + 2)).to_u256()).ok()?;
        let is_standard = main < words
            && *entry == code(start, program.builtins().len(), main)
            && program.end() == start + LOOP_OFFSET;
        is_standard.then_some(Self { main, words })
    }
}

/// Gives bytecode the entry code that it lacks. That goes last, so that hints and debug information
/// keep their pcs.
pub(super) fn append(
    mut bytecode: Vec<Felt>,
    main: usize,
    builtins: Vec<Builtin>,
) -> Result<Program, InvalidProgram> {
    let start = bytecode.len();
    if main >= start {
        return Err(InvalidProgram::StartOutside { start: main, words: start });
    }
    bytecode.extend(code(start, builtins.len(), main));
    Program::new(bytecode, start, start + LOOP_OFFSET, builtins)
}

#[cfg(test)]
mod tests {
    use super::*;

    const RET: u64 = 0x208b_7fff_7fff_7ffe;

    /// The two shapes of a task whose `main` is word 7, and which has a second entry code at word 8.
    fn honest() -> [Program; 2] {
        let code = [&code(0, 1, 7)[..], &[RET.into(); 2], &code(8, 1, 7), &[RET.into()]].concat();
        let builtins = || vec![Builtin::Output];
        [Program::new(code.clone(), 0, 4, builtins()), append(code, 7, builtins())]
            .map(Result::unwrap)
    }

    const TASK: Option<Task> = Some(Task { main: 7, words: 15 });

    fn task(bytecode: &[Felt], start: usize, end: usize, builtins: &[Builtin]) -> Option<Task> {
        Task::of(&Program::new(bytecode.into(), start, end, builtins.into()).ok()?)
    }

    #[test]
    fn no_other_start_or_end_gives_the_task() {
        for program in honest() {
            let words = program.bytecode().len();
            for (start, end) in (0..words).flat_map(|at| (0..words).map(move |end| (at, end))) {
                let found = task(program.bytecode(), start, end, program.builtins());
                assert_eq!(found == TASK, (start, end) == (program.start(), program.end()));
            }
        }
    }

    #[test]
    fn no_other_entry_code_gives_the_task() {
        // The last two would vanish if an offset were cut to the size of an integer.
        let changes = [Felt::ONE, -Felt::ONE, Felt::two_to(32), Felt::two_to(64)];
        for program in honest() {
            let (start, end, builtins) = (program.start(), program.end(), program.builtins());
            for (at, change) in (start..start + WORDS).flat_map(|at| changes.map(|it| (at, it))) {
                let mut bytecode = program.bytecode().to_vec();
                bytecode[at] += change;
                assert_ne!(task(&bytecode, start, end, builtins), TASK, "word {at}");
            }
            let longer = [program.bytecode(), &[RET.into()]].concat();
            assert_ne!(task(&longer, start, end, builtins), TASK);
            assert_eq!(task(program.bytecode(), start, end, &[]), None);
        }
    }

    #[test]
    fn main_lies_within_the_task() {
        let calling = |main| task(&[&[RET.into()], &code(1, 0, main)[..]].concat(), 1, 5, &[]);
        assert_eq!([0, 1, 7].map(calling), [Some(Task { main: 0, words: 1 }), None, None]);
    }
}
