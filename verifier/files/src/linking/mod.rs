//! Linking an executable with the checker of its system calls. `docs/system-calls.md` has the argument.
//!
//! The linked program is the executable's bytecode, unchanged, with more after it. It is an ordinary program,
//! and follows from that bytecode and its builtins alone.

mod checker;
mod main_function;
mod wrapper;

use std::collections::BTreeMap;

use cairo_stark_air::{Builtin, Felt, Program};
use checker::{Checker, RELEASED};
pub use checker::{Hint, HintName};
use wrapper::Wrapper;

use crate::entry::{self, Task};
use crate::{ProgramFileError, selectors};

/// How a linked program is made up.
#[derive(Debug, Clone)]
pub struct Linking {
    /// The executable: so many of the first words, with these builtins.
    pub words: usize,
    pub builtins: Vec<Builtin>,
    /// The cell of the wrapper's frame that has the system pointer.
    pub system: i16,
    /// Where the wrapper returns to.
    pub return_pc: usize,
    pub frame: Frame,
    /// Those of the words after the executable's.
    pub hints: Vec<Hint>,
}

/// The cells of the new `main`'s frame that the prover fills before it starts.
#[derive(Debug, Clone)]
pub struct Frame {
    pub log: i16,
    /// How far above the frame the checker's stack starts.
    pub raise: i16,
    /// For each builtin that both use, where the program's instances end and the checker's start.
    pub shared: BTreeMap<Builtin, i16>,
    /// The number of all its cells.
    pub locals: i16,
}

/// What tells that bytecode has system calls, if it has no wrapper that we know.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// Any selector does.
    Executable,
    /// It may be Cairo 0, where a selector is a number like any other. Only a call's own instructions do.
    Unknown,
}

/// The program that is proved for this one: itself, unless it can make a system call.
pub(crate) fn link(program: Program, origin: Origin) -> Result<Program, ProgramFileError> {
    let (bytecode, builtins) = (program.bytecode(), program.builtins());
    let is_standard = (program.start(), program.end()) == (0, entry::LOOP_OFFSET);
    let unlinkable = match wrapper_for(bytecode, builtins).filter(|_| is_standard) {
        Some(Wrapper { system: Some(system), .. }) => {
            return link_with(&RELEASED[0], (bytecode, builtins), system);
        }
        None if origin == Origin::Executable => selectors::first_in(bytecode),
        // Compiled code that gets no system pointer can have a selector only as a constant.
        _ => selectors::first_called(bytecode),
    };
    unlinkable.map_or(Ok(program), |selector| Err(ProgramFileError::Unlinkable(selector)))
}

fn wrapper_for(bytecode: &[Felt], builtins: &[Builtin]) -> Option<Wrapper> {
    Wrapper::of(bytecode)
        .filter(|wrapper| wrapper.builtins == builtins.len() && builtins[0] == Builtin::Output)
}

fn link_with(
    checker: &Checker,
    executable: (&[Felt], &[Builtin]),
    system: i16,
) -> Result<Program, ProgramFileError> {
    let (appended, builtins, _) = main_function::write(checker, executable, system);
    let bytecode = [executable.0, &appended].concat();
    let start = bytecode.len() - entry::WORDS;
    Ok(Program::new(bytecode, start, start + entry::LOOP_OFFSET, builtins)?)
}

/// Whether a run of this bytecode could make a system call, were it not linked.
pub fn has_system_calls(bytecode: &[Felt]) -> bool {
    Wrapper::of(bytecode).is_some_and(|wrapper| wrapper.system.is_some())
        || selectors::first_called(bytecode).is_some()
}

impl Linking {
    /// `None` unless `program` is, word for word, an executable that is linked with a released checker.
    pub fn of(program: &Program) -> Option<Self> {
        Self::among(&*RELEASED, program)
    }

    fn among(checkers: &[Checker], program: &Program) -> Option<Self> {
        Task::of(program)?;
        let (words, declared) =
            main_function::read_trailer(&program.bytecode()[..program.start()])?;
        let (bytecode, rest) = program.bytecode().split_at_checked(words)?;
        let system = wrapper_for(bytecode, &declared)?.system?;
        checkers.iter().find_map(|checker| {
            let (appended, builtins, linking) =
                main_function::write(checker, (bytecode, &declared), system);
            (appended == rest && builtins == program.builtins()).then_some(linking)
        })
    }

    /// The executable as a bootloader would load it.
    pub fn task(&self) -> Task {
        Task { main: entry::WORDS, words: self.words }
    }

    /// The executable that `linked` was made from.
    pub fn unlinked(&self, linked: &Program) -> Program {
        let bytecode = linked.bytecode()[..self.words].into();
        Program::new(bytecode, 0, entry::LOOP_OFFSET, self.builtins.clone())
            .expect("it starts with the entry code")
    }

    /// That executable with each checker but the newest. Stored proofs are of those.
    pub fn older(&self, linked: &Program) -> impl Iterator<Item = Program> {
        self.with_each(&RELEASED[1..], linked)
    }

    fn with_each(&self, checkers: &[Checker], linked: &Program) -> impl Iterator<Item = Program> {
        let executable = (&linked.bytecode()[..self.words], &self.builtins[..]);
        checkers.iter().filter_map(move |checker| link_with(checker, executable, self.system).ok())
    }
}

#[cfg(test)]
mod tests;
